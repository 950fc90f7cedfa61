"""The AED's end of the link.

It makes sure of three things. A report must be the paired device's reply to the latest instruction.
The device must be on our own patient before we command it or believe it. And a silent device must
be noticed.
"""

from aed.compat import TYPE_CHECKING, const, ticks_add, ticks_diff
from aed.link import messages
from aed.link.frames import Parser, encode
from aed.link.keys import Key, load_key, save_key
from aed.link.messages import read, write

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from aed.findings import Findings
    from aed.ports import Emit
    from aed.settings import Settings
    from aed.storage import Store

_POLL_MS = const(300)
# Four lost exchanges in a row, which is more than a flash erase can cause.
_SILENCE_MS = const(1500)
# No device works outside these, and the filters must never be tuned to such a rate.
_MIN_RATE_CPM = const(40)
_MAX_RATE_CPM = const(200)
# The most that one report may advance the phase, in strokes. That follows clocks which differ by
# 0.05%, and yet a late frame moves the phase very little.
_PHASE_CREEP = 0.0005
_UNREPORTED = const(-1)
_STOPPED = const(0)
_VITALS_EVERY_S = const(5)

_RATE_TOLERANCE_CPM = const(3)
_AGREE_S = const(3)
# Our own sensors take a few seconds to find a rate, and fewer to see that it has gone.
_DOUBT_RUNNING_S = const(6)
_DOUBT_PAUSED_S = const(4)
# Two devices may share a rate. So if our sensors detect compressions during a reported pause, they
# must agree with the device for this much longer before it is trusted again.
_UNFELT_PAUSE_S = const(60)


