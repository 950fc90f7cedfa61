"""The bench's signal generator, in mV.

It shares nothing with the generators that the networks are trained on, which add up bell curves and
sines. Here a beat is drawn through its corners, and VF is filtered noise or is drawn wave by wave.
"""

from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np
from scipy import signal
from scipy.interpolate import PchipInterpolator

RATE_HZ = 1000
SECONDS = 10
T_S = np.arange(SECONDS * RATE_HZ) / RATE_HZ

Rng = np.random.Generator
Corners = Sequence[tuple[float, float]]

# Between the complex's start and end: the share of its width, and the height.
QRS_SHAPES: dict[str, Corners] = {
    "qRs": ((0.15, -0.1), (0.45, 1.0), (0.75, -0.25)),
    "R": ((0.5, 1.0),),
    "RS": ((0.3, 1.0), (0.68, -0.9)),
    "rS": ((0.2, 0.25), (0.58, -1.0)),
    "QS": ((0.42, -1.0),),
    "rSR'": ((0.16, 0.4), (0.4, -0.45), (0.72, 1.0)),
    "notched R": ((0.3, 0.85), (0.48, 0.7), (0.66, 1.0)),
}
VF_KINDS = ("narrow band", "broad band", "wave by wave")

_QT_AT_60_S = 0.39
_LONGEST_QT_S = 0.46
_SHORTEST_T_S = 0.06
_P_CORNERS = ((-0.17, 0.0), (-0.125, 0.11), (-0.08, 0.0))
_MARGIN_S = 2  # beats are drawn from before the start until after the end


class Beat(NamedTuple):
    """Its tallest deflection is `size`; `t_wave` is a share of that, and negative if opposed."""

    shape: str = "qRs"
    width_ms: float = 85
    t_wave: float = 0.25
    p_wave: bool = False
    size: float = 1.0


def drawn(corners: Corners) -> np.ndarray:
    """A smooth line that turns at the corners, and is zero outside them."""
    times_s, heights = np.array(corners).T
    inside = slice(*np.searchsorted(T_S, times_s[[0, -1]]))
    line = np.zeros(len(T_S))
    line[inside] = PchipInterpolator(times_s, heights)(T_S[inside])
    return line


def sized(wave: np.ndarray, size_mv: float) -> np.ndarray:
    """Scaled so that its median second measures that from peak to peak."""
    return wave * size_mv / np.median(np.ptp(wave.reshape(SECONDS, -1), axis=1))


def onsets(rate_bpm: float, rng: Rng, spread: float = 0.01) -> np.ndarray:
    """The times of beats, whose intervals vary by up to `spread` of their mean."""
    period_s = 60 / rate_bpm
    count = round((SECONDS + 3 * _MARGIN_S) / period_s) + 2
    intervals_s = period_s * (1 + spread * rng.uniform(-1, 1, count))
    return np.cumsum(intervals_s) - _MARGIN_S - period_s * (1 + rng.random())


def beats(times_s: np.ndarray, *pattern: Beat) -> np.ndarray:
    """The pattern's beats in turn. The QT follows Bazett's formula, as far as there is room."""
    qt_s = min(_QT_AT_60_S * np.mean(np.diff(times_s)) ** 0.5, _LONGEST_QT_S)
    corners: list[tuple[float, float]] = [(times_s[0] - 1, 0.0)]
    for at_s, room_s, beat in zip(times_s, np.diff(times_s), cycle(pattern)):
        width_s, shape = beat.width_ms / 1000, QRS_SHAPES[beat.shape]
        t_end_s = min(max(qt_s, width_s + 3 * _SHORTEST_T_S), 0.98 * room_s)
        t_s = t_end_s - width_s
        tallest = max((height for _, height in shape), key=abs)
        has_room_for_p = at_s + _P_CORNERS[0][0] > corners[-1][0]
        own = [
            *(_P_CORNERS if beat.p_wave and has_room_for_p else ()),
            (0.0, 0.0),
            *((share * width_s, height) for share, height in shape),
            (width_s, 0.0),
            (width_s + 0.25 * t_s, 0.2 * beat.t_wave * tallest),
            (width_s + 0.62 * t_s, beat.t_wave * tallest),
            (t_end_s, 0.0),
        ]
        corners += [(at_s + after_s, beat.size * height) for after_s, height in own]
    return drawn(corners)


def sinus(rate_bpm: float, rng: Rng, shape: str = "qRs", t_wave: float = 0.25) -> np.ndarray:
    return beats(onsets(rate_bpm, rng, 0.03), Beat(shape, 85, t_wave, p_wave=True))


def atrial_fibrillation(rate_bpm: float, shape: str, rng: Rng) -> np.ndarray:
    """The faster it is conducted, the less its intervals can vary."""
    times_s = onsets(rate_bpm, rng, min(0.45, 1 - rate_bpm / 300))
    return beats(times_s, Beat(shape, 85, 0.15)) + sized(noise(5, 8, rng), 0.15)


