"""The user's corrections to a review, as docs/review.md specifies them.

A rhythm may also stand in a column `label`, with the kind `rhythm`. A file that is given with
--marks replaces the marks files beside the recordings.
"""

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from aed_host._base.errors import InputError
from aed_host._recordings.sheet import Row, read_sheet
from aed_host._recordings.timeline import clock
from aed_host._scoring import rhythms

VERSION = 1
# Each kind, and what the report calls it.
KINDS = {
    "shock": "shock",
    "no_shock": "no shock here",
    "episode": "episode",
    "circulation": "return of circulation",
    "no_circulation": "no circulation",
    "compressions": "compressions",
    "manual": "manual compressions",
    "mechanical": "mechanical compressions",
    "pause": "pause",
    "unknown": "unknown time",
    "vf": "VF",
    "vt": "VT",
    "asystole": "asystole",
    "pea": "PEA",
    "organised": "organised rhythm",
}
_ALSO = {
    "defibrillation": "shock", "rosc": "circulation", "return_of_circulation": "circulation",
    "arrest": "no_circulation", "cpr": "compressions", "compression": "compressions",
    "hands_off": "pause", "pulseless_electrical_activity": "pea", "emd": "pea",
}  # fmt: skip
# A rhythm may have any name that `aed score` knows.
_BY_RHYTHM = {
    **dict.fromkeys(("coarse_vf", "fine_vf", "buried_vf", "pig_vf", "shockable"), "vf"),
    **dict.fromkeys(("rapid_vt", "other_vt"), "vt"),
    **dict.fromkeys(("sinus", "other"), "organised"),
    "asystole": "asystole",
}
NEED_AN_END = ("compressions", "manual", "mechanical", "pause", "unknown")
_REQUIRED = ("kind", "start_s")
_OPTIONAL = ("end_s", "label", "energy_j", "note", "file", "version")
_PACKED = (".gz", ".bz2", ".xz", ".zip", ".tar", ".tgz")
_SUFFIXES = (".marks.csv", ".marks.tsv", ".marks.txt", ".marks.xlsx", ".marks.ods")


@dataclass(frozen=True)
class Mark:
    kind: str
    start_s: float | None  # only an episode may leave its start to the review
    end_s: float | None = None
    energy_j: float | None = None
    note: str = ""

    def __str__(self) -> str:
        start, end = (None if each is None else clock(each) for each in (self.start_s, self.end_s))
        if start and end and self.kind != "shock":
            return f"{KINDS[self.kind]} from {start} to {end}"
        word = "at" if self.kind in ("shock", "no_shock") else "from"
        return f"{KINDS[self.kind]} {word} {start}" if start else f"{KINDS[self.kind]} to {end}"


def case_name(recording: str) -> str:
    """The file's name without its kind: `zoll` for `exports/zoll.json.bz2`."""
    path = Path(recording)
    while path.suffix.lower() in _PACKED:
        path = path.with_suffix("")
    return path.stem if Path(recording).exists() else path.name  # a WFDB record has no suffix


def beside(recording: str) -> list[Row]:
    """The rows of the marks file that lies beside a recording, if there is one."""
    path = Path(recording)
    names = dict.fromkeys((path.name, path.stem if path.exists() else "", case_name(recording)))
    files = [path.with_name(name + suffix) for name in names if name for suffix in _SUFFIXES]
    found = [file for file in files if file.is_file()]
    if len(found) > 1:
        raise InputError(f"{found[0]} and {found[1].name} are both its marks; keep one of them")
    return read_sheet(found[0], _REQUIRED, _OPTIONAL) if found else []


def for_cases(path: Path, recordings: Sequence[str]) -> list[list[Row]]:
    """One marks file's rows for each recording. The column `file` says whose each row is."""
    rows: list[list[Row]] = [[] for _ in recordings]
    others = set()
    for row in read_sheet(path, _REQUIRED, _OPTIONAL):
        owners = [at for at, recording in enumerate(recordings) if _belongs(row, recording)]
        if len(owners) > 1:
            raise row.error(
                f"it could be for {len(owners)} cases; name one in a column called file"
            )
        if owners:
            rows[owners[0]].append(row)
        else:
            others.add(row.text("file"))
    if others:
        names = ", ".join(sorted(others))
        print(f"aed: {path}: note: the marks for {names} are passed over", file=sys.stderr)
    return rows


def rows_from(records: Any) -> list[Row]:
    """Rows of marks from dictionaries, or from anything with `to_dict`, such as a DataFrame."""
    rows = []
    listed = records.to_dict("records") if hasattr(records, "to_dict") else records
    for number, record in enumerate(listed if isinstance(listed, Iterable) else [listed], 1):
        if not isinstance(record, Mapping):
            raise InputError(f"mark {number} must be a dictionary with kind, start_s and end_s")
        given = {
            key: value for key, value in record.items() if value is not None and value == value
        }
        rows.append(Row(f"mark {number}", {key: str(given[key]) for key in given}, {}, "."))
    return rows


def _belongs(row: Row, recording: str) -> bool:
    """Whether the row's `file` is this recording, with or without its folders and suffix."""
    named = row.text("file").replace("\\", "/")
    path = Path(recording)
    forms = (path, path.with_name(case_name(recording)))
    return not named or any(f"/{form.as_posix()}".endswith(f"/{named}") for form in forms)


def parse(rows: Iterable[Row], duration_s: float) -> list[Mark]:
    marks: list[Mark] = []
    for row in rows:
        mark = _mark(row)
        if (mark.start_s or 0) > duration_s:
            raise row.error(f"{mark} is beyond the recording's end, at {clock(duration_s)}")
        if mark.kind == "episode" and any(each.kind == "episode" for each in marks):
            raise row.error("a case has one episode; mark what lies between as circulation")
        marks.append(mark)
    return marks


def _mark(row: Row) -> Mark:
    if row.number("version") not in (None, VERSION):
        raise row.error(f"marks of version {row.text('version')} are not known to this release")
    kind = _kind(row, "kind")
    start_s, end_s = row.seconds("start_s"), row.seconds("end_s")
    if start_s is None and (kind != "episode" or end_s is None):
        raise row.error(f"{kind} needs a start_s")
    if end_s is None and kind in NEED_AN_END:
        raise row.error(f"{kind} needs an end_s")
    if (start_s or 0) < 0:
        raise row.error("start_s counts from the start of the recording, and cannot be negative")
    if end_s is not None and end_s < (start_s or 0):
        raise row.error(f"it ends at {end_s:g} s, before it starts")
    if end_s == start_s and kind in NEED_AN_END:
        raise row.error(f"{kind} must last for some time")
    end_s = None if end_s == start_s else end_s
    return Mark(kind, start_s, end_s, row.number("energy_j"), row.text("note"))


def _kind(row: Row, column: str) -> str:
    word = "_".join(row.text(column).lower().replace("-", " ").split())
    if word == "rhythm" and column == "kind":
        return _kind(row, "label")
    kind = _ALSO.get(word, word)
    if kind not in KINDS and (rhythm := rhythms.named(word)):
        kind = _BY_RHYTHM.get(rhythm.key, kind)
    if kind not in KINDS:
        raise row.error(f'the {column} "{row.text(column)}" is not one of {", ".join(KINDS)}')
    return kind
