"""A rescuer's compressions, one stroke at a time, and the strokes of the two kinds of machine."""

import numpy as np

from aed.signals import INPUT_HZ

_STROKES_PER_SET = 30
_STROKES_TO_TIRE = 220  # two minutes
# What each prompt does to the stroke that the rescuer aims for: (mm, a minute).
_CORRECTIONS = {
    "harder": (7, 0),
    "softer": (-7, 0),
    "faster": (0, 12),
    "slower": (0, -12),
    "improve_compressions": (2, 0),
}
# The shares of a cycle spent going down, held down and coming up.
_MACHINE_TIMING = {"piston": (0.2, 0.3, 0.2), "band": (0.27, 0.23, 0.3)}


def machine_stroke(kind: str, phase: np.ndarray, depth_mm: float) -> np.ndarray:
    """The depth under a "piston" or a "band" at each phase; a stroke starts at a whole number."""
    return depth_mm * _stroke(phase % 1, *_MACHINE_TIMING[kind])


def _stroke(phase: np.ndarray, down: float, held: float, up: float) -> np.ndarray:
    turn = np.interp(phase, (0, down, down + held, down + held + up), (0, 0.5, 0.5, 1))
    return np.sin(np.pi * turn) ** 2


class Hands:
    """Each stroke goes down to about `depth_mm` and comes back to about `lean_mm`.

    The three may be changed at any time. `tiring` makes the strokes shallower, slower and less
    fully released as time goes on; `breaks` stops for two breaths after every thirty.
    `irregularity` is a further spread of each stroke's length and depth, as a share of them.
    """

    _down: float  # the share of a cycle spent going down

    def __init__(
        self,
        rng: np.random.Generator,
        rate_cpm: float = 110,
        depth_mm: float = 55,
        lean_mm: float = 0,
        tiring: bool = False,
        breaks: bool = False,
        irregularity: float = 0,
    ) -> None:
        self._rng = rng
        self.rate_cpm, self.depth_mm, self.lean_mm = rate_cpm, depth_mm, lean_mm
        self._fresh = (rate_cpm, depth_mm, lean_mm)
        self._tiring, self._breaks, self._irregularity = tiring, breaks, irregularity
        self._wanted = False
        self._strokes = 0
        self._in_set = 0
        self._break_samples = 0
        self._top_mm = 0.0
        self._ahead = np.zeros((2, 0))  # depth and cycles for the rest of the stroke under way
        self._choose_style()

    @property
    def active(self) -> bool:
        """Doing CPR, breaks for breaths included, or still finishing a stroke."""
        return self._wanted or self._ahead.size > 0 or self._top_mm > 0

    def start(self) -> None:
        if not self._wanted:
            self._wanted, self._in_set, self._break_samples = True, 0, 0

    def stop(self) -> None:
        """Finish the stroke under way, and let go."""
        self._wanted = False

    def hear(self, prompt_id: str) -> None:
        """Follow a coaching prompt, more or less, or a call for breaths."""
        deeper_mm, faster_cpm = _CORRECTIONS.get(prompt_id, (0, 0))
        if deeper_mm or faster_cpm:
            heed = self._rng.uniform(0.7, 1.2)
            self.depth_mm += heed * deeper_mm
            self.rate_cpm += heed * faster_cpm
        elif prompt_id == "release_fully":
            self.lean_mm = 0
        elif prompt_id == "breathe" and self._breaks and self._in_set >= _STROKES_PER_SET // 3:
            self._take_break(3.5, 4.5)
        elif prompt_id == "sharper":
            self._down = max(0.8 * self._down, 0.3)

    def change_rescuer(self) -> None:
        """After a short gap a rested rescuer takes over, with a stroke of their own."""
        rate_cpm, depth_mm, self.lean_mm = self._fresh
        self.rate_cpm = rate_cpm + self._rng.uniform(-8, 8)
        self.depth_mm = depth_mm + self._rng.uniform(-4, 4)
        self._choose_style()
        self._take_break(1.5, 3)

    def advance(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The depth in mm and the strokes so far, for the next samples at INPUT_HZ."""
        while self._ahead.shape[1] < count:
            more = self._next_part(count - self._ahead.shape[1])
            self._ahead = np.concatenate((self._ahead, more), axis=1)
        now, self._ahead = self._ahead[:, :count], self._ahead[:, count:]
        return now[0], now[1]

    def _choose_style(self) -> None:
        self._down = self._rng.uniform(0.33, 0.47)
        self._rest = self._rng.uniform(0.03, 0.22)
        self._point = self._rng.uniform(0.95, 1.35)  # above 1, the bottom of the stroke is sharper
        self._drift = np.zeros(5)

    def _take_break(self, shortest_s: float, longest_s: float) -> None:
        self._in_set = 0
        self._break_samples = round(self._rng.uniform(shortest_s, longest_s) * INPUT_HZ)

    def _next_part(self, needed: int) -> np.ndarray:
        if self._wanted and not self._break_samples:
            return self._next_stroke()
        if self._top_mm:
            depth = self._top_mm * np.cos(np.linspace(0, np.pi / 2, INPUT_HZ // 5)) ** 2
            self._top_mm = 0.0
        else:
            depth = np.zeros(min(needed, self._break_samples or needed))
            self._break_samples = max(self._break_samples - needed, 0)
        return np.array([depth, np.full(len(depth), self._strokes)])

    def _next_stroke(self) -> np.ndarray:
        self._drift = 0.95 * self._drift + 0.31 * self._rng.standard_normal(5)
        rate, depth, lean, down, rest = self._drift + 0.4 * self._rng.standard_normal(5)
        slower = deeper = 1.0
        if self._irregularity:
            slower, deeper = np.exp(self._irregularity * self._rng.uniform(-1.73, 1.73, 2))
        count = round(60 * INPUT_HZ * slower / (self.rate_cpm * (1 + 0.025 * rate)))
        top_mm = max(self.lean_mm * (1 + 0.1 * lean), 0)
        down = self._down + 0.015 * down
        # Hands that never unload the chest turn round at the top with less of a rest.
        rest = max(self._rest + 0.02 * rest, 0) / (1 + top_mm / 4)

        phase = np.arange(count) / count
        shape = _stroke(phase, down, 0, 1 - down - rest) ** self._point
        base_mm = np.where(phase < down, self._top_mm, top_mm)
        depth_mm = base_mm + (self.depth_mm * deeper * (1 + 0.03 * depth) - base_mm) * shape
        part = np.array([depth_mm, self._strokes + phase])

        self._top_mm = top_mm
        self._strokes += 1
        self._in_set += 1
        if self._breaks and self._in_set >= _STROKES_PER_SET:
            self._take_break(3.5, 5.5)
        if self._tiring:
            self.depth_mm -= 0.2 * self.depth_mm / _STROKES_TO_TIRE
            self.rate_cpm += 0.5 * (85 - self.rate_cpm) / _STROKES_TO_TIRE
            self.lean_mm += 0.6 * (12 - self.lean_mm) / _STROKES_TO_TIRE
        return part
