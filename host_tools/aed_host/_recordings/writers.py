"""Signals and their events as WFDB, EDF+, CSV or TSV."""

import csv
import math
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from aed_host._base.errors import InputError
from aed_host._base.files import writing
from aed_host._recordings.annotations import Note, describe
from aed_host._recordings.names import IN_ASCII
from aed_host._recordings.recording import Event
from aed_host._recordings.spool import Spool

_LOST_CODE = -32768
# Short of the rails, so that no reader takes a peak for clipping.
_FULLEST_CODE = 32000
# An EDF header gives a range in eight letters, and the spool keeps seven digits.
LARGEST_VALUE = 4e6
_FINEST_GAIN = 10_000
_LONGEST_WFDB_NOTE = 255
_TABLE_NAMES = {"IMP": "impedance"}


class Signal(NamedTuple):
    name: str
    unit: str
    lead: bool = False  # of the ECG, whatever it is called


def write(
    path: str | os.PathLike[str],
    signals: Sequence[Signal],
    rows: Iterable[np.ndarray],
    rate_hz: int,
    inputs: Iterable[Path] = (),
    events: Iterable[Event] = (),
) -> list[Path]:
    """Write arrays of [samples, signals] in the format the suffix names. NaN is lost signal."""
    target = Path(path)
    if not target.suffix and not target.is_dir():
        target = target.with_suffix(".hea")
    writer = {".csv": _table, ".tsv": _table, ".edf": _edf, ".hea": _wfdb}.get(
        target.suffix.lower()
    )
    if writer is None:
        raise InputError(f"{path}: name the output .csv, .tsv, .edf, or .hea for WFDB")
    if writer is _wfdb and not re.fullmatch(r"[-\w]+\.hea", target.name, re.ASCII):
        raise InputError(f"{path}: a WFDB record's name has only letters, digits, - and _")
    with writing(target, inputs) as draft:
        spool = Spool(len(signals))
        for batch in rows:
            spool.append(np.where(np.isfinite(batch), batch, np.nan))
        if not spool.length:
            raise InputError(f"{path}: there is no signal to write")
        last_s = (spool.length - 1) / rate_hz
        notes = [(min(max(t_s, 0), last_s), describe(kind, data)) for t_s, kind, data in events]
        writer(draft, signals, spool, rate_hz, sorted(notes, key=lambda note: note[0]))
        return [target.parent / file.name for file in sorted(draft.parent.iterdir())]


def _table(
    path: Path, signals: Sequence[Signal], spool: Spool, rate_hz: int, notes: list[Note]
) -> None:
    texts = defaultdict(list)
    for t_s, text in notes:
        texts[round(t_s * rate_hz)].append(text)
    names = [_column_name(signal) for signal in signals]
    with path.open("w", encoding="utf-8", newline="") as file:
        separator = "\t" if path.suffix.lower() == ".tsv" else ","
        table = csv.writer(file, delimiter=separator, lineterminator="\n")
        table.writerow(["time_s", *names, *(["events"] if notes else [])])
        rows = (row for batch in spool.batches() for row in (batch.round(5) + 0.0).tolist())
        for index, row in enumerate(rows):
            cells = [f"{index / rate_hz:.3f}", *("" if math.isnan(x) else x for x in row)]
            if notes:
                cells.append(inert(" / ".join(texts.get(index, ()))))
            table.writerow(cells)


def _column_name(signal: Signal) -> str:
    name = _TABLE_NAMES.get(signal.name, signal.name)
    if signal.lead and "ecg" not in name.lower():
        name = f"ecg {name}"
    unit = "" if signal.unit == "NU" else signal.unit
    return "_".join(re.findall(r"[^\W_]+", f"{name} {unit}".lower()))


