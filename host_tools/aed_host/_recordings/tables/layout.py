"""How a table is laid out, judged from its first lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from aed_host._base.errors import InputError
from aed_host._recordings.roles import Label, plain
from aed_host._recordings.tables import cells

_SPACES = " "
# Tried in this order, since a table that uses one of the first may have commas in its numbers.
_SEPARATORS = ("\t", ";", "|", ",", _SPACES)
_STATED_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|\bfs\b)(?:\W*hz)?[^\w.]*(\d+(?:[.,]\d+)?)"
    r"(?:[ ,;\t\"]*(k?)(?:hz|hertz|sps)|[ ,;\t\"]*$)",
    re.IGNORECASE,
)
_STATED_UNIT = re.compile(r"\W*units?\W+(\w+)\W*", re.IGNORECASE)
_STATED_INTERVAL = re.compile(r"(\d*\.\d+) ?sec")  # PhysioNet's, over a column of sample numbers


@dataclass
class Column:
    label: Label
    kind: str  # as `cells.kind`, for most of its first cells
    decimal: str | None  # None while no number has shown it
    head: list[str]


@dataclass
class Layout:
    separator: str
    skipped: int  # lines above the first sample
    columns: list[Column]
    header: list[str]
    titles: list[str]
    rate_hz: float | None  # where a title or the units row states it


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
    filled = [number for number, line in enumerate(lines) if re.search(r"\w", line)]
    if not filled:
        raise InputError("it is empty")
    body = [lines[number] for number in filled[len(filled) // 2 :]]
    separator = _separator(lines, body)
    kinds = _kinds(list(split(body, separator)))
    if not {"number", "clock"} & set(kinds):
        raise InputError("it has no rows of samples, and is not a WFDB, EDF or log file")
    rows = dict(zip(filled, split((lines[number] for number in filled), separator), strict=True))
    pairs = pairwise([*filled, filled[-1]])
    start = next((a for a, b in pairs if _fits(rows[a], kinds) and _fits(rows[b], kinds)), None)
    if start is None:
        raise InputError("its rows do not all have the same columns")

    above = [number for number in filled if number < start]
    units_at = next((number for number in above[:0:-1] if _is_units(rows[number], kinds)), None)
    header_at = _header({n: rows[n] for n in above if units_at is None or n < units_at}, kinds)
    if header_at is not None:
        start = max(header_at, units_at or 0, *(n for n in above if _states(lines[n]))) + 1
    elif above and len(kinds) > 2 and any(cells.label(cell).unit for cell in rows[above[-1]][1:]):
        raise InputError(f"line {start + 1} has more columns than the header")
    header = [] if header_at is None else rows[header_at]
    if separator == _SPACES and header_at is not None:
        header = _spaced_header(lines[header_at])
    units = [] if units_at is None else rows[units_at]
    titles = [lines[n].strip() for n in above if n < start and n not in (header_at, units_at)]
    data = [row for number, row in rows.items() if number >= start]
    kinds += ["missing"] * (len(header) - len(kinds))
    columns = _columns(kinds, header, units, titles, data)
    return Layout(separator, start, columns, header, titles, _stated_rate(titles, units))


def _separator(lines: list[str], body: list[str]) -> str:
    def share_of_values(separator: str) -> float:
        kinds = [kind for kind in _kinds(list(split(body, separator))) if kind != "missing"]
        return 1 - kinds.count("text") / len(kinds) if kinds else 0

    present = [each for each in _SEPARATORS if 2 * sum(each in line for line in body) > len(body)]
    if present and present[0] not in (",", _SPACES):
        return present[0]
    # One column with decimal commas looks like two, but has one name or one number alone.
    lone = all(re.fullmatch(r'\s*"?-?\d+(,\d+([eE][-+]?\d+)?)?"?\s*', line) for line in body)
    words = [line for line in lines if re.search(r"[^\W\deE]", line)]
    if lone and (not words or "," not in words[-1] or _STATED_UNIT.fullmatch(words[-1])):
        counted = [line.partition(",")[0] for line in body]
        if len(set(counted)) < len(counted):
            return "\t"
    return max(present, key=share_of_values, default="\t")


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


def _is_units(row: list[str], kinds: list[str]) -> bool:
    """Some cell is a unit and nothing else, and this is not a title such as "Unit,mV"."""
    titled = plain(_unit(row[0])).rstrip("s:") == "unit" and len(kinds) == 1
    named = any(cells.label(cell).unit and not cells.is_unit(_unit(cell)) for cell in row[1:])
    return any(cells.is_unit(_unit(cell)) for cell in row) and not titled and not named


def _states(line: str) -> bool:
    return bool(_STATED_RATE.search(line) or _STATED_UNIT.fullmatch(line))


def _header(rows: dict[int, list[str]], kinds: list[str]) -> int | None:
    """The last of the rows that name the most columns."""
    needed = max(index for index, kind in enumerate(kinds) if kind in ("number", "clock")) + 1
    best, most = None, 1
    for number, row in rows.items():
        named = sum(cells.kind(cell) == "text" for cell in row[:needed])
        if len(row) >= needed and named >= most and not _states(" ".join(row)):
            best, most = number, named
    return best


def _spaced_header(line: str) -> list[str]:
    """Where spaces part the columns, a unit in brackets still belongs to the name before it."""
    return re.findall(r"\"[^\"]*\"|\S+(?: [(\[][^)\]]*[)\]])?", line.lstrip("#% "))


def _columns(
    kinds: list[str], header: list[str], units: list[str], titles: list[str], data: list[list[str]]
) -> list[Column]:
    stated = [match[1] for match in map(_STATED_UNIT.fullmatch, titles) if match]
    heads = [[row[index] for row in data if index < len(row)] for index in range(len(kinds))]
    marks = [cells.decimal_mark(head) for head in heads]
    shared_mark = next(filter(None, marks), None)
    columns = []
    for index, kind in enumerate(kinds):
        name, unit = cells.label(header[index] if index < len(header) else "")
        below = _unit(units[index]) if index < len(units) else ""
        if unit and cells.is_unit(below) and not _same_unit(unit, below):
            raise InputError(f"{name} is in {unit} by its heading but in {below} by the row below")
        if cells.kind(below) != "text":
            below = stated[0] if stated and len(kinds) == 1 else ""
        label = Label(name or f"column {index + 1}", unit or below)
        columns.append(Column(label, kind, marks[index] or shared_mark, heads[index]))
    return columns


def _same_unit(one: str, other: str) -> bool:
    first, second = (plain(unit).rstrip("s") for unit in (one, other))
    return first == second or cells.SECONDS.get(plain(one), 0) == cells.SECONDS.get(plain(other))


def _stated_rate(titles: list[str], units: list[str]) -> float | None:
    interval = _STATED_INTERVAL.fullmatch(_unit(units[0])) if units else None
    if interval and float(interval[1]):
        rate_hz = 1 / float(interval[1])
        # The interval is rounded: 0.00277778 s stands for 360 Hz.
        digits = len(interval[1].partition(".")[2])
        whole = max(round(rate_hz), 1)
        return whole if round(1 / whole, digits) == float(interval[1]) else rate_hz
    for title in titles:
        if match := _STATED_RATE.search(title):
            return float(match[1].replace(",", ".")) * (1000 if match[2] else 1)
    return None
