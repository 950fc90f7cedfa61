"""Plays a sweep through the analysis, and finds its thresholds and holes."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from statistics import median_low
from typing import Any

import numpy as np

from aed.analysis import Analyzer
from aed.settings import Settings
from aed_host._base.files import changed
from aed_host._recordings.recording import Recording
from aed_host._verify.sweep import ANY, NEVER_NO_SHOCK, NEVER_SHOCK, SHOCK, Sweep
from aed_host._verify.waves import RATE_HZ


def advise(ecg_mv: np.ndarray, settings: Settings, child: bool = False) -> list[str]:
    """Each second's advice from a fresh analysis, as `aed analyze` gives it."""
    recording = Recording.from_arrays(ecg_mv, RATE_HZ)
    analyzer, advice = Analyzer(settings, recording.sensors), {}
    for block in recording.blocks():
        block.child = child
        analyzer.feed(block)
        analyzer.finish()
        advice[analyzer.findings.t_s] = analyzer.findings.advice
    return list(advice.values())


def outcome(advice: Sequence[str], wanted: str) -> str:
    """The last second's advice, unless some second gave one that must never be given."""
    forbidden = {NEVER_SHOCK: "shock", NEVER_NO_SHOCK: "no_shock"}.get(wanted, "")
    return forbidden if forbidden in advice else advice[-1]


def is_right(found: str, wanted: str) -> bool:
    wrong = {SHOCK: found != "shock", NEVER_SHOCK: found == "shock"}
    return not wrong.get(wanted, wanted == NEVER_NO_SHOCK and found == "no_shock")


def run(sweep: Sweep, settings: Settings) -> dict[str, Any]:
    settings = changed(settings, sweep.settings, sweep.title)
    outcomes: dict[str, list[str]] = {shape: [] for shape in sweep.shapes}
    for shape, value in sweep.points():
        advice = advise(sweep.signal_mv(shape, value), settings, sweep.child)
        outcomes[shape].append(outcome(advice, sweep.wanted(value)))
    return judge(sweep, outcomes)


def judge(sweep: Sweep, outcomes: dict[str, list[str]]) -> dict[str, Any]:
    """A row passes if it meets its goal and has no hole: no value at which most shapes fail.

    A row that asks for shocks also fails on any false shock, whatever its sensitivity.
    """
    wanted = [sweep.wanted(value) for value in sweep.values]
    right = {shape: list(map(is_right, found, wanted)) for shape, found in outcomes.items()}
    wrong = ~np.array(list(right.values()))
    count = len(outcomes) * sum(each != ANY for each in wanted)
    right_count = count - int(wrong.sum())
    holes = _runs(sweep.values, wrong.mean(axis=0) > 0.5)
    false_shock = SHOCK in wanted and wrong[:, np.equal(wanted, NEVER_SHOCK)].any()
    return {
        "name": sweep.title,
        "passed": right_count / count >= sweep.goal.share and not (holes or false_shock),
        "result": f"{right_count} of {count} right",
        "goal": f"{sweep.goal.share:.0%}",
        "basis": sweep.goal.basis,
        "unit": sweep.unit,
        "thresholds": list(_thresholds(sweep.values, outcomes)),
        "holes": holes,
        "misses": {
            shape: _runs(sweep.values, row)
            for shape, row in zip(outcomes, wrong, strict=True)
            if row.any()
        },
        "values": list(sweep.values),
        "wanted": wanted,
        "outcomes": outcomes,
        "right": right,
    }


def _runs(values: Sequence[float], marked: np.ndarray) -> list[list[float]]:
    """The first and last value of each stretch that is marked."""
    runs = groupby(zip(values, marked, strict=True), key=lambda pair: pair[1])
    stretches = ([value for value, _ in run] for is_marked, run in runs if is_marked)
    return [[stretch[0], stretch[-1]] for stretch in stretches]


def _thresholds(
    values: Sequence[float], outcomes: dict[str, list[str]]
) -> Iterator[dict[str, Any]]:
    """Where shocks begin and end within the sweep, if they do so for most shapes."""
    shocked = [
        [value for value, found in zip(values, row, strict=True) if found == "shock"]
        for row in outcomes.values()
    ]
    for side, end in (("from", 0), ("up to", -1)):
        edges = [each[end] for each in shocked if each]
        if 2 * sum(edge != values[end] for edge in edges) > len(shocked):
            yield {"side": side, "value": median_low(edges), "range": [min(edges), max(edges)]}
