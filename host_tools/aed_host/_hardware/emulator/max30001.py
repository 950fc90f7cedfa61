"""A MAX30001 breakout for an emulated Pico 2. js/max30001.mjs is the chip itself."""

import json
from dataclasses import dataclass
from typing import Literal

from aed_host._hardware import calibration
from aed_host._hardware.pins import PINS

# Nothing is plugged in; its supply fails, and so it resets; its clock stops; the data line carries
# noise; the interrupt's wire is broken; or the ECG's converter gives only zeros.
Broken = Literal["", "absent", "supply", "clock", "data", "interrupt", "flat"]
RESISTORS_OHM = (47, 200)  # those of the manual


@dataclass
class Breakout:
    """Its errors are within the data sheet's limits, and all may be changed while it runs."""

    is_g: bool = False
    clock_ppm: float = 200
    current_error: float = -0.2
    series_ohm: float = 2.5  # of the leads
    broken: Broken = ""

    ecg_mv: float = 0.0
    ohms: float | None = None  # between the leads; None is an open circuit
    pins: tuple[int, ...] = PINS.MAX30001_OUTPUTS + PINS.MAX30001_INPUTS

    def calibration(self) -> dict[str, bytes]:
        """The file that `aed check --resistor` would leave on its board, but for the noise."""
        points = [
            calibration.Point(ohms, (ohms + self.series_ohm) * (1 + self.current_error))
            for ohms in RESISTORS_OHM
        ]
        return {calibration.FILE: json.dumps(calibration.fit(points)).encode()}
