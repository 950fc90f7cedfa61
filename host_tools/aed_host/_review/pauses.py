"""The pauses in compressions: each one, and those around a shock."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from aed_host._review import ticks
from aed_host._review.course import Course
from aed_host._review.rhythm import Rhythm
from aed_host._review.ticks import TICKS_PER_S, Span, during, tick

LONG_S = 10  # guidelines ask that no pause be longer
_PART_S = 10  # a pause is split only between rhythms that each last this long
SHOCK_GUARD_S = 0.5  # the discharge itself moves the sensors, and mars the ECG


@dataclass
class Part:
    """A pause, or the part of one that has a rhythm of its own."""

    number: int  # of the pause
    start_s: float
    end_s: float
    whole_s: float
    whole_known: bool  # False if it borders on unknown time, and so may have been longer
    rhythm: Rhythm  # up to its first shock
    shocks_s: list[float]


def parts(course: Course) -> list[Part]:
    found, unknown = [], course.unknown & course.in_episode
    for number, whole in enumerate(ticks.spans(course.paused), 1):
        borders = [at for at in (tick(whole[0]) - 1, tick(whole[1])) if 0 <= at < len(course.chest)]
        known = not unknown[borders].any()
        # A shock at which the rhythm changes belongs to the part that it ends.
        waiting_s = [shock.t_s for shock in course.shocks if tick(shock.t_s) >= tick(whole[0])]
        for start_s, end_s in _split(course.rhythm, *whole):
            shocks_s = [t_s for t_s in waiting_s if tick(t_s) <= tick(end_s)]
            waiting_s = waiting_s[len(shocks_s) :]
            until_s = shocks_s[0] if shocks_s else end_s
            rhythm = _commonest(course.rhythm[during(min(start_s, until_s - 1), until_s)])
            found.append(Part(number, start_s, end_s, whole[1] - whole[0], known, rhythm, shocks_s))
    return found


def _commonest(rhythm: np.ndarray) -> Rhythm:
    return Rhythm(int(np.bincount(rhythm[rhythm != Rhythm.UNCLEAR], minlength=1).argmax()))


def _split(rhythm: np.ndarray, start_s: float, end_s: float) -> list[Span]:
    runs = ticks.runs(rhythm[during(start_s, end_s)])
    lasting = [run for run in runs if run[2] != Rhythm.UNCLEAR and run[1] - run[0] >= _PART_S]
    changes_s = [start_s + new[0] for old, new in pairwise(lasting) if old[2] != new[2]]
    return list(pairwise([start_s, *changes_s, end_s]))


def around_shock_s(course: Course, t_s: float) -> tuple[float | None, float | None]:
    """The time since the last compression, and the time until the next.

    Each is None if there was no such compression, or if the time between is not all a known pause.
    """
    paused, compressed = course.paused.copy(), course.compressed
    at, clear = tick(t_s), tick(t_s + SHOCK_GUARD_S)
    near = during(t_s - SHOCK_GUARD_S, t_s + SHOCK_GUARD_S)
    paused[near] |= course.unknown[near]
    if not compressed[clear:][:1].any():
        paused[at:clear] = True

    def until_compressed_s(paused: np.ndarray, compressed: np.ndarray) -> float | None:
        ended = np.flatnonzero(~paused)[:1]
        return int(ended[0]) / TICKS_PER_S if compressed[ended].any() else None

    before_s = until_compressed_s(paused[:at][::-1], compressed[:at][::-1])
    return before_s, until_compressed_s(paused[at:], compressed[at:])
