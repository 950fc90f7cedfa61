from math import log

import pytest

from aed.findings import Findings
from aed.rhythm.thresholds import Thresholds
from aed.settings import Settings
from aed.signals import Block, Second


def made(thing, **fields):
    vars(thing).update(fields)
    return thing


def after(history=(), block=None, now=None, t_s=20, slope_mv=0.1, settings=None, repeats=True):
    thresholds = Thresholds(Settings(settings))
    second = Second([made(Block([], {}), **block or {})], [], {})
    for at, fields in enumerate(history or [{}]):
        thresholds.remember(second, made(Findings(10 + at), **fields), 0.1)
    return thresholds.now(second, made(Findings(t_s), **now or {}), slope_mv, repeats)


COARSE_VF = {"advice": "shock", "hands_off": True, "amplitude_mv": 1.0}
MANUAL = {"compressions": True, "source": "manual"}


@pytest.mark.parametrize("percent", [80, 90, 99])
def test_the_certainty_sets_both_thresholds(percent):
    odds = log(percent / (100 - percent))
    assert after(settings={"certainty_percent": percent}) == (-odds, odds, ())


@pytest.mark.parametrize(
    ("reason", "situation"),
    [
        ("child", {"block": {"child": True}}),
        ("recent coarse VF", {"history": [COARSE_VF]}),
        ("recent shock", {"block": {"shocked": True}}),
        ("mechanical compressions", {"now": {"compressions": True, "source": "piston"}}),
        ("manual compressions", {"now": MANUAL}),
        ("compressions during a pause", {"now": MANUAL, "block": {"pause_requested": True}}),
        ("falling slopes", {"history": [COARSE_VF], "slope_mv": 0.04, "t_s": 100}),
        ("earlier indices high", {"history": [{"quality": "good", "shock_index": 0.95}] * 6}),
        ("earlier indices low", {"history": [{"quality": "good", "shock_index": 0.05}] * 6}),
        ("recent pulse", {"history": [{"pulse_signs": True}]}),
    ],
)
def test_each_factor_moves_a_threshold_and_says_why_unless_turned_off(reason, situation):
    *shifted, reasons = after(**situation)
    assert reason in reasons
    assert tuple(shifted) != after()[:2]
    assert after(**situation, settings={"analysis_factors": False}) == after()


def test_a_childs_vf_meets_an_adults_thresholds():
    assert after(block={"child": True}, repeats=False) == (*after()[:2], ("child",))


def test_what_is_recent_is_forgotten():
    assert after([COARSE_VF | {"pulse_signs": True}], t_s=41) == after()


def test_all_factors_together_stay_within_the_bound():
    block = {"child": True, "shocked": True, "pause_requested": True}
    _, upper, _ = after([{"pulse_signs": True}], block, MANUAL)
    assert upper == pytest.approx(log(9) + 1)
