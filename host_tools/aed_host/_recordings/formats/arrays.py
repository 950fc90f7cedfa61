"""MATLAB and numpy files: every long array of numbers is a channel, or one for each column."""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from aed_host._base.errors import InputError
from aed_host._recordings.channel import Channel
from aed_host._recordings.contents import Contents
from aed_host._recordings.formats.packed import LARGEST_BYTES, TOO_LARGE
from aed_host._recordings.names import SECONDS, Label, letters, plain
from aed_host._recordings.tables import cells, heading
from aed_host._recordings.timing import Timing, stated_rate

_FEWEST_SAMPLES = 100
_MOST_CHANNELS = 256
_ANY_NAME = ("", "data", "val", "x", "y", "sig", "signal", "samples")


def read(path: Path, kind: str, rate: float | None) -> Contents:
    try:
        variables = dict(_flat(_matlab(path) if kind == "mat" else _numpy(path)))
    except InputError:
        raise
    except Exception as error:  # both libraries raise whatever their parsing happens to meet
        raise InputError(f"it is a damaged .{kind} file, or holds more than numbers") from error
    columns = [column for name, value in variables.items() for column in _columns(name, value)]
    if not columns:
        raise InputError(f"it holds no array of {_FEWEST_SAMPLES} or more numbers")
    longest = max(len(samples) for _, samples in columns)
    columns = [column for column in columns if len(column[1]) == longest]
    # What the small variables state is read as the heading of a table would be.
    said = heading.stated(_statements(variables), len(columns))
    rate = stated_rate(said.rate_hz, rate)
    channels = [
        Channel(
            said.names.get(at, name), 0, longest, _reader(samples), unit=said.units.get(at, unit)
        )
        for at, ((name, unit), samples) in enumerate(columns)
    ]

    time_at = next((at for at, each in enumerate(columns) if _rises(each[1])), None)
    if time_at is None or len(columns) == 1:
        if rate is None:
            raise InputError("it does not tell its sample rate; give it with --rate")
        return Contents([replace(channel, rate_hz=rate) for channel in channels])
    times = columns[time_at][1].astype(float)
    timing = Timing(times, SECONDS.get(plain(channels.pop(time_at).unit)), rate)
    timing.add(times, range(1, longest + 1))
    return Contents([timing.placed(channel) for channel in channels], warnings=timing.warnings)


def _matlab(path: Path) -> dict[str, Any]:
    from scipy import io

    # Its variables may be compressed, so their stated sizes are checked first.
    numbers = sum(math.prod(shape) for _, shape, _ in io.whosmat(path))
    if max(8 * numbers, path.stat().st_size) > LARGEST_BYTES or _inflates(path):
        raise InputError(f"in memory it is {TOO_LARGE}; save it as .npy or EDF")
    return io.loadmat(path, simplify_cells=True)


def _inflates(path: Path) -> bool:
    """Whether a compressed variable, such as a structure, says that it is over the limit."""
    total = 0
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(128)[126:])
        while order and len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            start = file.read(min(size, 512))
            if kind == 15:  # miCOMPRESSED: it begins with the tag of what it holds
                total += struct.unpack(f"{order}II", zlib.decompressobj().decompress(start, 8))[1]
            file.seek(size - len(start), 1)
    return total > LARGEST_BYTES


def _numpy(path: Path) -> dict[str, Any]:
    array = np.load(path, mmap_mode="r", allow_pickle=False)
    return {name: array[name] for name in array.dtype.names or ()} or {"": array}


def _flat(variables: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flat(value)
        elif not name.startswith("__"):
            yield name, value


def _columns(name: str, value: Any) -> list[tuple[Label, np.ndarray]]:
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "iuf":
        return []
    if max(value.shape, default=0) < _FEWEST_SAMPLES:
        return []
    table = np.atleast_2d(np.squeeze(value))
    if table.ndim > 2 or min(table.shape) > _MOST_CHANNELS:
        raise InputError(f"an array of shape {value.shape} is many recordings; save one of them")
    rows = table if table.shape[0] <= table.shape[1] else table.T
    label = cells.label("" if letters(name) in _ANY_NAME else name)
    numbered = len(rows) > 1 and label.name
    return [
        (label._replace(name=f"{label.name} {number}") if numbered else label, row)
        for number, row in enumerate(rows, 1)
    ]


def _statements(variables: dict[str, Any]) -> list[heading.Statement]:
    small = {
        name: [str(each).strip() for each in np.ravel(value)]
        for name, value in variables.items()
        if isinstance(value, str | int | float) or 0 < getattr(value, "size", 0) < _FEWEST_SAMPLES
    }
    # BIOPAC gives the sampling interval in one variable and its unit in another.
    if "isi" in small and "isi_units" in small:
        small["interval"] = [f"{small['isi'][0]} {small['isi_units'][0]}"]
    return list(small.items())


def _reader(samples: np.ndarray) -> Any:
    return lambda start, stop: np.array(samples[start:stop], float)


def _rises(samples: np.ndarray) -> bool:
    return bool(np.all(samples[1:] > samples[:-1]))
