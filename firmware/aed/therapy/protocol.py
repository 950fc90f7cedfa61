"""The rescue protocol: what the rescuer is told, and when a shock is offered.

It answers for CPR never being stopped without a reason, or for long. It cannot shock: it can only
ask the gate. When to charge and when to pause is left to a director: the `Advisor` in the AED
modes, or the user through `Manual`.

    self_test -> pads_off -> cpr <-> analysing
                             cpr -> clear <-> ready -> cpr          any state -> fault
"""

from aed.compat import TYPE_CHECKING, const
from aed.findings import Findings
from aed.ports import Inputs
from aed.settings import Settings
from aed.therapy.faults import FLAT_BATTERY
from aed.therapy.gate import Gate, Request, load_in_range, pads_on

if TYPE_CHECKING:
    from aed.ports import Emit

# As long as a compression device stays paused by itself.
PAUSE_MAX_MS = const(10000)
# The longest charge, and time to try again.
CHARGE_LEAD_MS = const(10000)
# After a try that came to nothing, CPR lasts this long, and three times the pause that was lost.
_RETRY_MS = const(20000)
_RETRY_PER_PAUSE = const(3)
# But VF that is known, and only lacked a press of the button, waits no longer than this.
_OFFER_AGAIN_MS = const(25000)

# Pads count as on once they have stayed on for this long.
_PADS_MS = const(1000)
_REMIND_PADS_MS = const(10000)
_REMIND_CLEAR_MS = const(3000)
_REMIND_PRESS_MS = const(6000)
_REMIND_PULSE_MS = const(120000)
# Time to hear a prompt and the one that follows it.
_QUIET_MS = const(3000)
_STILL_MS = const(400)
_LOW_BATTERY = 0.2
# A timed shock has no clean look, and under compressions the index is slow to fall when the rhythm
# converts. So any doubt at all makes it an ordinary shock.
_TIMED_INDEX = 0.99


