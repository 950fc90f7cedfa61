"""The quality of CPR over some part of a case, as Kramer-Johansen et al. 2007 define it.

What the recording cannot tell is None, and never 0.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from aed.findings import Stroke
from aed_host._review import ticks
from aed_host._review.chest import Chest
from aed_host._review.course import Course

RATE_TARGET_CPM = (100, 120)
DEPTH_TARGET_MM = (50, 60)


class Quality:
    def __init__(self, course: Course) -> None:
        self._course = course
        own = course.study.strokes
        deep = next((each for each in (own, course.recorded) if _has_depth(each)), ())
        self.depth_by = "this firmware" if deep is own else "the defibrillator" if deep else None
        self._depths_mm = self._by_tick(deep, "depth_mm")
        self._released = self._by_tick(own, "released")

    def _by_tick(self, strokes: Sequence[Stroke], measure: str) -> np.ndarray:
        values = np.full(len(self._course.chest), np.nan)
        for stroke in strokes:
            if (value := getattr(stroke, measure)) is not None:
                values[ticks.tick(stroke.t_s) :][:1] = value
        return values

    def during(self, span: slice, chosen: np.ndarray | bool = True) -> dict[str, Any]:
        """The figures over the ticks of `span`, or over only the `chosen` ones among them."""
        course = self._course
        arrest, compressed = course.arrest[span] & chosen, course.compressed[span] & chosen
        arrest_s, compressed_s = ticks.seconds(arrest), ticks.seconds(compressed)
        rates_cpm = _known(course.rate_cpm[span][compressed])
        depths_mm = _known(self._depths_mm[span][compressed])
        # Compressions that the user marked and no sensor saw are counted at the others' rate.
        mean_cpm = _mean(rates_cpm) if compressed_s else 0.0
        count = None if mean_cpm is None or not arrest_s else mean_cpm * compressed_s / 60
        return {
            "arrest_s": arrest_s,
            "compressed_s": compressed_s,
            "no_flow_s": arrest_s - compressed_s,
            "compression_fraction": compressed_s / arrest_s if arrest_s else None,
            "compressions": None if count is None else round(count),
            "compressions_per_min": None if count is None else count * 60 / arrest_s,
            "rate_cpm": median(rates_cpm),
            "rate_in_target": _share_within(rates_cpm, RATE_TARGET_CPM, weights=rates_cpm),
            "depth_mm": median(depths_mm),
            "depth_in_target": _share_within(depths_mm, DEPTH_TARGET_MM),
            "full_release": _mean(_known(self._released[span][compressed])),
            "ventilations_per_min": _mean(_known(course.ventilations_per_min[span][arrest])),
            "etco2_mmhg": median(_known(course.etco2_mmhg[span][arrest])),
        }

    def by(self, source: Chest) -> dict[str, Any]:
        """The figures for one kind of CPR. A pause counts with the compressions before it."""
        course = self._course
        pressed = np.flatnonzero(course.compressed)
        if not len(pressed):
            return self.during(np.s_[:], False)
        last = np.searchsorted(pressed, np.arange(len(course.chest)), "right") - 1
        return self.during(np.s_[:], course.chest[pressed[np.maximum(last, 0)]] == source)


def median(values: Iterable[float | None]) -> float | None:
    known = _known(np.array(values if isinstance(values, np.ndarray) else list(values), float))
    return float(np.median(known)) if len(known) else None


def _has_depth(strokes: Sequence[Stroke]) -> bool:
    return any(stroke.depth_mm is not None for stroke in strokes)


def _known(values: np.ndarray) -> np.ndarray:
    return values[np.isfinite(values)]


def _mean(values: np.ndarray, weights: np.ndarray | None = None) -> float | None:
    return float(np.average(values, weights=weights)) if len(values) else None


def _share_within(
    values: np.ndarray, target: tuple[int, int], weights: np.ndarray | None = None
) -> float | None:
    return _mean((target[0] <= values.round()) & (values.round() <= target[1]), weights)