def inert(text: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, and may start a cell at a semicolon."""
    return re.sub(r"(^|;)(?=[\s\"]*[-+=@])", r"\1'", text)


def _scales(spool: Spool) -> tuple[np.ndarray, np.ndarray]:
    """For each signal, round numbers such that (value - centre) * gain fits 16 bits."""
    lows = np.fmin.reduce([np.fmin.reduce(batch) for batch in spool.batches()])
    highs = np.fmax.reduce([np.fmax.reduce(batch) for batch in spool.batches()])
    lows, highs = np.nan_to_num(lows), np.nan_to_num(highs)
    if max(-lows.min(), highs.max()) > LARGEST_VALUE:
        raise InputError(f"a signal goes beyond {LARGEST_VALUE:.0f}; is its unit right?")
    centres = np.round((lows + highs) / 2)
    reach = np.maximum(highs - centres, centres - lows).clip(_FULLEST_CODE / _FINEST_GAIN)
    reach = reach.clip(np.abs(centres) / 100)  # so that the header has the digits for it
    decades = 10 ** np.floor(np.log10(_FULLEST_CODE / reach))
    return centres, np.floor(_FULLEST_CODE / reach / decades) * decades


def _codes(batch: np.ndarray, centres: np.ndarray, gains: np.ndarray) -> np.ndarray:
    return np.nan_to_num(np.round((batch - centres) * gains), nan=_LOST_CODE).astype("<i2")


def _ascii(text: str, size: int) -> str:
    return re.sub(r"[^ -~]", "?", text.translate(IN_ASCII))[:size]


def _wfdb(
    path: Path, signals: Sequence[Signal], spool: Spool, rate_hz: int, notes: list[Note]
) -> None:
    import wfdb

    count = len(signals)
    centres, gains = _scales(spool)
    sums = np.zeros(count, np.int64)
    # wfdb writes samples only from one array that holds them all.
    with path.with_suffix(".dat").open("wb") as file:
        for batch in spool.batches():
            codes = _codes(batch, centres, gains)
            sums += codes.sum(axis=0)
            file.write(codes.tobytes())
    wfdb.Record(
        record_name=path.stem,
        n_sig=count,
        fs=rate_hz,
        sig_len=spool.length,
        file_name=[f"{path.stem}.dat"] * count,
        fmt=["16"] * count,
        adc_gain=gains.tolist(),
        baseline=[round(-baseline) for baseline in centres * gains],
        units=[re.sub(r"[^\w^%/-]", "", _ascii(each.unit, 20)) or "NU" for each in signals],
        adc_res=[16] * count,
        adc_zero=[0] * count,
        init_value=_codes(spool.rows(0, 1), centres, gains)[0].tolist(),
        checksum=(sums % 65536).tolist(),
        block_size=[0] * count,
        sig_name=_distinct([_ascii(signal.name, 60).strip() for signal in signals]),
    ).wrheader(write_dir=str(path.parent), expanded=False)
    if notes:
        wfdb.wrann(
            path.stem,
            "atr",
            # A note at sample 0 would be taken for a definition, and not shown.
            np.array([max(round(t_s * rate_hz), 1) for t_s, _ in notes]),
            symbol=['"'] * len(notes),
            aux_note=[_ascii(text, _LONGEST_WFDB_NOTE) for _, text in notes],
            write_dir=str(path.parent),
        )


def _distinct(names: list[str]) -> list[str]:
    return [f"{name} {at + 1}" if name in names[:at] else name for at, name in enumerate(names)]


def _edf(
    path: Path, signals: Sequence[Signal], spool: Spool, rate_hz: int, notes: list[Note]
) -> None:
    import edfio

    from aed_host._recordings.formats.edf import END, LOST

    centres, gains = _scales(spool)
    padding = np.zeros((-spool.length % rate_hz, len(signals)), "<i2")
    codes = np.concatenate([*(_codes(each, centres, gains) for each in spool.batches()), padding])
    marks = [edfio.EdfAnnotation(round(t_s, 3), None, text) for t_s, text in notes]
    lost = codes == _LOST_CODE
    everywhere = lost.all(axis=1)
    gaps = [(LOST, everywhere)] + [
        (f"{LOST}: {_ascii(each.name, 16).strip()}", there & ~everywhere)
        for each, there in zip(signals, lost.T, strict=True)
    ]
    for text, there in gaps:
        edges = np.flatnonzero(np.diff(there, prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2).tolist():
            marks.append(edfio.EdfAnnotation(start / rate_hz, (stop - start) / rate_hz, text))
    if len(padding):
        marks.append(edfio.EdfAnnotation(spool.length / rate_hz, None, END))
    codes[lost] = 0
    channels = []
    for signal, column, centre, gain in zip(signals, codes.T, centres, gains, strict=True):
        # The header gives the range in eight letters, so it ends on round values.
        reach = _FULLEST_CODE + 400
        channels.append(
            edfio.EdfSignal.from_digital(
                np.ascontiguousarray(column),
                rate_hz,
                label=_ascii(signal.name, 16),
                physical_dimension=_ascii(signal.unit, 8),
                physical_range=(centre - reach / gain, centre + reach / gain),
                digital_range=(-reach, reach),
            )
        )
    edfio.Edf(channels, annotations=marks).write(path)
