"""The lists of cases, for the records that a folder holds.

segments.csv is derived by segments.py, and the resuscitations' cases are added to it. The project
carries the other lists. mixtures.csv mixes clean ECG with human_a's artifact.

more_segments.csv has one hands-off case for each of many more patients:

    ohca_vf       an ohca clip of 9 s above 0.2 mV; the rest are fine_vf
    tachycardia   a true tachycardia alarm, a handheld or chapman rhythm above 130 a minute, or
                  the fast irregular rhythm that opens cu26 (model-labelled)
    noisy         a false alarm for asystole or bradycardia, or a handheld record that its
                  labellers called too noisy
    sinus, other  the other handheld and chapman records, by their own labels

third/segments.csv has 438 patients whose organised rhythms are easily mistaken for shockable ones.
Its classes follow from the sources' own labels. The first three keep all twelve leads where the
source has them. Six records that were model-labelled as possible VT or as CPR are left out.

    tachycardia   supraventricular, above 130 a minute
    wide          bundle-branch block, or paced
    child         under 18 years old
    other         the rest, and icu_cpr's organised rhythm under compressions
"""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

from aed_host._base.errors import InputError
from aed_host._base.files import writing
from aed_host._base.text import open_text
from aed_host._recordings.library import FURTHER_LISTS, MISLABELLED
from aed_host._research.data.segments import Segment
from aed_host._research.data.sources import LISTS

_HEADER = ["record", "start_s", "end_s", "class", "cpr"]
# No annotation gives these cases, so the project carries them.
CARRIED = (*FURTHER_LISTS, "mixtures.csv")


def _table(path: Path) -> list[list[str]]:
    with open_text(path) as file:
        return [row for row in csv.reader(file) if row]


def _carried(name: str, folder: Path) -> tuple[list[str], list[list[str]]]:
    """The header, and the rows whose records are all there."""
    header, *rows = _table(LISTS / name)
    named = [at for at, column in enumerate(header) if column.endswith("record")]
    there = [row for row in rows if all((folder / f"{row[at]}.hea").is_file() for at in named)]
    return header, there


def _save(path: Path, rows: Iterable[Sequence[object]]) -> None:
    with writing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def _earlier(path: Path, header: list[str]) -> list[list[str]]:
    first, *rows = (_table(path) if path.is_file() else None) or [header]
    if first != header:
        raise InputError(f"{path}: it is not a list of segments, so it is left as it is")
    return [row for row in rows if row[0] not in MISLABELLED]


def save_segments(derived: list[Segment], folder: Path, path: Path) -> int:
    """Write the derived cases and the resuscitations' cases.

    Rows that the user has added for other folders are kept.
    """
    folders = {segment.record.partition("/")[0] for segment in derived}
    earlier = _earlier(folder / "segments.csv", _HEADER)
    kept = [row for row in earlier if row[0].partition("/")[0] not in folders]
    rows = _merged(kept, _carried("cpr_segments.csv", folder)[1])
    _save(path, [_HEADER, *derived, *rows])
    return len(derived) + len(rows)


def save_carried(name: str, folder: Path) -> int:
    header, rows = _carried(name, folder)
    rows = _merged(_earlier(folder / name, header), rows)
    if rows:
        (folder / name).parent.mkdir(exist_ok=True)
        _save(folder / name, [header, *rows])
    return len(rows)


def _merged(earlier: list[list[str]], ours: list[list[str]]) -> list[list[str]]:
    """The project's rows in their order, but the user's for any record that the user changed."""
    known = set(map(tuple, ours))
    changed = {row[0] for row in earlier if tuple(row) not in known}
    theirs = [row for row in earlier if row[0] in changed]
    return [row for row in ours if row[0] not in changed] + theirs
