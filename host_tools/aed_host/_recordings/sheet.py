"""The small tables that users type, such as marks and labels, read as people save them.

A table may be text with any usual separator, decimal mark and encoding, or a workbook. A heading
may be in any letter case, with spaces for underscores and its unit in brackets, so "Start (s)" and
"start (ms)" both give start_s. Title rows, blank rows, further columns and lines that begin with #
are skipped.
"""

import csv
import difflib
import math
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from aed_host._base.errors import InputError
from aed_host._base.text import open_text
from aed_host._recordings.formats import workbook
from aed_host._recordings.names import SECONDS, letters, plain
from aed_host._recordings.tables import cells

_SEPARATORS = ",;\t| "
_LARGEST_BYTES = 50_000_000
_MOST_TITLE_LINES = 200
_NO_VALUE = ("", "-", "\u2013", "\u2014", "na", "n/a")
_FRACTION_OR_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_CLOCK = re.compile(r"\d+(:[0-5]\d){1,2}([.,]\d+)?( ?[ap]m)?", re.IGNORECASE)

Lines = Iterable[tuple[int, list[str]]]  # the cells of each, after its number


@dataclass(frozen=True)
class Row:
    place: str  # the file and the line
    _cells: dict[str, str]
    _units_s: dict[str, float]  # of each column, where its heading names a unit of time
    _decimal: str | None  # where the table shows it

    def has(self, name: str) -> bool:
        """Whether the table has this column."""
        return name in self._cells

    def text(self, name: str) -> str:
        return self._cells.get(name, "")

    def number(self, name: str) -> float | None:
        """A column whose name ends in _s comes in seconds, whatever unit its heading gives."""
        return self._number(name, self.text(name), self._units_s.get(name, 1), "a number")

    def seconds(self, name: str) -> float | None:
        """The cell in seconds, from a number or a clock time such as 12:34.5 or 1:02:03."""
        text, unit_s = self.text(name), self._units_s.get(name, 1)
        if _CLOCK.fullmatch(text):
            return cells.clock_s(text)
        if (typed := re.fullmatch(r"(.*\d)\s*(\w+)", text)) and plain(typed[2]) in SECONDS:
            text, unit_s = typed[1], SECONDS[plain(typed[2])]
        return self._number(name, text, unit_s, "a number of seconds or a time such as 12:34.5")

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")

    def _number(self, name: str, text: str, factor: float, wanted: str) -> float | None:
        if text.lower() in _NO_VALUE:
            return None
        decimal = cells.decimal_mark([text]) or self._decimal
        if decimal is None and _FRACTION_OR_THOUSANDS.fullmatch(text):
            raise self.error(f"{name} {text} may be a fraction or thousands; leave out the comma")
        try:
            value = cells.number(text, decimal or ".") * factor
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f'{name} must be {wanted}, not "{text[:40]}"')
        return value


@dataclass
class _Headings:
    line: int
    separator: str  # none in a workbook
    texts: list[str]
    columns: dict[str, list[int]]  # for each name that is wanted, the columns so headed


def read_sheet(path: Path, required: Sequence[str], optional: Sequence[str] = ()) -> list[Row]:
    """The rows under the line of headings that has every `required` name."""
    try:
        if path.stat().st_size > _LARGEST_BYTES:
            raise InputError(f"it is over the limit of {_LARGEST_BYTES // 10**6} MB")
        read = _of_workbook if workbook.is_workbook(path) else _of_text
        headings, lines = read(path, required, [*required, *optional])
        for name in optional:
            if name not in headings.columns and (near := _misspelt(name, headings, 0.8)):
                note = f'the column "{near}" is passed over; did you mean {name}?'
                print(f"aed: {path}: note: {note}", file=sys.stderr)
        return _rows(path, headings, lines)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _of_text(path: Path, required: Sequence[str], wanted: list[str]) -> tuple[_Headings, Lines]:
    with open_text(path) as file:
        texts = file.read().strip("\ufeff\x1a\0").split("\n")
    found = (
        _headings(line, separator, _words(text, separator), wanted)
        for line, text in enumerate(texts[:_MOST_TITLE_LINES], 1)
        for separator in _SEPARATORS
    )
    headings = _best(found, required)
    return headings, _split(texts, headings.line, headings.separator)


def _words(text: str, separator: str) -> list[str]:
    """The cells of what may be the headings. Spaces do not part a name from its unit."""
    text = re.sub(r" (?=[(\[])", "", text.strip()) if separator == " " else text
    start = text[: csv.field_size_limit()]
    return next(csv.reader([start], delimiter=separator, skipinitialspace=True), [])


