"""WFDB records, read a stretch at a time through the wfdb package."""

import re
import shutil
from collections import Counter
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from aed_host._base import scratch
from aed_host._base.errors import InputError
from aed_host._base.text import open_text
from aed_host._recordings.annotations import Note, origin_of
from aed_host._recordings.channel import Channel
from aed_host._recordings.contents import Contents
from aed_host._recordings.names import IN_ASCII

# Bits that a sample takes on disk, by format (signal(5) in the WFDB Applications Guide).
_BITS = {"8": 8, "16": 16, "24": 24, "32": 32, "61": 16, "80": 8, "160": 16, "212": 12}
_FLUTTER_MARKS = {"[": "VF or flutter starts", "]": "VF or flutter ends"}
_LARGEST_HEADER_BYTES = 5_000_000
_PERSONAL = re.compile(r"name|patient|subject|birth|\b(id|dob|mrn|pid|serial)\b", re.IGNORECASE)


def read(header_path: Path) -> Contents:
    try:
        record, sources = _readable(header_path)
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
            # wfdb reads a record of no stated length only to its end.
            whole = wfdb.rdrecord(record, start, header.sig_len and stop, smooth_frames=False)
        except Exception as error:
            raise InputError(f"{header_path}: its samples cannot be read ({error})") from error
        return whole.e_p_signal

    # Format 8 stores differences, so a sample's value rests on all those before it.
    whole_only = header.sig_len is None or any("8" in part.fmt for part in parts)
    everything = cache(partial(frames, 0, length))

    def samples(index: int, per_frame: int, start: int, stop: int) -> np.ndarray:
        if whole_only:
            return everything()[index][start:stop]
        signal = frames(start // per_frame, -(-stop // per_frame))[index]
        return signal[start % per_frame :][: stop - start]

    layout, single = parts[0], len(parts) == 1
    uncalibrated = _uncalibrated(Path(f"{record}.hea")) if single else []
    channels = []
    for index, per_frame in enumerate(layout.samps_per_frame):
        name = layout.sig_name[index] or ""
        assumed = f"{name or 'the ECG'} has no gain; WFDB's 200 steps a mV is assumed"
        channels.append(
            Channel(
                name,
                float(header.fs) * per_frame,
                length * per_frame,
                partial(samples, index, per_frame),
                _rails(layout, index) if single else None,
                unit=layout.units[index],
                counts=abs(layout.adc_gain[index]),
                doubt=assumed if index in uncalibrated else "",
                aliases=(f"signal {index + 1}",),
            )
        )
    warnings: list[str] = []
    origin = origin_of(_notes(header_path.absolute(), float(header.fs), warnings))
    origin.comments = tuple(line for line in header.comments or () if not _PERSONAL.search(line))
    return Contents(channels, origin, sources, warnings, millivolts_are_leads=True)


def _readable(header_path: Path) -> tuple[str, tuple[Path, ...]]:
    """The record as wfdb reads it rightly, and its files.

    A header that must be mended is written to a scratch folder, among links to the rest.
    """
    folder, main = header_path.parent, header_path.with_suffix(".hea").name
    texts = {main: _mended(header_path)}
    if re.match(r"\S*/", "".join(_lines(texts[main])[:1])):  # a record in segments
        for name in _first_words(texts[main]):
            texts[f"{name}.hea"] = _mended(folder / f"{name}.hea")
    signals = {name for text in texts.values() for name in _first_words(text)}
    signals = {name for name in signals if (folder / name).is_file() and Path(name).name == name}
    sources = (header_path, *(folder / name for name in sorted({*texts, *signals} - {main})))
    as_written = header_path.name == main and all(
        (folder / name).read_bytes().split() == text.encode().split()
        for name, text in texts.items()
    )
    if not as_written:
        mended = scratch.lasting()
        for name in signals - set(texts):
            try:
                (mended / name).symlink_to((folder / name).absolute())
            except OSError:  # as on Windows
                shutil.copyfile(folder / name, mended / name)
        for name, text in texts.items():
            (mended / name).write_text(text, "ascii")
        folder = mended
    # An absolute path, so that wfdb never takes a name for a web address.
    return str((folder / main).absolute().with_suffix("")), sources


def _lines(text: str) -> list[str]:
    return [line for line in map(str.strip, text.splitlines()) if line and line[0] != "#"]


def _first_words(text: str) -> list[str]:
    """The segments or signal files that a header names."""
    return [word for line in _lines(text)[1:] if (word := line.split()[0]) != "~"]


def _mended(header_path: Path) -> str:
    """wfdb drops what is not ASCII, which makes V of µV, and refuses some usual record lines."""
    if header_path.stat().st_size > _LARGEST_HEADER_BYTES:
        raise ValueError
    with open_text(header_path) as file:
        text = file.read().translate(IN_ASCII).encode("ascii", "ignore").decode()
    line = _lines(text)[0]
    name, *fields = line.split()
    if fields[2:3] == ["0"] and not all(each.startswith("~") for each in _lines(text)[1:]):
        del fields[2:]  # a length of 0 is one that is not stated
    if not re.fullmatch(r"([\d:.]+( \d+/\d+/\d{4})?)?", " ".join(fields[3:])):
        del fields[3:]  # the start, which is not used
    return text.replace(line, " ".join((re.sub(r"\.\w+$", "", name), *fields)), 1)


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
    signals = [line.split() for line in _lines(header_path.read_text("latin-1"))[1:]]
    gains = [fields[2] if len(fields) > 2 else "0" for fields in signals]
    return [index for index, gain in enumerate(gains) if re.match(r"0(\.0*)?($|[(/])", gain)]


def _notes(header_path: Path, rate_hz: float, warnings: list[str]) -> list[Note]:
    """The annotations that carry words, such as changes of rhythm."""
    if not header_path.with_suffix(".atr").is_file():
        return []
    try:
        marks = wfdb.rdann(str(header_path.with_suffix("")), "atr")
    except Exception:
        warnings.append(f"{header_path.stem}.atr is not a WFDB annotation file, and is passed over")
        return []
    words = [
        note.strip("\0") or _FLUTTER_MARKS.get(symbol)
        for note, symbol in zip(marks.aux_note, marks.symbol, strict=True)
    ]
    return [
        (int(sample) / (marks.fs or rate_hz), text)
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
