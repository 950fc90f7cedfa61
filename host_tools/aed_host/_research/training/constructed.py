"""Cases for scoring, of shapes that training never draws.

Training builds its beats from bell curves and from mitdb, and its waves from three harmonics. These
cases are drawn with straight lines or half cosines, or are the beats of resting ECGs at other
rates.
"""

from collections.abc import Callable

import numpy as np
from scipy.signal import butter, find_peaks, sawtooth, sosfilt, sosfiltfilt

from aed.signals import INPUT_HZ
from aed_host._research.training.augment import Rng, in_band, log_uniform

SECONDS = 12
_T_S = np.arange(SECONDS * INPUT_HZ) / INPUT_HZ
_QRS_BAND = butter(2, (8, 30), "bandpass", fs=INPUT_HZ, output="sos")
_Beat = Callable[[np.ndarray], np.ndarray]  # of the seconds since its QRS began


def narrow_tachycardia(rng: Rng) -> np.ndarray:
    """A QRS of 50 to 100 ms, at 155 to 300 a minute."""
    period_s = 60 / rng.uniform(155, 300)
    return _repeated(_narrow(period_s, rng), period_s, rng)


def hurried(ecg_mv: np.ndarray, rng: Rng) -> np.ndarray:
    """The median beat of a sinus rhythm at 155 to 300 a minute, its T wave brought forward."""
    ecg_mv = in_band(ecg_mv)
    before, after = INPUT_HZ // 10, INPUT_HZ * 2 // 5
    sharp_mv = sosfiltfilt(_QRS_BAND, ecg_mv)[before:-after]
    upright = max((sharp_mv, -sharp_mv), key=lambda side: np.quantile(side, 0.995))
    peaks = find_peaks(upright, distance=after)[0]
    peaks = peaks[upright[peaks] >= 0.5 * np.sort(upright[peaks])[-3]]
    beat_mv = np.median([ecg_mv[at : at + before + after] for at in peaks], axis=0)
    beat_mv -= np.linspace(beat_mv[0], beat_mv[-1], len(beat_mv))
    period_s, t_s = 60 / rng.uniform(155, 300), np.arange(-before, after) / INPUT_HZ
    t_s = np.where(t_s < 0.06, t_s, 0.06 + (t_s - 0.06) * (period_s / 0.8) ** 0.6)
    return _repeated(lambda since_s: np.interp(since_s, t_s, beat_mv), period_s, rng)


def flutter(rng: Rng) -> np.ndarray:
    """A sawtooth of 240 to 340 a minute, up to 0.7 of the QRS, with 2:1 to 6:1 conduction."""
    cycle_s = 60 / rng.uniform(240, 340)
    period_s = cycle_s * rng.integers(2, 7)
    beats = _repeated(_narrow(period_s, rng), period_s, rng)
    teeth = sawtooth(2 * np.pi * _T_S / cycle_s, rng.uniform(0.15, 0.85)) / 2
    return beats + rng.uniform(0.15, 0.7) * abs(beats).max() * teeth


def ectopy(rng: Rng) -> np.ndarray:
    """Bigeminy or trigeminy at 55 to 110 a minute, with a large T wave after the wide beat."""
    period_s, every = 60 / rng.uniform(55, 110), rng.integers(2, 4)
    normal, wide = _narrow(period_s, rng), _wide(period_s, rng)
    size, early_s = rng.choice((-1, 1)) * rng.uniform(0.7, 2.5), rng.uniform(0.2, 0.4) * period_s

    def group(since_s: np.ndarray) -> np.ndarray:
        beats = sum(normal(since_s - number * period_s) for number in range(every - 1))
        return beats + size * wide(since_s - (every - 1) * period_s + early_s)

    return _repeated(group, every * period_s, rng)


def with_tremor(ecg_mv: np.ndarray, rng: Rng) -> np.ndarray:
    """A triangle or a band of noise at 4 to 12 Hz, of 0.2 to 0.5 of the QRS from peak to peak."""
    hz, count = rng.uniform(4, 12), len(ecg_mv)
    if rng.random() < 0.5:
        wave = sawtooth(2 * np.pi * hz * np.arange(count) / INPUT_HZ, 0.5)
    else:
        band = butter(2, (hz - 0.7, hz + 0.7), "bandpass", fs=INPUT_HZ, output="sos")
        wave = sosfilt(band, rng.standard_normal(2 * count))[count:]
    return ecg_mv + wave * rng.uniform(0.2, 0.5) * _size(in_band(ecg_mv)) / _size(wave)


def wide_tachycardia(rng: Rng) -> np.ndarray:
    """A QRS of 140 to 200 ms, at 170 to 260 a minute."""
    period_s = 60 / rng.uniform(170, 260)
    return _repeated(_wide(period_s, rng), period_s, rng)


def generator_wave(rng: Rng) -> np.ndarray:
    """A sine or a triangle of 3 to 10 Hz, as a signal generator gives for ventricular flutter."""
    angle = 2 * np.pi * rng.uniform(3, 10) * _T_S
    return (np.sin(angle) if rng.random() < 0.5 else sawtooth(angle, 0.5)) / 2


def at_some_size(wave: np.ndarray, rng: Rng) -> np.ndarray:
    """0.4 to 3 mV of either polarity, with an amplifier's noise."""
    gain = rng.choice((-1, 1)) * log_uniform(rng, 0.4, 3) / np.ptp(wave)
    return gain * wave + rng.normal(0, 0.008, len(wave))


def _size(wave: np.ndarray) -> float:
    return float(np.median(np.ptp(wave.reshape(-1, 2 * INPUT_HZ), axis=1)))


def _repeated(beat: _Beat, period_s: float, rng: Rng) -> np.ndarray:
    starts_s = np.arange(-1 - rng.random() * period_s, SECONDS + 1, period_s)
    return np.sum([beat(_T_S - at_s) for at_s in rng.normal(starts_s, 0.003)], axis=0)


def _narrow(period_s: float, rng: Rng) -> _Beat:
    qrs_s = rng.uniform(0.05, 0.1)
    corners = [
        (0, 0),
        (0.15, -rng.uniform(0, 0.2)),
        (0.45, 1),
        (0.75, -rng.uniform(0, 0.8)),
        (1, 0),
    ]
    return _outline(qrs_s, corners, rng.uniform(-0.3, 0.45), period_s, rng)


def _wide(period_s: float, rng: Rng) -> _Beat:
    qrs_s = min(rng.uniform(0.14, 0.2), 0.65 * period_s)
    corners = [(0, 0), (rng.uniform(0.35, 0.6), 1), (1, -rng.uniform(0, 0.3))]
    return _outline(qrs_s, corners, -rng.uniform(0.3, 0.8), period_s, rng)


def _outline(
    qrs_s: float, corners: list[tuple[float, float]], t_height: float, period_s: float, rng: Rng
) -> _Beat:
    """`corners` are (share of the QRS, height). The T wave ends as Bazett's formula has it."""
    qt_s = max(0.4 * period_s**0.5, qrs_s + 0.1)
    t_wave = [(qrs_s + 0.55 * (qt_s - qrs_s), t_height), (qt_s, 0)]
    times_s, heights = np.transpose([(at * qrs_s, height) for at, height in corners] + t_wave)
    rounded = rng.random() < 0.5

    def beat(since_s: np.ndarray) -> np.ndarray:
        numbers = np.arange(len(times_s))
        whole, part = np.divmod(np.interp(since_s, times_s, numbers), 1)
        part = (1 - np.cos(np.pi * part)) / 2 if rounded else part
        return np.interp(whole + part, numbers, heights)

    return beat
