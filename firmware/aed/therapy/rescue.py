"""Joins the gate, the protocol and whichever director the mode calls for."""

from aed.compat import TYPE_CHECKING, const
from aed.findings import Findings
from aed.ports import Inputs, Power
from aed.settings import Settings
from aed.therapy.advisor import Advisor
from aed.therapy.gate import Gate
from aed.therapy.manual import Manual
from aed.therapy.protocol import Protocol

if TYPE_CHECKING:
    from aed.ports import Emit

# A button can be held by a knee or a bag, and manual mode shocks nobody by itself.
_UNUSED_MS = const(20000)


class Rescue:
    def __init__(self, settings: Settings, power: Power, emit: "Emit") -> None:
        self.gate = Gate(power, emit, settings.check_charge_balance)
        self.protocol = Protocol(settings, self.gate, emit)
        self.director: Advisor | Manual
        self._choose(settings.mode == "manual")

    def _choose(self, manual: bool) -> None:
        self.director = Manual(self.protocol) if manual else Advisor(self.protocol)
        request = self.protocol.request
        request.manual, request.confirmed, self.protocol.question = manual, False, ""
        self.protocol.heard.clear()
        self._leave_ms: int | None = None  # when to go back, unless the user has acted by then

    def mode(self) -> str:
        if self.protocol.request.manual:
            return "manual"
        return "automatic" if self.protocol.settings.mode == "automatic" else "semi_automatic"

    def switch_mode(self) -> None:
        """No charge and no pause outlives the mode that asked for it."""
        protocol = self.protocol
        if protocol.settings.lock_manual_mode and not protocol.request.manual:
            return
        self.gate.dump("mode_changed")
        self._choose(not protocol.request.manual)
        protocol.emit("mode", {"mode": self.mode()})
        protocol.say("manual_mode" if protocol.request.manual else "aed_mode")
        if protocol.request.manual:
            self._leave_ms = protocol.now_ms + _UNUSED_MS
        if protocol.state == "analysing":
            protocol.try_later()
        elif not protocol.request.manual:
            self.director.select()  # analyse now

    def select(self) -> None:
        self._leave_ms = None
        self.director.select()

    def next(self) -> None:
        if self._leave_ms is not None:
            self._leave_ms = self.protocol.now_ms + _UNUSED_MS
        self.director.next()

    def take(self, findings: Findings, sampled_ms: int) -> None:
        self.gate.advise(findings, sampled_ms)
        self.protocol.take(findings)
        self.director.take(findings)

    def step(self, now_ms: int, inputs: Inputs) -> None:
        self.protocol.step(now_ms, inputs)
        if self._leave_ms is not None and now_ms >= self._leave_ms:
            self.switch_mode()
        self.director.step()
        self.gate.step(now_ms, inputs, self.protocol.request)
