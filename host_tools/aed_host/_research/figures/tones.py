"""Recorded rhythms with tones added, through the whole analysis with the shipped networks."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from aed.findings import Findings
from aed_host._base.errors import InputError
from aed_host._recordings.library import Clip, Library
from aed_host._recordings.recording import Recording
from aed_host._recordings.replay import replay

Rng = np.random.Generator
Hum = Callable[[np.ndarray, Rng], np.ndarray]

_AMPLITUDES_MV = (0.3, 1)
_BENIGN = ("sinus", "tachycardia", "asystole")
_BENIGN_EACH = 100


def _tone(t_s: np.ndarray, rng: Rng, hz: float | np.ndarray | None = None) -> np.ndarray:
    return np.sin(2 * np.pi * ((rng.uniform(16.7, 60) if hz is None else hz) * t_s + rng.random()))


_HUMS: dict[str, Hum] = {
    "none": lambda t, rng: 0 * t,
    "one of 16.7 to 60 Hz": _tone,
    "one of 13 to 16.7 Hz": lambda t, rng: _tone(t, rng, rng.uniform(13, 16.7)),
    "16.7 Hz with its odd harmonics": lambda t, rng: np.sum(
        [_tone(t, rng, 16.7 * order) / order for order in (1, 3, 5, 7)], axis=0
    ),
    "one that drifts by 0.5 Hz a second": lambda t, rng: _tone(t, rng, rng.uniform(17, 55) + t / 4),
    "two": lambda t, rng: _tone(t, rng) + _tone(t, rng),
    "one that starts or stops": lambda t, rng: (
        _tone(t, rng) * ((t > rng.uniform(0, t[-1])) == (rng.random() < 0.5))
    ),
}


def report(data: Path | None) -> list[str]:
    if data is None:
        raise InputError("these figures need the data folder; aed verify has made-up signals")
    library = Library(data)
    vf = _clips(library, "ohca_vf", "none")
    benign = [clip for name in _BENIGN for clip in _clips(library, name, "none", _BENIGN_EACH)]
    if not (vf and benign):
        raise InputError(f"{data}: it lists no out-of-hospital VF, or no rhythm to set against it")
    clean_amsa = np.array([seconds[-1].amsa for seconds in _played(vf, _HUMS["none"])])
    lines = ["Each case with 0.3 mV and with 1 mV of tone. Benign ones count in any second."]
    for name, hum in _HUMS.items():
        last = [seconds[-1] for seconds in _played(vf, hum)]
        amsa_off = np.median(abs(np.array([each.amsa for each in last]) / clean_amsa - 1))
        shocked = [any(x.advice == "shock" for x in seconds) for seconds in _played(benign, hum)]
        lines.append(
            f"{name}: VF {_shares(last)}, AMSA off by {amsa_off:.0%} (median); "
            f"benign shocked {np.mean(shocked):.1%} of {len(shocked)}"
        )
    if under_cpr := _clips(library, "pig_vf", "mechanical"):
        for name in list(_HUMS)[:2]:
            last = [seconds[-1] for seconds in _played(under_cpr, _HUMS[name])]
            lines.append(f"{name}, under a piston: pig VF {_shares(last)}")
    return lines


def _clips(library: Library, rhythm: str, cpr: str, most: int = 1000) -> list[Clip]:
    listed = [each for each in library.segments if (each.rhythm, each.cpr) == (rhythm, cpr)]
    return [library.clip(each) for each in listed[:: max(1, -(-len(listed) // most))]]


def _played(clips: list[Clip], hum: Hum) -> Iterator[list[Findings]]:
    rng = np.random.default_rng(0)
    for clip in clips:
        t_s = np.arange(len(clip.ecg_mv)) / clip.rate_hz
        for amplitude_mv in _AMPLITUDES_MV:
            ecg_mv = clip.ecg_mv + amplitude_mv * hum(t_s, rng)
            recording = Recording.from_arrays(ecg_mv, clip.rate_hz, **clip.references)
            yield [findings for findings, _ in replay(recording)]


def _shares(last: list[Findings]) -> str:
    shock, no_shock, interference = np.mean(
        [(x.advice == "shock", x.advice == "no_shock", x.quality == "interference") for x in last],
        axis=0,
    )
    return (
        f"shock {shock:.1%}, no_shock {no_shock:.1%}, "
        f"interference {interference:.1%} of {len(last)}"
    )
