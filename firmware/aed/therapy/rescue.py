"""One step of the therapy: the policy decides, the protocol asks, and the gate acts."""

from aed.compat import TYPE_CHECKING, const
from aed.findings import Findings
from aed.ports import Inputs, Power
from aed.settings import Settings
from aed.therapy import calls
from aed.therapy.advisor import Advisor
from aed.therapy.gate import Gate
from aed.therapy.manual import Manual
from aed.therapy.protocol import Protocol
from aed.therapy.timer import Timer

if TYPE_CHECKING:
    from aed.ports import Emit

# Manual mode ends if it goes unused for this long. A knee on the button can select it by accident,
# and in manual mode the device shocks nobody by itself.
_UNUSED_MS = const(20000)
_PULSE_MIMICS_S = const(5)  # a pulse in the impedance can pass for compressions, for less than this


class Rescue:
    def __init__(self, settings: Settings, power: Power, emit: "Emit", delay_ms: int = 0) -> None:
        self.gate = Gate(power, emit, settings.check_charge_balance, delay_ms)
        p = self.protocol = Protocol(settings, self.gate, emit)
        self.policy: Advisor | Manual = Manual(p) if p.mode == "manual" else Advisor(p)
        self._pressed_s = 0  # seconds of compressions in a row
        self._unused: Timer | None = None  # runs until the user shows that manual mode was meant

    def switch_mode(self) -> None:
        p, manual = self.protocol, self.protocol.mode != "manual"
        if not (manual and p.settings.lock_manual_mode):
            aed_mode = "automatic" if p.settings.mode == "automatic" else "semi_automatic"
            p.mode, p.seen.mode_changed = "manual" if manual else aed_mode, True
            self.policy = Manual(p) if manual else Advisor(p, asked=True)
            self._unused = Timer(p.seen, _UNUSED_MS) if manual else None
            p.emit("mode", {"mode": p.mode})
            p.speech.say("manual_mode" if manual else "aed_mode")

    def select(self) -> None:
        self._unused = None
        self.policy.select()

    def next(self) -> None:
        if self._unused:
            self._unused.start(_UNUSED_MS)
        if isinstance(self.policy, Manual):
            self.policy.next()

    def take(self, findings: Findings, sampled_ms: int) -> None:
        p, watched = self.protocol, self.protocol.rosc.is_watched()
        self.gate.advise(findings, sampled_ms)
        self._pressed_s = self._pressed_s + 1 if findings.compressions else 0
        if self._pressed_s >= (_PULSE_MIMICS_S if p.rosc.suspected else 2):
            p.seen.idle.start()
        p.seen.findings, p.seen.fresh = findings, True
        p.rosc.take(findings)
        if watched and not p.rosc.is_watched() and findings.advice != "shock":
            calls.say(p, "start_cpr", p.state)
        self.policy.take(findings)

    def step(self, now_ms: int, inputs: Inputs) -> None:
        p = self.protocol
        p.seen.read(now_ms, inputs)
        if self._unused and not self._unused.left_ms():
            self.switch_mode()
        if inputs.child_key != p.progress.child:
            p.progress.child, p.progress.step = inputs.child_key, 0
            p.speech.forget(p.progress.mode())
        intent = self.policy.intent()
        p.request.confirmed, p.speech.question = self.policy.confirmed, self.policy.question
        p.step(intent, self.policy.energy_j(), self.policy.suspects)
        self.gate.step(now_ms, inputs, p.request)
        p.follow_gate()
        p.seen.fresh = p.seen.mode_changed = False
