"""A table's samples, read once into a spool.

An empty cell and a gap in the times are lost signal. So is a line with no sample in a table with no
times, such as the "!" that an AD8232 sketch prints. Up to three lines of words among the samples,
such as "BPM: 74", are remarks and are skipped. In a workbook each sheet of samples is read, and
--lead takes a sheet's name.
"""

import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

import numpy as np

from aed_host._base.errors import InputError
from aed_host._base.text import open_text
from aed_host._recordings.annotations import origin_of
from aed_host._recordings.channel import Channel
from aed_host._recordings.contents import Contents, distinct
from aed_host._recordings.formats import workbook
from aed_host._recordings.names import SECONDS, UNITS, is_time, kind, letters, plain
from aed_host._recordings.spool import Spool
from aed_host._recordings.tables import cells
from aed_host._recordings.tables.layout import Column, Layout, split, survey
from aed_host._recordings.tables.lines import ONE_TO_A_ROW, head_of, lines_of
from aed_host._recordings.timing import Timing, agree

_BATCH_LINES = 20_000
_FEWEST_SHEET_NUMBERS = 100
# A line of words among the samples is a remark, unless it comes in place of this many or more.
_FEWEST_LOST_LINES = 4
_NUMBER_STARTS = "0123456789+-. "

Batch = tuple[list[int], list[list[str]]]  # line numbers, and their cells


def read(path: Path, rate: float | None) -> Contents:
    with open_text(path) as file:
        return _table(file, rate)


def read_workbook(path: Path, rate: float | None) -> Contents:
    """Each sheet with enough numbers is a table."""
    tables, unread = {}, []
    for name, rows in workbook.sheets(path).items():
        text = "".join("\t".join(row).replace('"', "") + "\n" for row in rows)
        if len(re.findall(r"\d[\t\n]", text)) >= _FEWEST_SHEET_NUMBERS:
            try:
                tables[name] = _table(io.StringIO(text), rate)
            except InputError as error:
                unread.append(f"sheet {name}: {error}")
    if not tables:
        raise InputError("; ".join(unread) or "no sheet of it holds a table of samples")
    if len(tables) == 1:
        (contents,) = tables.values()
    else:
        channels = [(name, each) for name, table in tables.items() for each in table.channels]
        warnings = [f"sheet {name}: {each}" for name in tables for each in tables[name].warnings]
        contents = Contents(distinct(channels), warnings=warnings, separate=True)
    contents.warnings += [f"{cause}; that sheet is passed over" for cause in unread]
    return contents


def _table(file: TextIO, given_hz: float | None) -> Contents:
    lines, added = lines_of(file)
    head = head_of(lines)
    layout = survey(head)
    columns, time_at = layout.columns, _time_column(layout.columns)
    if time_at is None and not (layout.rate_hz or given_hz):
        raise InputError("it has no time column; give its sample rate with --rate")
    signals = _signals(columns, time_at)
    counters = [at for at, each in enumerate(columns) if at != time_at and _counts(each)][:1]
    told = [at for at, each in enumerate(columns) if _holds_events(each)]
    spool, timing, faults = Spool(max(len(signals), 1)), None, dict.fromkeys(signals, "")
    notes: list[tuple[int, str]] = []  # each after its row
    for batch in _batches(chain(head, lines), layout, time_at, added):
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
            timing = timing or _timing(times, columns[time_at], layout.rate_hz, given_hz)
            counts = (_values(batch, layout, at) for at in counters if timing.of_arrival)
            timing.add(times, batch[0], *counts)
    if not spool.length:
        raise InputError("it has no samples")
    if timing:
        timing.finish()
        if len(signals) > 2 and agree(timing.found_hz * len(signals), timing.rate_hz):
            raise InputError(f"each row is a packet of {len(signals)} samples; {ONE_TO_A_ROW}")

    rate_hz = layout.rate_hz or given_hz or 0
    channels = []
    for place, at in enumerate(signals):
        (name, unit), read = columns[at].label, partial(spool.column, place)
        channel = Channel(name, rate_hz, spool.length, read, unit=unit, fault=faults[at])
        if counts_per_mv := columns[at].counts_per_mv:
            channel = _in_millivolts(channel, counts_per_mv)
        channel = replace(channel, aliases=(f"column {at + 1}",))
        channels.append(timing.placed(channel) if timing else channel)
    origin = origin_of(
        (timing.time_s(row) if timing else row / rate_hz, text)
        for row, cell in notes
        for text in cells.typed(cell).split(" / ")
        if cells.kind(text) == "text"
    )
    warnings = layout.warnings + (timing.warnings if timing else [])
    return Contents(channels, origin, warnings=warnings)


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
    """The column of times, by its unit, cells or name; or else a leading one that always rises."""
    filled = {at: each for at, each in enumerate(columns) if each.kind in ("number", "clock")}
    timed = [at for at, each in filled.items() if plain(each.label.unit) in SECONDS]
    clocks = [at for at, each in filled.items() if each.kind == "clock"]
    named = [at for at, each in filled.items() if is_time(each.label)]
    rising = [
        at
        for at in list(filled)[:-1]
        if plain(filled[at].label.unit) not in UNITS
        and (np.all(_steps(filled[at]) > 0) or _counts(filled[at]))
    ]
    rising.sort(key=lambda at: _counts(filled[at]))
    # "RR (ms)" has the unit of a time, but not the name; and a plotter's "Min" never moves.
    timed.sort(key=lambda at: at not in named)
    timed = [at for at in timed if at in named or np.any(_steps(filled[at]))]
    return next(iter(timed + clocks + named + rising), None)


