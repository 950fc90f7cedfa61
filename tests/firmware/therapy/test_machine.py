"""The protocol beside a linked machine, and beside a rescuer's hands, on the twin."""

from aed_host._twin import scenario as scenarios
from aed_host._twin.rescue import play
from tests.host.twin.test_scenarios import played, said, times


def test_a_machine_is_switched_off_before_its_pause_ends_if_the_shock_will_be_later():
    flicker = [{"on": "charge", "nth": 2, "after_s": 4 + n / 2, "pads": bool(n)} for n in (0, 1)]
    settings = {"conventional": True, "cpr_period_s": 20}
    values = {"cpr": "piston", "cpr_at_start": True, "after_shocks": ["vf"], "duration_s": 50}
    outcome = play(scenarios.from_dict(values | {"settings": settings, "events": flicker}))
    (paused_s,), (_, second) = times(outcome, "link", what="paused"), outcome.shocks
    assert paused_s < said(outcome, "stop_cpr")[1] < paused_s + 8.5
    assert second.pause_before_s > 10


def test_a_timed_shock_falls_with_the_machine_running():
    assert played("timed_shock").shocks[0].pause_before_s == 0


def test_a_child_is_told_of_the_pads_coached_and_given_breaths():
    values = {"rhythm": "asystole", "pads_at_s": 9, "depth_mm": 25, "duration_s": 42}
    outcome = play(scenarios.from_dict(values | {"events": [{"at_s": 0, "child_key": True}]}))
    order = [said(outcome, each)[0] for each in ("child_pads", "harder", "breathe", "resume_cpr")]
    assert order == sorted(order)
