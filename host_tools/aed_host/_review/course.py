"""The course of a resuscitation, tick by tick: what the signals show, under the user's marks.

Every figure of a review is taken from this one account, so that none can miss a correction.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from aed.findings import Stroke
from aed_host._base.errors import InputError
from aed_host._recordings.recording import Event
from aed_host._recordings.timeline import clock
from aed_host._review import breathing, chest, discharges, rhythm, shocks, ticks
from aed_host._review.chest import Chest
from aed_host._review.marks import Mark
from aed_host._review.rhythm import Rhythm
from aed_host._review.shocks import Shock
from aed_host._review.study import Study
from aed_host._review.ticks import TICKS_PER_S, Span, during

# Rescuers who leave an organised rhythm alone for this long are taken to have found a pulse.
_CIRCULATION_S = 60
_CIRCULATION_GAP_S = 20  # without a rhythm to read, between two such stretches
_NOT_FIRED = ("dump", "not_fired")  # an offered shock bounds the episode, like a given one
_BEFORE_COLLAPSE_S = 10  # of an organised rhythm; less may be a misreading


@dataclass
class Course:
    study: Study
    recorded: Sequence[Stroke]  # by the defibrillator that made the file
    marks: Sequence[Mark]
    episode: Span | None  # None if nobody treated the patient
    shocks: list[Shock]  # in the episode; suggestions only if nobody has listed any
    shocks_known: bool  # the file or the user lists them
    left_out: list[Shock]  # outside the episode that the user marked
    suggested_s: list[float]  # those that the user has not answered
    # One element a tick.
    chest: np.ndarray
    rhythm: np.ndarray
    circulation: np.ndarray
    marked: np.ndarray  # True where a user's mark applies
    rate_cpm: np.ndarray
    ventilations_per_min: np.ndarray
    etco2_mmhg: np.ndarray

    @property
    def duration_s(self) -> float:
        return len(self.chest) / TICKS_PER_S

    @cached_property
    def in_episode(self) -> np.ndarray:
        return ticks.painted([self.episode] if self.episode else [], len(self.chest))

    @cached_property
    def unknown(self) -> np.ndarray:
        return (self.chest == Chest.UNKNOWN) & ~self.circulation

    @cached_property
    def arrest(self) -> np.ndarray:
        """The part of the episode without circulation in which the chest can be judged."""
        return self.in_episode & ~self.circulation & ~self.unknown

    @cached_property
    def compressed(self) -> np.ndarray:
        return self.arrest & (self.chest >= Chest.MANUAL)

    @cached_property
    def paused(self) -> np.ndarray:
        return self.arrest & (self.chest == Chest.HANDS_OFF)


def trace(
    study: Study,
    duration_s: float,
    events: Sequence[Event] = (),
    recorded: Sequence[Stroke] = (),
    marks: Sequence[Mark] = (),
    *,
    lists_shocks: bool = True,
) -> Course:
    count = ticks.tick(duration_s)
    read = rhythm.readings(study, count)
    listed = shocks.listed(events, marks)
    suggested_s = [] if lists_shocks else _suggested(study, read, listed, marks)
    known = lists_shocks or bool(listed)
    shown = listed if known else [Shock(t_s, "suggested") for t_s in suggested_s]
    # A suggested shock disturbed the signals as a real one does, whatever its cause.
    shocks_s = sorted([*(shock.t_s for shock in listed), *suggested_s])

    chests = chest.found(study, recorded, shocks_s, count)
    rhythms = rhythm.found(read, shocks_s)
    marked_chest = chest.correct(chests, marks)
    marked = marked_chest | rhythm.correct(rhythms, marks, shocks_s)
    circulation = _found_circulation(chests, rhythms, shocks_s)
    marked |= _correct_circulation(circulation, chests, shocks_s, marks)

    pressed = (chests >= Chest.MANUAL) & ~circulation
    due = pressed | (marked_chest & (chests == Chest.HANDS_OFF))
    missed_s = [t_s for t_s, kind, data in events if (kind, data.get("reason")) == _NOT_FIRED]
    episode = _found_episode(due, rhythms, [*(shock.t_s for shock in listed), *missed_s])
    bounds = next((mark for mark in marks if mark.kind == "episode"), None)
    left_out = []
    if bounds:
        episode = start_s, end_s = _marked_episode(bounds, episode, duration_s)
        left_out = [shock for shock in shown if not start_s <= shock.t_s <= end_s]
    return Course(
        study, recorded, marks, episode,
        [shock for shock in shown if shock not in left_out], known, left_out, suggested_s,
        chests, rhythms, circulation, marked,
        chest.rates_cpm(study, recorded, count), *breathing.measured(study, events, count),
    )  # fmt: skip


def _suggested(
    study: Study, read: np.ndarray, listed: list[Shock], marks: Sequence[Mark]
) -> list[float]:
    return [
        t_s
        for t_s in discharges.suggest(study.outline, partial(rhythm.was_shockable, read))
        if not shocks.struck_out(t_s, marks)
        and all(abs(t_s - shock.t_s) > shocks.SAME_SHOCK_S for shock in listed)
    ]


def _found_circulation(
    chests: np.ndarray, rhythms: np.ndarray, shocks_s: list[float]
) -> np.ndarray:
    possible = (chests < Chest.MANUAL) & np.isin(rhythms, (Rhythm.ORGANISED, Rhythm.UNCLEAR))
    for t_s in shocks_s:
        possible[ticks.tick(t_s) :][:1] = False
    organised = (chests == Chest.HANDS_OFF) & (rhythms == Rhythm.ORGANISED)
    return ticks.lasting(ticks.bridged(organised, _CIRCULATION_GAP_S) & possible, _CIRCULATION_S)


def _correct_circulation(
    circulation: np.ndarray,
    chests: np.ndarray,
    shocks_s: list[float],
    marks: Sequence[Mark],
) -> np.ndarray:
    """Lay the marks over `circulation`, and return the ticks that they change or cover.

    A marked stretch replaces any that was found around it. With no end, it holds until the next
    arrest: a shock, a mark that says so, or compressions that start again.
    """
    count, found = len(circulation), circulation.copy()
    arrests = ("no_circulation", "vf", "vt", "asystole", "pea")
    arrests_s = [mark.start_s or 0 for mark in marks if mark.kind in arrests]
    arrests_s += [*shocks_s, *(start_s for start_s, _ in ticks.spans(chests >= Chest.MANUAL))]

    def spans(kind: str, ends_s: list[float]) -> np.ndarray:
        starts = [(mark.start_s or 0, mark.end_s) for mark in marks if mark.kind == kind]
        ends_s = [*ends_s, count / TICKS_PER_S + 1]
        ended = [(a, b or min(t_s for t_s in ends_s if t_s > a)) for a, b in starts]
        return ticks.painted(ended, count)

    returned = spans("circulation", arrests_s)
    absent = spans("no_circulation", [start_s for start_s, _ in ticks.spans(returned)])
    absent |= spans("pause", [])  # whoever marks a pause says that compressions were due
    for span in ticks.spans(found):
        circulation[during(*span)] = not returned[during(*span)].any()
    circulation[:] = (circulation & ~absent) | returned
    return returned | absent | (circulation != found)


def _found_episode(due: np.ndarray, rhythms: np.ndarray, shocks_s: list[float]) -> Span | None:
    """The span from the collapse, or the first compression, marked pause or shock, to the last."""
    treated_s = [*shocks_s, *(edge_s for span in ticks.spans(due) for edge_s in span)]
    if not treated_s:
        return None
    start_s = min(treated_s)
    before = rhythms[during(0, start_s)]
    beating = ticks.spans(ticks.lasting(before == Rhythm.ORGANISED, _BEFORE_COLLAPSE_S))
    if beating and before[ticks.tick(beating[-1][1]) :].any():
        start_s = beating[-1][1]
    return start_s, max(treated_s)


def _marked_episode(mark: Mark, found: Span | None, duration_s: float) -> Span:
    found_start_s, found_end_s = found or (0, duration_s)
    start_s = found_start_s if mark.start_s is None else mark.start_s
    end_s = found_end_s if mark.end_s is None else min(mark.end_s, duration_s)
    if end_s <= start_s:
        raise InputError(
            f"the marked {mark} lies outside the one that was found, from {clock(found_start_s)} "
            f"to {clock(found_end_s)}; give both its start and its end"
        )
    return start_s, end_s
