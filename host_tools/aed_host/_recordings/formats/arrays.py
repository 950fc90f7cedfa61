"""MATLAB and numpy files: every long array of numbers is a channel, or one for each column.

An array that always rises is the time of those of its length. Small variables describe the arrays:

    fs, samplerate, interval   the rate
    labels, titles, desc       the channels' names
    units                      their units
    gain                       the counts to one unit, if the samples are whole numbers

Those in an array's own structure count before those further out, and "fs_ecg" is about "ecg" alone.
A file with any other factor, such as "scale", needs --gain.
"""

import math
import re
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from aed_host._base.errors import InputError
from aed_host._recordings import names
from aed_host._recordings.channel import Channel
from aed_host._recordings.contents import Contents, distinct
from aed_host._recordings.formats import LARGEST_BYTES, TOO_LARGE
from aed_host._recordings.names import SECONDS, Label, letters, plain
from aed_host._recordings.tables import cells, heading
from aed_host._recordings.timing import Timing

_FEWEST_SAMPLES = 100
_MOST_CHANNELS = 256
_ANY_NAME = re.compile(r"|data|val(ues?)?|x|y|sig(nals?)?|samples")
_ENDING = re.compile(r"(data|sig|signal|raw)$", re.IGNORECASE)
_NAMING_KEY = re.compile(r"(channel|lead|sig(nal)?)?(desc(ription)?|name|title|type)s?|leads?")
_GAIN_KEY = re.compile(r"(ad[cu]_?)?gains?|counts_?per_?mv")
_SCALE_KEY = re.compile(r".*(scal(e|ing)|lsb|per_?(bit|count|unit)|sensitivity|factor).*")

Small = dict[str, list[str]]  # the values of the small variables


class _Column(NamedTuple):
    place: str  # the structure that it lies in
    label: Label
    samples: np.ndarray
    stated: list[Small]  # of this column alone, the nearest last
    fault: str = ""


def read(path: Path, kind: str, rate: float | None) -> Contents:
    try:
        columns = list(_columns(_matlab(path) if kind == "mat" else _numpy(path), "", []))
    except InputError:
        raise
    except Exception as error:  # both libraries raise whatever their parsing happens to meet
        raise InputError(f"it is a damaged .{kind} file, or holds more than numbers") from error
    if not columns:
        raise InputError(f"it holds no array of {_FEWEST_SAMPLES} or more numbers")
    clocks = [each for each in columns if len(columns) > 1 and _is_time(each)]
    warnings: list[str] = []
    channels = [
        (each.place, _channel(each, clocks, rate, warnings))
        for each in columns
        if not any(each is clock for clock in clocks)
    ]
    return Contents(distinct(channels), warnings=list(dict.fromkeys(warnings)), separate=True)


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


def _columns(variables: dict[str, Any], place: str, outer: list[Small]) -> Iterator[_Column]:
    """The channels of a structure and those in it. `outer` is what enclosing structures state."""
    if {"datastart", "dataend", "titles"} <= set(variables):
        variables = _labchart(variables)
    variables = {name: each for name, each in variables.items() if not name.startswith("__")}
    long = {name: each for name, each in variables.items() if _is_long(each)}
    small = _small({name: each for name, each in variables.items() if name not in long})
    tables = {name: _rows(each) for name, each in long.items() if _is_numbers(each)}
    width, before = sum(map(len, tables.values())), 0
    # A single name could be any channel's, unless there is only one beside the times.
    signals = sum(name not in tables for name in long) + sum(
        not _rises(row) for rows in tables.values() for row in rows
    )
    general, own = _sorted_out(small, list(long))
    listed = max((len(small[key]) for key in small if _names(key) or key == "datastart"), default=0)
    shared = [
        {key: each for key, each in scope.items() if signals < 2 or each[1:] or not _names(key)}
        for scope in (*outer, general)
    ]
    for name, value in long.items():
        scopes = [*shared, own[name]]
        if isinstance(value, dict):
            yield from _columns(value, f"{place}.{name}".strip("."), scopes)
        elif name not in tables:  # a cell array, or an array of structures
            for at, each in enumerate(value):
                picked = _picked(scopes, {len(value): at})
                yield from _columns({"": each}, f"{place}.{name}{at + 1}".strip("."), picked)
        for at, row in enumerate(rows := tables.get(name, [])):
            stated = _picked(scopes, {width: before + at, len(rows): at})
            label = _label(name, place, at + 1 if len(rows) > 1 else 0)
            fault = ""
            if row.ndim > 1:
                fault = f"an array of shape {row.shape} is many recordings; save one of them"
            elif len(long) == width == 1 < listed:
                fault = f"it names {listed} channels but has one array; save each as its own"
            yield _Column(place, label, row, stated, fault)
        before += len(rows)


