"""The rescue protocol: runs the table, and writes the request to the gate.

It asks for a charge only in a state that needs one, and for a dump in every other. It cannot give a
shock itself.
"""

from aed.compat import TYPE_CHECKING, const
from aed.settings import Settings
from aed.therapy import calls
from aed.therapy.gate import Gate, Request, is_open
from aed.therapy.observation import Observation
from aed.therapy.offer import Offer
from aed.therapy.progress import Progress
from aed.therapy.rosc import Rosc
from aed.therapy.speech import Speech
from aed.therapy.table import ADVISED, CONDITIONS, OFFERS, PAUSES, rows_for
from aed.therapy.timer import Timer

if TYPE_CHECKING:
    from aed.ports import Emit

CHARGE_LEAD_MS = const(10000)  # the longest charge, and time to try again
# The log, the lights and the screen know some states by a broader name.
_PHASES = {"attach": "pads_off", "charging": "cpr", "offer": "clear", "timed_offer": "clear"}


class Protocol:
    def __init__(self, settings: Settings, gate: Gate, emit: "Emit") -> None:
        self.settings, self.emit, self.request, self.mode = settings, emit, Request(), settings.mode
        self.gate: Gate = gate
        self.seen: Observation = Observation()
        self.progress = Progress(settings, self.seen)
        self.rosc: Rosc = Rosc(settings)
        self.speech: Speech = Speech(self)
        self.offer: Offer = Offer(self)
        self.state, self._rows = "self_test", rows_for("self_test")
        self.phase: str = self.state  # as the log names it
        self.entered = Timer(self.seen)
        # Since this state began, was disturbed or made progress.
        self.waited: Timer = Timer(self.seen)
        self.paused: Timer = Timer(self.seen)  # since compressions were to stop
        self.speech.say("call_for_help")

    def step(self, intent: str, energy_j: int, suspects: bool) -> None:
        """`suspects` asks for a precautionary charge, which is not announced to the rescuer."""
        seen, gate, request, before = self.seen, self.gate, self.request, self.state
        self.progress.count_time(before in PAUSES)
        if before not in PAUSES:
            self.paused.start()
        getting_on = before in OFFERS and (gate.state != "charged" or gate.ready)
        if getting_on or not seen.pads_on or (seen.inputs.block and seen.inputs.block.lost):
            self.waited.start()
        when = self._advance(intent)

        wanted = self.state in ADVISED or (suspects and when in ("", "end_period", "analyse"))
        request.charge_j = energy_j if wanted and seen.pads_on else 0
        if wanted:
            request.dump_reason = "" if gate.energy_j == energy_j else "energy_changed"
        else:
            request.dump_reason = when if before in ADVISED else "not_needed"
        request.precaution = self.state not in ADVISED
        request.test = when == "samples_flow" and is_open(seen.inputs.impedance_ohm)
        request.manual = self.mode == "manual"
        self.offer.fill(request)

    def follow_gate(self) -> None:
        """Call after the gate's step, to count a pulse and announce a ready shock at once."""
        if self.gate.state == "pulsing":
            self._advance("carry_on")
        firing = self.gate.ready or self.gate.state == "connecting" or self.state == "shocking"
        phase = "ready" if firing else _PHASES.get(self.state, self.state)
        if phase != self.phase:
            self.phase = phase
            self.emit("state", {"state": phase})
            self.speech.forget("press_shock")
        calls.keep_up(self)

    def _advance(self, intent: str) -> str:
        """Take the first row that applies, and return its `when`; "" if there is none."""
        for _, when, state, cpr, prompts in self._rows:
            if CONDITIONS[when](self) if when in CONDITIONS else when == intent:
                self._enter(state, cpr, prompts)
                return when
        return ""

    def _enter(self, state: str, cpr: str, prompts: str) -> None:
        """The state changes last, so an exception cannot leave it changed but unannounced."""
        seen, speech, before = self.seen, self.speech, self.state
        if cpr:
            self.progress.begin_period(cpr, before in PAUSES or seen.findings.hands_off)
        if state == "shocking":
            self.rosc = Rosc(self.settings, shocked=True)
        elif before == "timed_offer":
            speech.warned = False  # that warning said to leave the machine running
        if state == "fault":
            speech.forget("self_test_ok")
        elif state == "cpr" and before in ("attach", "pads_off"):
            seen.pads_lost = False
        # A call for CPR would be cut short by an analysis that is due at once.
        if state != "cpr" or self.progress.period.left_ms() or before in ADVISED + PAUSES:
            for prompt in prompts.split():
                calls.say(self, prompt, state)
        if state == "cpr" and before in ("analysing", "offer", "shocking"):
            speech.say("safe_to_touch")
        self.entered.start()
        self.waited.start()
        self.state, self._rows = state, rows_for(state)
