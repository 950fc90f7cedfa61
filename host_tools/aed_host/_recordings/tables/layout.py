"""How a table is laid out, judged from its first lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from aed_host._base.errors import InputError
from aed_host._recordings import names
from aed_host._recordings.names import SECONDS, Label, plain
from aed_host._recordings.tables import cells, heading

_SPACES = " "
# Tried in this order, since a table that uses one of the first may have commas in its numbers.
_SEPARATORS = ("\t", ";", "|", ",", _SPACES)
_OFTEN = 20  # times in the first lines; no heading comes so often
_ONE_NUMBER = re.compile(r'\s*"?-?\d+(,\d+([eE][-+]?\d+)?)?"?\s*')
_STATED_INTERVAL = re.compile(r"(\d*\.\d+) ?sec")  # PhysioNet's, over a column of sample numbers


@dataclass
class Column:
    label: Label
    kind: str  # as `cells.kind`, for most of its first cells
    decimal: str | None  # None while no number has shown it
    head: list[str]
    counts_per_mv: float | None = None  # where the heading tells how to scale a converter's counts


@dataclass
class Layout:
    separator: str
    skipped: int  # lines above the first sample
    columns: list[Column]
    header: list[str]
    rate_hz: float | None  # where the heading or the units row states it
    double_spaced: bool  # so that a blank line is no lost sample
    warnings: list[str]


def split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """A row for each line, so that a stray quote cannot swallow the lines after it."""
    for line in lines:
        if '"' in line:
            text = " ".join(line.split()) if separator == _SPACES else line.rstrip("\n")
            yield next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        elif separator == _SPACES:
            yield line.split()
        else:
            yield line.rstrip("\n").split(separator)


def survey(lines: list[str]) -> Layout:
    repeats = _repeats(lines)
    filled = [at for at, line in enumerate(lines) if re.search(r"\w", line) and at not in repeats]
    filled = _without_remarks(filled, lines)
    if not filled:
        raise InputError("it has no samples" if repeats else "it is empty")
    numbered = [at for at in filled[len(filled) // 2 :] if re.search(r"\d", lines[at])]
    body = [lines[at] for at in numbered or filled[len(filled) // 2 :]]
    warnings: list[str] = []
    separator = _separator(lines, body, warnings)
    kinds = _kinds(list(split(body, separator)))
    if not {"number", "clock"} & set(kinds):
        raise InputError("it has no rows of samples, and is not a WFDB, EDF or log file")
    width = max(index for index, kind in enumerate(kinds) if kind in ("number", "clock")) + 1
    rows = dict(zip(filled, split((lines[number] for number in filled), separator), strict=True))
    pairs = pairwise([*filled, filled[-1]])
    start = next((a for a, b in pairs if _fits(rows[a], kinds) and _fits(rows[b], kinds)), None)
    if start is None:
        raise InputError("its rows do not all have the same columns")

    titles = dict(enumerate(lines[:start]))
    if "text" in kinds[width:] and start and len(rows.get(start - 1, [])) == len(kinds):
        del titles[start - 1]  # the header: "time,ecg" does not say that the time is an ECG
    said = heading.read(titles, separator, width)
    above = [number for number in filled if number < start and number not in said.used]
    damaged_at = above.pop() if above and _is_damaged_sample(rows[above[-1]], width) else None
    units_at = next((number for number in above[:0:-1] if _is_units(rows[number])), None)
    header_at = _header({n: rows[n] for n in above if units_at is None or n < units_at}, width)
    if header_at is None:  # as in "sec, CH1", which is the header itself
        header_at, units_at = units_at, None
    if header_at is not None and said.names and header_at < max(said.used, default=0):
        header_at = None  # only a title
    if header_at is not None:
        start = max(header_at, units_at or 0, *said.used) + 1
        start += bool(said.names) and _counts_samples(rows.get(start, []))
    elif above and len(kinds) > 2 and any(map(_heads_an_ecg, rows[above[-1]][1:])):
        raise InputError(f"line {start + 1} has more columns than the header")
    if damaged_at is not None and damaged_at < start:
        warnings.append(f"line {damaged_at + 1} is no header and no sample, and is passed over")
    while start - 1 in repeats:
        start -= 1
    header = [] if header_at is None else rows[header_at]
    if separator == _SPACES and header_at is not None:
        header = _spaced_header(lines[header_at])
    units = [] if units_at is None else rows[units_at]
    data = [row for number, row in rows.items() if number >= start]
    kinds += ["missing"] * (len(header) - len(kinds))
    columns = _columns(kinds, header, units, said, data)
    double_spaced = len(numbered) > 1 and bool(np.median(np.diff(numbered)) > 1)
    rate_hz = _interval_rate(units) or said.rate_hz
    return Layout(separator, start, columns, header, rate_hz, double_spaced, warnings)


def _repeats(lines: list[str]) -> set[int]:
    """Lines such as "!" or "leads off", which a logger prints in place of each sample."""
    runs = (list(run) for _, run in groupby(range(len(lines)), lines.__getitem__))
    wordless = (run for run in runs if len(run) > 2 and not re.search(r"\d", lines[run[0]]))
    return {at for run in wordless if lines[run[0]].strip(',;|\t\n #"') for at in run}


def _without_remarks(filled: list[int], lines: list[str]) -> list[int]:
    """Lines such as "BPM: 74" may come as often as the bare numbers that they lie among."""
    bare = [at for at in filled if not re.search(r"[^\W\d_]", lines[at])]
    if 3 * len(bare) < len(filled):
        return filled
    words = {at: re.sub(r"[\d.]", "", lines[at]) for at in filled if lines[at][0].isalpha()}
    counts = Counter(words.values())
    return [at for at in filled if at not in words or counts[words[at]] < _OFTEN]


def _is_damaged_sample(row: list[str], width: int) -> bool:
    measured = [cell for cell in row if re.fullmatch(r"\W*(\d+[.,]\d+|\d{3,})\W*", cell)]
    return (
        len(row) >= width > 1 and len(measured) >= width // 2 and not any(map(cells.is_unit, row))
    )


def _counts_samples(row: list[str]) -> bool:
    """BIOPAC puts each channel's count of samples under its header, and no time beside them."""
    counts = [cell.strip() for cell in row if cell.strip()]
    whole = all(re.fullmatch(r"[1-9]\d{2,}( samples)?", count) for count in counts)
    return bool(counts) and whole and (not row[0].strip() or len(set(counts)) == 1)


