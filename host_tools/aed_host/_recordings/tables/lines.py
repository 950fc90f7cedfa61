"""A table's lines, with one sample in each."""

import csv
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice, zip_longest
from typing import TextIO

from aed_host._base.errors import InputError

_SURVEYED_LINES = 400
_MOST_HEAD_LINES = 200_000
_LONGEST_LINE = 100_000
_MOST_LINES_A_CELL = 5
# Samples in rows: each row has at least this many, and all are held in memory to be turned.
_FEWEST_IN_A_ROW = 400
_MOST_ROWS = 64
_MOST_ROW_LETTERS = 20_000_000
_NUMBER = re.compile(r"(?<![^\s,;|\"\[])[-+]?\.?\d")


def lines_of(file: TextIO) -> Iterator[str]:
    lines = iter(partial(file.readline, _LONGEST_LINE), "")
    start = list(islice(lines, _MOST_ROWS))
    long = [at for at, line in enumerate(start) if len(_NUMBER.findall(line)) >= _FEWEST_IN_A_ROW]
    if not long:
        return _whole(chain(start, lines))
    rows = "".join(start[long[0] :]) + file.read(_MOST_ROW_LETTERS)
    if len(rows) > _MOST_ROW_LETTERS:
        raise InputError(
            f"rows of samples are read up to {_MOST_ROW_LETTERS // 10**6} MB; use columns"
        )
    return chain(start[: long[0]], _turned([row for row in rows.splitlines() if row.strip("[] ")]))


def head_of(lines: Iterator[str]) -> list[str]:
    """Enough to judge the layout by, however long the leads were off at first."""
    head, with_digits = [], 0
    for line in islice(lines, _MOST_HEAD_LINES):
        head.append(line)
        with_digits += any(map(str.isdigit, line))
        if with_digits == _SURVEYED_LINES:
            break
    return head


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
    row = row.strip().removesuffix(",").strip("[]")
    separator = next((each for each in "\t;|" if each in row), None)
    spaced = len(re.findall(r"\d +[-+.\d]", row)) >= _FEWEST_IN_A_ROW // 2
    if separator is None and spaced:
        return row.split()
    try:
        return next(csv.reader([row], delimiter=separator or ",", skipinitialspace=True))
    except csv.Error as error:
        raise InputError("a row of samples has a stray quote") from error
