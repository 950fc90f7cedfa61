"""A simulated power stage, so that bench mode runs the real gate with no output driven."""

from math import sqrt

from aed.ports import Inputs, Power
from aed.therapy.charger import POWER_W
from aed.therapy.pulse import CAPACITANCE_F


class DummyStage:
    def __init__(self) -> None:
        self.power = Power()
        self._stored_j = 0.0

    def read(self, elapsed_ms: int, inputs: Inputs) -> None:
        """Replace the power stage's readings with what the gate's commands would have caused."""
        power = self.power
        self._stored_j += POWER_W * power.charger_duty * elapsed_ms / 1000
        if power.pulse or not power.hold_charge:
            self._stored_j = 0.0
        inputs.capacitor_v = sqrt(2 * self._stored_j / CAPACITANCE_F)
        inputs.patient_relay_closed = power.patient_relay
        inputs.over_voltage = False
