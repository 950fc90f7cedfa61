"""Trains of beats, of random shape or cut from a recording.

The recordings hold few ventricular rhythms, and a network would learn their shapes by heart. These
teach the rule itself: wide beats are shocked when fast and never when slow; narrow ones never.
"""

from collections.abc import Callable, Iterable

import numpy as np
import wfdb
from scipy.signal.windows import tukey

from aed.signals import INPUT_HZ
from aed_host._recordings.library import Clip, Library, Segment
from aed_host._research.training.augment import Rng, log_uniform

_QRS_S = {"narrow": (0.05, 0.11), "wide": (0.12, 0.26), "agonal": (0.18, 0.5)}
_T_HEIGHT = {"narrow": (-0.45, 0.7), "wide": (-0.9, -0.15), "agonal": (-0.5, 0.2)}
# The time that the main wave takes to rise or to fall, as a share of the QRS.
_LIMB = {"narrow": (0.09, 0.23), "wide": (0.08, 0.3), "agonal": (0.1, 0.25)}
_VARIETY = {"narrow": 0.03, "wide": 0.3, "agonal": 0.15}  # from beat to beat
_SYMBOLS = {"V": "wide", "N": "narrow", "L": "aberrant", "R": "aberrant"}  # in the annotations
# The spread of the intervals between such beats. VT is regular, and atrial fibrillation is not.
_IRREGULARITY = {"wide": (0, 0.07), "narrow": (0, 0.2), "aberrant": (0.1, 0.22)}
# A recorded beat is stretched in time by this much. An infant's QRS is a third narrower.
_STRETCH = {"wide": (0.9, 1.15), "narrow": (0.6, 1.1), "aberrant": (0.9, 1.15)}
_BEFORE_S, _AFTER_S = 0.2, 0.5  # what is cut around an annotated beat
_AROUND_S = np.arange(-INPUT_HZ // 4, INPUT_HZ) / INPUT_HZ  # the times of a beat's samples

_Beat = Callable[[], np.ndarray]  # gives the next beat at those times, a little unlike the last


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


def strung(width: str, recorded: Clip, rate_bpm: float, seconds: int, rng: Rng) -> np.ndarray:
    """One annotated beat over and over."""
    period_s = 60 / rate_bpm
    spread = rng.uniform(*_IRREGULARITY[width]) * (width != "narrow" or rng.random() < 0.5)
    beat = _recorded(width, recorded, period_s, rng)
    return _laid(((at_s, beat) for at_s in _times_s(period_s, spread, seconds, rng)), seconds)


def train(width: str, rate_bpm: float, seconds: int, rng: Rng) -> np.ndarray:
    """A train of beats of about unit size. `width` is "narrow", "wide" or "agonal"."""
    period_s, unsteadiness = 60 / rate_bpm, rng.random() ** 2
    beat = _drawn(width, period_s, unsteadiness, rng)
    times_s = _times_s(period_s, 0.12 * unsteadiness, seconds, rng)
    return _laid(((at_s, beat) for at_s in times_s), seconds)


def ectopy(recorded: Clip | None, rate_bpm: float, seconds: int, rng: Rng) -> np.ndarray:
    """Sinus rhythm in which every second, third or fourth beat is early and wide, or a couplet."""
    period_s = 60 / rate_bpm
    normal = _drawn("narrow", period_s, 0, rng)
    wide = _recorded("wide", recorded, 1, rng) if recorded else _drawn("wide", period_s, 0, rng)
    gain = rng.choice((-1, 1)) * log_uniform(rng, 0.7, 4) * np.ptp(normal()) / np.ptp(wide())
    every, coupling_s = rng.integers(2, 5), max(rng.uniform(0.5, 0.8) * period_s, 0.32)
    run = 2 if rng.random() < 0.2 and 2 * coupling_s + 0.3 < 2 * period_s else 1
    first = int(rng.integers(every))
    beats: list[tuple[float, _Beat]] = []
    for number, at_s in enumerate(_times_s(period_s, 0.03, seconds, rng), first):
        if number % every:
            beats.append((at_s, normal))
        else:
            early_s = at_s - period_s + coupling_s * np.arange(1, run + 1)
            beats += [(each_s, lambda: gain * wide()) for each_s in early_s]
    return _laid(beats, seconds)


def flutter(atrial_bpm: float, seconds: int, rng: Rng) -> np.ndarray:
    """Atrial flutter that conducts one wave in two to eight, steadily or not."""
    cycle_s, ratio = 60 / atrial_bpm, rng.integers(2, 9)
    count = int((seconds + 3) / cycle_s)
    gaps = np.maximum(ratio + rng.integers(-1, 2, count) * (rng.random() < 0.4), 2)
    beat = _drawn("narrow", ratio * cycle_s, 0, rng)
    beats = _laid(
        ((at_s, beat) for at_s in (np.cumsum(gaps) + rng.random()) * cycle_s - 2), seconds
    )
    return beats + rng.uniform(0.1, 0.8) * np.ptp(beats) * waves(atrial_bpm, seconds, rng, 0)


def waves(rate_bpm: float, seconds: int, rng: Rng, wander: float) -> np.ndarray:
    """A smooth wave of unit size from peak to peak, with a little of its next two harmonics."""
    t_s = np.arange(seconds * INPUT_HZ) / INPUT_HZ
    rates_hz = rate_bpm / 60 * (1 + wander * np.sin(rng.uniform(0.5, 4) * t_s + rng.uniform(0, 7)))
    angle = 2 * np.pi * np.cumsum(rates_hz) / INPUT_HZ
    sizes = (1, 0.4 * rng.random() ** 2, 0.2 * rng.random() ** 2)
    wave = np.sum([x * np.sin(n * angle + rng.uniform(0, 7)) for n, x in enumerate(sizes, 1)], 0)
    return wave / np.ptp(wave)


def swelling(rate_bpm: float, seconds: int, rng: Rng) -> np.ndarray:
    """A smooth wave, steady or waxing and waning: ventricular flutter, torsades or a tremor."""
    t_s = np.arange(seconds * INPUT_HZ) / INPUT_HZ
    depth = max(rng.uniform(-0.4, 0.9), 0)
    envelope = 1 - depth * np.sin(np.pi * t_s / rng.uniform(1, 5) + rng.uniform(0, 7)) ** 2
    return envelope * waves(rate_bpm, seconds, rng, max(rng.uniform(-0.05, 0.1), 0))


def _times_s(period_s: float, spread: float, seconds: int, rng: Rng) -> np.ndarray:
    gaps_s = period_s * np.exp(rng.normal(0, spread, int((seconds + 2) / period_s * 2) + 3))
    return np.cumsum(gaps_s) - gaps_s[0] * rng.random() - 1


def _laid(beats: Iterable[tuple[float, _Beat]], seconds: int) -> np.ndarray:
    margin = 2 * INPUT_HZ
    signal = np.zeros(seconds * INPUT_HZ + 2 * margin)
    for at_s, beat in beats:
        start = margin + round((at_s + _AROUND_S[0]) * INPUT_HZ)
        if 0 <= start < len(signal) - len(_AROUND_S):
            signal[start : start + len(_AROUND_S)] += beat()
    return signal[margin:-margin]


def _recorded(width: str, recorded: Clip, period_s: float, rng: Rng) -> _Beat:
    """A recorded beat, with its T wave brought forward at a higher rate."""
    beat_mv = recorded.ecg_mv
    beat_mv = beat_mv - np.linspace(beat_mv[:10].mean(), beat_mv[-10:].mean(), len(beat_mv))
    t_s = np.arange(len(beat_mv)) / recorded.rate_hz - _BEFORE_S
    squeeze = min(period_s / 0.8, 1) ** rng.uniform(0.4, 0.8)
    warped_s = np.where(t_s < 0.08, t_s, 0.08 + (t_s - 0.08) * squeeze)
    warped_s *= rng.uniform(*_STRETCH[width])
    shape_mv = np.interp(_AROUND_S, warped_s, beat_mv * tukey(len(beat_mv), 0.3))
    variety = 0.03 + 0.15 * rng.random() ** 2
    return lambda: rng.normal(1, variety) * shape_mv


def _drawn(width: str, period_s: float, unsteadiness: float, rng: Rng) -> _Beat:
    """R, Q, S and T, each a bell whose two sides may differ."""
    qrs_s = min(rng.uniform(*_QRS_S[width]), 0.65 * period_s)
    stretch = min(period_s, 1.3) ** 0.5
    q_s, s_s = -qrs_s * rng.uniform(0.2, 0.4), qrs_s * rng.uniform(0.15, 0.45)
    peaks_s = np.array([0, q_s, s_s, qrs_s / 4 + stretch * rng.uniform(0.2, 0.32)])[:, None]
    heights = np.array([1, rng.normal(0, 0.3), rng.normal(0, 0.4), rng.uniform(*_T_HEIGHT[width])])
    if width == "narrow":  # Q and S point away from R
        heights[1:3] = -abs(heights[1:3])
    limbs_s = np.vstack(
        (
            qrs_s * rng.uniform(*_LIMB[width], 2),
            qrs_s * rng.uniform(0.05, 0.15, (2, 2)),
            stretch * rng.uniform(0.05, 0.12, 2),
        )
    )
    widths_s = np.where(peaks_s > _AROUND_S, limbs_s[:, :1], limbs_s[:, 1:])
    bells = np.exp(-0.5 * ((_AROUND_S - peaks_s) / widths_s) ** 2)
    return lambda: rng.normal(heights, 0.02 + _VARIETY[width] * unsteadiness) @ bells