def _split(texts: list[str], above: int, separator: str) -> Iterator[tuple[int, list[str]]]:
    """A quoted cell may run over lines, but a stray quote must not swallow the rows after it."""
    edges = " " if separator != "\t" else ""
    kept = ("" if text.startswith("#") else text.strip(edges) for text in texts[above:])
    reader = csv.reader((f"{text}\n" for text in kept), delimiter=separator, skipinitialspace=True)
    line = above + 1
    try:
        for row in reader:
            spanned = texts[line - 1 : above + reader.line_num]
            if len(spanned) > 1:
                next(csv.reader(spanned, reader.dialect, strict=True))
            yield line, row
            line += len(spanned)
    except csv.Error as error:
        raise InputError(f"line {line} has a quote that is not closed") from error


def _of_workbook(path: Path, required: Sequence[str], wanted: list[str]) -> tuple[_Headings, Lines]:
    tables, refusals = {}, []
    for name, rows in workbook.sheets(path).items():
        lines = list(enumerate(rows, 1))
        found = (_headings(line, "", row, wanted) for line, row in lines[:_MOST_TITLE_LINES])
        try:
            headings = _best(found, required)
            tables[name] = headings, lines[headings.line :]
        except InputError as error:
            refusals += [error] if rows else []
    if len(tables) > 1:
        raise InputError(f"the sheets {', '.join(tables)} each hold such a table; keep one")
    if not tables:
        raise refusals[0] if refusals else InputError("it is empty")
    return tables.popitem()[1]


def _headings(line: int, separator: str, texts: list[str], wanted: list[str]) -> _Headings:
    """Find the wanted columns. start_s matches "Start (s)", or failing that "Start time"."""
    whole = [letters(text) for text in texts]
    stems = [letters(cells.label(re.sub(r"[(\[].*", "", text)).name) for text in texts]
    loose = [re.sub(r"(?<=.)(time|id|name)$", "", stem) for stem in stems]
    columns = {}
    for name in wanted:
        stem = letters(cells.label(name).name)
        for keys, key in ((whole, letters(name)), (stems, stem), (loose, stem)):
            if key in keys:
                columns[name] = [at for at, each in enumerate(keys) if each == key]
                break
    return _Headings(line, separator, texts, columns)


def _best(found: Iterable[_Headings], required: Sequence[str]) -> _Headings:
    """The first line that has the most names, preferring one that is not a comment."""

    def merit(each: _Headings) -> tuple[int, bool, int]:
        names = each.columns.keys()
        return len(names & required), not _is_comment(each.texts), len(names)

    best = max((each for each in found if "".join(each.texts).strip()), key=merit, default=None)
    if best is None:
        raise InputError("it is empty")
    for name in required:
        if name not in best.columns:
            near = _misspelt(name, best, 0.7)
            hint = f'it has "{near}", so did you mean {name}?'
            needs = f"it needs the headings {', '.join(required)}"
            raise InputError(f"it has no column called {name}; {hint if near else needs}")
    for name, columns in best.columns.items():
        if len(columns) > 1:
            raise InputError(f"line {best.line} has {len(columns)} columns called {name}")
    return best


def _misspelt(name: str, headings: _Headings, likeness: float) -> str | None:
    taken = [at for columns in headings.columns.values() for at in columns]
    spare = {letters(text): text for at, text in enumerate(headings.texts) if at not in taken}
    near = difflib.get_close_matches(letters(name), spare, 1, likeness)
    return spare[near[0]].strip() if near else None


def _is_comment(texts: list[str]) -> bool:
    return "".join(texts[:1]).lstrip().startswith("#")


def _is_units(texts: list[str]) -> bool:
    """Whether this is a row of units: some cell is a unit of time, and none has a digit."""
    words = [plain(text).strip("()[]") for text in texts]
    return any(word in SECONDS for word in words) and not re.search(r"\d", "".join(words))


def _rows(path: Path, headings: _Headings, lines: Lines) -> list[Row]:
    columns = {name: at for name, (at,) in headings.columns.items()}
    values: dict[int, dict[str, str]] = {}
    width = len(headings.texts)
    units = [cells.label(text).unit for text in headings.texts]
    for line, texts in lines:
        if _is_comment(texts) or not letters("".join(texts)) or texts == headings.texts:
            continue
        if headings.separator in (",", " ") and any(map(str.isdigit, texts[width:])):
            raise InputError(f"line {line} has more cells than there are headings")
        padded = texts + [""] * width
        if not values and _is_units(texts):
            units = [text.strip("()[] ") or unit for text, unit in zip(padded, units, strict=False)]
        else:
            values[line] = {name: cells.typed(padded[at]) for name, at in columns.items()}
    units_s = {
        name: SECONDS.get(plain(units[at]), 1) for name, at in columns.items() if name[-2:] == "_s"
    }
    marks = (cells.decimal_mark([text]) for row in values.values() for text in row.values())
    shown = set(filter(None, marks))
    # Spreadsheets part cells with a semicolon where the decimal mark is a comma.
    if not shown and headings.separator == ";":
        shown = {"," for row in values.values() if "," in "".join(row.values())}
    decimal = shown.pop() if len(shown) == 1 else None
    word = "line" if headings.separator else "row"
    return [Row(f"{path}: {word} {line}", row, units_s, decimal) for line, row in values.items()]
