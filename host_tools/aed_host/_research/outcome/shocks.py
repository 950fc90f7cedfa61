"""A user's table of shocks, and what the firmware measured just before each."""

import csv
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from aed_host._base.errors import InputError
from aed_host._base.files import reject_unknown
from aed_host._base.text import open_text
from aed_host._recordings.contents import Hints
from aed_host._recordings.replay import open_recording, replay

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
    line: int
    source: tuple[Path, Hints]
    patient: str
    success: bool
    shock_s: float | None  # None for just after the recording's end
    impedance_ohm: float | None
    earlier_success: bool | None
    amsa: float = math.nan


def read_shocks(table: Path) -> list[Shock]:
    try:
        shocks = [_shock(line, row, table.parent) for line, row in _rows(table)]
    except (InputError, csv.Error) as error:
        raise InputError(f"{table}: {error}") from error
    for shock in shocks:
        if shock.earlier_success is None:
            shock.earlier_success = any(
                other.success and (other.shock_s or math.inf) < (shock.shock_s or math.inf)
                for other in shocks
                if other.source == shock.source
            )
    return shocks


def _rows(table: Path) -> Iterator[tuple[int, dict[str, str]]]:
    with open_text(table) as file:
        lines = [(number, line) for number, line in enumerate(file, 1) if line.strip(",; \t\n")]
    if not lines:
        raise InputError("it is empty")
    separator = max(",;\t", key=lines[0][1].count)
    header, *rows = (next(csv.reader([line], delimiter=separator)) for _, line in lines)
    columns = [name.strip().lower() for name in header]
    reject_unknown(filter(None, columns), _NEEDED + _OPTIONAL, "column")
    for name in _NEEDED:
        if name not in columns:
            raise InputError(f"it has no column called {name}")
    for (number, _), cells in zip(lines[1:], rows, strict=True):
        if any(cell.strip() for cell in cells[len(columns) :]):
            raise InputError(f"line {number} has more cells than the header")
        yield number, {name: cell.strip() for name, cell in zip(columns, cells, strict=False)}


def _shock(line: int, row: dict[str, str], folder: Path) -> Shock:
    def number(name: str) -> float | None:
        if not row.get(name):
            return None
        try:
            value = float(row[name].replace(",", "."))
        except ValueError:
            value = math.nan
        if not 0 < value < math.inf:
            raise InputError(f"line {line}: {name} must be a number above 0, not {row[name]}")
        return value

    def answer(name: str) -> bool | None:
        if row.get(name) and row[name].lower() not in _ANSWERS:
            raise InputError(f"line {line}: {name} must be 1 or 0, not {row[name]}")
        return _ANSWERS.get(row.get(name, "").lower())

    for name in _NEEDED:
        if not row.get(name):
            raise InputError(f"line {line}: {name} is empty")
    hints = Hints(number("rate"), row.get("lead") or None, row.get("units") or None, number("gain"))
    return Shock(
        line,
        (folder / row["record"], hints),
        row.get("patient") or row["record"],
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
            raise InputError(
                f"line {shock.line}: {recording.name} lasts {recording.duration_s:.1f} s and "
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
