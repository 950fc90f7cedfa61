"""The impedance through an emulated MAX30001, after the calibration that `aed check` makes."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from aed_host._base.errors import InputError
from aed_host._hardware import calibration
from aed_host._hardware.board.flash import as_file
from aed_host._hardware.check import WATCH
from aed_host._hardware.check.readings import impedance_ohm, uncalibrated_ohm
from aed_host._hardware.emulator.chip import Chip
from aed_host._hardware.emulator.flash import read_uf2
from aed_host._hardware.emulator.max30001 import RESISTORS_OHM, Breakout
from aed_host._hardware.emulator.models import PICO2
from aed_host._hardware.emulator.rig import firmware

LOADS_OHM = (25, 50, 100, 150, 200)
# One chip of each kind, with its current at either limit of the data sheet.
CHIPS: tuple[dict[str, Any], ...] = (
    {"is_g": False, "current_error": -0.3, "clock_ppm": 200},
    {"is_g": True, "current_error": 0.3, "clock_ppm": -200},
)
_SCRIPT = WATCH.format(seconds=60).encode()
_RESISTOR_S = 5


def measure(uf2: Path, advance: Callable[[], None]) -> dict[str, Any]:
    """`advance` is called after each load."""
    if read_uf2(uf2).model is not PICO2:
        raise InputError("only a Pico 2 drives a MAX30001: give --uf2 RPI_PICO2.uf2")
    return {"chips": [chip | _measure(uf2, Breakout(**chip), advance) for chip in CHIPS]}


def _measure(uf2: Path, breakout: Breakout, advance: Callable[[], None]) -> dict[str, Any]:
    points: list[calibration.Point] = []
    with _checking(uf2, breakout, {}) as seconds:
        for ohms in RESISTORS_OHM:
            breakout.ohms = ohms
            readings = islice(map(uncalibrated_ohm, seconds), _RESISTOR_S)
            points.append(calibration.measure(ohms, readings, points[-1] if points else None))
    loads = []
    with _checking(uf2, breakout, {calibration.FILE: as_file(calibration.fit(points))}) as seconds:
        for ohms in LOADS_OHM:
            breakout.ohms = ohms
            _, second = islice(seconds, 2)  # the first holds the change
            read_ohm = impedance_ohm(second)
            loads.append(
                {
                    "ohm": ohms,
                    "uncalibrated_ohm": round(float(np.mean(uncalibrated_ohm(second))), 2),
                    "calibrated_ohm": round(float(read_ohm.mean()), 2),
                    "worst_error": round(float(abs(read_ohm / ohms - 1).max()), 4),
                }
            )
            advance()
    return {"loads": loads}


@contextmanager
def _checking(
    uf2: Path, breakout: Breakout, files: Mapping[str, bytes]
) -> Iterator[Iterator[dict[str, Any]]]:
    """What the board's side of `aed check` says of the front end in each second."""

    def seconds(chip: Chip) -> Iterator[dict[str, Any]]:
        while not chip.at_prompt():
            chip.run(20)
            line, is_whole, rest = bytes(chip.from_usb).partition(b"\n")
            if is_whole and line.startswith(b"{"):
                chip.from_usb[:] = rest
                yield json.loads(line)
        raise InputError(f"the board stopped: {' '.join(chip.finish(0).split())[:200]}")

    with Chip(
        uf2, {**firmware(PICO2.board), **files, "main.py": _SCRIPT}, breakout=breakout
    ) as chip:
        yield seconds(chip)
