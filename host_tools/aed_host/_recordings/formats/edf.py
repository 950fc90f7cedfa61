"""EDF and EDF+ files, read a stretch at a time through edfio."""

import re
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import accumulate
from pathlib import Path

import edfio
import numpy as np

from aed_host._base.errors import InputError
from aed_host._recordings.channel import Channel
from aed_host._recordings.recording import Event, Recording
from aed_host._recordings.roles import Label, assign

# EDF has no value for a lost sample and only whole data records, so annotations say both.
LOST = "Signal lost"
END = "Recording ends"
# A time-stamped annotation list of EDF+: onset, optional duration, and texts.
_LIST = re.compile(rb"([-+]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)")


def read(path: Path, lead: str | None, units: str | None) -> Recording:
    try:
        with path.open("rb") as file:
            promised = int(file.read(244)[236:])
        edf = _open(path)
        signals, records, record_s = edf.signals, edf.num_data_records, edf.data_record_duration
        channels = [_channel(path, index, each, records) for index, each in enumerate(signals)]
    except (ValueError, ArithmeticError, LookupError, UnboundLocalError) as error:
        raise InputError("its EDF header is damaged or cut short") from error
    if records < max(promised, 1):
        raise InputError(f"it is truncated: it has {records} of {promised} data records")

    onsets, notes = _annotations(path, records, record_s)
    end_s = min([t_s for t_s, _, text in notes if text == END], default=onsets[-1] + record_s)
    lost = [(t_s, t_s + length_s) for t_s, length_s, text in notes if text == LOST]
    spans = _spans(onsets, record_s, lost)
    labels = {
        index: Label(each.label, each.physical_dimension) for index, each in enumerate(signals)
    }
    roles = assign(labels, lead, units)
    for index in roles.used():
        if signals[index].physical_min == signals[index].physical_max:
            raise InputError(f"{signals[index].label} has no calibration")
    recording = roles.recording(
        [
            each.placed(np.round(spans * each.rate_hz), round(end_s * each.rate_hz))
            for each in channels
        ]
    )
    events: list[Event] = [
        (t_s, "note", {"text": text}) for t_s, _, text in sorted(notes) if text not in (LOST, END)
    ]
    recording.events = events.copy
    return recording


def _open(path: Path) -> edfio.Edf:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a wrong length, which `read` reports itself
        return edfio.read_edf(path, lazy_load_data=True, header_encoding="latin-1")


def _samples(path: Path, index: int, start: int, stop: int) -> np.ndarray:
    # Opened each time: edfio maps the file, and the pages it has read stay while it is open.
    signal = _open(path).signals[index]
    rate_hz = signal.sampling_frequency
    return signal.get_data_slice(start / rate_hz, stop / rate_hz)


def _channel(path: Path, index: int, signal: edfio.EdfSignal, records: int) -> Channel:
    low, high = sorted(signal.physical_range)
    half_step = (high - low) / (signal.digital_max - signal.digital_min) / 2
    length = signal.samples_per_data_record * records
    rails = (low + half_step, high - half_step)
    read = partial(_samples, path, index)
    return Channel(signal.label, signal.sampling_frequency, length, read, rails)


def _annotation_bytes(path: Path, records: int) -> Iterator[bytes]:
    """Of each data record. edfio gives no record's start time, without which a gap is unseen."""
    with path.open("rb") as file:
        count = int(file.read(256)[252:])
        fields = file.read(256 * count)
        labels = [fields[16 * index :][:16].strip() for index in range(count)]
        sizes = [2 * int(fields[216 * count + 8 * index :][:8]) for index in range(count)]
        offsets = [0, *accumulate(sizes)]
        wanted = [index for index, label in enumerate(labels) if label == b"EDF Annotations"]
        for record in range(records if wanted else 0):
            parts = []
            for index in wanted:
                file.seek(256 * (count + 1) + record * offsets[-1] + offsets[index])
                parts.append(file.read(sizes[index]))
            yield b"\0".join(parts)


def _annotations(
    path: Path, records: int, record_s: float
) -> tuple[np.ndarray, list[tuple[float, float, str]]]:
    """When each data record starts, and each note's start, length and text."""
    onsets, notes = [], []
    for raw in _annotation_bytes(path, records):
        lists = _LIST.findall(raw)
        if not lists:
            raise InputError("a data record lacks its start time")
        onsets.append(float(lists[0][0]))
        for onset, length, texts in lists:
            for text in filter(None, texts.decode(errors="replace").split("\x14")):
                notes.append((float(onset) - onsets[0], float(length or 0), text))
    return np.array(onsets) - onsets[0] if onsets else np.arange(records) * record_s, notes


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
