"""One row of the bench test: a quantity swept over several shapes, and what is asked of it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np

from aed_host._verify.waves import T_S, Rng

Range = tuple[float, float]
NOWHERE, EVERYWHERE = (inf, inf), (-inf, inf)

# What a signal may be asked for, and the outcomes that are right for each.
SHOCK, NEVER_SHOCK, NEVER_NO_SHOCK, ANY = "shock", "never shock", "never no_shock", "any"

_AMPLIFIER_NOISE_MV = 0.005


class Goal(NamedTuple):
    share: float  # of the signals, that must be right
    basis: str


@dataclass(frozen=True)
class Sweep:
    """`make(value, *shape, rng)` gives a signal. Outside the ranges, any advice is right."""

    name: str
    quantity: str
    unit: str
    values: Sequence[float]
    shapes: dict[str, tuple[Any, ...]]
    make: Callable[..., np.ndarray]
    goal: Goal
    shock: Range = NOWHERE
    never_shock: Range = NOWHERE
    never_no_shock: Range = NOWHERE
    child: bool = False
    settings: dict[str, Any] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return f"{self.name}, by {self.quantity}"

    def wanted(self, value: float) -> str:
        ranges = (self.shock, self.never_shock, self.never_no_shock)
        for (low, high), answer in zip(ranges, (SHOCK, NEVER_SHOCK, NEVER_NO_SHOCK), strict=True):
            if low <= value <= high:
                return answer
        return ANY

    def signal_mv(self, shape: str, value: float) -> np.ndarray:
        """The same at every run, since what is drawn at random follows from its name."""
        rng: Rng = np.random.default_rng(crc32(f"{self.title}, {shape}, {value:g}".encode()))
        wave_mv = self.make(value, *self.shapes[shape], rng)
        return wave_mv + _AMPLIFIER_NOISE_MV * rng.standard_normal(len(T_S))

    def points(self) -> Iterator[tuple[str, float]]:
        return ((shape, value) for shape in self.shapes for value in self.values)
