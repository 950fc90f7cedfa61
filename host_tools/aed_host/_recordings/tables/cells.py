"""What one cell of a table says: a number, a time of day, a name with a unit, or nothing."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

import numpy as np

from aed_host._recordings.names import SECONDS, UNITS, Label, plain

_MISSING = {"", "-", "--", "\u2013", "\u2014", "?", "na", "n/a", "#n/a", "#nv", "null", "none"}
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")
_DATE = r"(?:[\d./-]{8,10}|\d\d?[ -][a-z]{3,9}[ -]\d{2,4}|[a-z]{3,9} \d\d?,? \d{4}|\d+ days?)"
_CLOCK = re.compile(
    rf"\[?(?:{_DATE},?[ T])?(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?) ?(am|pm)?(?: {_DATE})?\]?",
    re.IGNORECASE,
)
# For each decimal mark: a number whose thousands are grouped with something else.
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([,'\u2019\s]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([.'\u2019\s]\d{3})+(,\d*)?"),
}


def trimmed(cell: str) -> str:
    """The cell without spaces and quotes. PhysioNet uses single quotes."""
    return cell.strip().strip("'\"\ufeff\u200b\x1a\0").removeprefix('="').strip()


def typed(text: str) -> str:
    """The text as it was meant, without the quoting that protects it from a spreadsheet."""
    text = text.strip()
    if quoted := re.fullmatch(r"=\"(.*)\"|'(.*)'", text):
        text = quoted[1] or quoted[2] or ""
    return re.sub(r"^'|(?<=;)'(?=[\s\"]*[-+=@])", "", text).strip()


def number(cell: str, decimal: str) -> float:
    """NaN for a cell that is empty or says so; ValueError for any other that is no number."""
    text = trimmed(cell).replace("\u2212", "-")
    if text.lower() in _MISSING or _SPREADSHEET_ERROR.fullmatch(text):
        return math.nan
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^\d+{decimal}-]", "", text)
    if "_" in text or (decimal == "," and "." in text):
        raise ValueError(cell)
    return float(text.replace(decimal, "."))


def numbers(column: Sequence[str], decimal: str) -> np.ndarray:
    """As `number` for each cell, and ten times as quick where all are plain."""
    joined = "\0".join(column)
    if "_" not in joined and (decimal == "." or "." not in joined):
        try:
            return np.array(joined.replace(decimal, ".").split("\0"), float).reshape(len(column))
        except ValueError:
            pass
    return np.array([number(cell, decimal) for cell in column])


def clock_s(cell: str) -> float:
    """Seconds from a clock time. Only an ISO date counts: 01/02 could be either way round."""
    text = trimmed(cell)
    if text[4:5] == "-" and ":" in text:
        moment = datetime.fromisoformat(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    match = _CLOCK.fullmatch(text)
    if match is None:
        raise ValueError(cell)
    hours = int(match[1] or 0)
    if match[4]:
        hours = hours % 12 + 12 * (match[4].lower() == "pm")
    return 3600 * hours + 60 * int(match[2]) + float(match[3].replace(",", "."))


def kind(cell: str) -> str:
    """One of "number", "clock", "missing" and "text"."""
    for decimal in _GROUPED:
        try:
            return "missing" if math.isnan(number(cell, decimal)) else "number"
        except ValueError:
            pass
    try:
        clock_s(cell)
    except ValueError:
        return "text"
    return "clock"


def decimal_mark(column: Iterable[str]) -> str | None:
    """The column's decimal mark, or None if nothing shows it, as with 1,234 alone."""
    doubtful, hundreds = None, False
    for cell in map(trimmed, column):
        hundreds = hundreds or re.fullmatch(r"-?[1-9]\d\d", cell) is not None
        for mark, other in (".,", ",."):
            if mark in cell and _GROUPED[other].fullmatch(cell):
                doubtful = other
            elif mark in cell and kind(cell) == "number":
                return mark
    # Among whole numbers in the hundreds, and no plain fraction, it is thousands.
    return doubtful if hundreds else None


def is_unit(text: str) -> bool:
    return plain(text) in UNITS or plain(text) in SECONDS


def label(heading: str) -> Label:
    """Splits "ECG (mV)", "ECG [mV]", "ECG / mV", "ECG in mV" and "ecg_mv"."""
    text = " ".join(trimmed(unicodedata.normalize("NFKC", heading).strip().lstrip("#%")).split())
    for bracket in re.finditer(r"[(\[{](?:in )?([^)\]}]*)[)\]}]", text):
        if is_unit(bracket[1]):
            return Label(text.replace(bracket[0], "").strip(" _") or text, bracket[1].strip())
    # V is the name of a chest lead as well as of a unit.
    if plain(text) not in ("v", "leadv", "lead_v", "n"):
        if is_unit(text):
            return Label(text, text)
        for split in re.finditer(r" in |[\s_/,.:-]+|(?<=[a-z])(?=Ms$|Mv$)|(?=[muμ]V$)", text):
            if split.start() and is_unit(text[split.end() :]):
                return Label(text[: split.start()], text[split.end() :])
    return Label(text, "")
