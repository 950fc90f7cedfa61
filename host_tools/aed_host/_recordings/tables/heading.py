"""What the lines above a table state: its rate, and its channels' names, units and scales.

Instruments word this in many ways, but nearly all come to a key with one value, or with one for
each channel. So the lines are first turned into such statements, and then read by one vocabulary.
"""

import csv
import json
import re
from dataclasses import dataclass, field
from typing import Any

from aed_host._recordings import names
from aed_host._recordings.names import MILLIVOLTS, SECONDS, Label, letters, plain
from aed_host._recordings.tables import cells

Statement = tuple[str, list[str]]

_NUMBER = r"(\d*[.,]?\d+(?:e[-+]?\d+)?)"
_RATE_ANYWHERE = re.compile(
    rf"(?:sampl\w*[ _]?(?:rate|freq\w*)|\bfs\b)(?:\W*hz)?[^\w.]*{_NUMBER}"
    r"(?:[ ,;\t\"]*(k?)(?:hz|hertz|sps)|[ ,;\t\"]*$)",
    re.IGNORECASE,
)
_RATE_KEY = re.compile(
    r"(fs|sr|srate|sfreq|rate|freq(uency)?|.*sampl\w*(rate|freq\w*)|.*(abtast|messrate|echantillon|"
    r"muestr|campion|amostr|bemonster|probkow|дискрет|サンフ|采样|取樣).*)(hz)?"
)
_INTERVAL_KEY = re.compile(r"(sampl\w*|x|time)?(interval|period|increment)|dt|delta[xt]")
_NAMES_KEY = re.compile(r"channel(title|name|label)s?|columns?|labels?|titles|signames?")
_UNITS_KEY = re.compile(r"(vertical|y)?unit(s|name|label)?|range")
# PLUX's ECG sensors: the amplifier's gain over the supply in mV, from their data sheets.
_PLUX_RANGES_PER_MV = {"bitalino": 1100 / 3300, "biosignalsplux": 1019 / 3000}


@dataclass
class Heading:
    """By column. A list of values that is shorter than the table belongs to its last columns."""

    rate_hz: float | None = None
    names: dict[int, str] = field(default_factory=dict)
    units: dict[int, str] = field(default_factory=dict)
    counts_per_mv: dict[int, float] = field(default_factory=dict)
    used: set[int] = field(default_factory=set)  # the lines that stated something


def read(lines: dict[int, str], separator: str, width: int) -> Heading:
    """`width` is the count of columns up to the last with numbers."""
    heading, block = Heading(), _channel_block(lines)
    for number, line in lines.items():
        if number not in block:
            below = lines.get(number + 1, "")
            if _take(heading, _statements(line, separator), width) or _take_rate(heading, line):
                heading.used.add(number)
            _take(heading, _above_numbers(line, below, separator), width)
    if block:
        listed = [lines[number].strip() for number in block[1:]]
        _take(heading, [("labels", listed[::2]), ("units", listed[1::2])], width)
        heading.used.update(block)
    return heading


def is_naming(key: str) -> bool:
    return bool(_NAMES_KEY.fullmatch(letters(key)))


def stated(statements: list[Statement], width: int) -> Heading:
    heading = Heading()
    _take(heading, statements, width)
    return heading


def _channel_block(lines: dict[int, str]) -> list[int]:
    """BIOPAC's "2 channels", after which each has a line for its name and one for its unit."""
    for number, line in lines.items():
        if count := re.fullmatch(r"(\d{1,3}) channels?\W*", line):
            block = list(range(number, number + 1 + 2 * int(count[1])))
            return block if block[-1] in lines else []
    return []


def _statements(line: str, separator: str) -> list[Statement]:
    text = line.strip().lstrip("#%\ufeff ")
    if text.startswith("{"):
        try:
            return _of_json(json.loads(text))
        except (ValueError, RecursionError, TypeError, LookupError, AttributeError):
            return []
    if interval := re.fullmatch(rf"({_NUMBER} ?\w+)/sample\W*", text, re.IGNORECASE):
        return [("interval", [interval[1]])]
    key, rest, *_ = *re.split(r"\"?\s*(?::=|[=:]\t?|[,;\t|]) ?", text, maxsplit=1), ""
    if re.fullmatch(rf"\"?{_NUMBER} ?\w*\"?", rest.strip(",;\t "), re.IGNORECASE):
        return [(key, [cells.trimmed(rest.strip(",;\t "))])]  # it may have a decimal comma
    try:
        values = next(csv.reader([rest], delimiter=separator if separator != " " else ","), [])
    except csv.Error:
        return []
    while values and not values[-1].strip(",; "):
        values.pop()
    return [(key, [cells.trimmed(value.strip(",;")) for value in values])] if values else []