def atrial_flutter(waves_a_beat: int, wave_share: float, shape: str, rng: Rng) -> np.ndarray:
    """Saw teeth at about 300 a minute, whose size is a share of the QRS complex's."""
    times_s = onsets(rng.uniform(270, 310), rng, 0.005)
    teeth = [(at_s + after_s, height) for at_s in times_s for after_s, height in _TOOTH]
    conducted = beats(times_s[::waves_a_beat] + 0.1, Beat(shape, 85, 0.1))
    return conducted + wave_share * drawn(teeth)


_TOOTH = ((0.0, 0.5), (0.09, 0.05), (0.14, -0.5))


def ectopy(rate_bpm: float, every: int, shape: str, rng: Rng) -> np.ndarray:
    """Sinus in which every `every`th beat comes early, wide and tall, with a large T wave."""
    times_s = onsets(rate_bpm, rng, 0.02)
    times_s[every - 1 :: every] -= 0.3 * 60 / rate_bpm
    return beats(times_s, *[Beat(p_wave=True)] * (every - 1), Beat(shape, 150, -0.6, size=1.5))


def ventricular_tachycardia(rate_bpm: float, shape: str, rng: Rng) -> np.ndarray:
    """Complexes of 180 ms, or of as much as the rate leaves, with opposed T waves."""
    width_ms = min(180, 0.62 * 60_000 / rate_bpm)
    return beats(onsets(rate_bpm, rng, 0.02), Beat(shape, width_ms, -0.55))


def torsades(rate_bpm: float, beats_a_twist: int, rng: Rng) -> np.ndarray:
    """Peaks and troughs whose size and lean turn over once in each twist."""
    times_s = onsets(2 * rate_bpm, rng, 0.12)
    count = np.arange(len(times_s))
    axis = np.cos(np.pi * (count / (2 * beats_a_twist) + rng.random()))
    heights = (-1) ** count * (0.25 + 0.75 * abs(axis)) + 0.3 * axis
    return drawn(list(zip(times_s, heights, strict=True)))


def fibrillation(hz: float, kind: str, rng: Rng) -> np.ndarray:
    """VF whose spectrum peaks at about that frequency."""
    if kind == "wave by wave":
        times_s = onsets(120 * hz, rng, 0.4)
        heights = (-1) ** np.arange(len(times_s)) * rng.uniform(0.3, 1, len(times_s))
        return drawn(list(zip(times_s, heights, strict=True)))
    spread = 1.15 if kind == "narrow band" else 1.45
    return noise(hz / spread, hz * spread, rng)


def noise(low_hz: float, high_hz: float, rng: Rng) -> np.ndarray:
    """Of unit RMS."""
    band = signal.butter(2, (low_hz, high_hz), "band", fs=RATE_HZ, output="sos")
    wave = signal.sosfilt(band, rng.standard_normal(2 * len(T_S)))[len(T_S) :]
    return wave / wave.std()


def periodic(hz: float, kind: str, rng: Rng) -> np.ndarray:
    """A function generator's "sine" or "triangle", of unit amplitude."""
    angle = 2 * np.pi * (hz * T_S + rng.random())
    return np.sin(angle) if kind == "sine" else signal.sawtooth(angle, 0.5)


def tremor(hz: float, rng: Rng) -> np.ndarray:
    times_s = onsets(120 * hz, rng, 0.08)
    heights = (-1) ** np.arange(len(times_s)) * rng.uniform(0.75, 1, len(times_s))
    return drawn(list(zip(times_s, heights, strict=True)))


def spikes(times_s: np.ndarray, width_ms: int) -> np.ndarray:
    """A pacemaker's pulses, of unit height. Each is followed by its slow, opposite recharge."""
    starts = np.round(times_s * RATE_HZ).astype(int)
    train = np.zeros(len(T_S))
    train[starts[(starts >= 0) & (starts < len(train))]] = 1
    recharge = np.exp(-np.arange(100) / 20)
    pulse = np.concatenate((np.ones(width_ms), -width_ms * recharge / recharge.sum()))
    return np.convolve(train, pulse)[: len(train)]


def paced(rate_bpm: float, chambers: int, shape: str, rng: Rng) -> np.ndarray:
    """Captured beats of 1 mV, each after one spike of 4 mV or after two."""
    times_s = onsets(rate_bpm, rng, 0)
    spikes_s = np.concatenate([times_s - 0.16 * before for before in range(chambers)])
    return beats(times_s, Beat(shape, 160, -0.35)) + 4 * spikes(spikes_s, 1)


def p_waves(rate_bpm: float, rng: Rng) -> np.ndarray:
    """Ventricular standstill: the atria beat on alone."""
    times_s = onsets(rate_bpm, rng)
    return drawn([(at_s + after_s, height) for at_s in times_s for after_s, height in _P_CORNERS])
