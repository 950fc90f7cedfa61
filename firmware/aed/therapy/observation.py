"""What the sensors, the analysis and the link show in one step of the rescue."""

from aed.compat import const
from aed.findings import Findings
from aed.ports import Inputs
from aed.therapy.gate import pads_on
from aed.therapy.timer import Clock, Timer

_PADS_LOST_MS = const(2000)  # pads that were off this long may be on another patient
_PADS_SETTLE_MS = const(1300)  # by then the hands that pressed the pads on have left
_TOUCHED_MS = const(400)


class Observation(Clock):
    def __init__(self) -> None:
        self.inputs, self.findings = Inputs(), Findings(0)
        self.fresh = self.mode_changed = False  # new findings, or a new mode, in this step
        self.idle = Timer(self)  # since CPR was last seen to go on
        self.still_ms = 0  # how long no sensor has shown a touch
        # `gasping`: the sensors show gasps. `misled`: they showed compressions that the analysis
        # missed, so its window may hold artifact.
        self.gasping = self.misled = False
        self.button_down = self.pads_on = self.had_pads = False
        self.pads_lost = False  # they were off for 2 s, and the protocol has not yet seen them back
        self._pads = Timer(self)  # since the pads last went on or came off
        self.linked = False  # a linked machine says that it is running
        self.machine = False  # that machine has been detected on this patient, and obeys the link
        self.machine_moves = False  # that machine is compressing, or is about to
        self.in_phase = False  # it is at the point of its stroke that a timed shock wants

    def read(self, now_ms: int, inputs: Inputs) -> None:
        self.now_ms, self.inputs = now_ms, inputs
        if not self.pads_on and self._pads.elapsed_ms() >= _PADS_LOST_MS:
            self.pads_lost = True
        if pads_on(inputs.impedance_ohm) != self.pads_on:
            self.pads_on, self.had_pads = not self.pads_on, True
            self._pads.start()

    def pads_settled(self) -> bool:
        return self.pads_on and self._pads.elapsed_ms() >= _PADS_SETTLE_MS

    def is_readable(self) -> bool:
        """Nothing is wrong with the ECG, and the analysis knows of any motion."""
        return self.findings.quality in ("good", "motion") and not self.misled

    def is_touched(self) -> bool:
        return self.machine_moves or (self.still_ms < _TOUCHED_MS and not self.gasping)
