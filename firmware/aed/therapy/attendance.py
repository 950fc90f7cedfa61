"""Whether the device has been left alone, so that it may stand by.

Standby must never begin while anyone may be doing CPR. So only time in which the accelerometer
worked, and detected no motion, counts. Once there has been a patient, no time counts: pads and
sensor may have come off together, and a machine works on when its link is lost.
"""

from aed.compat import np
from aed.signals import Block
from aed.therapy.gate import is_open
from aed.therapy.observation import Observation
from aed.therapy.timer import Timer


class Attendance:
    def __init__(self, seen: Observation, alone_ms: int) -> None:
        self._seen, self._alone_ms = seen, alone_ms
        self._alone = Timer(seen, alone_ms)
        self._had_patient = False
        self.controls = (False, False, False, False)  # the three buttons and the child key

    def is_left_alone(self) -> bool:
        """Whether the device may stand by. Call this after each step of the rescue."""
        seen, inputs = self._seen, self._seen.inputs
        self._had_patient = self._had_patient or seen.pads_settled() or seen.linked
        if self._had_patient:
            return False
        # A button counts when it moves, so that one that is stuck cannot keep the device awake.
        controls = (inputs.shock_button, inputs.select_button, inputs.next_button, inputs.child_key)
        handled, self.controls = controls != self.controls, controls
        moved = not seen.still_ms or seen.findings.compressions
        blind = inputs.front_end_fault or (inputs.block and not _could_feel(inputs.block))
        if handled or moved or blind or not is_open(inputs.impedance_ohm):
            self._alone.start(self._alone_ms)
        return bool(inputs.block) and not self._alone.left_ms()


def _could_feel(block: Block) -> bool:
    """Whether CPR would show with no pads. That needs a live accelerometer, which has noise."""
    accel_g = block.references.get("accel_g")
    return accel_g is not None and np.max(accel_g) != np.min(accel_g)
