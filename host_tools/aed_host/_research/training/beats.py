"""Trains of beats, of random shape or cut from a recording.

The recordings hold few ventricular rhythms, and a network would learn their shapes by heart. These
teach the rule itself: wide beats are shocked when fast and never when slow; narrow ones never.
"""

import numpy as np
import wfdb
from scipy.signal.windows import tukey

from aed.signals import INPUT_HZ
from aed_host._recordings.library import Clip, Library, Segment

_QRS_S = {"narrow": (0.06, 0.1), "wide": (0.12, 0.26), "agonal": (0.18, 0.5)}
_T_HEIGHT = {"narrow": (-0.15, 0.35), "wide": (-0.9, -0.15), "agonal": (-0.5, 0.2)}
_LIMB = {
    "narrow": (0.09, 0.15),
    "wide": (0.06, 0.3),
    "agonal": (0.1, 0.25),
}  # as a share of the QRS
_VARIETY = {"narrow": 0.03, "wide": 0.3, "agonal": 0.15}  # from beat to beat
_SYMBOLS = {"V": "wide", "N": "narrow", "L": "aberrant", "R": "aberrant"}  # in the annotations
# The spread of the intervals between such beats. VT is regular, and atrial fibrillation is not.
_IRREGULARITY = {"wide": (0, 0.07), "narrow": (0, 0.2), "aberrant": (0.1, 0.22)}
_BEFORE_S, _AFTER_S = 0.2, 0.5  # what is cut around an annotated beat


def annotated(library: Library, record: str) -> dict[str, list[Segment]]:
    """A record's beats that no other follows closely, by their width."""
    found: dict[str, list[Segment]] = {width: [] for width in _IRREGULARITY}
    # Only mitdb tells them apart.
    if record.startswith("mitdb/") and library.path(record + ".atr").is_file():
        marks = wfdb.rdann(str(library.path(record)), "atr")
        times_s = marks.sample / marks.fs
        for at_s, next_s, symbol in zip(times_s, times_s[1:], marks.symbol, strict=False):
            if symbol in _SYMBOLS and at_s > _BEFORE_S and next_s - at_s > _AFTER_S + 0.1:
                found[_SYMBOLS[symbol]].append(
                    Segment(record, at_s - _BEFORE_S, at_s + _AFTER_S, "")
                )
    return found


def strung(
    width: str, beat: Clip, rate_bpm: float, seconds: int, rng: np.random.Generator
) -> np.ndarray:
    """One annotated beat over and over. Its T wave comes sooner at a higher rate."""
    period_s, beat_mv = 60 / rate_bpm, beat.ecg_mv
    beat_mv = beat_mv - np.linspace(beat_mv[:10].mean(), beat_mv[-10:].mean(), len(beat_mv))
    t_s = np.arange(len(beat_mv)) / beat.rate_hz - _BEFORE_S
    squeeze = min(period_s / 0.8, 1) ** rng.uniform(0.4, 0.8)
    warped_s = np.where(t_s < 0.08, t_s, 0.08 + (t_s - 0.08) * squeeze) * rng.uniform(0.9, 1.15)
    beat_mv = beat_mv * tukey(len(beat_mv), 0.3)
    spread, unsteadiness = rng.uniform(*_IRREGULARITY[width]), rng.uniform(0, 1) ** 2
    gaps_s = period_s * np.exp(rng.normal(0, spread, int(seconds / period_s * 2) + 9))
    now_s = np.arange(seconds * INPUT_HZ) / INPUT_HZ
    return sum(
        (
            rng.normal(1, 0.03 + 0.15 * unsteadiness) * np.interp(now_s - at_s, warped_s, beat_mv)
            for at_s in np.cumsum(gaps_s) - 1
            if at_s < seconds + 1
        ),
        np.zeros(len(now_s)),
    )


def train(width: str, rate_bpm: float, seconds: int, rng: np.random.Generator) -> np.ndarray:
    """Of about unit size. `width` is "narrow", "wide" or "agonal"."""
    period_s = 60 / rate_bpm
    qrs_s = min(rng.uniform(*_QRS_S[width]), 0.65 * period_s)
    stretch = min(period_s, 1.3) ** 0.5
    # A row a wave: seconds from the main peak, height, and seconds to rise and to fall.
    waves = np.array(
        [
            (0, 1, *qrs_s * rng.uniform(*_LIMB[width], 2)),
            (
                -qrs_s * rng.uniform(0.2, 0.4),
                rng.normal(0, 0.3),
                *qrs_s * rng.uniform(0.05, 0.15, 2),
            ),
            (
                qrs_s * rng.uniform(0.15, 0.45),
                rng.normal(0, 0.4),
                *qrs_s * rng.uniform(0.05, 0.15, 2),
            ),
            (
                qrs_s / 4 + stretch * rng.uniform(0.2, 0.32),
                rng.uniform(*_T_HEIGHT[width]),
                *stretch * rng.uniform(0.05, 0.12, 2),
            ),
        ]
    )
    unsteadiness = rng.uniform(0, 1) ** 2
    gaps_s = period_s * np.exp(rng.normal(0, 0.12 * unsteadiness, int(seconds / period_s * 2) + 3))
    t_s = np.arange(-INPUT_HZ // 4, INPUT_HZ) / INPUT_HZ
    signal = np.zeros((seconds + 4) * INPUT_HZ)
    starts = np.round((np.cumsum(gaps_s) - gaps_s[0] * rng.random()) * INPUT_HZ).astype(int)
    for start in starts[starts < len(signal) - len(t_s)]:
        at_s, height, rise_s, fall_s = waves.T[:, :, None]
        height = height + rng.normal(0, 0.02 + _VARIETY[width] * unsteadiness, (len(waves), 1))
        width_s = np.where(t_s < at_s, rise_s, fall_s)
        shapes = height * np.exp(-0.5 * ((t_s - at_s) / width_s) ** 2)
        signal[start : start + len(t_s)] += shapes.sum(axis=0)
    return signal[2 * INPUT_HZ : -2 * INPUT_HZ]
