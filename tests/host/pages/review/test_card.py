import numpy as np
import pytest

from aed.findings import Findings, Stroke
from aed_host._pages.review.card import card
from aed_host._pages.review.study import Study

SHOCKS = [(33.0, "shock", {"number": 1}), (40.0, "prompt", {"id": "start_cpr"})]


def rescue(measured):
    """Compressions from 10 to 30 s, slow and shallow, and from 35 to 65 s, on target."""
    study = Study()
    for t_s in range(1, 101):
        findings = Findings(t_s)
        findings.compressions = 10 < t_s <= 30 or 35 < t_s <= 65
        if findings.compressions:
            findings.source = "manual" if t_s <= 30 else "piston"
            findings.rate_cpm = 90.0 if t_s <= 30 else 120.0
        findings.shock_outcome = (1, True, 1.0) if t_s == 99 else None
        study.add(findings)
    for t_s in [*np.arange(10.25, 30, 0.5), *np.arange(35.25, 65, 0.5)] if measured else []:
        stroke = Stroke(t_s)
        stroke.depth_mm, stroke.released = (40.0, False) if t_s < 30 else (55.0, True)
        study.strokes.append(stroke)
    return study


@pytest.mark.parametrize("measured", [True, False])
def test_times_the_compressions_and_the_pauses_around_a_shock(measured):
    report = card(rescue(measured), SHOCKS)
    assert report.share == pytest.approx(50 / 55)
    assert report.longest_pause == (30, 35)
    (shock,) = report.shocks
    assert (shock.pause_before_s, shock.pause_after_s, shock.succeeded) == (3, 2, True)


def test_gives_medians_and_the_shares_on_target():
    report = card(rescue(measured=True), [])
    assert (report.rate_cpm.median, report.rate_cpm.on_target) == (120, 0.6)
    assert (report.depth_mm.median, report.depth_mm.on_target, report.released) == (55, 0.6, 0.6)
    assert report.sources == [("piston", 0.6), ("manual", 0.4)]


def test_a_long_pause_in_an_organised_rhythm_is_no_part_of_the_arrest():
    def with_a_break(heart_rate_bpm):
        study = Study()
        for t_s in range(1, 201):
            findings = Findings(t_s)
            findings.compressions = not 50 < t_s <= 150
            findings.heart_rate_bpm = None if findings.compressions else heart_rate_bpm
            study.add(findings)
        return card(study, [])

    assert (with_a_break(70).share, with_a_break(70).longest_pause) == (1, None)
    assert (with_a_break(None).share, with_a_break(None).longest_pause) == (0.5, (50, 150))


def test_a_shock_and_its_pause_get_the_last_reading_before_them():
    study = rescue(measured=True)
    for at, t_s in enumerate(study.seconds["t_s"]):
        study.seconds["quality"][at] = "motion" if t_s in (31, 32) else "good"
        study.seconds["decision"][at] = "arm" if 20 < t_s <= 30 else "pause_cpr"
        study.seconds["amsa"][at] = t_s
    report = card(study, SHOCKS)
    before = report.shocks[0].before
    assert (before.decision, before.amsa, before.shock_for_s) == ("arm", 30, 12)
    (pause,) = report.pauses
    assert (pause.start_s, pause.end_s, pause.shocked, pause.before.decision) == (
        30,
        35,
        True,
        "arm",
    )


def test_claims_nothing_that_was_not_measured():
    report = card(rescue(measured=False), [])
    assert (report.depth_mm, report.released) == (None, None)
    (shock,) = card(Study(), SHOCKS).shocks
    assert (shock.pause_before_s, shock.pause_after_s, shock.succeeded) == (None, None, None)
