"""The bench's signals as files, to play through a generator."""

import csv
import re
from collections.abc import Iterable
from pathlib import Path

from aed_host._base.files import writing
from aed_host._recordings.writers import Signal, write
from aed_host._verify.sweep import Sweep
from aed_host._verify.waves import RATE_HZ

FORMATS = {"csv": ".csv", "edf": ".edf", "wfdb": ".hea"}
INDEX = "index.csv"
_COLUMNS = ("file", "test", "shape", "value", "unit", "wanted", "child_key", "settings")


def save(sweeps: Iterable[Sweep], folder: Path, kind: str) -> int:
    """A folder for each sweep, and an index of what each signal is. Gives their number."""
    rows = []
    for sweep in sweeps:
        (folder / _slug(sweep.title)).mkdir(parents=True, exist_ok=True)
        settings = " ".join(f"{key}={value}" for key, value in sweep.settings.items())
        for shape, value in sweep.points():
            number = list(sweep.shapes).index(shape) + 1  # rS and RS are one name on some disks
            name = _slug(f"{number} {shape} at {value:g}")
            file = f"{_slug(sweep.title)}/{name}{FORMATS[kind]}"
            samples = sweep.signal_mv(shape, value)[:, None]
            write(folder / file, [Signal("ECG", "mV", lead=True)], [samples], RATE_HZ)
            wanted, key = sweep.wanted(value), "in" if sweep.child else "out"
            rows.append((file, sweep.title, shape, f"{value:g}", sweep.unit, wanted, key, settings))
    with writing(folder / INDEX) as draft, draft.open("w", encoding="utf-8", newline="") as index:
        csv.writer(index, lineterminator="\n").writerows([_COLUMNS, *rows])
    return len(rows)


def _slug(text: str) -> str:
    """As a WFDB record may be named, so 0.5 becomes 0p5."""
    return "_".join(re.findall(r"[a-z0-9]+", text.lower().replace(".", "p")))