def _signals(columns: list[Column], time_at: int | None) -> list[int]:
    others = {
        at: column for at, column in enumerate(columns) if at != time_at and not _keeps_time(column)
    }
    # A column with a unit is a signal even if it starts with a gap, or is full of mistakes.
    signals = [
        at
        for at, column in others.items()
        if column.kind == "number" or plain(column.label.unit) in UNITS
    ]
    if not any(kind(columns[at].label) == "lead" for at in signals):
        mistyped = [at for at, each in others.items() if _is_mistyped(each)]
        # Beside cells such as "ECG:513" or "[1, 2]", a column that always rises is their time.
        if mistyped and all(np.all(_steps(columns[at]) > 0) for at in signals):
            return mistyped
        signals += [at for at in mistyped if kind(columns[at].label) == "lead"]
    return signals or [at for at, each in others.items() if each.kind == "missing"]


def _keeps_time(column: Column) -> bool:
    clock = is_time(column.label) and kind(column.label) != "lead"
    return clock or plain(column.label.unit) in SECONDS or _counts(column)


def _is_mistyped(column: Column) -> bool:
    digits = sum(any(map(str.isdigit, cell)) for cell in column.head)
    return column.kind == "text" and 2 * digits > len(column.head)


def _timing(
    times: np.ndarray, column: Column, stated_hz: float | None, given_hz: float | None
) -> Timing:
    timing = partial(Timing, times, stated_hz=given_hz or stated_hz, given=bool(given_hz))
    if column.kind == "clock":
        return timing(1.0, wraps="daily")
    unit_s = SECONDS.get(plain(column.label.unit))
    return timing(unit_s, wraps="counter" if _counts(column) and not unit_s else "never")


def _batches(
    lines: Iterator[str], layout: Layout, time_at: int | None, added: int
) -> Iterator[Batch]:
    """The rows of samples. With no times to show it, a line among them that holds none is lost."""
    width = len(layout.columns)
    numeric = [at for at, each in enumerate(layout.columns) if each.kind in ("number", "clock")]
    key, first = numeric[0] if time_at is None else time_at, layout.skipped + 1 - added
    lines = islice(lines, layout.skipped, None)
    waiting: dict[int, str] = {}  # such lines since the last sample; they may be a footer
    counts: Counter[str] = Counter()  # of such lines, by their fate
    examples: dict[str, str] = {}
    started = False
    while texts := list(islice(lines, _BATCH_LINES)):
        numbers, rows = [], []
        for number, row in enumerate(split(texts, layout.separator), first):
            if len(row) != width or not row[key][-1:].isdigit() or row[0][:1] not in _NUMBER_STARTS:
                text = texts[number - first]
                if _is_comment(text, row, layout):
                    continue
                cut = len(row) <= numeric[-1] and not text.endswith("\n")
                row += [""] * (width - len(row))
                if not _is_sample(text, row, key, time_at):
                    lost = time_at is None and (started or text.strip(",;| \t\n"))
                    if lost or re.search(r"[^\W_]", text):
                        waiting[number] = text.strip()[:40]
                    continue
                if cut:
                    raise InputError(f"it is cut short in line {number}")
                if layout.header and any(cells.kind(cell) == "number" for cell in row[width:]):
                    raise InputError(f"line {number} has more columns than the header")
            lost = time_at is None and bool(waiting) and not _are_remarks(list(waiting.values()))
            for line, text in waiting.items():
                fate = "counted as lost signal" if lost else "passed over"
                counts[fate] += 1
                examples.setdefault(fate, f'line {line}, "{text}"')
                if lost:
                    numbers.append(line)
                    rows.append([""] * width)
            waiting.clear()
            numbers.append(number)
            rows.append(row)
            started = True
        first += len(texts)
        if rows:
            yield numbers, rows
    for fate, count in counts.items():
        layout.warnings.append(f"lines with no sample are {fate}: {count}, from {examples[fate]}")
    for line, text in islice(waiting.items(), 1):
        if re.search(r"[^\W_]|^!", text):
            note = f'line {line}, "{text}", is not a sample; the table is read up to it'
            layout.warnings.append(note)


def _are_remarks(texts: list[str]) -> bool:
    """Whether these lines are remarks. "BPM: 74" is one, but "!" or a run of "leads off" is not."""
    filled = [text for text in texts if text]
    words = all(re.search(r"[^\W\d_]{2}", text) for text in filled)
    return words and 0 < len(filled) < _FEWEST_LOST_LINES


def _is_comment(text: str, row: list[str], layout: Layout) -> bool:
    """Whether the line is a comment, the header again, or the blank of a double-spaced table."""
    comment = text.startswith("#") and cells.kind(row[0]) != "missing"
    return comment or row == layout.header or (layout.double_spaced and not text.strip())


def _is_sample(text: str, row: list[str], key: int, time_at: int | None) -> bool:
    """Whether the line is a sample. A cell such as NaN is a sample that was lost."""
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
