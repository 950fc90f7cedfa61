"""From "stand clear" to the pulse: the warning, the timing and the countdown.

The gate is told that everyone is clear only once a warning has been spoken to its end. The
countdown of automatic mode runs from its own warning, and any touch starts it again.

A timed shock is given without stopping a linked machine. If the link is lost or the shock index
falls below 0.99, the shock is offered with a pause instead.
"""

from aed.compat import TYPE_CHECKING, const
from aed.therapy.charger import time_to_charge_ms
from aed.therapy.gate import Request, load_in_range
from aed.therapy.table import OFFERS

if TYPE_CHECKING:
    from aed.therapy.protocol import Protocol

_NEVER_MS = const(1 << 28)
# Under compressions the shock index falls slowly when the rhythm converts, so the slightest doubt
# forbids a timed shock.
_TIMED_INDEX = 0.99


class Offer:
    def __init__(self, protocol: "Protocol") -> None:
        self._protocol, settings = protocol, protocol.settings
        self.countdown_ms: int | None = None  # left until an automatic shock, once it is announced
        # Only the default analysis is trusted to stand in for a hands-off one.
        trusted = settings.analysis_filter == "auto" and settings.decision_rule == "model"
        self.allows_timing = settings.timed_shock and trusted and not settings.conventional

    def may_be_timed(self) -> bool:
        seen = self._protocol.seen
        sure = seen.findings.reference == "device" and seen.findings.shock_index >= _TIMED_INDEX
        return self.allows_timing and seen.machine and sure and not self._protocol.progress.skipped

    def when_ready(self) -> str:
        """The intent for a shock that is due. CPR goes on until the gate is able to fire."""
        p = self._protocol
        if p.gate.state == "charged" and load_in_range(p.seen.inputs.impedance_ohm):
            return "offer_timed" if self.may_be_timed() else "offer"
        return "carry_on"

    def charge_left_ms(self) -> int:
        gate = self._protocol.gate
        if gate.state == "charging":
            return time_to_charge_ms(self._protocol.seen.inputs.capacitor_v, gate.target_v)
        return 0 if gate.holds_charge() else _NEVER_MS

    def fill(self, request: Request) -> None:
        """Write the warning, the stillness, the button and the countdown into the request."""
        p, seen, speech = self._protocol, self._protocol.seen, self._protocol.speech
        if not (seen.pads_on and p.state in OFFERS + ("analysing",)):
            speech.warned = False  # somebody is about to touch the patient
        offered = p.state in OFFERS and p.progress.mode() in speech.heard
        request.clear = offered and speech.warned and not seen.misled
        request.timed, request.in_phase = p.state == "timed_offer", seen.in_phase
        request.still_ms = 0 if seen.machine_moves else seen.still_ms
        request.button_down = seen.button_down

        # The countdown runs beside the charge and the confirmation, and starts again at a touch.
        whole_ms, touched = 1000 * p.settings.countdown_s, seen.is_touched() and not request.timed
        if offered and p.mode == "automatic" and not touched and self.charge_left_ms() <= whole_ms:
            if self.countdown_ms is None:
                speech.forget("automatic_shock")
            speech.remind("automatic_shock", _NEVER_MS)
            self.countdown_ms = max(0, whole_ms - speech.age_ms("automatic_shock", 0))
        else:
            self.countdown_ms = None
        request.countdown_done = self.countdown_ms == 0 and "automatic_shock" in speech.heard
