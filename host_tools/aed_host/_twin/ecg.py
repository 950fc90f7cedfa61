"""Synthetic ECG at the firmware's input rate."""

from dataclasses import dataclass

import numpy as np

from aed.signals import INPUT_HZ

# A wave is (seconds from the R peak, height against the R peak, width in seconds).
_Waves = tuple[tuple[float, float, float], ...]
_P = (-0.16, 0.12, 0.025)
_NARROW: _Waves = ((-0.028, -0.12, 0.008), (0.0, 1.0, 0.011), (0.03, -0.22, 0.010))
_WIDE: _Waves = ((0.0, 1.0, 0.032), (0.08, -0.45, 0.035))


@dataclass(frozen=True)
class _Beats:
    waves: _Waves
    t_height: float
    rate_bpm: float
    amplitude_mv: float
    irregularity: float = 0.02


_ORGANISED = {
    "sinus": _Beats((_P, *_NARROW), 0.28, 75, 1.1),
    "svt": _Beats(_NARROW, 0.22, 185, 1.0, irregularity=0.005),
    "af": _Beats(_NARROW, 0.18, 115, 1.0, irregularity=0.22),
    "pea": _Beats(_WIDE, -0.3, 38, 0.7, irregularity=0.05),
    "paced": _Beats(((-0.06, 2.5, 0.002), *_WIDE), -0.35, 70, 1.0, irregularity=0.0),
}
SHOCKABLE = ("vf", "fine_vf", "vt", "torsades")
RHYTHMS = (*_ORGANISED, *SHOCKABLE, "asystole")


def synthesise(
    rhythm: str,
    seconds: float,
    rng: np.random.Generator,
    rate_bpm: float | None = None,
    amplitude_mv: float | None = None,
) -> np.ndarray:
    """One of `RHYTHMS` in mV. The amplitude is about the peak-to-peak one."""
    t = np.arange(round(seconds * INPUT_HZ)) / INPUT_HZ
    if rhythm in _ORGANISED:
        beats = _ORGANISED[rhythm]
        wave = _organised(t, beats, rate_bpm or beats.rate_bpm, rng)
        if rhythm == "af":
            wave += 0.06 * _fibrillation(t, 6.5, rng)
        return (amplitude_mv or beats.amplitude_mv) * wave
    if rhythm == "vt":
        return (amplitude_mv or 1.8) * _tachycardia(t, (rate_bpm or 210) / 60, rng)
    if rhythm == "torsades":
        return (amplitude_mv or 1.8) * _torsades(t, (rate_bpm or 240) / 60, rng)
    if rhythm in SHOCKABLE:
        size_mv = amplitude_mv or (1.0 if rhythm == "vf" else 0.17)
        return size_mv * _fibrillation(t, (rate_bpm or 300) / 60, rng)
    if rhythm == "asystole":
        return (amplitude_mv or 0.03) / 4 * _wander(t, 3, rng)
    raise ValueError(f"no rhythm called {rhythm}")


def _wander(t: np.ndarray, knots_hz: float, rng: np.random.Generator) -> np.ndarray:
    """A smooth random curve of about unit size."""
    knots = rng.standard_normal(int(len(t) / INPUT_HZ * knots_hz) + 2)
    index, part = np.divmod(t * knots_hz, 1)
    blend = part * part * (3 - 2 * part)
    return knots[index.astype(int)] * (1 - blend) + knots[index.astype(int) + 1] * blend


def _organised(
    t: np.ndarray, beats: _Beats, rate_bpm: float, rng: np.random.Generator
) -> np.ndarray:
    period_s = 60 / rate_bpm
    # The T wave comes earlier and narrower as the rate rises, as in Bazett's formula.
    stretch = min(period_s, 1.3) ** 0.5
    waves = (*beats.waves, (0.29 * stretch, beats.t_height, 0.055 * stretch))
    signal = np.zeros(len(t))
    at_s = -rng.uniform(0, period_s)
    while at_s < len(t) / INPUT_HZ + 0.3:
        near = slice(max(0, int((at_s - 0.3) * INPUT_HZ)), max(0, int((at_s + 0.7) * INPUT_HZ)))
        size = 1 + 0.04 * rng.standard_normal()
        for delay_s, height, width_s in waves:
            signal[near] += (
                size * height * np.exp(-0.5 * ((t[near] - at_s - delay_s) / width_s) ** 2)
            )
        at_s += period_s * max(0.5, 1 + beats.irregularity * rng.standard_normal())
    return signal / 1.2


def _turns(t: np.ndarray, rate_hz: float, spread: float, rng: np.random.Generator) -> np.ndarray:
    """The angle of an oscillator whose rate wanders by `spread`."""
    rates_hz = rate_hz * (1 + spread * _wander(t, 3, rng))
    return 2 * np.pi * (rng.random() + np.cumsum(rates_hz) / INPUT_HZ)


def _tachycardia(t: np.ndarray, rate_hz: float, rng: np.random.Generator) -> np.ndarray:
    angle = _turns(t, rate_hz, 0.015, rng)
    wave = np.sin(angle) + 0.28 * np.sin(2 * angle + 0.9) + 0.07 * np.sin(3 * angle + 0.4)
    return wave * (1 + 0.05 * _wander(t, 1, rng)) / 2.2


def _torsades(t: np.ndarray, rate_hz: float, rng: np.random.Generator) -> np.ndarray:
    """A tachycardia whose axis turns, so that its spindles point up and down by turns."""
    angle, axis = _turns(t, rate_hz, 0.05, rng), _turns(t, rate_hz / 24, 0.2, rng)
    along = np.sin(angle) + 0.25 * np.sin(2 * angle + 0.9)
    return (along * np.cos(axis) + 0.25 * np.cos(angle) * np.sin(axis)) / 2.1


def _fibrillation(t: np.ndarray, rate_hz: float, rng: np.random.Generator) -> np.ndarray:
    """A main rotor that waxes and wanes, two lesser ones, and the broad tail of real spectra."""
    signal = 0.16 * _wander(t, 6 * rate_hz, rng)
    for ratio, size in ((1.0, 1.0), (0.75, 0.3), (1.35, 0.25)):
        angle = _turns(t, ratio * rate_hz, 0.12, rng)
        envelope = np.exp(0.3 * _wander(t, 1.2, rng))
        signal += size * envelope * (np.sin(angle) + 0.15 * np.sin(2 * angle + 1))
    return signal / 3
