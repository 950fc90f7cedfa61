"""segments.csv, from the databases' own annotations.

A case is the first 8 s, starting on a whole second, that lie in one annotated rhythm with no lost
sample and nothing marked as noise or unreadable. The search goes on from its end. Its amplitude is
the median peak-to-peak of each second, after a zero-phase second-order Butterworth filter of 1 to
30 Hz over the case itself. The classes are:

    buried_vf           VF or flutter with over 60% of its Hann periodogram under 2 Hz
    coarse_vf, fine_vf  other VF or flutter, above 0.2 mV or not
    rapid_vt, other_vt  VT above 150 a minute or not, by the annotated beats in mitdb and by
                        autocorrelation elsewhere
    asystole            annotated asystole under 0.1 mV
    sinus               mitdb's normal rhythm with only normal beats
    other               any other annotated rhythm, unmarked cudb with 3 to 16 beats, and true
                        alarms for bradycardia or asystole
    false_alarm         the 8 s before a VF or VT alarm that the challenge's experts found false

These rules give the 12,764 PhysioNet cases of the published list, as `aed data FOLDER --offline -o
check.csv` shows.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import wfdb
from scipy import signal

from aed_host._base.errors import InputError
from aed_host._recordings import read
from aed_host._recordings.library import MISLABELLED

FOLDERS = ("cudb", "vfdb", "mitdb", "alarms")
ALARM_CLASSES = {
    "false Ventricular_Tachycardia": "false_alarm",
    "false Ventricular_Flutter_Fib": "false_alarm",
    "true Asystole": "other",
    "true Bradycardia": "other",
}
_LENGTH_S = 8
_BAND_HZ = (1, 30)
_BEATS = set("NLRBAaJSVrFejnE/fQ?")
_UNREADABLE = -1  # the subtype of a change of signal quality

_FINE_VF_MV = 0.2
_ASYSTOLE_MV = 0.1
_BURIED_BELOW_HZ, _BURIED_SHARE = 2, 0.6
_RAPID_VT_BPM = 150
# cudb marks little but VF, so a fast or beatless stretch outside it may be anything.
_UNMARKED_BEATS = range(3, 120 * _LENGTH_S // 60 + 1)
# The period is the first autocorrelation peak that is both clear and near the tallest.
_PERIODS_S = (0.15, 2.0)
_CLEAR_PEAK, _NEAR_TALLEST = 0.2, 0.7


class Segment(NamedTuple):
    record: str
    start_s: int
    end_s: int
    kind: str
    cpr: str = "none"


def derive(folder: Path, name: str) -> list[Segment]:
    """The cases of one record, such as "cudb/cu01"."""
    if name in MISLABELLED:
        return []
    path, database = folder / name, name.partition("/")[0]
    read(path)  # for its clear account of a missing or truncated file
    record = wfdb.rdrecord(str(path.absolute()), channels=[0])
    ecg_mv, rate_hz = record.p_signal[:, 0], round(record.fs)
    if database == "alarms":
        kinds = [
            kind for words, kind in ALARM_CLASSES.items() if words in " ".join(record.comments)
        ]
        end_s = len(ecg_mv) // rate_hz
        whole = np.isfinite(ecg_mv[-_LENGTH_S * rate_hz :]).all()
        return [Segment(name, end_s - _LENGTH_S, end_s, kind) for kind in kinds if whole]

    try:
        marks = wfdb.rdann(str(path.absolute()), "atr")
    except (ValueError, IndexError) as error:
        raise InputError(f"{path}.atr: it is damaged; delete it and fetch it again") from error
    symbols = np.array(marks.symbol)
    segments = []
    for start_s, rhythm in _stretches(ecg_mv, rate_hz, marks, database):
        start, stop = start_s * rate_hz, (start_s + _LENGTH_S) * rate_hz
        inside = symbols[slice(*np.searchsorted(marks.sample, (start, stop)))]
        beats = [symbol for symbol in inside if symbol in _BEATS]
        if kind := _classify(database, rhythm, ecg_mv[start:stop], rate_hz, beats):
            segments.append(Segment(name, start_s, start_s + _LENGTH_S, kind))
    return segments


def _stretches(
    ecg_mv: np.ndarray, rate_hz: int, marks: Any, database: str
) -> Iterator[tuple[int, str]]:
    """The cases' spans. Each starts on the first whole second from which one rhythm is readable."""
    rhythms = {"NOISE": 0, "N": 1}  # before its first annotation, only cudb's rhythm is known
    codes = np.full(len(ecg_mv), database == "cudb", np.int8)
    readable = np.ones(len(ecg_mv), bool)
    for sample, symbol, subtype, note in zip(
        marks.sample, marks.symbol, marks.subtype, marks.aux_note, strict=True
    ):
        if symbol == "~":
            readable[sample:] = subtype != _UNREADABLE
        elif symbol == "+" or (database == "cudb" and symbol in "[]"):
            rhythm = {"[": "VF", "]": "N"}.get(symbol) or note.strip("(\0")
            codes[sample:] = rhythms.setdefault(rhythm, len(rhythms))
    codes[~readable | np.isnan(ecg_mv)] = 0
    start_s = 0
    while (start_s + _LENGTH_S) * rate_hz <= len(codes):
        inside = codes[start_s * rate_hz : (start_s + _LENGTH_S) * rate_hz]
        if inside[0] and (inside == inside[0]).all():
            yield start_s, list(rhythms)[inside[0]]
            start_s += _LENGTH_S
        else:
            start_s += 1


