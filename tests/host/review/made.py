"""A case put together second by second, with no signal behind it."""

import numpy as np

from aed.findings import Findings, Stroke
from aed_host._review import marks, tables
from aed_host._review.course import trace
from aed_host._review.study import Study

READINGS = {
    "vf": {"advice": "shock", "decision": "arm"},
    "sinus": {"advice": "no_shock", "organised": True, "heart_rate_bpm": 70.0},
    "asystole": {"advice": "no_shock", "reasons": ("asystole",)},
    "doubt": {"advice": "inconclusive", "decision": "pause_cpr"},
}
LAG_S = 2  # a reading tells of the middle of its window of 4 s


def within(t_s, spans):
    return any(start < t_s <= end for start, end, *_ in spans)


def strokes(start_s, end_s, rate_cpm=120, depth_mm=55.0, released=True):
    made = [Stroke(t_s) for t_s in np.arange(start_s + 0.25, end_s, 60 / rate_cpm)]
    for stroke in made:
        stroke.depth_mm, stroke.released = depth_mm, released
    return made


def reviewed(
    duration_s,
    spells=(),
    rhythms=((0, "vf"),),
    shocks_s=(),
    *,
    measured=True,
    lost=(),
    by_machine=(),
    stray=(),
    corrections=(),
    lists_shocks=True,
):
    """`spells` are the arguments of `strokes`, and each rhythm holds from its time on."""
    study = Study(has_motion_sensor=measured)
    for t_s in range(1, duration_s + 1):
        findings = Findings(t_s)
        if not within(t_s, lost):
            now = [name for from_s, name in rhythms if from_s < max(t_s - LAG_S, 1)][-1]
            vars(findings).update(READINGS[now], quality="good", amsa=float(t_s))
            findings.compressions = within(t_s, spells)
        if findings.compressions:
            findings.rate_cpm = 120.0
            findings.source = "piston" if within(t_s, by_machine) else "manual"
        findings.hands_off_s = int(not findings.compressions)
        study.add(findings, watched=not within(t_s, lost))
    made = [stroke for spell in spells for stroke in strokes(*spell)] if measured else []
    study.strokes = [each for each in made if not within(each.t_s, lost)] + list(map(Stroke, stray))
    events = [(t_s, "shock", {"energy_j": 150}) for t_s in shocks_s]
    rows = marks.rows_from(
        [dict(zip(("kind", "start_s", "end_s"), each, strict=False)) for each in corrections]
    )
    found = trace(
        study, duration_s, events, (), marks.parse(rows, duration_s), lists_shocks=lists_shocks
    )
    return tables.of(found, "made", [])


def pauses(result, *keys):
    return [tuple(each[key] for key in ("start_s", "end_s", *keys)) for each in result["pauses"]]
