"""The CPR report card."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from typing import Any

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

Span = tuple[float, float]


@dataclass
class Measure:
    median: float
    on_target: float  # share, 0 to 1


@dataclass
class Shock:
    t_s: float
    details: dict[str, Any]
    pause_before_s: float | None
    pause_after_s: float | None
    succeeded: bool | None


@dataclass
class Card:
    spells: list[Span]  # of compressions
    share: float | None  # of the time from the first compression to the last
    compressed_s: float
    longest_pause: Span | None
    rate_cpm: Measure | None
    depth_mm: Measure | None
    released: float | None
    sources: list[tuple[str, float]]  # each with its share of the compressions
    shocks: list[Shock]


def card(study: Study, events: list[Event]) -> Card:
    seconds, spells = study.seconds, _spells(study)
    edges = [edge for spell in spells for edge in spell]
    strokes = [stroke for stroke in study.strokes if bisect_left(edges, stroke.t_s) % 2]
    compressed_s = sum(end - start for start, end in spells)
    pauses = [(before[1], after[0]) for before, after in pairwise(spells)]
    rates = [stroke.rate_cpm for stroke in strokes if stroke.rate_cpm is not None]
    releases = [stroke.released for stroke in strokes if stroke.released is not None]
    sources = Counter(source for source in seconds["source"] if source)
    outcomes = {number: good for number, good, _ in filter(None, seconds["shock_outcome"])}
    return Card(
        spells,
        compressed_s / (spells[-1][1] - spells[0][0]) if spells else None,
        compressed_s,
        max(pauses, key=lambda pause: pause[1] - pause[0], default=None),
        _measure(rates or seconds["rate_cpm"], RATE_TARGET_CPM),
        _measure([stroke.depth_mm for stroke in strokes], DEPTH_TARGET_MM),
        sum(releases) / len(releases) if releases else None,
        [(source, count / sources.total()) for source, count in sources.most_common()],
        [
            Shock(t_s, data, *_pauses_around(t_s, spells), outcomes.get(data.get("number")))
            for t_s, kind, data in events
            if kind == "shock"
        ],
    )


def _spells(study: Study) -> list[Span]:
    """Timed by the measured strokes where there are any, and otherwise to the second."""
    times = sorted(stroke.t_s for stroke in study.strokes)
    spans = [(t_s - _HALF_STROKE_S, t_s + _HALF_STROKE_S) for t_s in times]
    for t_s, compressions in zip(study.seconds["t_s"], study.seconds["compressions"], strict=True):
        near = bisect_left(times, t_s + _DETECTOR_LAG_S) - bisect_left(times, t_s - _DETECTOR_LAG_S)
        if compressions and not near:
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


def _pauses_around(t_s: float, spells: list[Span]) -> tuple[float | None, float | None]:
    before = [max(t_s - end, 0.0) for start, end in spells if start <= t_s]
    after = [max(start - t_s, 0.0) for start, end in spells if end >= t_s]
    return _shortest(before), _shortest(after)


def _shortest(pauses_s: list[float]) -> float | None:
    return min((each for each in pauses_s if each <= _LONGEST_SHOCK_PAUSE_S), default=None)