def _classify(
    database: str, rhythm: str, ecg_mv: np.ndarray, rate_hz: int, beats: list[str]
) -> str | None:
    if rhythm == "N" and database == "cudb":
        return "other" if len(beats) in _UNMARKED_BEATS else None
    if rhythm == "N" and database == "mitdb":
        return "sinus" if set(beats) == {"N"} else "other"
    if rhythm not in ("VF", "VFIB", "VFL", "VT", "ASYS"):
        return "other"

    band = signal.butter(2, _BAND_HZ, "bandpass", fs=rate_hz, output="sos")
    ecg_mv = signal.sosfiltfilt(band, ecg_mv)
    amplitude_mv = np.median(np.ptp(ecg_mv.reshape(_LENGTH_S, -1), axis=1))
    if rhythm == "ASYS":
        return "asystole" if amplitude_mv < _ASYSTOLE_MV else None
    if rhythm == "VT":
        counted = database == "mitdb"
        rate_bpm = len(beats) * 60 / _LENGTH_S if counted else _repeat_rate_bpm(ecg_mv, rate_hz)
        return "rapid_vt" if rate_bpm > _RAPID_VT_BPM else "other_vt"
    frequencies_hz, power = signal.periodogram(ecg_mv, rate_hz, "hann")
    if power[frequencies_hz < _BURIED_BELOW_HZ].sum() > _BURIED_SHARE * power.sum():
        return "buried_vf"
    return "coarse_vf" if amplitude_mv > _FINE_VF_MV else "fine_vf"


def _repeat_rate_bpm(ecg_mv: np.ndarray, rate_hz: int) -> float:
    """The rate at which the signal repeats, or 0 if it does not clearly repeat."""
    centred = ecg_mv - ecg_mv.mean()
    likeness = signal.correlate(centred, centred)[len(centred) - 1 :]
    shortest, longest = (int(period_s * rate_hz) for period_s in _PERIODS_S)
    searched = likeness[shortest:longest]
    least = max(_CLEAR_PEAK * likeness[0], _NEAR_TALLEST * searched.max())
    peaks, _ = signal.find_peaks(searched, height=least)
    return 60 * rate_hz / (shortest + peaks[0]) if len(peaks) else 0.0
