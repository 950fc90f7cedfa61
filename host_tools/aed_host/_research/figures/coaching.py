"""How well each compression is measured: on simulated strokes, and against a real defibrillator."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.signal import butter, sosfilt

from aed.cpr.meter import StrokeMeter
from aed.findings import Findings, Stroke
from aed.settings import Settings
from aed.signals import ANALYSIS_HZ, INPUT_HZ, Second, Sensors
from aed_host._base.errors import InputError
from aed_host._recordings import read
from aed_host._twin.chest import Chest, Motion
from aed_host._twin.hands import Hands, machine_stroke

SHAPES = ("hands", "hands", "hands", "sine", "piston", "band")
_RUN_S = 20
_REST_S = 2
_MATCH_S = 0.25  # under half the shortest stroke, so that a match is unique
_BAND_DEVICE_FROM_S = 2060  # in human_a
# The list's clock runs slow against the recording's: the band device's last stroke is listed at
# 2548.9 s, and is at 2552.2 s in ACCEL.
_LIST_CLOCK = 2552.2 / 2548.9

References = dict[str, np.ndarray]


def measure(references: References) -> Iterator[tuple[Findings, Second]]:
    """The firmware's meter alone, over channels at ANALYSIS_HZ."""
    meter = StrokeMeter(Settings(), Sensors(references=tuple(references)))
    for t_s in range(1, len(next(iter(references.values()))) // ANALYSIS_HZ + 1):
        part = slice((t_s - 1) * ANALYSIS_HZ, t_s * ANALYSIS_HZ)
        second = Second([], [], {name: samples[part] for name, samples in references.items()})
        findings = Findings(t_s)
        for _ in meter.run(second, findings):
            pass
        yield findings, second


def strokes_in(references: References) -> list[Stroke]:
    return [stroke for findings, _ in measure(references) for stroke in findings.strokes]


def simulate(
    rng: np.random.Generator, shape: str, depth_mm: float, rate_cpm: float, lean_mm: float = 0
) -> Motion:
    """A run of strokes between two rests."""
    count, rest = _RUN_S * INPUT_HZ, _REST_S * INPUT_HZ
    if shape == "hands":
        hands = Hands(rng, rate_cpm, depth_mm + lean_mm, lean_mm)
        parts = [hands.advance(rest)]
        hands.start()
        parts.append(hands.advance(count))
        hands.stop()
        depth, cycles = np.concatenate([*parts, hands.advance(2 * rest)], axis=1)
    else:
        minutes = np.arange(-rest, count + 2 * rest) / INPUT_HZ / 60
        cycles = np.clip(minutes * rate_cpm, 0, int(_RUN_S * rate_cpm / 60))
        sine_mm = depth_mm * np.sin(np.pi * cycles) ** 2
        depth = sine_mm if shape == "sine" else machine_stroke(shape, cycles, depth_mm)
    return Chest(rng).move(depth, cycles)


def sense(rng: np.random.Generator, motion: Motion, names: tuple[str, ...]) -> References:
    """The named channels. The accelerometer is one axis: tilted, offset, noisy, either way up."""
    tilt = np.cos(np.radians(rng.uniform(0, 15))) * rng.choice((-1, 1))
    channels = vars(motion) | {
        "accel_g": tilt * (motion.accel_g + 1)
        + rng.uniform(-0.1, 0.1)
        + rng.normal(0, rng.uniform(0.002, 0.02), len(motion.accel_g))
    }
    return {name: channels[name].reshape(-1, 2).mean(axis=1) for name in names}


def shaking_g(rng: np.random.Generator, count: int) -> np.ndarray:
    """A vehicle's floor: 0.1 g RMS, at the very frequencies of compressions."""
    band = butter(2, (0.8, 5), "bandpass", fs=ANALYSIS_HZ, output="sos")
    floor = sosfilt(band, rng.standard_normal(count))
    return 0.1 * floor / floor.std()


@dataclass
class Score:
    """One entry for each true stroke that was found."""

    true: int
    extra: int
    depth_error_mm: list[float]
    rate_error_cpm: list[float]
    released: list[bool | None]


def score(motion: Motion, strokes: list[Stroke]) -> Score:
    """Against the simulated chest: the travel down, and the time between pushes at half of it."""
    starts = np.searchsorted(motion.cycles, np.arange(round(motion.cycles[-1]) + 1) - 1e-9)
    starts[0] = np.argmax(motion.cycles > 0)
    result = Score(len(starts) - 1, len(strokes), [], [], [])
    last_push_s = None
    for start, end in pairwise(starts):
        depth = motion.depth_mm[start:end]
        down = depth[: depth.argmax() + 1]
        down = np.maximum.accumulate(np.where(np.arange(len(down)) < down.argmin(), 0, down))
        top_mm = depth[: len(down)].min()
        push_s = (start + np.interp((down[-1] + top_mm) / 2, down, range(len(down)))) / INPUT_HZ
        found = [stroke for stroke in strokes if push_s < stroke.t_s < end / INPUT_HZ]
        for stroke in found[:1]:
            result.extra -= 1
            result.released.append(stroke.released)
            if stroke.depth_mm is not None:
                result.depth_error_mm.append(stroke.depth_mm - (down[-1] - top_mm))
            if stroke.rate_cpm is not None and last_push_s is not None:
                result.rate_error_cpm.append(stroke.rate_cpm - 60 / (push_s - last_push_s))
        last_push_s = push_s
    return result


def accuracy(names: tuple[str, ...], runs: int, shaken: bool = False) -> Score:
    """Pooled over runs of 25 to 70 mm, 80 to 140 a minute and every shape."""
    total = Score(0, 0, [], [], [])
    for run in range(runs):
        rng = np.random.default_rng((1, run))
        motion = simulate(rng, SHAPES[run % len(SHAPES)], rng.uniform(25, 70), rng.uniform(80, 140))
        references = sense(rng, motion, names)
        if shaken:  # the vehicle moves off a third of the way through
            later = references["accel_g"][len(references["accel_g"]) // 3 :]
            later += shaking_g(rng, len(later))
        for field, value in vars(score(motion, strokes_in(references))).items():
            setattr(total, field, getattr(total, field) + value)
    return total


def leaning(names: tuple[str, ...], runs: int) -> tuple[list[bool], list[bool]]:
    """Whether each stroke was judged rightly: those left 5 to 15 mm down, and those under 1 mm."""
    right: tuple[list[bool], list[bool]] = ([], [])
    for run in range(runs):
        rng = np.random.default_rng((2, run))
        free = run % 2 == 1
        lean_mm = rng.uniform(0, 1) if free else rng.uniform(5, 15)
        motion = simulate(rng, "hands", rng.uniform(25, 60), rng.uniform(80, 140), lean_mm)
        result = score(motion, strokes_in(sense(rng, motion, names)))
        # The last stroke of a run is always let go; one that was missed counts as wrong.
        verdicts = result.released + [None] * (result.true - len(result.released))
        right[free].extend(verdict is free for verdict in verdicts[:-1])
    return right


def against_device(data: Path) -> dict[str, float]:
    """human_a against the list of compressions that the defibrillator itself made."""
    listed = data / "cpr" / "human_a_device_compressions.csv"
    if not listed.is_file():
        raise InputError(f"{listed}: there is no such file")
    device_s, device_mm, _ = np.loadtxt(listed, delimiter=",", skiprows=1, unpack=True)
    device_s *= _LIST_CLOCK
    blocks = read(data / "cpr" / "human_a.hea").blocks()
    strokes = strokes_in({"accel_g": np.concatenate([b.references["accel_g"] for b in blocks])})
    ours_s = np.array([stroke.t_s for stroke in strokes])
    nearest = np.abs(ours_s - device_s[:, None]).argmin(axis=1)
    found = np.abs(ours_s[nearest] - device_s) < _MATCH_S
    difference_mm = np.array([stroke.depth_mm for stroke in strokes])[nearest] - device_mm
    manual = found & (device_s < _BAND_DEVICE_FROM_S)
    return {
        "listed": len(device_s),
        "found": len(set(nearest[found])),
        "extra": len(strokes) - len(set(nearest[found])),
        "median_mm": float(np.median(difference_mm[manual])),
        "median_absolute_mm": float(np.median(np.abs(difference_mm[manual]))),
        "band_mm": float(np.median(difference_mm[found & ~manual])),
    }


def rms(errors: list[float]) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def report(data: Path | None) -> list[str]:
    lines = [
        "Simulated strokes, 25 to 70 mm and 80 to 140 a minute; RMS error of single compressions",
        f"  {'sensors':<32}{'found':>12}{'extra':>7}{'depth, mm':>11}{'rate, /min':>12}",
    ]
    for label, names, shaken in (
        ("accelerometer", ("accel_g",), False),
        ("coil", ("coil",), False),
        ("accelerometer, force", ("accel_g", "force_n"), False),
        ("accelerometer, shaken", ("accel_g",), True),
        ("accelerometer, force, shaken", ("accel_g", "force_n"), True),
    ):
        total = accuracy(names, 120, shaken)
        lines.append(
            f"  {label:<32}{f'{len(total.released)}/{total.true}':>12}{total.extra:>7}"
            f"{rms(total.depth_error_mm):>11.2f}{rms(total.rate_error_cpm):>12.2f}"
        )

    lines += [
        "Simulated leaning, 5 to 15 mm against under 1 mm; single compressions",
        f"  {'sensors':<32}{'sensitivity':>20}{'specificity':>20}",
    ]
    for label, names in (
        ("force", ("force_n",)),
        ("accelerometer, force", ("accel_g", "force_n")),
        ("accelerometer, switch", ("accel_g", "switch")),
    ):
        shares = [f"{np.mean(right):.1%} of {len(right)}" for right in leaning(names, 120)]
        lines.append(f"  {label:<32}{shares[0]:>20}{shares[1]:>20}")

    if data is None:
        return [*lines, "human_a needs the data folder."]
    real = against_device(data)
    return [
        *lines,
        f"human_a against the defibrillator's own list of {real['listed']} compressions",
        f"  matched within {_MATCH_S} s, with the list's clock stretched {_LIST_CLOCK - 1:.2%}",
        f"  found {real['found'] / real['listed']:.1%}, extra {real['extra'] / real['listed']:.1%}",
        f"  depth in manual CPR: median difference {real['median_mm']:+.1f} mm, "
        f"median absolute difference {real['median_absolute_mm']:.1f} mm",
        f"  depth under the band device: median difference {real['band_mm']:+.1f} mm",
    ]
