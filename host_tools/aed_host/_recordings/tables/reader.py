"""A table's samples, read once into a spool."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from pathlib import Path

import numpy as np

from aed_host._base.errors import InputError
from aed_host._base.text import open_text
from aed_host._recordings.annotations import origin_of
from aed_host._recordings.channel import Channel
from aed_host._recordings.contents import Contents
from aed_host._recordings.names import SECONDS, UNITS, kind, letters, plain
from aed_host._recordings.spool import Spool
from aed_host._recordings.tables import cells
from aed_host._recordings.tables.layout import Column, Layout, split, survey
from aed_host._recordings.tables.lines import head_of, lines_of
from aed_host._recordings.timing import Timing, stated_rate

_BATCH_LINES = 20_000
_TIME_NAME = re.compile(r"t|.*(time|zeit|temps|tiempo|tempo|tijd).*|elapsed|clock")

Batch = tuple[list[int], list[list[str]]]  # line numbers, and their cells


def read(path: Path, rate: float | None) -> Contents:
    with open_text(path) as file:
        lines = lines_of(file)
        head = head_of(lines)
        layout = survey(head)
        rate = stated_rate(layout.rate_hz, rate)
        time_at = _time_column(layout.columns)
        if time_at is None and rate is None:
            raise InputError("it has no time column; give its sample rate with --rate")
        signals = _signals(layout.columns, time_at)
        spool, timing, faults = Spool(max(len(signals), 1)), None, dict.fromkeys(signals, "")
        told = [at for at, each in enumerate(layout.columns) if _holds_events(each)]
        notes: list[tuple[int, str]] = []  # each after its row
        for batch in _batches(chain(head, lines), layout, time_at):
            table = np.full((len(batch[0]), max(len(signals), 1)), np.nan)
            for place, at in enumerate(signals):
                try:
                    table[:, place] = np.nan if faults[at] else _values(batch, layout, at)
                except InputError as error:
                    faults[at] = str(error)
            for at in told:
                notes += [(n, row[at]) for n, row in enumerate(batch[1], spool.length) if row[at]]
            spool.append(table)
            if time_at is not None:
                times = _values(batch, layout, time_at)
                if not np.isfinite(times).all():
                    raise InputError(f"line {batch[0][np.isfinite(times).argmin()]} has no time")
                timing = timing or _timing(times, layout.columns[time_at], rate)
                timing.add(times, batch[0])

    if not spool.length:
        raise InputError("it has no samples")
    channels = []
    for place, at in enumerate(signals):
        column, read = layout.columns[at], partial(spool.column, place)
        name, unit = column.label
        channel = Channel(name, rate or 0, spool.length, read, unit=unit, fault=faults[at])
        if column.counts_per_mv:
            channel = _in_millivolts(channel, column.counts_per_mv)
        channel = replace(channel, aliases=(f"column {at + 1}",))
        channels.append(timing.placed(channel) if timing else channel)
    origin = origin_of(
        (timing.time_s(row) if timing else row / (rate or 1), text)
        for row, cell in notes
        for text in cells.typed(cell).split(" / ")
        if cells.kind(text) == "text"
    )
    return Contents(
        channels, origin, warnings=layout.warnings + (timing.warnings if timing else [])
    )


def _holds_events(column: Column) -> bool:
    named = re.fullmatch("events?|annotations?", letters(column.label.name))
    return bool(named) and column.kind in ("text", "missing")


def _in_millivolts(channel: Channel, counts_per_mv: float) -> Channel:
    doubt = (
        f"{channel.name} is scaled as the maker's sensor is, at {counts_per_mv:.5g} counts per mV"
    )
    return replace(channel.scaled(1 / counts_per_mv, "mV"), counts=counts_per_mv, doubt=doubt)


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
    timed = [at for at, each in filled.items() if plain(each.label.unit) in SECONDS]
    clocks = [at for at, each in filled.items() if each.kind == "clock"]
    named = [at for at, each in filled.items() if _TIME_NAME.fullmatch(letters(each.label.name))]
    rising = [
        at
        for at in list(filled)[:-1]
        if plain(filled[at].label.unit) not in UNITS
        and (np.all(_steps(filled[at]) > 0) or _counts(filled[at]))
    ]
    rising.sort(key=lambda at: _counts(filled[at]))
    # "RR (ms)" has the unit of a time, but not the name.
    timed.sort(key=lambda at: at not in named)
    return next(iter(timed + clocks + named + rising), None)


def _signals(columns: list[Column], time_at: int | None) -> list[int]:
    others = {
        at: column
        for at, column in enumerate(columns)
        if at != time_at and plain(column.label.unit) not in SECONDS and not _counts(column)
    }
    # A column with a unit is a signal even if it starts with a gap, or is full of mistakes.
    signals = [
        at
        for at, column in others.items()
        if column.kind == "number" or plain(column.label.unit) in UNITS
    ]
    if not any(kind(columns[at].label) == "lead" for at in signals):
        signals += [at for at, each in others.items() if _is_mistyped_lead(each)]
    return signals or [at for at, each in others.items() if each.kind == "missing"]


def _is_mistyped_lead(column: Column) -> bool:
    digits = sum(any(map(str.isdigit, cell)) for cell in column.head)
    return column.kind == "text" and kind(column.label) == "lead" and 2 * digits > len(column.head)


def _timing(times: np.ndarray, column: Column, rate: float | None) -> Timing:
    if column.kind == "clock":
        return Timing(times, 1.0, rate, "daily")
    unit_s = SECONDS.get(plain(column.label.unit))
    return Timing(times, unit_s, rate, "counter" if _counts(column) and not unit_s else "never")


def _batches(lines: Iterator[str], layout: Layout, time_at: int | None) -> Iterator[Batch]:
    """The rows of samples. With no times to show it, a line among them that holds none is lost."""
    width = len(layout.columns)
    numeric = [at for at, each in enumerate(layout.columns) if each.kind in ("number", "clock")]
    key, first = numeric[0] if time_at is None else time_at, layout.skipped + 1
    lines = islice(lines, layout.skipped, None)
    waiting: list[int] = []  # such lines since the last sample; they may turn out to be a footer
    remark = first_remark = ""
    count, started = 0, False
    while texts := list(islice(lines, _BATCH_LINES)):
        numbers, rows = [], []
        for number, row in enumerate(split(texts, layout.separator), first):
            if len(row) != width or not row[key][-1:].isdigit() or row[0][:1] == "#":
                text = texts[number - first]
                if _is_comment(text, row, layout):
                    continue
                cut = len(row) <= numeric[-1] and not text.endswith("\n")
                row += [""] * (width - len(row))
                if not _is_sample(text, row, key, time_at):
                    lost = time_at is None and (started or text.strip(",;| \t\n"))
                    if lost or re.search(r"[^\W_]", text):
                        waiting.append(number)
                        remark = remark or f'line {number}, "{text.strip()[:40]}"'
                    continue
                if cut:
                    raise InputError(f"it is cut short in line {number}")
                if layout.header and any(cells.kind(cell) == "number" for cell in row[width:]):
                    raise InputError(f"line {number} has more columns than the header")
            if waiting:
                count, first_remark = count + len(waiting), first_remark or remark
                if time_at is None:
                    numbers += waiting
                    rows += [[""] * width] * len(waiting)
                waiting, remark = [], ""
            numbers.append(number)
            rows.append(row)
            started = True
        first += len(texts)
        if rows:
            yield numbers, rows
    if count:
        fate = "counted as lost signal" if time_at is None else "passed over"
        layout.warnings.append(f"lines with no sample are {fate}: {count}, from {first_remark}")
    if re.search(r'"\W*[^\W_]|"!', remark):
        layout.warnings.append(f"{remark}, is not a sample; the table is read up to it")


def _is_comment(text: str, row: list[str], layout: Layout) -> bool:
    """Or the header again, or the blank line that follows every line."""
    comment = text.startswith("#") and cells.kind(row[0]) != "missing"
    return comment or row == layout.header or (layout.double_spaced and not text.strip())


def _is_sample(text: str, row: list[str], key: int, time_at: int | None) -> bool:
    """A cell that says it is missing, such as NaN, still makes one."""
    if cells.kind(row[key]) != "missing":
        return cells.kind(row[key]) != "text"
    return bool(re.search(r"[^\W_]" if time_at is not None else r"[^\s,;|]", text))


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
    name = column.label.name or f"column {index + 1}"
    for line, text in zip(batch[0], texts, strict=True):
        where = f'line {line}: "{text.strip()[:40]}" under {name}'
        try:
            parse(text)
        except ValueError:
            wanted = "a time" if column.kind == "clock" else "a number"
            raise InputError(f"{where} is not {wanted} like those around it") from None
        if column.decimal is None and column.kind != "clock" and "," in text:
            raise InputError(f"{where} may be a fraction or thousands; save it without grouping")
    raise InputError(f"{name} cannot be read as numbers")
