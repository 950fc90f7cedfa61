import numpy as np
import pytest

from aed.cpr.coach import Coach
from aed.cpr.meter import StrokeMeter
from aed.findings import Findings, Stroke
from aed.settings import Settings
from aed.signals import Second, Sensors
from aed_host._twin.chest import Chest
from aed_host._twin.hands import Hands

GOOD = {"rate_cpm": 110, "depth_mm": 55, "velocity_mm_s": 400, "released": True}


def second(t_s, source="manual", measured=True, **faults):
    findings = Findings(t_s)
    findings.compressions, findings.source = True, source
    findings.rate_cpm = (GOOD | faults)["rate_cpm"]
    if measured:
        findings.strokes = (Stroke(t_s - 0.8), Stroke(t_s - 0.3))
        for stroke in findings.strokes:
            vars(stroke).update(GOOD | faults)
        findings.depth_mm = stroke.depth_mm
    return findings


def heard(seconds, settings=None, active=True, etco2_mmhg=None, child=False, by_hand=True):
    coach = Coach(Settings(settings))
    said = {each.t_s: coach.update(each, active, etco2_mmhg, child, by_hand) for each in seconds}
    return {t_s: prompt for t_s, prompt in said.items() if prompt}


def lasting(length_s, **how):
    return [second(t_s, **how) for t_s in range(1, length_s + 1)]


@pytest.mark.parametrize(
    ("fault", "prompt"),
    [
        ({"depth_mm": 47}, "harder"),
        ({"depth_mm": 63}, "softer"),
        ({"rate_cpm": 96}, "faster"),
        ({"rate_cpm": 124}, "slower"),
        ({"velocity_mm_s": 240}, "sharper"),
        ({"released": False}, "release_fully"),
    ],
)
def test_names_a_fault_after_six_compressions(fault, prompt):
    assert heard(lasting(10, **fault)) == {3: prompt}


def test_is_silent_through_good_cpr_with_the_odd_bad_compression():
    assert heard(second(t_s, depth_mm=55 if t_s % 3 else 30) for t_s in range(1, 121)) == {}


def test_repeats_an_ignored_prompt_ever_more_rarely():
    assert list(np.diff(list(heard(lasting(220, depth_mm=40))))) == [12, 24, 48, 60, 60]


def test_gives_several_faults_one_at_a_time():
    said = heard(lasting(16, depth_mm=40, rate_cpm=90, released=False))
    assert list(said.values())[:2] == ["release_fully", "harder"]
    assert "faster" in heard(lasting(30, depth_mm=40, rate_cpm=90, released=False)).values()
    assert min(np.diff(list(said))) >= 6


def test_praises_a_correction_once():
    said = heard(second(t_s, depth_mm=40 if t_s < 6 else 55) for t_s in range(1, 121))
    assert list(said.values()) == ["harder", "good_compressions"]


def test_a_child_needs_less_depth():
    assert heard(lasting(10, depth_mm=44), child=True) == {}
    assert heard(lasting(10, depth_mm=55), child=True) == {3: "softer"}


def test_coaches_the_rate_with_no_sensor_under_the_hands():
    assert heard(lasting(10, measured=False, rate_cpm=85)) == {6: "faster"}


def test_has_nothing_to_say_in_a_pause():
    assert heard([Findings(t_s) if 10 <= t_s < 30 else second(t_s) for t_s in range(1, 60)]) == {}


def test_does_not_correct_a_machine_but_reports_low_etco2():
    assert heard(lasting(20, source="band", rate_cpm=80), etco2_mmhg=25, by_hand=False) == {}
    assert heard(lasting(20, source="band"), etco2_mmhg=7) == {10: "improve_compressions"}


def test_is_silent_when_turned_off_or_when_cpr_is_not_wanted():
    assert heard(lasting(20, depth_mm=30), {"coaching": False}) == {}
    assert heard(lasting(20, depth_mm=30), active=False) == {}


@pytest.mark.parametrize(
    ("findings", "gauge"),
    [
        (second(1), 1),
        (second(1, depth_mm=25), 0.5),
        (second(1, depth_mm=25, rate_cpm=80), 0.4),
        (second(1, measured=False), None),
        (Findings(1), None),
    ],
)
def test_the_gauge_fills_with_rate_and_depth(findings, gauge):
    coach = Coach(Settings())
    coach.update(findings, True, None)
    assert coach.gauge == pytest.approx(gauge)


@pytest.mark.parametrize("seed", range(3))
def test_brings_a_poor_rescuer_to_the_targets(seed):
    rng = np.random.default_rng(seed)
    hands, chest = Hands(rng, rate_cpm=88, depth_mm=42, lean_mm=9), Chest(rng)
    meter, coach = StrokeMeter(Settings(), Sensors()), Coach(Settings())
    hands.start()
    said = []
    for t_s in range(1, 91):
        motion, findings = chest.move(*hands.advance(250)), Findings(t_s)
        references = {"accel_g": motion.accel_g[::2], "force_n": motion.force_n[::2]}
        list(meter.run(Second([], [], references), findings))
        if prompt := coach.update(findings, True, None):
            hands.hear(prompt)
            said.append(prompt)
    assert hands.lean_mm == 0
    # The rescuer wavers by 3% about these aims, and the vote lets that pass.
    assert 48 <= hands.depth_mm <= 62
    assert 97 <= hands.rate_cpm <= 123
    assert "good_compressions" in said
    assert len(said) <= 9