def _labchart(variables: dict[str, Any]) -> dict[str, Any]:
    """LabChart joins every block of every channel in one array, and lists where each lies."""
    titles = [each.strip() for each in np.ravel(variables["titles"])]
    units = ["", *np.ravel(variables.get("unittext", []))]
    usual = {"datastart": 0, "dataend": 0, "samplerate": 0, "unittextmap": 0, "scaleunits": 1}
    starts = np.reshape(variables["datastart"], (len(titles), -1))
    parts = {}
    for at, block in np.argwhere(starts > 0):
        start, end, rate, unit, scale = (
            np.resize(variables.get(key, value), starts.shape)[at, block]
            for key, value in usual.items()
        )
        name = titles[at] + (f" block{block + 1}" if starts.shape[1] > 1 else "")
        parts[name + f" {at + 1}" * (name in parts)] = {
            "data": variables["data"][int(start) - 1 : int(end)] * float(scale),
            "rate": rate,
            "units": units[max(int(unit), 0)],
        }
    return parts


def _is_numbers(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iuf"


def _is_long(value: Any) -> bool:
    """Whether it is, or holds, an array that may be a signal."""
    if _is_numbers(value):
        return max(value.shape, default=0) >= _FEWEST_SAMPLES
    if isinstance(value, dict):
        return any(map(_is_long, value.values()))
    listed = isinstance(value, list) or (getattr(value, "dtype", None) == "O" and value.ndim)
    return bool(listed) and any(map(_is_long, value))


def _rows(array: np.ndarray) -> list[np.ndarray]:
    """A row for each channel; or the array itself, if it cannot be one recording."""
    table = np.atleast_2d(np.squeeze(array))
    if table.ndim > 2 or min(table.shape) > _MOST_CHANNELS:
        return [table]
    return list(table if table.shape[0] <= table.shape[1] else table.T)


def _small(variables: dict[str, Any]) -> Small:
    """The small variables, including those in a header's structure or in one for each channel."""
    small: Small = {}
    for name, value in variables.items():
        for each in value if isinstance(value, list) else np.ravel(value):
            inner = _small(each) if isinstance(each, dict) else {name: [str(each).strip()]}
            for key, values in inner.items():
                # A structure such as "ecg_info" may say which array its fields are about.
                about = f"{name} {key}" if key != name and _is_named(name) else key
                small.setdefault(about, []).extend(values)
    # BIOPAC gives the sampling interval in one variable and its unit in another.
    if "isi" in small and "isi_units" in small:
        small["interval"] = [f"{small.pop('isi')[0]} {small.pop('isi_units')[0]}"]
    return small


def _sorted_out(small: Small, arrays: list[str]) -> tuple[Small, dict[str, Small]]:
    """What is stated of every array, and what of each one alone, as by "fs_ecg" or "ecgRate"."""
    stems = {
        name: stem
        for name in arrays
        if not _ANY_NAME.fullmatch(stem := letters(_ENDING.sub("", cells.label(name).name)))
    }
    general: Small = {}
    own: dict[str, Small] = {name: {} for name in arrays}
    for key, values in small.items():
        whole, words = letters(key), re.split(r"[\W_]", key.casefold())
        named = [n for n, stem in stems.items() if stem in words or (stem[2:] and stem in whole)]
        for name in named:
            own[name][letters(key.rpartition(" ")[2]).replace(stems[name], "")] = values
        general |= {} if named else {key: values}
    return general, own


def _is_named(name: str) -> bool:
    return names.kind(cells.label(name)) != "unknown"


def _picked(scopes: list[Small], places: dict[int, int]) -> list[Small]:
    """This channel's values. A single value is for all, and `places` picks from a list."""
    return [
        {
            key: [values[places.get(len(values), 0)]]
            for key, values in scope.items()
            if len(values) in (1, *places)
        }
        for scope in scopes
    ]


@lru_cache(maxsize=4096)
def _names(key: str) -> bool:
    return heading.is_naming(key) or bool(_NAMING_KEY.fullmatch(letters(key)))


def _label(variable: str, place: str, number: int) -> Label:
    """An array with no telling name goes by its structure's, as in ECG.data."""
    name, unit = cells.label(variable)
    around = cells.label(place.rpartition(".")[2])
    if _ANY_NAME.fullmatch(letters(name)):
        name, unit = around.name, unit or around.unit
    elif names.kind(Label(name, unit)) == "unknown" != names.kind(around):
        name = f"{around.name}.{name}"
    return Label(f"{name} {number}" if name and number else name, unit)


def _rises(samples: np.ndarray) -> bool:
    return samples.ndim == 1 and bool(np.all(samples[1:] > samples[:-1]))


def _is_time(column: _Column) -> bool:
    named = names.is_time(Label(column.label.name.rpartition(".")[2], column.label.unit))
    samples = column.samples
    return _rises(samples) or (named and bool(np.all(samples[1:] >= samples[:-1])))


@lru_cache(maxsize=4096)
def _said(key: str, value: str) -> heading.Heading:
    return heading.stated([(key, [value])], 1)


def _channel(
    column: _Column, clocks: list[_Column], rate: float | None, warnings: list[str]
) -> Channel:
    (name, unit), samples = column.label, column.samples
    stated_hz, stated_unit, scales = None, "", {}
    for scope in column.stated:
        if rates := {_said(key, value).rate_hz for key, (value,) in scope.items()} - {None}:
            stated_hz = rates.pop() if len(rates) == 1 else None
        for key, (value,) in scope.items():
            stated_unit = _said(key, value).units.get(0, stated_unit)
            untold = heading.is_naming(key) and not _is_named(name)
            if value and (untold or (_names(key) and _is_named(value))):
                name = value
            if _GAIN_KEY.fullmatch(key.lower()) or _SCALE_KEY.fullmatch(key.lower()):
                scales[key] = value
    channel = Channel(
        name,
        stated_hz or rate or 0,
        len(samples),
        lambda start, stop: np.array(samples[start:stop], float),
        unit=unit or stated_unit,
        fault=column.fault,
    )
    if scales and not column.fault and np.all(np.nan_to_num(samples[:10_000]) % 1 == 0):
        channel = _of_counts(channel, scales)
    fitting = [each for each in clocks if len(each.samples) == len(samples)]
    fitting.sort(key=lambda each: (each.place != column.place, not names.is_time(each.label)))
    try:
        if fitting:
            times, unit_s = fitting[0].samples.astype(float), plain(fitting[0].label.unit)
            timing = Timing(times, SECONDS.get(unit_s), rate or stated_hz, given=bool(rate))
            timing.add(times, range(1, len(times) + 1))
            timing.finish()
            warnings += timing.warnings
            return timing.placed(channel)
        if not channel.rate_hz:
            raise InputError(
                "it does not tell its sample rate, or tells several; give it with --rate"
            )
    except InputError as error:
        return replace(channel, fault=column.fault or str(error))
    return channel


def _of_counts(channel: Channel, scales: dict[str, str]) -> Channel:
    """A gain is in counts to the unit, as in WFDB. Any other factor could go either way."""
    key, value = scales.popitem()
    gain = heading.amount(value)
    if gain == 1 and not scales:
        return channel
    if scales or gain < 1 or not _GAIN_KEY.fullmatch(key.lower()):
        return replace(channel, unit=f"counts, with a {key} of {value[:20]}")
    unit = "mV" if key.lower().endswith("mv") else channel.unit
    doubt = f"its {key} is read as {gain:g} counts per {unit or 'unit'}"
    return replace(channel.scaled(1 / gain, unit), counts=gain, doubt=doubt)
