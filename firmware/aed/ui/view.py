"""What the screen and the lights have to show."""

from aed.compat import TYPE_CHECKING, const
from aed.findings import Findings
from aed.therapy.calls import for_pads
from aed.therapy.manual import Manual

if TYPE_CHECKING:
    from aed.link.client import Link
    from aed.ports import Inputs
    from aed.therapy.protocol import Protocol
    from aed.therapy.rescue import Rescue

_SHOWN_MS = const(4000)
_CALLS = {
    "attach": "attach_pads", "analysing": "analysing", "pulse_check": "check_pulse",
    "offer": "stand_clear", "timed_offer": "timed_shock", "fault": "fault",
}  # fmt: skip
# Only these prompts alternate on the screen with the call for pads.
_BESIDE_PADS = (
    "call_for_help",
    "child_pads",
    "start_cpr",
    "continue_cpr",
    "resume_cpr",
    "cpr_if_needed",
)


class View:
    def __init__(self) -> None:
        # One of self_test, pads_off, analysing, pulse_check, cpr, charging, clear, ready, fault.
        self.state = "self_test"
        self.mode = "semi_automatic"
        self.prompt = ""  # the one to show
        self.findings = Findings(0)
        self.trace = "raw"  # or "filtered", which is the comb's output and must be labelled so

        self.energy_j = 0
        self.charge = 0.0  # the share of the wanted voltage that the capacitor holds
        self.shocks = 0
        self.seconds_left: int | None = None  # of the CPR period, or of the countdown to a shock
        self.seconds = 0  # since power-on
        self.gauge: float | None = None  # 0 to 1, during manual compressions
        self.menu = ""  # in manual mode, the item that the select button would choose

        self.child = False
        self.linked = False
        self.vitals: dict[str, int] = {}  # from the linked device
        self.battery = 1.0
        self.fault = ""
        self.blind = False  # during a fault, the pads are off or the front end has failed
        self.bench = False  # the therapy outputs are disabled
        self.study = False  # the analysis is one that is for study only

    def follow(self, rescue: "Rescue", link: "Link", inputs: "Inputs") -> None:
        gate, protocol, policy = rescue.gate, rescue.protocol, rescue.policy
        progress, seen = protocol.progress, protocol.seen
        self.prompt = _headline(protocol)
        self.trace = "filtered" if policy.filtered else "raw"
        self.mode, self.findings = protocol.mode, seen.findings
        self.menu = policy.menu() if isinstance(policy, Manual) else ""
        self.energy_j = gate.energy_j if gate.holds_charge() else policy.energy_j()
        left_ms = (
            progress.period.left_ms() if protocol.phase == "cpr" else protocol.offer.countdown_ms
        )
        self.seconds_left = None if left_ms is None else (left_ms + 999) // 1000
        self.seconds = seen.now_ms // 1000
        self.charge = min(1.0, inputs.capacitor_v / gate.target_v) if gate.target_v else 0.0
        self.shocks, self.fault, self.child = progress.shocks, gate.fault, progress.child
        self.blind = bool(gate.fault) and not seen.pads_on
        self.linked, self.vitals, self.battery = link.connected, link.vitals, inputs.battery


def _headline(protocol: "Protocol") -> str:
    """The prompt to show: the latest one for 4 s, while it is true, and then the state's own call.

    An open question or "Press shock" stays on the screen.
    """
    speech, pads_call = protocol.speech, for_pads(protocol)
    if speech.question:
        return speech.question
    if protocol.phase == "ready":
        return "automatic_shock" if protocol.mode == "automatic" else "press_shock"
    latest = speech.latest
    lately = latest and speech.age_ms(latest, _SHOWN_MS) < _SHOWN_MS and speech.is_true(latest)
    if lately and (latest in _BESIDE_PADS if pads_call else latest != "safe_to_touch"):
        return latest
    if protocol.state in ("pads_off", "cpr", "charging") and not pads_call:
        return speech.call
    return pads_call or _CALLS.get(protocol.state, latest)
