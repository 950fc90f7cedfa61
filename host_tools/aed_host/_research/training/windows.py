"""The training set: the features that the firmware's own analysis makes of each example."""

from dataclasses import dataclass, replace

import numpy as np

from aed.rhythm import features
from aed.rhythm.reader import RhythmReader
from aed.rhythm.window import WINDOW_S, Window
from aed.settings import Settings
from aed_host._base.model import VARIANTS
from aed_host._recordings.library import Clip, Library
from aed_host._research.training.examples import Example, draw, render
from aed_host._research.training.pipeline import in_parallel, play


@dataclass
class Rows:
    """The windows that one network was given, and the example that each came from."""

    features: np.ndarray
    example: np.ndarray


@dataclass
class TrainingSet:
    examples: list[Example]  # without their samples
    rows: dict[str, Rows]  # by the network's name


def build(library: Library, seed: int, count: int) -> TrainingSet:
    examples = draw(library, np.random.default_rng(seed), count)
    jobs = [(example, (seed, number)) for number, example in enumerate(examples)]
    found = in_parallel("Extracting features", _windows, jobs)
    rows = {
        name: Rows(
            np.array([row for given, _ in found for row in given[name]], dtype=np.float32),
            np.repeat(np.arange(len(found)), [len(given[name]) for given, _ in found]),
        )
        for name in found[0][0]
    }
    bare = [
        replace(example, clip=None, noise=None, artifact=None, unfelt=unfelt)
        for example, (_, unfelt) in zip(examples, found, strict=True)
    ]
    return TrainingSet(bare, rows)


def _windows(example: Example, seed: tuple[int, int]) -> tuple[dict[str, list[np.ndarray]], bool]:
    """The features for each network, and whether the clip has CPR but no reference channel."""
    rng = np.random.default_rng(seed)
    given: dict[str, list[np.ndarray]] = {"hands_off": [], "during_cpr": []}
    clip = render(example, rng)
    for findings, reader in play(clip):
        if not reader.given or _forbidden(example, reader):
            continue
        given["hands_off" if findings.hands_off_s else "during_cpr"].append(reader.given[0][1])
        if example.cpr == "none" and rng.random() < 0.3:
            given["hands_off"].append(_shorter(reader.window, int(rng.integers(1, WINDOW_S))))
    # A velocity filter needs the accelerometer, which about half of the clips under CPR have.
    # The table gets the same half, and two windows a second from each.
    tried = example.cpr in ("mixed", "recorded") and "accel_g" in clip.references
    for name, settings in VARIANTS.items():
        given[name] = _behind(example, clip, Settings(settings)) if tried else []
    return given, example.cpr != "none" and not clip.references


def _forbidden(example: Example, reader: RhythmReader) -> bool:
    """A network is not taught to shock what the bounds forbid."""
    return example.shockable and bool(reader.bound)


def _behind(example: Example, clip: Clip, settings: Settings) -> list[np.ndarray]:
    return [
        seen.astype(np.float32)
        for _, reader in play(clip, settings)
        for network, seen in reader.given or ()
        if network is reader.variant_network and not _forbidden(example, reader)
    ]


def _shorter(window: Window, seconds: int) -> np.ndarray:
    """The features of only the last `seconds`, as if compressions had just stopped."""
    steps = features.hands_off(window, seconds)
    try:
        while True:
            next(steps)
    except StopIteration as done:
        return done.value