def _above_numbers(line: str, below: str, separator: str) -> list[Statement]:
    """An oscilloscope puts "Increment" over its value."""
    pairs = zip(line.split(separator), below.split(separator), strict=False)
    return [(key, [cells.trimmed(value)]) for key, value in pairs if letters(key) == "increment"]


def _of_json(heading: dict[str, Any]) -> list[Statement]:
    """OpenSignals has an object for each device, whose columns stand side by side."""
    devices = [each for each in heading.values() if isinstance(each, dict) and "column" in each]
    if not devices:
        lists = {key: each if isinstance(each, list) else [each] for key, each in heading.items()}
        return [(key, list(map(str, values))) for key, values in lists.items()]
    labels, units, counts = [], [], []
    for device in devices:
        sensors = dict(zip(device["label"], device["sensor"], strict=False))
        bits = dict(zip(device["column"][::-1], device.get("resolution", ())[::-1], strict=False))
        per_mv = [each for kind, each in _PLUX_RANGES_PER_MV.items() if kind in device["device"]]
        for column in device["column"]:
            ecg, converted = "ECG" in sensors.get(column, ""), device.get("convertedValues")
            labels.append(str(column if sensors.get(column, "RAW") == "RAW" else sensors[column]))
            units.append("mV" if ecg and converted else "")
            scaled = ecg and not converted and per_mv and 0 < bits.get(column, 0) <= 32
            counts.append(str(2 ** bits[column] * per_mv[0]) if scaled else "")
    rate = [str(devices[0]["sampling rate"])]
    return [("rate", rate), ("labels", labels), ("units", units), ("counts per mV", counts)]


def _take(heading: Heading, statements: list[Statement], width: int) -> bool:
    """Record what the statements say, and return whether any was understood."""
    understood = False
    for key, values in statements:
        if not values:
            continue
        word = letters(key)
        placed = dict(zip(range(width - 1, -1, -1), reversed(values), strict=False))
        quantity = re.fullmatch(rf"{_NUMBER} ?([^\W\d]*)", values[0], re.IGNORECASE)
        size = amount(quantity[1]) if quantity else 0.0
        unit = plain(quantity[2]) if quantity else ""
        if size and (_RATE_KEY.fullmatch(word) or unit == "hertz") and unit not in SECONDS:
            heading.rate_hz = heading.rate_hz or size * (1000 if unit == "khz" else 1)
        elif size and _INTERVAL_KEY.fullmatch(word) and (unit or "s") in SECONDS:
            heading.rate_hz = heading.rate_hz or _rate_hz(size * SECONDS[unit or "s"])
        elif is_naming(key) and len(values) <= width:
            heading.names |= {at: name for at, name in placed.items() if name}
        elif _UNITS_KEY.fullmatch(word) and len(values) <= width:
            units = {
                at: value.split()[-1] for at, value in placed.items() if value.strip("* ").strip()
            }
            # A range only shows the unit where none is named.
            heading.units = units | heading.units if word == "range" else heading.units | units
        elif word == "countspermv":
            heading.counts_per_mv |= {at: amount(n) for at, n in placed.items() if amount(n)}
        # Over a single column, in any language, a value shows by itself what it is.
        elif width == len(values) == 1 and plain(values[0]) in MILLIVOLTS and not _is_lead(key):
            heading.units[0] = values[0]
        elif width == len(values) == 1 and _is_lead(values[0]):
            heading.names[0] = values[0]
        else:
            continue
        understood = True
    return understood


def _is_lead(name: str) -> bool:
    return names.kind(Label(name, "")) == "lead" and plain(name) not in MILLIVOLTS


def _take_rate(heading: Heading, line: str) -> bool:
    """A rate in the middle of a title."""
    if match := _RATE_ANYWHERE.search(line):
        heading.rate_hz = heading.rate_hz or amount(match[1]) * (1000 if match[2] else 1)
    return bool(match)


def amount(text: str) -> float:
    """The number in the text, or 0 if it is not a number that an instrument could state."""
    size = float(text.replace(",", ".")) if re.fullmatch(_NUMBER, text, re.IGNORECASE) else 0.0
    return size if 1e-15 < size < 1e15 else 0.0


def _rate_hz(interval_s: float) -> float:
    """An interval is rounded: 0.00277778 s stands for 360 Hz."""
    rate_hz = 1 / interval_s
    return round(rate_hz) if abs(rate_hz - round(rate_hz)) < 2e-5 * rate_hz else rate_hz
