"""EDF, EDF+ and BDF, a stretch at a time (Kemp et al. 1992; Kemp and Olivan 2003).

edfio writes these files for us, but it loads a BDF file whole, hides when each data record starts,
and stops at one uncalibrated channel. So they are read here.
"""

import re
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from aed_host._base.errors import InputError
from aed_host._recordings.annotations import origin_of
from aed_host._recordings.channel import Channel
from aed_host._recordings.contents import Contents

# EDF has no value for a lost sample and only whole data records, so annotations say both.
LOST = "Signal lost"  # in every channel, or with ": " and a label in that one
END = "Recording ends"
# A time-stamped annotation list of EDF+: onset, optional duration, and texts.
_LIST = re.compile(rb"([-+]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)")
# The header has each of these fields for all signals before the next.
_FIELD_BYTES = {
    "label": 16, "transducer": 80, "unit": 8, "physical_min": 8, "physical_max": 8,
    "digital_min": 8, "digital_max": 8, "filters": 80, "samples": 8,
}  # fmt: skip
_READ_RECORDS = 600

Note = tuple[float, float, str]  # start, length, text


@dataclass
class _File:
    path: Path
    signals: list[dict[str, str]]
    sample_bytes: int
    offsets: np.ndarray  # of each signal within a data record, and of its end
    record_s: float
    promised: int  # data records; -1 while a recording is still being written

    @property
    def data_bytes(self) -> int:
        return self.path.stat().st_size - 256 * (len(self.signals) + 1)

    def bytes_of(self, index: int, first: int, last: int) -> np.ndarray:
        """One signal's part of these data records, a row for each."""
        size = int(self.offsets[-1])
        start = 256 * (len(self.signals) + 1) + first * size
        records = np.fromfile(self.path, np.uint8, (last - first) * size, offset=start)
        return records.reshape(-1, size)[:, self.offsets[index] : self.offsets[index + 1]]

    def codes(self, index: int, start: int, stop: int) -> np.ndarray:
        count, width = int(self.signals[index]["samples"]), self.sample_bytes
        stored = self.bytes_of(index, start // count, -(-stop // count)).reshape(-1, width)
        # Laid in the high bytes of a word and shifted down, which keeps the sign.
        words = np.zeros((len(stored), 4), np.uint8)
        words[:, 4 - width :] = stored
        return (words.view("<i4")[:, 0] >> 8 * (4 - width))[start % count :][: stop - start]


def read(path: Path) -> Contents:
    try:
        file = _header(path)
    except ValueError as error:
        raise InputError("its EDF header is damaged or cut short") from error
    records, spare_bytes = divmod(file.data_bytes, int(file.offsets[-1]))
    if records < 1:
        raise InputError("it is truncated: it has no whole data record")
    warnings = []
    if records < file.promised or (spare_bytes and file.promised < 0):
        promised = f" of {file.promised}" if file.promised > 0 else ""
        warnings.append(f"it is truncated: only {records}{promised} data records are whole")

    texts = [at for at, each in enumerate(file.signals) if each["label"][1:] == "DF Annotations"]
    onsets, notes = _annotations(file, texts, records)
    end_s = min([t_s for t_s, _, text in notes if text == END], default=onsets[-1] + file.record_s)
    channels = []
    for at in sorted(set(range(len(file.signals))) - set(texts)):
        channel = _channel(file, at, records)
        marks = (LOST, f"{LOST}: {channel.name}")
        lost = [(t_s, t_s + length_s) for t_s, length_s, text in notes if text in marks]
        runs = np.round(_spans(onsets, file.record_s, lost) * channel.rate_hz)
        channels.append(channel.placed(runs, round(end_s * channel.rate_hz)))
    told = [(t_s, text) for t_s, _, text in notes if text.partition(": ")[0] not in (END, LOST)]
    return Contents(channels, origin_of(told), warnings=warnings)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _text(field: bytes) -> str:
    """The standard asks for ASCII, but a µ comes in either of two encodings."""
    try:
        return field.decode().strip(" \0")
    except UnicodeDecodeError:
        return field.decode("latin-1").strip(" \0")


def _header(path: Path) -> _File:
    with path.open("rb") as file:
        fixed = file.read(256)
        count = int(_text(fixed[252:]))
        signals: list[dict[str, str]] = [{} for _ in range(count)]
        for name, size in _FIELD_BYTES.items():
            for signal in signals:
                signal[name] = _text(file.read(size))
    sample_bytes, record_s = 3 if fixed[0] == 0xFF else 2, _number(_text(fixed[244:252]))
    sizes = [int(signal["samples"]) * sample_bytes for signal in signals]
    if min(sizes) < 0 or not sum(sizes) or not 0 < record_s < np.inf:
        raise ValueError
    promised = int(_text(fixed[236:244]))
    return _File(path, signals, sample_bytes, np.cumsum([0, *sizes]), record_s, promised)


def _channel(file: _File, index: int, records: int) -> Channel:
    signal, count = file.signals[index], int(file.signals[index]["samples"])
    codes = partial(file.codes, index)
    raw = Channel(
        signal["label"], count / file.record_s, count * records, codes, unit=signal["unit"]
    )
    ends = ("physical_min", "physical_max", "digital_min", "digital_max")
    try:
        low, high, low_code, high_code = (_number(signal[name]) for name in ends)
        counts = (high_code - low_code) / (high - low)
        half_step = 0.5 / abs(counts)
    except (ValueError, ZeroDivisionError):
        return replace(raw, fault=f"{raw.name or 'a channel'} has no calibration")
    return replace(
        raw,
        read=lambda start, stop: (codes(start, stop) - low_code) / counts + low,
        rails=(min(low, high) + half_step, max(low, high) - half_step),
        counts=abs(counts),
    )


def _annotations(file: _File, signals: list[int], records: int) -> tuple[np.ndarray, list[Note]]:
    """When each data record starts, and the notes."""
    onsets, notes = [], []
    for first in range(0, records if signals else 0, _READ_RECORDS):
        last = min(first + _READ_RECORDS, records)
        for parts in zip(*(file.bytes_of(at, first, last) for at in signals), strict=True):
            lists = _LIST.findall(b"\0".join(part.tobytes() for part in parts))
            if not lists:
                raise InputError("a data record lacks its start time")
            onsets.append(float(lists[0][0]))
            for onset, length, texts in lists:
                for text in filter(None, texts.decode(errors="replace").split("\x14")):
                    notes.append((float(onset) - onsets[0], float(length or 0), text))
    return np.array(onsets) - onsets[0] if onsets else np.arange(records) * file.record_s, notes


def _spans(onsets: np.ndarray, record_s: float, lost: list[tuple[float, float]]) -> np.ndarray:
    """The unbroken stretches, as `Channel.placed` takes them but in seconds."""
    breaks = np.flatnonzero(np.abs(np.diff(onsets) - record_s) > 1e-4) + 1
    spans = []
    for first, last in zip([0, *breaks], [*breaks, len(onsets)], strict=True):
        start_s, stop_s = onsets[first], onsets[first] + (last - first) * record_s
        shift_s = first * record_s - start_s
        for lost_s, found_s in [*sorted(lost), (stop_s, stop_s)]:
            if start_s < min(lost_s, stop_s):
                spans.append((start_s, start_s + shift_s, min(lost_s, stop_s) - start_s))
            start_s = max(start_s, found_s)
    return np.array(spans)
