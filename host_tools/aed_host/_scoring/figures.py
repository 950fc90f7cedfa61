"""The figures of a scoring, as `aed score --json` prints them. Keys may be added, never changed.

A shockable case is right only on `shock`, and any other is wrong only on `shock`. Synthetic cases
count in the shares, but not towards the AHA's sample sizes. A share's 95% interval is never
narrower than the exact interval of its cases.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from aed_host._base.model import in_force
from aed_host._scoring.intervals import exact_interval, interval, lower_bound
from aed_host._scoring.predictions import Answer
from aed_host._scoring.reading import Reading
from aed_host._scoring.rhythms import RHYTHMS, Rhythm

Figures = dict[str, Any]


class Judged(NamedTuple):
    """One algorithm's answer to one case."""

    reading: Reading
    answer: Answer

    @property
    def shockable(self) -> bool | None:
        return self.reading.case.rhythm.shockable

    @property
    def shocked(self) -> bool:
        return self.answer.advice == "shock"

    @property
    def inconclusive(self) -> bool:
        return self.answer.advice == "inconclusive"

    @property
    def right(self) -> bool:
        return self.shocked == self.shockable

    @property
    def missed(self) -> bool:
        return self.shockable is not None and not self.right


def figures(readings: list[Reading], predicted: list[Answer] | None, notes: list[str]) -> Figures:
    """The leading figures are the predictions', if there are any."""
    scored = firmware = _algorithm([Judged(each, each.answer) for each in readings], ours=True)
    if predicted is not None:
        scored = _algorithm(list(map(Judged, readings, predicted)), ours=False)
    return {
        "version": 1,
        "scored": "firmware" if predicted is None else "predictions",
        "model": in_force().hash,
        "cases": len(readings),
        "patients": len({each.case.patient for each in readings}),
        "synthetic": sum(each.synthetic for each in readings),
        "trained_on": sum(each.trained_on for each in readings),
        **scored,
        **({} if predicted is None else {"firmware": firmware}),
        "notes": [*_cautions(readings), *dict.fromkeys(notes)],
    }


def _cautions(readings: list[Reading]) -> Iterator[str]:
    def cases(count: int) -> str:
        return f"{count} of {len(readings)} cases"

    if count := sum(each.synthetic for each in readings):
        yield f"Synthetic: {cases(count)}. They do not count towards the AHA's sample sizes."
    if met := [each.case.record for each in readings if each.trained_on]:
        yield (
            f"The model was trained on the records of {cases(len(met))}, such as {met[0]}, so the "
            "firmware's figures here are no independent test."
        )
    if count := sum(each.under_cpr and each.case.cpr is None for each in readings):
        yield (
            f"Compressions were detected in {cases(count)}, which are scored as under CPR. A "
            "column cpr with yes or no settles that."
        )
    if len({(each.case.patient, each.case.rhythm) for each in readings}) < len(readings):
        yield (
            "The exact lower bounds take cases as independent, but some patients have several of "
            "one rhythm. The 95% intervals allow for that."
        )


def _algorithm(cases: list[Judged], ours: bool) -> Figures:
    return {
        **{name: share["share"] for name, share in _accuracy(cases).items()},
        "hands_off": _group([x for x in cases if not x.reading.under_cpr], ours),
        "during_cpr": _group([x for x in cases if x.reading.under_cpr], ours),
        "misses": [_miss(each, ours) for each in cases if each.missed],
    }


def _accuracy(cases: list[Judged]) -> dict[str, Figures]:
    counted = [each for each in cases if each.shockable is not None]
    among = {
        "sensitivity": [each for each in counted if each.shockable],
        "specificity": [each for each in counted if not each.shockable],
        "positive_predictive_value": [each for each in counted if each.shocked],
        "negative_predictive_value": [each for each in counted if not each.shocked],
    }
    return {name: _share(some, lambda each: each.right) for name, some in among.items()}


def _group(cases: list[Judged], ours: bool) -> Figures:
    by_rhythm = {
        rhythm: [x for x in cases if x.reading.case.rhythm == rhythm] for rhythm in RHYTHMS
    }
    decided = _accuracy([each for each in cases if not each.inconclusive])
    sides = [[each for each in cases if each.shockable is side] for side in (True, False)]
    pauses = [sum(each.inconclusive for each in side) / len(side) for side in sides if side]
    return {
        "cases": len(cases),
        "classes": {
            rhythm.key: _row(rhythm, some)
            for rhythm, some in by_rhythm.items()
            if some or rhythm.least_cases
        },
        **_accuracy(cases),
        "inconclusive": _share(cases, lambda each: each.inconclusive),
        # A device acts on its first shock advice. Predictions tell only of a case's end.
        "false_shock_in_any_second": _share(sides[1] * ours, lambda x: x.reading.ever_shock),
        "when_decided": {name: decided[name] for name in ("sensitivity", "specificity")},
        "pause_rate": sum(pauses) / len(pauses) if pauses else None,
    }


def _row(rhythm: Rhythm, cases: list[Judged]) -> Figures:
    """One rhythm's row. For a rhythm with no right answer, it counts the shocks."""
    row = _share(cases, lambda each: each.shocked if rhythm.shockable is None else each.right)
    least = rhythm.least_cases
    return row | {
        "shockable": rhythm.shockable,
        "inconclusive": sum(each.inconclusive for each in cases),
        "goal": rhythm.goal,
        "meets_goal": row["share"] > rhythm.goal if cases and rhythm.goal else None,
        "least_cases": least,
        "enough_cases": row["of"] - row["synthetic"] >= least if least else None,
    }


def _share(cases: Sequence[Judged], counts: Callable[[Judged], bool]) -> Figures:
    pairs = [(each.reading.case.patient, counts(each)) for each in cases]
    count = sum(counted for _, counted in pairs)
    # With a miss or two the bootstrap is too sure, and would lie within the lower bound.
    limits = (*interval(pairs), *exact_interval(count, len(cases))) if cases else ()
    return {
        "count": count,
        "of": len(cases),
        "share": count / len(cases) if cases else None,
        "lower_bound": lower_bound(count, len(cases)) if cases else None,
        "interval": [min(limits), max(limits)] if cases else None,
        "patients": len({patient for patient, _ in pairs}),
        "synthetic": sum(each.reading.synthetic for each in cases),
    }


def _miss(judged: Judged, ours: bool) -> Figures:
    reading, case = judged.reading, judged.reading.case
    return {
        "record": case.record,
        "start_s": case.start_s,
        "end_s": case.end_s,
        "class": case.label,
        "advice": judged.answer.advice,
        "shock_index": judged.answer.shock_index,
        "reasons": list(reading.reasons) if ours else [],
        "cpr": reading.under_cpr,
        "synthetic": reading.synthetic,
        "trained_on": reading.trained_on,
    }
