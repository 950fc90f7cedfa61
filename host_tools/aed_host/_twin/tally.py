"""What the patient got, measured at the chest and not from the device's own account."""

from dataclasses import dataclass

import numpy as np

from aed.signals import INPUT_HZ

_PRESSED_MM = 3.0
# A gap longer than this between two strokes is a pause.
_PAUSE_S = 1.0


@dataclass
class Shock:
    t_s: float
    energy_j: float
    pause_before_s: float | None  # since the last compression; None if there had been none
    pause_after_s: float | None


class Tally:
    def __init__(self) -> None:
        self._spells: list[list[float]] = []  # the start and end of each spell of compressions
        self._shocks: list[tuple[float, float]] = []

    def compress(self, first_sample: int, depth_mm: np.ndarray) -> None:
        pressed = np.flatnonzero(depth_mm > _PRESSED_MM)
        if len(pressed):
            start_s, end_s = (float(first_sample + pressed[i]) / INPUT_HZ for i in (0, -1))
            if not self._spells or start_s - self._spells[-1][1] > _PAUSE_S:
                self._spells.append([start_s, end_s])
            self._spells[-1][1] = end_s

    def shock(self, t_s: float, energy_j: float) -> None:
        self._shocks.append((t_s, energy_j))

    def compressed_s(self) -> float:
        return sum(end_s - start_s for start_s, end_s in self._spells)

    def shocks(self) -> list[Shock]:
        return [
            Shock(
                t_s,
                energy_j,
                min((max(0.0, t_s - b) for a, b in self._spells if a <= t_s), default=None),
                min((max(0.0, a - t_s) for a, b in self._spells if b >= t_s), default=None),
            )
            for t_s, energy_j in self._shocks
        ]
