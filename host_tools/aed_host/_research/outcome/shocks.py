"""A user's table of shocks, and what the firmware measured just before each."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from aed_host._recordings.contents import Hints
from aed_host._recordings.replay import open_recording, replay
from aed_host._recordings.sheet import Row, read_sheet

_NEEDED = ("record", "success")
_OPTIONAL = (
    "shock_s",
    "patient",
    "impedance_ohm",
    "earlier_success",
    "rate",
    "lead",
    "units",
    "gain",
)
_ANSWERS = {"1": True, "yes": True, "true": True, "0": False, "no": False, "false": False}

# As in US 9907477, the window ends at least this long before the shock.
_GUARD_S = 0.5
# The first whole second by which AMSA's window has filled.
_FIRST_AMSA_S = 3


@dataclass
class Shock:
    row: Row
    source: tuple[Path, Hints]
    patient: str
    success: bool
    shock_s: float | None  # None for just after the recording's end
    impedance_ohm: float | None
    earlier_success: bool | None
    amsa: float = math.nan


def read_shocks(table: Path) -> list[Shock]:
    shocks = [_shock(row, table.parent) for row in read_sheet(table, _NEEDED, _OPTIONAL)]
    for shock in shocks:
        if shock.earlier_success is None:
            shock.earlier_success = any(
                other.success and (other.shock_s or math.inf) < (shock.shock_s or math.inf)
                for other in shocks
                if other.source == shock.source
            )
    return shocks


def _shock(row: Row, folder: Path) -> Shock:
    def number(name: str) -> float | None:
        value = row.seconds(name) if name == "shock_s" else row.number(name)
        if value is not None and value <= 0:
            raise row.error(f"{name} must be a number above 0, not {row.text(name)}")
        return value

    def answer(name: str) -> bool | None:
        if row.text(name) and row.text(name).lower() not in _ANSWERS:
            raise row.error(f"{name} must be 1 or 0, not {row.text(name)}")
        return _ANSWERS.get(row.text(name).lower())

    for name in _NEEDED:
        if not row.text(name):
            raise row.error(f"{name} is empty")
    lead, units = row.text("lead") or None, row.text("units") or None
    return Shock(
        row,
        (folder / row.text("record"), Hints(number("rate"), lead, units, number("gain"))),
        row.text("patient") or row.text("record"),
        bool(answer("success")),
        number("shock_s"),
        number("impedance_ohm"),
        answer("earlier_success"),
    )


def measure(shocks: list[Shock]) -> tuple[Path, ...]:
    """Fill in what one recording says of the shocks in it, and return the files that were read."""
    recording = open_recording(str(shocks[0].source[0]), shocks[0].source[1])
    due: dict[int, list[Shock]] = {}
    for shock in shocks:
        t_s = int(recording.duration_s if shock.shock_s is None else shock.shock_s - _GUARD_S)
        if not _FIRST_AMSA_S <= t_s <= recording.duration_s:
            raise shock.row.error(
                f"{recording.name} lasts {recording.duration_s:.1f} s and "
                f"does not hold the {_FIRST_AMSA_S + _GUARD_S} s before this shock"
            )
        due.setdefault(t_s, []).append(shock)
    for findings, second in replay(recording):
        for shock in due.pop(findings.t_s, ()):
            # The curve is applied to the running AMSA, so it is fitted to that too.
            shock.amsa = findings.running_amsa or findings.amsa
            if shock.impedance_ohm is None and "impedance_ohm" in second.references:
                shock.impedance_ohm = float(np.mean(second.references["impedance_ohm"]))
        if not due:
            break
    return recording.files
