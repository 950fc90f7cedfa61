"""Every sweep of the bench test, with its ranges and its goal.

The AHA's goals (Kerber et al. 1997) are a sensitivity above 90% for coarse VF and 75% for rapid VT,
and a specificity above 99% for sinus rhythm and 95% for other rhythms. IEC 60601-2-4 asks for the
same sensitivities, and a specificity of 95%. Both mean recordings of patients, and neither sets the
rate of rapid VT. The ranges are this project's own. Like a maker's tolerance, they leave a margin
on either side of each threshold.

The size of a rhythm is the peak-to-peak size of its median second. A tone's is its amplitude.
"""

from itertools import product
from math import inf
from typing import Any

import numpy as np

from aed_host._verify import waves
from aed_host._verify.sweep import EVERYWHERE, Goal, Sweep
from aed_host._verify.waves import VF_KINDS, Beat, Rng, beats, onsets, sized

_VF = Goal(0.90, "AHA, IEC")
_VT = Goal(0.75, "AHA, IEC")
_OTHER = Goal(0.95, "AHA, IEC")
_NONE_WRONG = Goal(1.0, "own")
_NO_BEATS_SHOCKED = Goal(1.0, "own, above AHA")

_NARROW = ("qRs", "R", "RS", "rS", "QS")
_WIDE = ("R", "QS", "RS", "notched R", "rSR'")
_SIZES_MV = (0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5)
_TONES_HZ = (13, 14, 15, 16.7, 18, 20, 25, 30, 33.3, 40, 45, 49.5, 50, 55, 60, 60.5, 70, 100, 120)


def _steps(first: float, last: float, step: float) -> list[float]:
    return np.arange(first, last + step / 2, step).round(6).tolist()


def _shapes(label: str, *choices: tuple[Any, ...]) -> dict[str, tuple[Any, ...]]:
    return {label.format(*each): each for each in product(*choices)}


def _vf(hz: float, kind: str, size_mv: float, rng: Rng) -> np.ndarray:
    return sized(waves.fibrillation(hz, kind, rng), size_mv)


def _usual_vf(kind: str, size_mv: float, rng: Rng) -> np.ndarray:
    return _vf(rng.uniform(3.5, 6.5), kind, size_mv, rng)


def _vt(rate_bpm: float, shape: str, size_mv: float, rng: Rng) -> np.ndarray:
    return sized(waves.ventricular_tachycardia(rate_bpm, shape, rng), size_mv)


def _svt(rate_bpm: float, shape: str, width_ms: float, rng: Rng) -> np.ndarray:
    beat = Beat(shape, width_ms, rng.uniform(-0.3, 0.35), size=rng.uniform(0.6, 2))
    return beats(onsets(rate_bpm, rng), beat)


def _benign(rhythm: str, rng: Rng) -> np.ndarray:
    if rhythm == "asystole":
        return sized(waves.noise(0.5, 8, rng), 0.04)
    return waves.sinus(75, rng) if rhythm == "sinus" else _svt(190, "qRs", 80, rng)


def _tone(hz: float, amplitude_mv: float, rng: Rng) -> np.ndarray:
    return amplitude_mv * waves.periodic(hz, "sine", rng)


def _muscle(rms_mv: float, rng: Rng) -> np.ndarray:
    return rms_mv * waves.noise(15, 120, rng)


def _spikes(height_mv: float, width_ms: int, rate_bpm: float, rng: Rng) -> np.ndarray:
    return height_mv * waves.spikes(onsets(rate_bpm, rng, 0), width_ms)


