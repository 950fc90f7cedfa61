"""From "stand clear" to the pulse: the warning, the call to press, and the countdown.

It answers for the gate being told that everyone is clear only once a warning has been spoken to its
end, and for a countdown running only from a warning that no touch has followed.
"""

from aed.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from aed.therapy.protocol import Protocol

# As long as a compression device stays paused by itself.
PAUSE_MAX_MS = const(10000)
_REMIND_PRESS_MS = const(6000)
# Each says "stand clear" or "do not touch".
_WARNINGS = ("analysing", "motion", "stand_clear", "automatic_shock", "timed_shock")
# A timed shock has no clean look, and under compressions the index is slow to fall when the rhythm
# converts. So any doubt at all makes it an ordinary shock.
_TIMED_INDEX = 0.99


class Offer:
    def __init__(self, protocol: "Protocol") -> None:
        self._protocol = protocol
        self._offered_ms = 0
        self.end()

    def end(self) -> None:
        """CPR is asked for again, so all that was said before it is void."""
        request = self._protocol.request
        request.clear = request.countdown_done = request.timed = False
        self.warned = self.announced = False
        self.begun = ""  # the prompt being spoken, if it began in this pause
        self._counting_ms: int | None = None
        self.countdown_ms: int | None = None  # left until an automatic shock

    def hear(self, prompt: str, whole: bool) -> None:
        if whole:
            self.warned = self.warned or (prompt == self.begun and prompt in _WARNINGS)
        elif self._protocol.state != "cpr":
            self.begun = prompt
            if prompt == "automatic_shock" and self.announced:
                self._counting_ms = self._protocol.now_ms

    def is_automatic(self) -> bool:
        protocol = self._protocol
        return protocol.settings.mode == "automatic" and not protocol.request.manual

    def begin(self, paused: bool) -> None:
        protocol = self._protocol
        self._offered_ms = protocol.now_ms
        timed = protocol.request.timed = not paused and self._may_time()
        if not timed and protocol.is_touched():  # in a gap for breaths, it would only cost time
            protocol.stop_compressions()
        protocol.say("timed_shock" if timed else "stand_clear")

    def step(self) -> None:
        protocol = self._protocol
        gate, request = protocol.gate, protocol.request
        if request.timed and not self._may_time():
            self.begin(paused=True)
        if not request.timed:
            protocol.keep_clear()
        request.clear = self.warned
        if gate.state == "charging" or gate.ready:
            self._offered_ms = protocol.now_ms
        if gate.state != "charged":
            return
        if self.is_automatic():
            self._count_down()
        elif gate.ready:
            protocol.say("press_shock", _REMIND_PRESS_MS if protocol.state == "ready" else 0)
        if protocol.now_ms - self._offered_ms >= PAUSE_MAX_MS:
            gate.dump("not_confirmed")
        elif not protocol.load_in_range:
            protocol.check_pads()
        protocol.enter("ready" if gate.ready else "clear")

    def _may_time(self) -> bool:
        protocol = self._protocol
        findings = protocol.findings
        sure = findings.reference == "device" and findings.shock_index >= _TIMED_INDEX
        return protocol.settings.timed_shock and protocol.machine and sure

    def _count_down(self) -> None:
        """It runs beside the hands-off confirmation, and starts again at any touch."""
        protocol = self._protocol
        if protocol.is_touched() and not protocol.request.timed:
            self.announced, self._counting_ms = False, None
        elif not self.announced:
            self.announced = True
            protocol.say("automatic_shock")
        counted_ms = 0 if self._counting_ms is None else protocol.now_ms - self._counting_ms
        self.countdown_ms = max(0, protocol.settings.countdown_s * 1000 - counted_ms)
        protocol.request.countdown_done = not self.countdown_ms