def _separator(lines: list[str], body: list[str], warnings: list[str]) -> str:
    def share_of_values(separator: str) -> float:
        kinds = [kind for kind in _kinds(list(split(body, separator))) if kind != "missing"]
        return 1 - kinds.count("text") / len(kinds) if kinds else 0

    present = [each for each in _SEPARATORS if 2 * sum(each in line for line in body) > len(body)]
    if present and present[0] not in (",", _SPACES):
        return present[0]
    if all(_ONE_NUMBER.fullmatch(line) for line in body) and _one_column(lines, body, warnings):
        return "\t"
    return max(present, key=share_of_values, default="\t")


def _one_column(lines: list[str], body: list[str], warnings: list[str]) -> bool:
    """Whether two columns of whole numbers are really one column with decimal commas."""
    pairs = [line.strip().partition(",")[::2] for line in body]
    if not all(whole.lstrip("-").isdigit() and rest.isdigit() for whole, rest in pairs):
        return True
    if any(whole == "-0" or (rest[0] == "0" and rest[1:]) for whole, rest in pairs):
        return True
    wholes, rests = np.array(pairs, float).T
    # A second channel changes little from one sample to the next, but a fraction is at random.
    if np.all(np.diff(wholes) > 0) or np.std(np.diff(rests)) < 0.7 * np.std(rests):
        return False
    words = [line for line in lines if re.search(r"[^\W\deE]", line)]
    last = [cells.label(cell) for cell in words[-1].split(",")] if words else []
    if len(last) == 2 and cells.is_unit(last[1].name):
        return True
    if len(last) == 2 and (not rests.std() or "lead" in map(names.kind, last[:1])):
        return False
    if len(last) != 1:
        warnings.append("each line is read as one number with a decimal comma")
    return True


