"""A user's table of labelled cases."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TypeVar

from aed.rhythm.window import WINDOW_S
from aed_host._base.errors import InputError
from aed_host._recordings.formats import kinds
from aed_host._recordings.names import letters
from aed_host._recordings.sheet import Row, read_sheet
from aed_host._scoring import rhythms

SPAN = ("record", "start_s", "end_s")
YES_OR_NO = {"yes": True, "no": False, "true": True, "false": False, "1": True, "0": False}
YES_OR_NO |= {"y": True, "n": False}
_CPR = {"none": False, "manual": True, "mechanical": True, "piston": True, "band": True}
_CPR |= YES_OR_NO | {"hands off": False, "cpr": True, "compressions": True}
_Meaning = TypeVar("_Meaning")


@dataclass(frozen=True)
class Case:
    place: str  # the table and the line
    record: str  # as it was typed
    file: Path
    start_s: float
    end_s: float
    label: str  # as it was typed
    rhythm: rhythms.Rhythm
    patient: str
    cpr: bool | None  # None where the table does not say
    synthetic: bool

    def __str__(self) -> str:
        return f"{self.record} from {self.start_s:.10g} to {self.end_s:.10g} s"


class Records:
    """Finds the recording that a name in a table stands for, however the name is spelt."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.file = cache(self._file)

    def _file(self, name: str) -> Path:
        """The recording's main file. The suffix may be left out if only one file has that stem."""
        path = self._folder / name.replace("\\", "/")
        try:
            if not (path.exists() or Path(f"{path}.hea").exists()):
                alike = sorted(each for each in path.parent.iterdir() if each.stem == path.name)
                if len(alike) > 1:
                    raise InputError(f"it may be {' or '.join(each.name for each in alike)}")
                path = alike[0] if alike else path
            return kinds.identify(path)[1].resolve()
        except (OSError, ValueError) as error:
            raise InputError(f"{path}: {getattr(error, 'strerror', error)}") from error


def read_labels(path: Path, records: Records) -> tuple[list[Case], list[str]]:
    """The cases, and notes for the user."""
    rows = read_sheet(path, (*SPAN, "class"), ("patient", "cpr", "synthetic"))
    if not rows:
        raise InputError(f"{path}: it lists no case")
    cases = [_case(row, records) for row in rows]
    notes = []
    if any(letters(case.label) in ("vf", "vt") for case in cases):
        notes.append("VF and VT count as coarse and rapid. Label the others fine VF and slow VT.")
    if not rows[0].has("patient"):
        notes.append("There is no column patient, so each record counts as one patient.")
    spans = Counter((case.file, case.start_s, case.end_s) for case in cases)
    if again := [case for case in cases if spans[case.file, case.start_s, case.end_s] > 1]:
        notes.append(f"{len(again)} rows repeat a case, such as {again[0]}. Each row is counted.")
    return cases, notes


def _case(row: Row, records: Records) -> Case:
    record, start_s, end_s = span(row)
    rhythm = rhythms.named(label := row.text("class"))
    if rhythm is None:
        raise row.error(f'the class "{label[:40]}" is not known; use {rhythms.USUAL_NAMES}')
    if round(end_s - start_s, 6) < WINDOW_S:
        raise row.error(f"the case lasts {end_s - start_s:g} s, and advice needs {WINDOW_S} s")
    try:
        file = records.file(record)
    except InputError as error:
        raise row.error(str(error)) from error
    return Case(
        row.place, record, file, start_s, end_s, label, rhythm, row.text("patient") or str(file),
        choice(row, "cpr", _CPR), bool(choice(row, "synthetic", YES_OR_NO)),
    )  # fmt: skip


def span(row: Row) -> tuple[str, float, float]:
    record, start_s, end_s = row.text("record"), row.seconds("start_s"), row.seconds("end_s")
    if not record or start_s is None or end_s is None:
        raise row.error(f"each of {', '.join(SPAN)} needs a value")
    if not 0 <= start_s < end_s:
        raise row.error("start_s must be 0 or more, and end_s must be later")
    return record, start_s, end_s


def choice(row: Row, column: str, meanings: Mapping[str, _Meaning]) -> _Meaning | None:
    """What the cell means, or None if it is empty. A spreadsheet may have made 1 into 1.0."""
    text = row.text(column)
    typed = text.lower().removesuffix(".0").removesuffix(",0").replace("_", " ").replace("-", " ")
    if text and typed not in meanings:
        raise row.error(f'{column} "{text[:40]}" is not known; use {", ".join(meanings)}')
    return meanings.get(typed)
