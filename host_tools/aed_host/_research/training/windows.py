"""The training set: the features that the firmware's own analysis makes of each example."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from aed.rhythm import features
from aed.rhythm.window import WINDOW_S, Window
from aed_host._recordings.library import Library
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
    hands_off: Rows
    during_cpr: Rows


def build(library: Library, seed: int, count: int) -> TrainingSet:
    examples = draw(library, np.random.default_rng(seed), count)
    jobs = [(example, (seed, number)) for number, example in enumerate(examples)]
    found = in_parallel("Extracting features", _windows, jobs)
    rows = [
        Rows(
            np.array([row for each in found for row in each[network]], dtype=np.float32),
            np.repeat(np.arange(len(found)), [len(each[network]) for each in found]),
        )
        for network in (0, 1)
    ]
    bare = [
        replace(example, clip=None, noise=None, artifact=None, unfelt=each[2])
        for example, each in zip(examples, found, strict=True)
    ]
    return TrainingSet(bare, *rows)


def _windows(example: Example, seed: tuple[int, int]) -> tuple[Any, ...]:
    """What the hands-off network and the CPR network are given, and whether CPR went unfelt."""
    rng = np.random.default_rng(seed)
    hands_off: list[np.ndarray] = []
    during_cpr: list[np.ndarray] = []
    clip = render(example, rng)
    for findings, reader in play(clip):
        # A network is not taught to shock what the bounds forbid.
        if reader.features is None or (example.shockable and reader.bound):
            continue
        (hands_off if findings.hands_off_s else during_cpr).append(reader.features)
        if example.cpr == "none" and rng.random() < 0.3:
            hands_off.append(_shorter(reader.window, int(rng.integers(1, WINDOW_S))))
    return hands_off, during_cpr, example.cpr != "none" and not clip.references


def _shorter(window: Window, seconds: int) -> np.ndarray:
    """As if compressions had only just stopped."""
    steps = features.hands_off(window, seconds)
    try:
        while True:
            next(steps)
    except StopIteration as done:
        return done.value