class Link:
    connected = False
    controls = False  # connected, switched on, and seen to be on our patient
    running = False
    paused = False  # it has accepted a pause, which it will end by itself
    kind = ""
    rate_cpm = 0.0

    def __init__(
        self,
        settings: "Settings",
        store: "Store",
        random_bytes: "Callable[[int], bytes]",
        emit: "Emit",
    ) -> None:
        self._settings = settings
        self._store = store
        self._random_bytes = random_bytes
        self._emit = emit
        self._parser = Parser()
        self._key = load_key(store)
        self._session: Any = None  # a `Key`, or a `Sealed` one
        self.vitals: dict[str, int] = {}  # those of `messages.VITALS` that the device reports
        self._vitals_told: dict[str, int] = {}
        self._sealed: Any = None
        if settings.encrypt_link:
            from aed.link.cipher import Sealed

            self._sealed = Sealed
        self._nonce = b""
        self._serial = ""
        self._pairing_ends_ms: int | None = None
        self._due = True
        self._sent_ms = self._heard_ms = self._phase_ms = 0
        self._counter = self._answered = self._stamp = 0
        self._state = _UNREPORTED
        self._phase = 0.0
        self._pause = False
        self._agreed_s = self._doubted_s = 0

    def pair(self, now_ms: int) -> None:
        """An existing pairing holds until another device answers."""
        self._pairing_ends_ms = ticks_add(now_ms, messages.PAIRING_WINDOW_MS)
        self._tell("pairing")

    def pause(self, now_ms: int) -> None:
        """Ask for one pause. There is no second until `resume` has been called."""
        if self.controls and not self._pause:
            self._pause = self._due = True

    def resume(self, now_ms: int) -> None:
        if self._pause:
            self._pause, self._due = False, True

    def compresses(self) -> bool:
        """It says that it is running, and it has been seen to be on our patient."""
        return self.running and self.controls

    def phase(self, at_ms: int) -> float:
        """0 to 1 from the start of the downstroke, at a time near the present."""
        return (self._phase + ticks_diff(at_ms, self._phase_ms) * self.rate_cpm / 60_000) % 1

    def step(self, now_ms: int, rx: bytes) -> bytes:
        """Take the bytes received, and return those to send at once."""
        self.listen(now_ms, rx)
        return self.speak(now_ms)

    def listen(self, now_ms: int, rx: bytes) -> None:
        if self._pairing_ends_ms is None:
            if not self._key:
                return
        elif ticks_diff(now_ms, self._pairing_ends_ms) >= 0:
            self._pairing_ends_ms = None
            self._tell("pairing_failed")
        if self._session and ticks_diff(now_ms, self._heard_ms) > _SILENCE_MS:
            self._disconnect()
        if rx:
            for packet in self._parser.feed(rx):
                self._take_offer(packet)
                if self._session:
                    self._take_report(now_ms, self._session.verify(packet))
                else:
                    self._take_welcome(now_ms, packet)

    def speak(self, now_ms: int) -> bytes:
        if not self._key and self._pairing_ends_ms is None:
            return b""
        if self._due or ticks_diff(now_ms, self._sent_ms) >= _POLL_MS:
            self._due, self._sent_ms = False, now_ms
            return self._ask()
        return b""

    def observe(self, findings: "Findings") -> None:
        """Each second, compare the device's reports with what our own sensors found alone."""
        if self.vitals != self._vitals_told and not findings.t_s % _VITALS_EVERY_S:
            self._vitals_told = self.vitals
            self._emit("vitals", self.vitals)
        if self._state in (_UNREPORTED, _STOPPED):
            return
        if self.running:
            sensed_cpm = findings.sensed_rate_cpm or 0.0
            agrees = abs(sensed_cpm - self.rate_cpm) <= _RATE_TOLERANCE_CPM
        else:
            agrees = not findings.compressions
        if agrees:
            self._doubted_s = 0
            self._agreed_s += self.running  # a pause does not show which patient the device is on
            if self._agreed_s >= _AGREE_S and not self.controls:
                self.controls = True
                self._tell("verified")
            return
        self._agreed_s = min(self._agreed_s, 0)
        self._doubted_s += 1
        if self._doubted_s == (_DOUBT_RUNNING_S if self.running else _DOUBT_PAUSED_S):
            if not self.running:
                self._agreed_s = -_UNFELT_PAUSE_S
            self._let_go()
            self._tell("mismatch")

    def _ask(self) -> bytes:
        pairing = self._pairing_ends_ms is not None
        if pairing or not self._session:
            self._nonce = self._random_bytes(messages.RANDOM_BYTES)
        tx = encode(write(messages.PAIR, self._nonce)) if pairing else b""
        if self._session:
            self._counter += 1
            rate = depth = 0
            if self.controls and self._settings.set_device_stroke:
                rate, depth = self._settings.device_rate_cpm * 100, self._settings.device_depth_mm
            wanted = write(messages.INSTRUCT, self._counter, self._stamp, self._pause, rate, depth)
            tx += encode(self._session.sign(wanted))
        elif self._key:
            hello = write(messages.HELLO, self._nonce) + (messages.SEAL if self._sealed else b"")
            tx += encode(self._key.sign(hello))
        return tx

    def _take_offer(self, packet: bytes) -> None:
        offer = self._pairing_ends_ms is not None and read(messages.OFFER, packet)
        if offer and offer[0] == self._nonce:
            self._pairing_ends_ms = None
            self._key, self._agreed_s = Key(offer[1]), 0
            self._disconnect("paired")
            if not save_key(self._store, offer[1]):
                self._tell("key_not_saved")

    def _take_welcome(self, now_ms: int, packet: bytes) -> None:
        welcome = read(messages.WELCOME, packet)
        if not (welcome and self._key and self._nonce):
            return
        nonce, stamp, kind, serial = welcome
        session = self._key.session(self._nonce, nonce)
        message = session.verify(packet)
        if message and kind < len(messages.KINDS):
            self._session, self._stamp, self._heard_ms = session, stamp, now_ms
            if self._sealed and messages.is_sealed(messages.WELCOME, message):
                self._session = self._sealed(session)
            elif self._sealed:
                self._tell("not_encrypted")
            self._counter = self._answered = 0
            self.kind, self._serial = messages.KINDS[kind], serial.hex()
            self._due = True

    def _take_report(self, now_ms: int, message: bytes) -> None:
        report = read(messages.REPORT, message)
        if not report:
            return
        counter, stamp, state, rate, depth_mm, phase, battery, _ = report
        if not (
            self._answered < counter == self._counter
            and _MIN_RATE_CPM * 100 <= rate <= _MAX_RATE_CPM * 100
        ):
            return
        self._answered, self._stamp, self._heard_ms = counter, stamp, now_ms
        self._follow(now_ms, phase / 65536, rate / 100)
        readings = zip(messages.VITALS, message[messages.VITALS_AT :])
        self.vitals = {name: value for name, value in readings if value != messages.UNKNOWN}
        if not self.connected:
            self.connected = True
            self._emit("link", {"what": "connected", "kind": self.kind, "serial": self._serial})
        state &= messages.MOVING | messages.PAUSED
        if state != self._state:
            self._state, self._doubted_s = state, 0
            self.running, self.paused = bool(state & messages.MOVING), bool(state & messages.PAUSED)
            if state == _STOPPED:
                self._let_go()  # it may be moved to another patient before it starts again
            self._emit("link", {
                "what": ("stopped", "running", "paused", "pausing")[state],
                "rate_cpm": self.rate_cpm, "depth_mm": depth_mm,
                "battery_percent": None if battery == messages.UNKNOWN else battery,
            })  # fmt: skip

    def _follow(self, now_ms: int, phase: float, rate_cpm: float) -> None:
        # The device read its phase between our sending and now. A delay can only make that reading
        # seem ahead. So if the round trip can explain the difference, it is followed slowly.
        expected = self.phase(self._sent_ms)
        lead = (phase - expected) % 1
        if self.running and lead <= ticks_diff(now_ms, self._sent_ms) * rate_cpm / 60_000:
            phase = expected + min(lead, _PHASE_CREEP)
        self._phase, self._phase_ms, self.rate_cpm = phase, self._sent_ms, rate_cpm

    def _let_go(self) -> None:
        self.controls = False
        self._agreed_s = min(self._agreed_s, 0)
        self.resume(0)

    def _disconnect(self, why: str = "") -> None:
        if why or self.connected:
            self._tell(why or "lost")
        self._let_go()
        self.connected = self.running = self.paused = False
        self._session, self.vitals = None, {}
        self._nonce, self._state, self._due = b"", _UNREPORTED, True

    def _tell(self, what: str) -> None:
        self._emit("link", {"what": what})
