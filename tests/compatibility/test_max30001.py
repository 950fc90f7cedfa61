"""Version 1 of a MAX30001's calibration. Never write the sample again."""

from pathlib import Path

from aed import max30001
from aed.storage import Store
from aed_host._hardware import calibration


def test_the_calibration_and_a_resistor_that_waits_are_read():
    document = Store(str(Path(__file__).parent / "version_1")).load(max30001.CALIBRATION)
    assert max30001.calibration(document) == (1.25, -2.5)
    assert calibration.waiting(document) == [(50, 42)]