# fmt: off
_SHOCKABLE = (
    Sweep(
        "VF", "frequency", "Hz", _steps(2, 10, 0.5), _shapes("{}, {} mV", VF_KINDS, (0.3, 1, 3)),
        _vf, _VF, shock=(3, 8),
    ),
    Sweep(
        "VF", "size", "mV", (0.04, 0.06, 0.08, 0.1, 0.12, 0.14, 0.17, *_SIZES_MV),
        _shapes("{}, {} Hz", VF_KINDS, (4, 6)), lambda mv, kind, hz, rng: _vf(hz, kind, mv, rng),
        _VF, shock=(0.2, inf), never_shock=(0, 0.08),
    ),
    Sweep(
        "VF with the child key", "frequency", "Hz", _steps(3, 8, 0.5),
        _shapes("{}, {} mV", VF_KINDS, (0.3, 1)), _vf, _VF, shock=EVERYWHERE, child=True,
    ),
    Sweep(
        "VT", "rate", "a minute", _steps(40, 300, 10), _shapes("{}, {} mV", _WIDE, (1.5,)),
        _vt, _VT, shock=(180, inf), never_shock=(0, 100),
    ),
    Sweep(
        "VT at 220 a minute", "size", "mV", _SIZES_MV, _shapes("{}", _WIDE),
        lambda mv, shape, rng: _vt(220, shape, mv, rng), _VT, shock=(0.3, inf),
    ),
    Sweep(
        "Beats at 200 a minute", "QRS width", "ms", _steps(40, 200, 10), _shapes("{}", _WIDE),
        lambda ms, shape, rng: beats(onsets(200, rng), Beat(shape, ms, -0.4)),
        _VT, shock=(160, inf), never_shock=(0, 100),
    ),
    Sweep(
        "Torsades", "rate", "a minute", _steps(160, 300, 10),
        _shapes("{} beats a twist, {} mV", (6, 12, 20), (0.7, 2)),
        lambda bpm, twist, mv, rng: sized(waves.torsades(bpm, twist, rng), mv),
        _VT, shock=(180, inf),
    ),
    Sweep(
        "Sine and triangle", "frequency", "Hz", _steps(1, 12, 0.25),
        _shapes("{}, {} mV", ("sine", "triangle"), (0.5, 1, 3)),
        lambda hz, kind, mv, rng: mv / 2 * waves.periodic(hz, kind, rng),
        _NONE_WRONG, shock=(3, 8),
    ),
    Sweep(
        "VF of 1 mV with pacing spikes", "their height", "mV", (0.5, 1, 2, 3, 4, 6, 8),
        _shapes("{}, {} ms, {} a minute", VF_KINDS, (1, 2), (60, 100)),
        lambda mv, kind, ms, bpm, rng: _usual_vf(kind, 1, rng) + _spikes(mv, ms, bpm, rng),
        Goal(0.90, "own"), shock=EVERYWHERE,
    ),
    *(
        Sweep(
            f"VF of 0.6 mV with a tone (mains_hz {mains_hz})", "frequency", "Hz", _TONES_HZ,
            _shapes("{}, tone of {} mV", VF_KINDS, (0.3, 1)),
            lambda hz, kind, mv, rng: _usual_vf(kind, 0.6, rng) + _tone(hz, mv, rng),
            Goal(0.93, "own"), shock=EVERYWHERE, settings={"mains_hz": mains_hz},
        )
        for mains_hz in (50, 60)
    ),
    Sweep(
        "VF of 0.6 mV with a tone", "its amplitude", "mV", (0.02, 0.05, 0.1, 0.15, *_SIZES_MV[:-1]),
        _shapes("{}, {} Hz", VF_KINDS, (16.7, 40)),
        lambda mv, kind, hz, rng: _usual_vf(kind, 0.6, rng) + _tone(hz, mv, rng),
        Goal(0.93, "own"), shock=EVERYWHERE,
    ),
    Sweep(
        "VF of 1 mV with baseline wander", "its RMS", "mV", _SIZES_MV[:8], _shapes("{}", VF_KINDS),
        lambda mv, kind, rng: _usual_vf(kind, 1, rng) + mv * waves.noise(0.15, 0.5, rng),
        Goal(0.90, "own"), shock=(0, 1),
    ),
    Sweep(
        "VF with muscle noise", "its RMS", "mV", (0.01, 0.02, 0.05, 0.1, 0.15, *_SIZES_MV[:7]),
        _shapes("{}, {} mV", VF_KINDS, (0.5, 1.5)),
        lambda rms, kind, mv, rng: _usual_vf(kind, mv, rng) + _muscle(rms, rng),
        Goal(0.98, "own"), shock=(0, 0.02), never_no_shock=EVERYWHERE,
    ),
)

