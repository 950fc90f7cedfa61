"""WFDB records, read a stretch at a time through the wfdb package."""

import re
from collections import Counter
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from aed_host._base.errors import InputError
from aed_host._recordings.channel import Channel
from aed_host._recordings.recording import Event, Recording
from aed_host._recordings.roles import Label, assign

# Bits that a sample takes on disk, by format (signal(5) in the WFDB Applications Guide).
_BITS = {"8": 8, "16": 16, "24": 24, "32": 32, "61": 16, "80": 8, "160": 16, "212": 12}
_FLUTTER_MARKS = {"[": "VF or flutter starts", "]": "VF or flutter ends"}


def read(header_path: Path, lead: str | None, units: str | None) -> Recording:
    # An absolute path, so that wfdb never takes a name for a web address.
    record = str(header_path.absolute().with_suffix(""))
    try:
        header = wfdb.rdheader(record, rd_segments=True)
    except OSError:
        raise
    except Exception as error:
        raise InputError("it is not a WFDB header, or it is cut short") from error
    parts = [part for part in getattr(header, "segments", [header]) if part is not None]
    if not parts or not header.n_sig or len(parts[0].file_name or ()) != header.n_sig:
        raise InputError("its header does not describe every signal")
    length = sum(_length_on_disk(part, header_path.parent) for part in parts)
    length = header.sig_len or length
    if not length:
        raise InputError("it has no samples")

    @lru_cache(maxsize=1)
    def frames(start: int, stop: int) -> list[np.ndarray]:
        try:
            if header.sig_len is None:
                # wfdb reads such a record only to its end.
                whole = wfdb.rdrecord(record, start, smooth_frames=False)
            else:
                whole = wfdb.rdrecord(record, start, stop, smooth_frames=False)
        except Exception as error:
            raise InputError(f"{header_path}: its samples cannot be read ({error})") from error
        return whole.e_p_signal

    def samples(index: int, per_frame: int, start: int, stop: int) -> np.ndarray:
        signal = frames(start // per_frame, -(-stop // per_frame))[index]
        return signal[start % per_frame :][: stop - start]

    layout = parts[0]
    channels = [
        Channel(
            layout.sig_name[index] or f"signal {index + 1}",
            float(header.fs) * per_frame,
            length * per_frame,
            partial(samples, index, per_frame),
            _rails(layout, index) if len(parts) == 1 else None,
        )
        for index, per_frame in enumerate(layout.samps_per_frame)
    ]
    uncalibrated = _uncalibrated(header_path) if len(parts) == 1 else []
    labels = {
        index: Label(channel.name, layout.units[index]) for index, channel in enumerate(channels)
    }
    roles = assign(labels, lead, units, by_unit=True)
    if (first := roles.used()[0]) in uncalibrated:
        roles.warnings.append(f"{labels[first].name} has no gain; WFDB's 200 steps a mV is assumed")
    recording = roles.recording(channels)
    recording.events = partial(_notes, record, float(header.fs))
    names = {name for part in parts for name in (*part.file_name, f"{part.record_name}.hea")}
    recording.files = (header_path, *(header_path.parent / name for name in sorted(names)))
    recording.comments = tuple(header.comments or ())
    return recording


def _length_on_disk(header: Any, folder: Path) -> int:
    """The frames in the signal files, which must be all that the header promises."""
    widths: Counter[tuple[str, str, int]] = Counter()
    for name, form, offset, per_frame in zip(
        header.file_name, header.fmt, header.byte_offset, header.samps_per_frame, strict=True
    ):
        if name != "~":
            widths[name, form, offset or 0] += per_frame
    lengths = []
    for (name, form, offset), width in widths.items():
        if not (folder / name).is_file():
            raise InputError(f"its signal file {name} is missing")
        if form in _BITS:
            lengths.append(((folder / name).stat().st_size - offset) * 8 // (_BITS[form] * width))
            if lengths[-1] < (header.sig_len or 0):
                raise InputError(
                    f"{name} is truncated: it has {lengths[-1]} of {header.sig_len} samples"
                )
    return min(lengths, default=0)


def _uncalibrated(header_path: Path) -> list[int]:
    """The signals for which wfdb fills in a gain without saying so."""
    lines = [line.split() for line in header_path.read_text("latin-1").splitlines()]
    signals = [fields for fields in lines if fields and not fields[0].startswith("#")][1:]
    gains = [fields[2] if len(fields) > 2 else "0" for fields in signals]
    return [index for index, gain in enumerate(gains) if re.match(r"0(\.0*)?($|[(/])", gain)]


def _notes(record: str, rate_hz: float) -> list[Event]:
    """The annotations that carry words, such as changes of rhythm."""
    if not Path(f"{record}.atr").is_file():
        return []
    try:
        marks = wfdb.rdann(record, "atr")
    except Exception as error:
        raise InputError(f"{record}.atr: it is not a WFDB annotation file") from error
    words = [
        note.strip("\0") or _FLUTTER_MARKS.get(symbol)
        for note, symbol in zip(marks.aux_note, marks.symbol, strict=True)
    ]
    return [
        (int(sample) / (marks.fs or rate_hz), "note", {"text": text})
        for sample, text in zip(marks.sample, words, strict=True)
        if text
    ]


def _rails(header: Any, index: int) -> tuple[float, float] | None:
    bits = header.adc_res[index]
    if not 0 < (bits or 0) <= 32:
        return None
    # A step and a half inside, since the lowest code stands for a lost sample.
    codes = (header.adc_zero[index] or 0) + np.array([-1, 1]) * (2 ** (bits - 1) - 1.5)
    low, high = sorted((codes - header.baseline[index]) / header.adc_gain[index])
    return float(low), float(high)
