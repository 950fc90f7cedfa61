"""When the chest was compressed, when it was not, and when the recording cannot tell.

A spell of compressions must keep a steady rhythm for 8 strokes or 6 s. A shorter one counts only in
the midst of treatment. Time is unknown where the pads are off, the signal is lost or a log has
dropped it. Without a motion sensor, a shock's blanking and unsteady motion are unknown too.
"""

from collections.abc import Sequence
from enum import IntEnum
from itertools import pairwise

import numpy as np

from aed.findings import Stroke
from aed_host._review import ticks
from aed_host._review.marks import Mark
from aed_host._review.study import Study
from aed_host._review.ticks import Span, during


class Chest(IntEnum):
    UNKNOWN = 0
    HANDS_OFF = 1
    MANUAL = 2
    MECHANICAL = 3


_PAUSE_S = 1.5  # the shortest, by Kramer-Johansen et al. 2007
_HALF_STROKE_S = 0.25
_SHORTEST_SPELL_S = 2  # anything shorter is a knock
_TWO_STROKES_S = 1
_DETECTOR_LAG_S = 4  # it may take this long to find compressions
# Bumps in the road and lifting the patient move the sensors too, but with no steady rhythm.
_STEADY_STROKES, _STEADY_WITHIN, _STEADY_S = 8, 0.25, 6
_NEAR_S = 20
# A machine is told from hands by its steadiness, which takes this long to show.
_RECOGNISED_S = 25
_MARKED = {
    "manual": Chest.MANUAL, "mechanical": Chest.MECHANICAL,
    "pause": Chest.HANDS_OFF, "unknown": Chest.UNKNOWN,
}  # fmt: skip


def found(
    study: Study, recorded: Sequence[Stroke], shocks_s: Sequence[float], count: int
) -> np.ndarray:
    """A `Chest` for each tick. A pause counts only where compressions would have shown."""
    watched = _watched(study, shocks_s, count)
    pressed = _compressions(study, recorded, shocks_s, count)
    resting = watched & ~pressed
    lag_s = _PAUSE_S if study.strokes else _DETECTOR_LAG_S
    for start_s, end_s in ticks.spans(resting):
        # Compressions that are found just after the signal returns may never have stopped.
        before, after = ticks.tick(start_s) - 1, ticks.tick(end_s)
        returned = before < 0 or not (watched[before] or pressed[before])
        if returned and end_s - start_s <= lag_s and pressed[after : after + 1].any():
            resting[during(start_s, end_s)] = False
    # No spell of compressions fits into a short gap in a pause.
    resting = ticks.bridged(resting, _SHORTEST_SPELL_S + _PAUSE_S) & ~pressed
    chest = np.select([pressed, resting], [Chest.MANUAL, Chest.HANDS_OFF], Chest.UNKNOWN)
    chest[_by_machine(study, pressed)] = Chest.MECHANICAL
    return chest.astype(np.int8)


def correct(chest: np.ndarray, marks: Sequence[Mark]) -> np.ndarray:
    """Apply the marks to `chest`, later ones winning, and return the ticks that they cover."""
    marked = np.zeros(len(chest), bool)
    for mark in marks:
        if mark.kind in _MARKED or mark.kind == "compressions":
            span = during(mark.start_s or 0, mark.end_s or 0)
            chest[span] = _MARKED.get(mark.kind, np.maximum(chest[span], Chest.MANUAL))
            marked[span] = True
    return marked


def spells(strokes: Sequence[Stroke]) -> list[Span]:
    return [_span(times_s) for times_s in _series(strokes)]


def rates_cpm(study: Study, recorded: Sequence[Stroke], count: int) -> np.ndarray:
    """The compression rate at each tick, from the finest measure; NaN where there is none."""
    rates = np.full(count, np.nan)
    _lay_strokes(rates, recorded)
    detected = study.as_ticks(study.seconds["rate_cpm"], count, np.nan)
    rates = np.where(np.isnan(detected), rates, detected)
    _lay_strokes(rates, study.strokes)
    return rates


def _lay_strokes(rates: np.ndarray, strokes: Sequence[Stroke]) -> None:
    measured = {stroke.t_s: stroke.rate_cpm for stroke in strokes}
    for times_s in _series(strokes):
        for before_s, t_s in pairwise(times_s):
            rates[during(before_s, t_s)] = measured[t_s] or 60 / (t_s - before_s)


