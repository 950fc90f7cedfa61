"""The CPR report card."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from typing import Any

from aed.findings import Stroke
from aed_host._pages.review.study import Study
from aed_host._recordings.recording import Event

RATE_TARGET_CPM = (100, 120)
DEPTH_TARGET_MM = (50, 60)
# Strokes further apart than this, deepest point to deepest point, have a pause between them.
_PAUSE_S = 1.5
_HALF_STROKE_S = 0.25
_SHORTEST_SPELL_S = 2  # anything shorter is a knock, or a bump in the road
# The detector's word is taken only this far from any measured stroke, since it lags by seconds.
_DETECTOR_LAG_S = 4
# With no compression for this long, a shock was not given in a pause of CPR.
_LONGEST_SHOCK_PAUSE_S = 120
LONG_PAUSE_S = 10  # guidelines ask that none be longer
_LISTED_PAUSE_S = 3
# A pause this long, with an organised rhythm for most of it, is taken for a return of circulation.
_CIRCULATION_S, _ORGANISED_SHARE = 60, 0.7
_SHOCK_GUARD_S = 0.5  # a second that ends this near to a shock may hold some of it
_LATEST_READING_S = 10

Span = tuple[float, float]


@dataclass
class Measure:
    median: float
    on_target: float  # share, 0 to 1


@dataclass
class Reading:
    """What this firmware made of the rhythm at some moment."""

    advice: str
    decision: str  # empty with hands off
    amsa: float
    likelihood_percent: float | None
    shock_for_s: int  # how long it had been advising a shock, or arming


@dataclass
class Pause:
    start_s: float
    end_s: float
    shocked: bool
    circulation: bool
    before: Reading | None  # under the last compressions
    during: Reading | None  # at its end, or just before its shock


@dataclass
class Shock:
    t_s: float
    details: dict[str, Any]
    pause_before_s: float | None
    pause_after_s: float | None
    succeeded: bool | None
    before: Reading | None


@dataclass
class Card:
    spells: list[Span]  # of compressions
    recorded_spells: list[Span]  # the same, by the defibrillator that made the file
    share: float | None  # of `arrest_s`
    arrest_s: float  # from the first compression to the last, less any return of circulation
    compressed_s: float
    longest_pause: Span | None
    pauses: list[Pause]
    rate_cpm: Measure | None
    depth_mm: Measure | None
    recorded_depth_mm: Measure | None
    released: float | None
    sources: list[tuple[str, float]]  # each with its share of the compressions
    shocks: list[Shock]


def card(study: Study, events: list[Event], recorded: Sequence[Stroke] = ()) -> Card:
    seconds = study.seconds
    felt_s = [
        t_s for t_s, felt in zip(seconds["t_s"], seconds["compressions"], strict=True) if felt
    ]
    spells = _spells([*study.strokes, *recorded], felt_s)
    shocks = [(t_s, data) for t_s, kind, data in events if kind == "shock"]
    edges = [edge for spell in spells for edge in spell]
    strokes = [stroke for stroke in study.strokes if bisect_left(edges, stroke.t_s) % 2]
    compressed_s = sum(end - start for start, end in spells)
    gaps = [(before[1], after[0]) for before, after in pairwise(spells)]
    pauses = [gap for gap in gaps if not _circulates(study, *gap)]
    arrest_s = compressed_s + sum(end - start for start, end in pauses)
    rates = [stroke.rate_cpm for stroke in strokes if stroke.rate_cpm is not None]
    releases = [stroke.released for stroke in strokes if stroke.released is not None]
    sources = Counter(source for source in seconds["source"] if source)
    outcomes = {number: good for number, good, _ in filter(None, seconds["shock_outcome"])}
    return Card(
        spells,
        _spells(recorded, []),
        compressed_s / arrest_s if spells else None,
        arrest_s,
        compressed_s,
        max(pauses, key=lambda pause: pause[1] - pause[0], default=None),
        [
            _pause(study, start, end, [t_s for t_s, _ in shocks if start - 1 <= t_s <= end])
            for start, end in gaps
            if end - start >= _LISTED_PAUSE_S
        ],
        _measure(rates or seconds["rate_cpm"], RATE_TARGET_CPM),
        _measure([stroke.depth_mm for stroke in strokes], DEPTH_TARGET_MM),
        _measure([stroke.depth_mm for stroke in recorded], DEPTH_TARGET_MM),
        sum(releases) / len(releases) if releases else None,
        [(source, count / sources.total()) for source, count in sources.most_common()],
        [
            Shock(
                t_s,
                data,
                *_pauses_around(t_s, spells, study),
                outcomes.get(number),
                _reading(study, t_s - _SHOCK_GUARD_S),
            )
            for number, (t_s, data) in enumerate(shocks, 1)
        ],
    )


def _pause(study: Study, start_s: float, end_s: float, shocks_s: list[float]) -> Pause:
    judged_s = min([end_s, *(t_s - _SHOCK_GUARD_S for t_s in shocks_s)])
    readings = _reading(study, start_s), _reading(study, judged_s)
    return Pause(start_s, end_s, bool(shocks_s), _circulates(study, start_s, end_s), *readings)


def _circulates(study: Study, start_s: float, end_s: float) -> bool:
    first, last = (bisect_right(study.seconds["t_s"], each) for each in (start_s, end_s))
    organised_s = sum(map(bool, study.seconds["heart_rate_bpm"][first:last]))
    return end_s - start_s >= _CIRCULATION_S and organised_s >= _ORGANISED_SHARE * (end_s - start_s)


def _reading(study: Study, t_s: float) -> Reading | None:
    """From the last second up to then whose signal could be read."""
    seconds = study.seconds
    recent = range(*(bisect_right(seconds["t_s"], each) for each in (t_s - _LATEST_READING_S, t_s)))
    at = next((at for at in reversed(recent) if seconds["quality"][at] == "good"), None)
    if at is None:
        return None
    # The seconds in which the hands come off are unreadable, and break no run of advice.
    since = at
    for earlier in range(at, -1, -1):
        if seconds["quality"][earlier] != "motion" and seconds["decision"][earlier] != "arm":
            break
        since = earlier if seconds["decision"][earlier] == "arm" else since
    return Reading(
        seconds["advice"][at],
        seconds["decision"][at] if seconds["compressions"][at] else "",
        seconds["amsa"][at],
        seconds["likelihood_percent"][at],
        round(t_s - seconds["t_s"][since] + 1) if seconds["decision"][at] == "arm" else 0,
    )


def _spells(strokes: Sequence[Stroke], felt_s: list[int]) -> list[Span]:
    """Timed by the measured strokes where there are any, and otherwise to the second."""
    times = sorted(stroke.t_s for stroke in strokes)
    spans = [(t_s - _HALF_STROKE_S, t_s + _HALF_STROKE_S) for t_s in times]
    for t_s in felt_s:
        near = bisect_left(times, t_s + _DETECTOR_LAG_S) - bisect_left(times, t_s - _DETECTOR_LAG_S)
        if not near:
            spans.append((t_s - 1, t_s))
    spells: list[Span] = []
    for start, end in sorted(spans):
        if spells and start - spells[-1][1] < _PAUSE_S - 2 * _HALF_STROKE_S:
            start = spells.pop()[0]
        spells.append((max(start, 0), end))
    # A spell that was under way as the recording began is longer than it looks.
    return [(start, end) for start, end in spells if end - start >= _SHORTEST_SPELL_S or start < 1]


def _measure(values: Sequence[float | None], target: tuple[int, int]) -> Measure | None:
    known = [value for value in values if value is not None]
    if not known:
        return None
    within = sum(target[0] <= round(value) <= target[1] for value in known)
    return Measure(median(known), within / len(known))


def _pauses_around(
    t_s: float, spells: list[Span], study: Study
) -> tuple[float | None, float | None]:
    before_s = _shortest([max(t_s - end, 0.0) for start, end in spells if start <= t_s])
    after = [max(start - t_s, 0.0) for start, end in spells if end >= t_s + _SHOCK_GUARD_S]
    if before_s and _circulates(study, t_s - before_s, t_s):
        before_s = None
    return before_s, _shortest(after)


def _shortest(pauses_s: list[float]) -> float | None:
    return min((each for each in pauses_s if each <= _LONGEST_SHOCK_PAUSE_S), default=None)