_NOT_SHOCKABLE = (
    Sweep(
        "Sinus", "rate", "a minute", _steps(30, 180, 10),
        _shapes("{}, T wave {:.0%}", _NARROW, (0.25, 0.7)),
        lambda bpm, shape, t_wave, rng: waves.sinus(bpm, rng, shape, t_wave),
        _NO_BEATS_SHOCKED, never_shock=EVERYWHERE,
    ),
    Sweep(
        "Sinus", "size", "mV", (0.1, 0.15, *_SIZES_MV), _shapes("{}", _NARROW),
        lambda mv, shape, rng: sized(waves.sinus(80, rng, shape), mv),
        _NO_BEATS_SHOCKED, never_shock=EVERYWHERE,
    ),
    Sweep(
        "Narrow QRS", "rate", "a minute", _steps(150, 300, 10),
        _shapes("{}, {} ms", _NARROW, (60, 80, 100)), _svt,
        _NO_BEATS_SHOCKED, never_shock=EVERYWHERE,
    ),
    Sweep(
        "Narrow QRS with the child key", "rate", "a minute", _steps(180, 300, 10),
        _shapes("{}, {} ms", _NARROW, (50, 70)), _svt,
        _NO_BEATS_SHOCKED, never_shock=EVERYWHERE, child=True,
    ),
    Sweep(
        "Atrial fibrillation", "rate", "a minute", _steps(40, 220, 15), _shapes("{}", _NARROW),
        waves.atrial_fibrillation, _NO_BEATS_SHOCKED, never_shock=EVERYWHERE,
    ),
    Sweep(
        "Atrial flutter", "conduction", "waves a beat", (1, 2, 3, 4, 5, 6),
        _shapes("F waves {:.0%}, {}", (0.15, 0.3, 0.45), ("qRs", "RS", "rS")),
        waves.atrial_flutter, _NO_BEATS_SHOCKED, never_shock=EVERYWHERE,
    ),
    Sweep(
        "Bigeminy and trigeminy", "rate", "a minute", _steps(50, 120, 10),
        _shapes("1 beat in {}, {}", (2, 3), _WIDE), waves.ectopy,
        _NO_BEATS_SHOCKED, never_shock=EVERYWHERE,
    ),
    Sweep(
        "Bundle-branch block", "rate", "a minute", _steps(40, 150, 10),
        _shapes("{}, {} ms", ("notched R", "rSR'", "rS"), (130, 160)),
        lambda bpm, shape, ms, rng: beats(onsets(bpm, rng, 0.03), Beat(shape, ms, -0.3, True)),
        _OTHER, never_shock=EVERYWHERE,
    ),
    Sweep(
        "Sinus with tremor", "frequency", "Hz", _steps(3, 12, 1),
        _shapes("{} a minute, {}, tremor {:.0%}", (55, 100), ("qRs", "rS"), (0.15, 0.3, 0.45)),
        lambda hz, bpm, shape, share, rng: (
            waves.sinus(bpm, rng, shape) + sized(waves.tremor(hz, rng), share)
        ),
        Goal(0.95, "own"), never_shock=EVERYWHERE,
    ),
    Sweep(
        "Paced beats", "rate", "a minute", _steps(40, 140, 10),
        _shapes("{}-chamber, {}", (1, 2), ("QS", "notched R")), waves.paced,
        _OTHER, never_shock=EVERYWHERE,
    ),
    Sweep(
        "Pacing spikes over asystole", "rate", "a minute", _steps(40, 180, 20),
        _shapes("{} mV, {} ms", (0.5, 2, 8), (1, 2)),
        lambda bpm, mv, ms, rng: _benign("asystole", rng) + _spikes(mv, ms, bpm, rng),
        _OTHER, never_shock=EVERYWHERE,
    ),
    Sweep(
        "Asystole", "size", "mV", _steps(0.01, 0.09, 0.01),
        _shapes("{} to {} Hz", (0.3, 2), (4, 10, 40)),
        lambda mv, low_hz, high_hz, rng: sized(waves.noise(low_hz, high_hz, rng), mv),
        _OTHER, never_shock=EVERYWHERE,
    ),
    Sweep(
        "P waves alone", "rate", "a minute", _steps(40, 140, 20),
        _shapes("{} mV", (0.1, 0.15, 0.25)),
        lambda bpm, mv, rng: sized(waves.p_waves(bpm, rng), mv), _OTHER, never_shock=EVERYWHERE,
    ),
    Sweep(
        "No VF, with a tone", "frequency", "Hz", _TONES_HZ,
        _shapes("{}, tone of {} mV", ("asystole", "sinus", "SVT"), (0.1, 1)),
        lambda hz, rhythm, mv, rng: _benign(rhythm, rng) + _tone(hz, mv, rng),
        _NONE_WRONG, never_shock=EVERYWHERE,
    ),
    Sweep(
        "No VF, with noise", "its RMS", "mV", (0.02, 0.05, 0.1, 0.15, *_SIZES_MV[:7]),
        _shapes("{}, {}", ("asystole", "sinus", "SVT"), ("muscle", "wander")),
        lambda rms, rhythm, kind, rng: _benign(rhythm, rng) + (
            _muscle(rms, rng) if kind == "muscle" else rms * waves.noise(0.15, 0.5, rng)
        ),
        _OTHER, never_shock=EVERYWHERE,
    ),
)
# fmt: on

SWEEPS = (*_SHOCKABLE, *_NOT_SHOCKABLE)