def _kinds(rows: list[list[str]]) -> list[str]:
    width = Counter(map(len, rows)).most_common(1)[0][0]
    kinds = []
    for index in range(width):
        found = Counter(cells.kind(row[index]) for row in rows[:60] if index < len(row))
        del found["missing"]
        kinds.append(found.most_common(1)[0][0] if found else "missing")
    return kinds


def _fits(row: list[str], kinds: list[str]) -> bool:
    pairs = [
        (cells.kind(cell), kind)
        for cell, kind in zip(row, kinds, strict=False)
        if kind in ("number", "clock")
    ]
    wide = bool(pairs) and len(row) >= min(len(kinds), 2)
    return wide and all(found in (kind, "missing") for found, kind in pairs)


def _unit(cell: str) -> str:
    return cells.trimmed(cell.strip().lstrip("#")).strip("()[]{}").strip()


def _is_units(row: list[str]) -> bool:
    """Some cell is a unit and nothing else."""
    named = any(cells.label(cell).unit and not cells.is_unit(_unit(cell)) for cell in row[1:])
    return any(cells.is_unit(_unit(cell)) for cell in row) and not named


def _header(rows: dict[int, list[str]], width: int) -> int | None:
    """The last of the rows that name the most columns."""
    best, most = None, 1
    for number, row in rows.items():
        named = sum(cells.kind(cell) == "text" for cell in row[:width])
        # Over one column, "Name,Smith" is no header.
        titled = width == 1 and re.search(r"\w[,:]", row[0]) and not _heads_an_ecg(row[0])
        if len(row) >= width and named >= most and not titled:
            best, most = number, named
    return best


def _heads_an_ecg(cell: str) -> bool:
    return bool(cells.label(cell).unit) or names.kind(cells.label(cell)) == "lead"


def _spaced_header(line: str) -> list[str]:
    """Where spaces part the columns, a unit in brackets still belongs to the name before it."""
    return re.findall(r"\"[^\"]*\"|\S+(?: [(\[][^)\]]*[)\]])?", line.lstrip("#% "))


def _columns(
    kinds: list[str],
    header: list[str],
    units: list[str],
    said: heading.Heading,
    data: list[list[str]],
) -> list[Column]:
    heads = [[row[index] for row in data if index < len(row)] for index in range(len(kinds))]
    marks = [cells.decimal_mark(head) for head in heads]
    shared_mark = next(filter(None, marks), None)
    columns = []
    for at, kind in enumerate(kinds):
        name, unit = cells.label(said.names.get(at) or (header[at] if at < len(header) else ""))
        below = _unit(units[at]) if at < len(units) else ""
        if cells.kind(below) != "text":
            below = said.units.get(at, "")
        if unit and cells.is_unit(below) and not _same_unit(unit, below):
            raise InputError(f"{name} is in {unit} by its heading but in {below} by the row below")
        mark, counts_per_mv = marks[at] or shared_mark, said.counts_per_mv.get(at)
        columns.append(Column(Label(name, unit or below), kind, mark, heads[at], counts_per_mv))
    return columns


def _same_unit(one: str, other: str) -> bool:
    scales = names.MILLIVOLTS if plain(one) in names.MILLIVOLTS else SECONDS
    first, second = (plain(unit).rstrip("s") for unit in (one, other))
    return first == second or scales.get(plain(one), 0) == scales.get(plain(other))


def _interval_rate(units: list[str]) -> float | None:
    interval = _STATED_INTERVAL.fullmatch(_unit(units[0])) if units else None
    if interval and float(interval[1]):
        rate_hz = 1 / float(interval[1])
        # The interval is rounded: 0.00277778 s stands for 360 Hz.
        digits = len(interval[1].partition(".")[2])
        whole = max(round(rate_hz), 1)
        return whole if round(1 / whole, digits) == float(interval[1]) else rate_hz
    return None
