"""A table's lines, with one sample in each."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice, zip_longest
from typing import TextIO

from aed_host._base.errors import InputError
from aed_host._recordings.names import kind
from aed_host._recordings.tables.cells import label

_SURVEYED_LINES = 400
_MOST_HEAD_LINES = 200_000
_LONGEST_LINE = 100_000
_MOST_LINES_A_CELL = 5
# Samples in rows: each row has at least this many, and all are held in memory to be turned.
_FEWEST_IN_A_ROW = 400
_MOST_ROWS = 64
_MOST_ROW_LETTERS = 20_000_000
_NUMBER = re.compile(r"(?<![^\s,;|\"\[])[-+]?\.?\d")
_ENCLOSED = re.compile(r'"[^"]*"?|\[[^]]*]?|\{[^}]*}?')
_ITEM = r"(?:[-+]?[\d.]+(?:e[-+]?\d+)?'?[,;| ]+'?)"
_LIST = re.compile(rf"[\s\"'\[{{(]*{_ITEM}{{5}}|\"?\[{_ITEM}[-+\d]")
# As a sketch prints for a plotter: "ECG:513", perhaps after the serial monitor's time.
_LABELLED = re.compile(
    r"([^\W\d][\w ()\[\]]{0,40}?) ?[:=]\s*([-+]?[\d.]+(?:e[-+]?\d+)?|nan)(?![\d:])"
)
_MONITOR_TIME = re.compile(r"([\d:.]+) -> ")
ONE_TO_A_ROW = "save it with one sample to a row"


def lines_of(file: TextIO) -> tuple[Iterator[str], int]:
    """The file's lines with one sample in each, and how many heading lines were added."""
    lines = iter(partial(file.readline, _LONGEST_LINE), "")
    start = list(islice(lines, _MOST_ROWS))
    long = [at for at, line in enumerate(start) if len(_NUMBER.findall(line)) >= _FEWEST_IN_A_ROW]
    heading = next((line for line in start[::-1] if not re.search(r"\d", line) and "," in line), "")
    separators = "\t;," if re.search("[\t;]", heading) or not heading else ","
    listing = [
        at for at, line in enumerate(start) if _has_list(line, separators, alone=at not in long)
    ]
    if 2 * len(listing) >= len(start) > 2 or {*listing} & {*long}:
        raise InputError(f"line {listing[0] + 1} has many samples in one cell; {ONE_TO_A_ROW}")
    if not long:
        head = head_of(lines := _whole(chain(start, lines)))
        if labels := _labels(head):
            first = next(at for at, line in enumerate(head) if tuple(_values(line)) == labels)
            samples = _unlabelled(chain(head[first:], lines), labels)
            return chain(head[:first], ["\t".join(labels) + "\n"], samples), 1
        return chain(head, lines), 0
    rows = "".join(start[long[0] :]) + file.read(_MOST_ROW_LETTERS)
    if len(rows) > _MOST_ROW_LETTERS:
        raise InputError(
            f"rows of samples are read up to {_MOST_ROW_LETTERS // 10**6} MB; use columns"
        )
    filled = [row for row in rows.splitlines() if row.strip("[] ")]
    return chain(start[: long[0]], _turned(filled)), 0


def head_of(lines: Iterator[str]) -> list[str]:
    """Enough lines to judge the layout by, however long the leads were off at first."""
    head, with_digits = [], 0
    for line in islice(lines, _MOST_HEAD_LINES):
        head.append(line)
        with_digits += any(map(str.isdigit, line))
        if with_digits == _SURVEYED_LINES:
            break
    return head


def _has_list(line: str, separators: str, *, alone: bool) -> bool:
    """Whether a cell holds a list of numbers; with `alone`, even if it is the line's only cell."""
    bare = _ENCLOSED.sub("", line).strip().strip(",")
    separator = next((each for each in separators if each in bare), None)
    cells = _ENCLOSED.findall(line) + (bare.split(separator) if separator else [])
    return bool(bare or alone) and any(map(_LIST.match, cells))


def _values(line: str) -> dict[str, str]:
    timed = _MONITOR_TIME.match(line)
    rest = line[timed.end() :] if timed else line
    values = dict(_LABELLED.findall(rest))
    if not values or re.search(r"\d", _LABELLED.sub("", rest)):
        return {}
    return {"time": timed[1]} | values if timed else values


def _labels(head: list[str]) -> tuple[str, ...]:
    """The labels of the lines that hold the ECG, if most lines have labels."""
    numbered = [line for line in head if re.search(r"\d", line)]
    found = Counter(tuple(_values(line)) for line in numbered)
    if 2 * found.pop((), 0) >= len(numbered):
        return ()
    usual = [labels for labels, count in found.most_common() if count > len(numbered) / 10]
    with_lead = [each for each in usual if any(kind(label(name)) == "lead" for name in each)]
    return next(iter(with_lead + usual), ())


def _unlabelled(lines: Iterator[str], labels: tuple[str, ...]) -> Iterator[str]:
    """A line with other labels becomes an empty comment."""
    for line in lines:
        values = _values(line)
        if values.keys() & (set(labels) - {"time"}):
            yield "\t".join(values.get(name, "nan") for name in labels) + "\n"
        else:
            yield "#\n" if values else line


def _whole(lines: Iterator[str]) -> Iterator[str]:
    """A quoted cell that runs over lines is joined to its first; blanks keep the numbering."""
    for line in lines:
        if len(line) == _LONGEST_LINE:
            raise InputError(
                f"a line is over {_LONGEST_LINE} letters long, and is no row of samples"
            )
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


def _turned(rows: list[str]) -> Iterator[str]:
    """Each row is a channel, perhaps after its name."""
    if len(rows) > _MOST_ROWS:
        raise InputError(
            f"it has {len(rows)} long rows, which look like many recordings; save one of them"
        )
    for cells in zip_longest(*map(_cells, rows), fillvalue=""):
        yield "\t".join(cells) + "\n"


def _cells(row: str) -> list[str]:
    row = re.sub(r'^"([^"]*)"$', r"\1", row.strip()).removesuffix(",").strip("[]")
    separator = next((each for each in "\t;|" if each in row), None)
    spaced = len(re.findall(r"\d +[-+.\d]", row)) >= _FEWEST_IN_A_ROW // 2
    if separator is None and spaced:
        return row.split()
    try:
        return next(csv.reader([row], delimiter=separator or ",", skipinitialspace=True))
    except csv.Error as error:
        raise InputError("a row of samples has a stray quote") from error
