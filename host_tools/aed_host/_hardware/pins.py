"""The pin maps of the boards, for the host: the device's, and the patient board's."""

import runpy
from types import SimpleNamespace

from aed_host._base.paths import image_root


def _of(board: str) -> SimpleNamespace:
    return SimpleNamespace(**runpy.run_path(str(image_root() / "boards" / board / "pins.py")))


PINS = _of("pico")
PATIENT_PINS = _of("patient")
# The GPIO pins that a Pico brings out to its headers.
HEADER = (*range(23), 26, 27, 28)