def _series(strokes: Sequence[Stroke]) -> list[np.ndarray]:
    """The times of the strokes, split at each pause."""
    times_s = np.unique([stroke.t_s for stroke in strokes])
    breaks = np.flatnonzero(np.diff(times_s) > _PAUSE_S) + 1
    return np.split(times_s, breaks) if len(times_s) else []


def _span(times_s: np.ndarray) -> Span:
    return max(float(times_s[0]) - _HALF_STROKE_S, 0), float(times_s[-1]) + _HALF_STROKE_S


def _widened(spans: list[Span], by_s: float) -> list[Span]:
    return [(start_s - by_s, end_s + by_s) for start_s, end_s in spans]


def _keeps_time(times_s: np.ndarray) -> bool:
    if len(times_s) < _STEADY_STROKES:
        return False
    periods_s = np.diff(times_s)
    steady = np.count_nonzero(np.abs(periods_s / np.median(periods_s) - 1) < _STEADY_WITHIN)
    return bool(steady >= max(_STEADY_STROKES - 1, len(periods_s) / 2))


def _watched(study: Study, shocks_s: Sequence[float], count: int) -> np.ndarray:
    """The ticks in which the sensors could tell a still chest from a compressed one."""
    watched = study.as_ticks(study.watched, count) > 0
    if not study.has_motion_sensor:
        # A shock blanks the pads, and through them shallow strokes look like any other motion.
        watched &= ~ticks.painted(study.outline.blanked_by(shocks_s), count)
        seconds = zip(study.seconds["hands_off_s"], study.seconds["compressions"], strict=True)
        moved = study.as_ticks([not (still_s or pressed) for still_s, pressed in seconds], count)
        jolted = ticks.painted(_widened([(t_s, t_s) for t_s in shocks_s], 1), count)
        watched &= ~ticks.lasting((moved > 0) & ~jolted, _SHORTEST_SPELL_S)
    return ticks.bridged(watched, _PAUSE_S)


def _compressions(
    study: Study, recorded: Sequence[Stroke], shocks_s: Sequence[float], count: int
) -> np.ndarray:
    """Where compressions were found. The sources' clocks may differ, so the finest one wins."""
    own, theirs = _series(study.strokes), _series(recorded)
    series = [*own, *theirs]
    detected = study.as_ticks(study.seconds["compressions"], count) > 0
    moved = np.zeros(count, bool)
    for seen in (
        *(ticks.painted(list(map(_span, each)), count) for each in (own, theirs)),
        detected,
    ):
        moved |= seen & ~ticks.painted(_widened(ticks.spans(moved), _DETECTOR_LAG_S), count)
    moved = ticks.bridged(moved, _PAUSE_S)

    steady = ticks.painted([_span(each) for each in series if _keeps_time(each)], count)
    steady |= ticks.lasting(detected, _STEADY_S)
    # A spell that the start of the recording cuts is longer than it looks.
    sure = [
        (start_s, end_s)
        for start_s, end_s in ticks.spans(moved)
        if steady[during(start_s, end_s)].any()
        or (start_s < _PAUSE_S and end_s - start_s >= _TWO_STROKES_S)
    ]
    # A few strokes count in the midst of treatment, and are stray motion anywhere else.
    treated = [*sure, *((t_s, t_s) for t_s in shocks_s)]
    midst = ticks.painted(_widened(treated, _NEAR_S), count)
    if treated:
        midst[: ticks.tick(min(treated)[0])] = False
        midst[ticks.tick(max(end_s for _, end_s in treated)) : count - ticks.tick(_PAUSE_S)] = False
    few = ticks.spans(ticks.lasting(moved, _SHORTEST_SPELL_S))
    return ticks.painted([*sure, *(span for span in few if midst[during(*span)].any())], count)


def _by_machine(study: Study, pressed: np.ndarray) -> np.ndarray:
    count = len(pressed)
    named = study.as_ticks([each not in ("", "manual") for each in study.seconds["source"]], count)
    sure = ticks.spans(ticks.lasting(named > 0, _STEADY_S))
    reach = [(start_s - _RECOGNISED_S, end_s + _DETECTOR_LAG_S) for start_s, end_s in sure]
    return pressed & ticks.bridged(ticks.painted(reach, count), _RECOGNISED_S)
