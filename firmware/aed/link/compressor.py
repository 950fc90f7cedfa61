"""The reference compression device's end of the link. The AED never imports this.

Any device must follow these rules. messages.py specifies the bytes.

Pairing. When the pair button is pressed, draw a new key, and for 30 s answer each PAIR with an
OFFER of it. Keep the old key until a HELLO comes that is signed with the new one. Then store the
new key and stop offering it. Forget it if the 30 s pass first. While unpaired, send nothing else.

Sessions. Answer each valid HELLO with a WELCOME. The present session stands until an INSTRUCT
comes that is signed with the new session key. Then change to that key and draw a new device-nonce.
Draw one at power-on too.

Instructions. The AED sends one every 300 ms, and at once when a pause should begin or end. Each
states all that the AED wants, so the next one is also the retry.
1. Drop an INSTRUCT unless its counter is above the session's last.
2. Obey it only if its stamp is at most 1 s old. Ignore a rate or depth beyond your own limits.
3. Whether it was obeyed or not, answer with a REPORT at once. The AED accepts an answer only to its
   latest message. The shortest delay on the way to the device becomes an error in the phase.

Pauses.
1. End the stroke that is under way, and leave the chest released.
2. Start again on "run", or by yourself 10 s after the last stroke began. Nothing prolongs this.
3. Grant no pause until you have compressed for 5 s since the last pause or power-on, and have
   obeyed a "run" since then.
4. The operator overrules the AED: "run" never starts a device that is switched off.
"""

from aed.compat import TYPE_CHECKING, const, ticks_add, ticks_diff
from aed.link import messages
from aed.link.cipher import Sealed
from aed.link.drive import Drive
from aed.link.frames import Parser, encode
from aed.link.keys import Key, load_key, save_key
from aed.link.messages import read, write

if TYPE_CHECKING:
    from collections.abc import Callable

    from aed.storage import Store

# An instruction repeats our clock from an earlier report. If it is older than this, the AED may no
# longer want it.
_STAMP_MAX_AGE_MS = const(1000)
_SILENCE_MS = const(1500)
# What an AED may set; anything else leaves the stroke as it is.
RATES_CPM = (80, 120)
DEPTHS_MM = (30, 60)


class Compressor:
    def __init__(
        self,
        drive: Drive,
        kind: str,
        serial: bytes,
        store: "Store",
        random_bytes: "Callable[[int], bytes]",
    ) -> None:
        self.drive = drive
        self.vitals: dict[str, float | None] = {}  # by the names in `messages.VITALS`
        self.key_saved = True  # False if the latest pairing will not outlive a restart
        self._identity = (messages.KINDS.index(kind), serial)
        self._store = store
        self._random_bytes = random_bytes
        self._parser = Parser()
        self._key = load_key(store)
        self._new_secret = b""
        self._nonce = random_bytes(messages.RANDOM_BYTES)
        self._session: Key | Sealed | None = None
        self._next_session: Key | Sealed | None = None
        self._counter = 0
        self._may_pause = False
        self._now_ms: int | None = None
        self._pairing_left_ms = self._connected_left_ms = 0

    @property
    def paired(self) -> bool:
        return self._key is not None

    @property
    def pairing(self) -> bool:
        return self._pairing_left_ms > 0

    @property
    def connected(self) -> bool:
        return self._connected_left_ms > 0

    def press_pair(self) -> None:
        """The old key holds until an AED shows that it has the new one."""
        if not self.pairing:
            self._new_secret = self._random_bytes(messages.RANDOM_BYTES)
        self._pairing_left_ms = messages.PAIRING_WINDOW_MS

    def step(self, now_ms: int, rx: bytes) -> bytes:
        """Move the stroke on to `now_ms`, take the bytes received, and return those to send."""
        now_ms = ticks_add(now_ms, 0)
        elapsed_ms = 0 if self._now_ms is None else ticks_diff(now_ms, self._now_ms)
        self._now_ms = now_ms
        self.drive.advance(elapsed_ms)
        self._pairing_left_ms = max(0, self._pairing_left_ms - elapsed_ms)
        if not self.pairing:
            self._new_secret = b""  # it was sent in the clear, so it expires with the window
        self._connected_left_ms = max(0, self._connected_left_ms - elapsed_ms)
        tx = b""
        for packet in self._parser.feed(rx) if rx else ():
            answer = self._offer(packet) or self._welcome(packet, now_ms)
            answer = answer or self._report(packet, now_ms)
            if answer:
                tx += encode(answer)
        return tx

    def _offer(self, packet: bytes) -> bytes:
        request = read(messages.PAIR, packet)
        if request and self.pairing:
            return write(messages.OFFER, request[0], self._new_secret)
        return b""

    def _welcome(self, packet: bytes, now_ms: int) -> bytes:
        hello = read(messages.HELLO, packet)
        if not hello:
            return b""
        if self._new_secret and Key(self._new_secret).verify(packet):
            self._key, self._session = Key(self._new_secret), None
            self.key_saved = save_key(self._store, self._new_secret)
            self._new_secret, self._pairing_left_ms = b"", 0
        if not (self._key and self._key.verify(packet)):
            return b""
        # This could be a replay, so the present session stands until the next one is used.
        session = self._key.session(hello[0], self._nonce)
        sealed = messages.is_sealed(messages.HELLO, self._key.verify(packet))
        self._next_session = Sealed(session) if sealed else session
        welcome = write(messages.WELCOME, self._nonce, now_ms, *self._identity)
        return session.sign(welcome + (messages.SEAL if sealed else b""))

    def _report(self, packet: bytes, now_ms: int) -> bytes:
        if not read(messages.INSTRUCT, packet):
            return b""
        if self._next_session and self._next_session.verify(packet):
            self._session, self._next_session, self._counter = self._next_session, None, 0
            self._nonce = self._random_bytes(messages.RANDOM_BYTES)
        session = self._session
        instruction = session and read(messages.INSTRUCT, session.verify(packet))
        if not (session and instruction and instruction[0] > self._counter):
            return b""
        self._counter, stamp, pause, centi_cpm, depth_mm = instruction
        self._connected_left_ms = _SILENCE_MS
        if 0 <= ticks_diff(now_ms, stamp) <= _STAMP_MAX_AGE_MS:
            self._obey(pause, centi_cpm, depth_mm)
        drive = self.drive
        state = messages.MOVING * drive.moving | messages.PAUSED * drive.paused
        battery, etco2, *more = [_reading(self.vitals.get(name)) for name in messages.VITALS]
        return session.sign(write(
            messages.REPORT, self._counter, now_ms, state, drive.centi_cpm, drive.next_depth_mm,
            min(65535, int(drive.phase * 65536)), battery, etco2,
        ) + bytes(more).rstrip(b"\xff"))  # fmt: skip

    def _obey(self, pause: int, centi_cpm: int, depth_mm: int) -> None:
        # An AED that is stuck asking for a pause gets one, and no more.
        if pause != 1:
            self.drive.resume()
            self._may_pause = True
        elif self._may_pause and self.drive.pause():
            self._may_pause = False
        if RATES_CPM[0] * 100 <= centi_cpm <= RATES_CPM[1] * 100:
            self.drive.centi_cpm = centi_cpm
        if DEPTHS_MM[0] <= depth_mm <= DEPTHS_MM[1]:
            self.drive.next_depth_mm = depth_mm


def _reading(value: float | None) -> int:
    return messages.UNKNOWN if value is None else max(0, min(messages.UNKNOWN - 1, round(value)))
