"""The patient board's filter: two stages of a resistor in series and a capacitor to ground."""

from functools import cache
from math import exp, pi, sin
from typing import Any

import numpy as np

from aed_host._hardware.pins import PATIENT_PINS
from aed_host._hardware.wires import filter_gain

_PULL_OHM = 50e3  # of a pin's own resistor, by the RP2040's data sheet


@cache
def _decay(farads: float, duration_us: int) -> list[list[float]]:
    """What becomes of each capacitor's distance from the input's voltage in that time."""
    rates, shapes = np.linalg.eigh([[-2, 1], [1, -1]])
    constants = duration_us / 1e6 / (PATIENT_PINS.FILTER_OHM * farads)
    return (shapes * np.exp(rates * constants) @ shapes.T).tolist()


class Filter:
    """Its voltages are in the ideal codes of the converter that it feeds."""

    def __init__(self, farads: float = PATIENT_PINS.FILTER_F) -> None:
        self._farads = farads
        self._middle = self.output = 0.0

    def run(
        self, from_us: int, to_us: int, high: float, duty: float, hertz: float
    ) -> dict[str, Any]:
        """Drive it with PWM. The ripple is the square wave's fundamental; the rest is far less."""
        before, mean = self.output, high * duty
        middle, output = self._middle - mean, self.output - mean
        (a, b), (c, d) = _decay(self._farads, to_us - from_us)
        self._middle, self.output = mean + a * middle + b * output, mean + c * middle + d * output
        ripple = 2 * high / pi * sin(pi * duty) * filter_gain(hertz, self._farads)
        return {
            "from_us": from_us, "to_us": to_us, "codes": [before, self.output],
            "ripple": ripple, "hertz": hertz,
        }  # fmt: skip

    def pull(self, duration_us: int, towards: float) -> float:
        """Let one pin's own resistor move it, which takes far longer."""
        left = exp(-duration_us / 1e6 / (_PULL_OHM * 2 * self._farads))
        self._middle = self.output = towards + (self.output - towards) * left
        return self.output
