"""CSV and TSV files as people save them, read once into a spool."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

import numpy as np

from aed_host._base.errors import InputError
from aed_host._base.text import open_text
from aed_host._recordings.channel import Channel
from aed_host._recordings.recording import Recording, check_rate
from aed_host._recordings.roles import UNITS, Label, assign, letters, plain
from aed_host._recordings.spool import Spool
from aed_host._recordings.tables import cells
from aed_host._recordings.tables.layout import Column, Layout, split, survey
from aed_host._recordings.timing import Timing, agree

_SURVEYED_LINES = 400
_BATCH_LINES = 20_000
_LONGEST_LINE = 10_000
_MOST_LINES_A_CELL = 5
_TIME_NAME = re.compile(r"t|.*(time|zeit|temps|tiempo|tempo|tijd).*|elapsed|clock")
# No heart gives this much, so such values are in another unit than the one named.
_IMPLAUSIBLE_MV = 50

Batch = tuple[list[int], list[list[str]]]  # line numbers, and their cells


def read(path: Path, rate: float | None, lead: str | None, units: str | None) -> Recording:
    with open_text(path) as file:
        lines = _lines(file)
        head = list(islice(lines, _SURVEYED_LINES))
        layout = survey(head)
        if rate and layout.rate_hz and not agree(layout.rate_hz, rate):
            raise InputError(f"it states {layout.rate_hz:g} Hz, but --rate says {rate:g}")
        rate = rate or layout.rate_hz
        time_at = _time_column(layout.columns)
        roles = assign(_signals(layout.columns, time_at), lead, units)
        if time_at is None and rate is None:
            raise InputError("it has no time column; give its sample rate with --rate")

        used = roles.used()
        spool, timing = Spool(len(used)), None
        for batch in _batches(chain(head, lines), layout, time_at or 0, roles.warnings):
            spool.append(np.column_stack([_values(batch, layout, index) for index in used]))
            if time_at is not None:
                times = _values(batch, layout, time_at)
                if not np.isfinite(times).all():
                    raise InputError(f"line {batch[0][np.isfinite(times).argmin()]} has no time")
                timing = timing or _timing(times, layout.columns[time_at], rate)
                timing.add(times, batch[0])

    if not spool.length:
        raise InputError("it has no samples")
    rate_hz = timing.rate_hz if timing else rate or 0.0
    check_rate(rate_hz)
    runs = timing.runs() if timing else np.array([(0, 0, spool.length)])
    channels = {
        index: Channel(
            layout.columns[index].label.name, rate_hz, spool.length, partial(spool.column, place)
        ).placed(runs, int(runs[-1, 0] + runs[-1, 2]))
        for place, index in enumerate(used)
    }
    recording = roles.recording(channels)
    recording.comments = tuple(layout.titles)
    recording.warnings += timing.warnings if timing else []
    start_mv = spool.column(0, 0, _BATCH_LINES) * roles.leads[used[0]]
    start_mv = start_mv[np.isfinite(start_mv)]
    if len(start_mv) and np.ptp(np.quantile(start_mv, (0.02, 0.98))) > _IMPLAUSIBLE_MV:
        recording.warnings.append(f"the ECG spans over {_IMPLAUSIBLE_MV} mV; is its unit right?")
    return recording


def _lines(file: TextIO) -> Iterator[str]:
    """A quoted cell that runs over lines is joined to its first; blanks keep the numbering."""
    lines = iter(partial(file.readline, _LONGEST_LINE), "")
    for line in lines:
        if len(line) == _LONGEST_LINE:
            raise InputError(f"a line is over {_LONGEST_LINE} letters long; give one sample a line")
        if not line.count('"') % 2:
            yield line
            continue
        parts = [line]
        for following in islice(lines, _MOST_LINES_A_CELL):
            parts.append(following)
            if following.count('"') % 2:
                parts = [" ".join(map(str.strip, parts)) + "\n", *["\n"] * (len(parts) - 1)]
                break
        yield from parts


def _steps(column: Column) -> np.ndarray:
    numeric = [cell for cell in column.head if cells.kind(cell) == "number"]
    try:
        values = cells.numbers(numeric, column.decimal or ".")
    except ValueError:
        return np.zeros(0)
    return np.diff(values[np.isfinite(values)])


def _counts(column: Column) -> bool:
    steps = _steps(column)
    return len(steps) > 0 and plain(column.label.unit) not in UNITS and np.mean(steps == 1) > 0.9


def _time_column(columns: list[Column]) -> int | None:
    """By its unit, its cells or its name; failing those, a leading column that always rises."""
    filled = {at: each for at, each in enumerate(columns) if each.kind in ("number", "clock")}
    timed = [at for at, each in filled.items() if plain(each.label.unit) in cells.SECONDS]
    clocks = [at for at, each in filled.items() if each.kind == "clock"]
    named = [at for at, each in filled.items() if _TIME_NAME.fullmatch(letters(each.label.name))]
    rising = [
        at
        for at in list(filled)[:-1]
        if plain(filled[at].label.unit) not in UNITS and np.all(_steps(filled[at]) > 0)
    ]
    rising.sort(key=lambda at: _counts(filled[at]))
    # "RR (ms)" has the unit of a time, but not the name.
    timed.sort(key=lambda at: at not in named)
    return next(iter(timed + clocks + named + rising), None)


def _signals(columns: list[Column], time_at: int | None) -> dict[int, Label]:
    others = {
        at: column
        for at, column in enumerate(columns)
        if at != time_at and plain(column.label.unit) not in cells.SECONDS and not _counts(column)
    }
    # A column with a unit is a signal even if it starts with a gap, or is full of mistakes.
    signals = {
        at: column.label
        for at, column in others.items()
        if column.kind == "number" or plain(column.label.unit) in UNITS
    }
    return signals or {at: each.label for at, each in others.items() if each.kind == "missing"}


def _timing(times: np.ndarray, column: Column, rate: float | None) -> Timing:
    clock = column.kind == "clock"
    unit_s = 1.0 if clock else cells.SECONDS.get(plain(column.label.unit))
    return Timing(times, unit_s, rate, wraps=clock)


def _batches(
    lines: Iterator[str], layout: Layout, key: int, warnings: list[str]
) -> Iterator[Batch]:
    """The rows of samples. Words in the column `key` may follow the last, but not interrupt."""
    width = len(layout.columns)
    needed = max(at for at, each in enumerate(layout.columns) if each.kind in ("number", "clock"))
    first = layout.skipped + 1
    lines = islice(lines, layout.skipped, None)
    footer = ""
    while texts := list(islice(lines, _BATCH_LINES)):
        numbers, rows = [], []
        for number, row in enumerate(split(texts, layout.separator), first):
            if len(row) != width or not row[key][-1:].isdigit() or row[0][:1] == "#" or footer:
                text = texts[number - first]
                if _says_nothing(text, row, layout):
                    continue
                cut = len(row) <= needed and not text.endswith("\n")
                row += [""] * (width - len(row))
                if layout.columns[key].kind != "text" and cells.kind(row[key]) == "text":
                    footer = footer or f'line {number}, "{text.strip()[:40]}", is not a sample'
                    continue
                if footer:
                    raise InputError(footer)
                if cut:
                    raise InputError(f"it is cut short in line {number}")
                if layout.header and any(cells.kind(cell) == "number" for cell in row[width:]):
                    raise InputError(f"line {number} has more columns than the header")
            numbers.append(number)
            rows.append(row)
        first += len(texts)
        if rows:
            yield numbers, rows
    if footer:
        warnings.append(f"{footer}; the table is read up to it")


def _says_nothing(text: str, row: list[str], layout: Layout) -> bool:
    """A blank line, a rule, a comment, or the header again."""
    if len(layout.columns) == 1 and text.strip() and cells.kind(text) == "missing":
        return False
    comment = text.startswith("#") and cells.kind(row[0]) != "missing"
    return comment or row == layout.header or not re.search(r"[^\W_]", text)


def _values(batch: Batch, layout: Layout, index: int) -> np.ndarray:
    column = layout.columns[index]
    texts = [row[index] for row in batch[1]]
    if column.decimal is None and column.kind != "clock" and re.search("[.,]", "".join(texts)):
        column.decimal = cells.decimal_mark(texts)
    parse = partial(cells.number, decimal=column.decimal or ".")
    try:
        if column.kind == "clock":
            parse = partial(cells.clock_s)
            return np.array([parse(text) for text in texts])
        if column.decimal or not any("," in text for text in texts):
            return cells.numbers(texts, column.decimal or ".")
    except ValueError:
        pass
    for line, text in zip(batch[0], texts, strict=True):
        where = f'line {line}: "{text.strip()[:40]}" under {column.label.name}'
        try:
            parse(text)
        except ValueError:
            wanted = "a time" if column.kind == "clock" else "a number"
            raise InputError(f"{where} is not {wanted} like those around it") from None
        if column.decimal is None and column.kind != "clock" and "," in text:
            raise InputError(f"{where} may be a fraction or thousands; save it without grouping")
    raise InputError(f"{column.label.name} cannot be read as numbers")