class Protocol:
    def __init__(self, settings: Settings, gate: Gate, emit: "Emit") -> None:
        self.settings = settings
        self.gate = gate
        self.emit = emit
        self.request = Request()
        self.findings = Findings(0)

        self.state = "self_test"
        self.now_ms = 0
        self.period_end_ms = 0
        self.child = False
        self.linked = False  # a linked device says that it is running
        self.machine = False  # it is seen to be compressing this patient, and obeys us
        self.advised = False  # a charge is held for a shock that the rescuer has been told of
        self.cancelled = ""  # in the step that tells of such a charge's dump, the reason
        self.countdown_ms: int | None = None  # left until an automatic shock

        # When each was last so.
        self._entered_ms = self._pads_off_ms = self._touched_ms = self._offered_ms = 0
        self._unpaused_ms = self._spoke_ms = 0
        self._load_in_range = self._battery_warned = False
        self._shocks = 0
        self._said_ms: dict[str, int] = {}

    # For the directors.

    def say(self, prompt: str, unless_within_ms: int = 0) -> bool:
        said_ms = self._said_ms.get(prompt)
        due = said_ms is None or self.now_ms - said_ms >= unless_within_ms
        if due:
            self._said_ms[prompt] = self._spoke_ms = self.now_ms
            self.emit("prompt", {"id": prompt})
        return due

    def is_quiet(self) -> bool:
        """Advice that can wait would not talk over an instruction."""
        return self.now_ms - self._spoke_ms >= _QUIET_MS

    def energy_j(self) -> int:
        settings = self.settings
        if self.child:
            return settings.child_energy_j
        steps = (settings.first_energy_j, settings.second_energy_j, settings.later_energy_j)
        return steps[min(self.gate.shocks, 2)]

    def in_state_ms(self) -> int:
        return self.now_ms - self._entered_ms

    def period_left_ms(self) -> int:
        return max(0, self.period_end_ms - self.now_ms)

    def is_touched(self) -> bool:
        return self.request.still_ms < _STILL_MS

    def wants_cpr(self) -> bool:
        if self.state == "pads_off":
            return self.period_end_ms > 0  # they have been on before
        return self.state in ("cpr", "fault")

    def wants_pause(self) -> bool:
        return self.state in ("analysing", "clear", "ready") and not self.request.timed

    def do_cpr(self, period_ms: int) -> None:
        self.period_end_ms = self.now_ms + period_ms
        carries_on = self.state == "cpr" and (self.findings.compressions or self.is_touched())
        self._enter("cpr")
        self.say("continue_cpr" if carries_on else "start_cpr")

    def charge(self, energy_j: int) -> None:
        self.gate.charge(energy_j)
        self.advised = self.gate.holds_charge()

    def charge_quietly(self) -> None:
        """On suspicion. It is not announced, and nor is its dump, unless `charge` follows."""
        self.gate.charge(self.energy_j())

    def new_period(self) -> None:
        self.do_cpr(self.settings.cpr_period_s * 1000)

    def try_later(self, least_ms: int = _RETRY_MS) -> None:
        """Back to CPR with nothing gained. However often this happens, CPR is not starved."""
        lost_ms = self.now_ms - self._unpaused_ms
        self.do_cpr(max(least_ms, _RETRY_PER_PAUSE * lost_ms, self.period_left_ms()))

    def pause_to_analyse(self) -> None:
        self._enter("analysing")
        self._stop_compressions()
        self.say("analysing")

    def offer_shock(self) -> None:
        if self.state == "cpr" and not self._load_in_range:
            self._check_pads()  # the gate would refuse, so a pause would be for nothing
            return
        paused = self.state == "analysing"
        self._enter("clear")
        self._touched_ms = self._offered_ms = self.now_ms
        self.request.timed = not paused and self._may_time()
        if not self.request.timed:
            self._stop_compressions()
        self.say("timed_shock" if self.request.timed else "stand_clear")

    # The step.

    def take(self, findings: Findings) -> None:
        self.findings = findings
        if findings.pulse_signs and self.state == "cpr":
            self.say("check_pulse", _REMIND_PULSE_MS)

    def step(self, now_ms: int, inputs: Inputs) -> None:
        self.now_ms = now_ms
        self._watch(inputs)
        was_advised, self.advised = self.advised, self.advised and self.gate.holds_charge()
        self.cancelled = ""
        if self.gate.fault:
            self._fail()
        elif self.state == "self_test":
            self._self_test(inputs)
        elif self.gate.shocks != self._shocks:
            self._after_shock()
        elif was_advised and not self.advised:
            self._cancel()
        elif self.state == "pads_off":
            self._await_pads()
        elif self._pads_off_ms == now_ms and not self.advised:  # the gate dumps first
            self._lose_pads()
        elif self.state == "analysing":
            self._keep_clear()
        elif self.state != "cpr":
            self._offer()

    def _enter(self, state: str) -> None:
        if state != self.state:
            self.state, self._entered_ms = state, self.now_ms
            self.emit("state", {"state": state})
        if state not in ("clear", "ready"):
            request = self.request
            request.clear = request.countdown_done = request.timed = False
            self.countdown_ms = None

    def _watch(self, inputs: Inputs) -> None:
        if not self.wants_pause():
            self._unpaused_ms = self.now_ms
        if not pads_on(inputs.impedance_ohm):
            self._pads_off_ms = self.now_ms
        self._load_in_range = load_in_range(inputs.impedance_ohm)
        if inputs.child_key != self.child:
            self.child = inputs.child_key
            self.gate.dump("energy_changed")
            if self.child:
                self.say("child_mode")
        if inputs.block and inputs.battery < _LOW_BATTERY and not self._battery_warned:
            self._battery_warned = self.say("battery_low")

    def _self_test(self, inputs: Inputs) -> None:
        """Passed once samples flow and the gate has found the stage empty and free of faults."""
        if inputs.block and self.gate.state == "safe" and inputs.battery > FLAT_BATTERY:
            self.say("self_test_ok")
            self._enter("pads_off")

    def _fail(self) -> None:
        if self.state != "fault":
            self._enter("fault")
            self.say("fault")
            self.say("start_cpr")

    def _after_shock(self) -> None:
        if self.gate.state != "pulsing":
            self._shocks = self.gate.shocks
            self.say("shock_delivered")
            self.new_period()

    def _await_pads(self) -> None:
        on_ms = self.now_ms - self._pads_off_ms
        if on_ms >= _PADS_MS:
            # The period runs on, so that a loose pad cannot keep interrupting CPR.
            self._enter("cpr")
        elif self.period_end_ms:
            self._check_pads()
        elif not on_ms:
            self.say("attach_pads", _REMIND_PADS_MS)

    def _lose_pads(self) -> None:
        """At once: the briefest break costs the analysis a whole window."""
        if self.state != "cpr":
            self.try_later()
        self.period_end_ms = max(self.period_end_ms, self.now_ms)
        self._enter("pads_off")

    def _check_pads(self) -> None:
        # An urgent prompt silences those that wait, and one of them may have asked for CPR.
        if self.say("check_pads", _REMIND_PADS_MS):
            self.say("continue_cpr")

    def _may_time(self) -> bool:
        findings = self.findings
        sure = findings.reference == "device" and findings.shock_index >= _TIMED_INDEX
        return self.settings.timed_shock and self.machine and sure

    def _stop_compressions(self) -> None:
        if not self.machine and (self.findings.compressions or self.is_touched()):
            self.say("stop_cpr")

    def _keep_clear(self) -> None:
        """Also the fallback when a machine does not obey."""
        if self.is_touched() and self.in_state_ms() >= _REMIND_CLEAR_MS:
            self.say("stop_cpr" if self.findings.compressions else "motion", _REMIND_CLEAR_MS)

    def _offer(self) -> None:
        gate, request = self.gate, self.request
        request.clear = True
        if request.timed and not self._may_time():
            self.offer_shock()
        if not request.timed:
            self._keep_clear()
        if gate.state == "charging":
            self._touched_ms = self._offered_ms = self.now_ms
        elif gate.state == "charged":
            self._count_down()
            self._await_shock()

    def _await_shock(self) -> None:
        if self.gate.ready:
            self._offered_ms = self.now_ms
            if self.countdown_ms is None:
                self.say("press_shock", _REMIND_PRESS_MS if self.state == "ready" else 0)
        elif self.now_ms - self._offered_ms >= PAUSE_MAX_MS:
            self.gate.dump("not_confirmed")
        elif not self._load_in_range:
            self.say("check_pads", _REMIND_PADS_MS)
        self._enter("ready" if self.gate.ready else "clear")

    def _count_down(self) -> None:
        """It runs beside the hands-off confirmation, and starts again at any touch."""
        if self.settings.mode != "automatic" or self.request.manual:
            return
        # Given with the offer, its warning would have to wait behind the offer's own prompts.
        just_offered = self.countdown_ms is None
        if just_offered or (self.is_touched() and not self.request.timed):
            self._touched_ms = self.now_ms
        else:
            self.say("automatic_shock", self.now_ms - self._touched_ms + 1)
        left_ms = self._touched_ms + self.settings.countdown_s * 1000 - self.now_ms
        self.countdown_ms = max(0, left_ms)
        self.request.countdown_done = left_ms <= 0

    def _cancel(self) -> None:
        self.cancelled = reason = self.gate.dump_reason
        changed = reason == "rhythm_changed"
        self.say("rhythm_changed" if changed else "shock_cancelled")
        if reason == "not_fired" and not self.request.manual:
            self.do_cpr(_OFFER_AGAIN_MS)
        else:
            self.try_later(self.settings.cpr_period_s * 1000 if changed else _RETRY_MS)
