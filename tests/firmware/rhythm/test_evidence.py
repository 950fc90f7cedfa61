import numpy as np
import pytest
from scipy.special import logit

from aed.rhythm.evidence import Evidence

SURE = logit(0.9)


def after(*steps):
    """Each step is a method, how many seconds it lasts, and its arguments."""
    evidence = Evidence()
    for method, seconds, *arguments in steps:
        for _ in range(seconds):
            method(evidence, *arguments)
    return evidence


def test_is_the_forward_pass_of_the_stated_model():
    moves = np.full((4, 4), 0.002)
    moves[1, 3] = moves[3, 1] = 0
    moves += np.diag(1 - moves.sum(axis=1))
    chances, evidence = np.full(4, 0.25), Evidence()
    for shockable, organised in np.random.default_rng(0).normal(0, 4, (60, 2)):
        chances = chances @ moves * np.exp(0.15 * np.array([shockable, 0, organised, 0]))
        chances /= chances.sum()
        evidence.add_under_cpr(shockable, organised)
        assert evidence.for_shock() == pytest.approx(logit(chances[0]), abs=0.02)
        assert evidence.against_shock(False) == pytest.approx(logit(chances[2]), abs=0.02)


def test_weak_evidence_adds_up_and_one_strong_window_does_not():
    assert after((Evidence.add_under_cpr, 50, 1, -5)).for_shock() > SURE
    assert after((Evidence.add_under_cpr, 1, 9, -9)).for_shock() < SURE


def test_two_minutes_of_seeing_nothing_keep_what_clean_ecg_showed_and_add_nothing():
    nothing = (Evidence.add_under_cpr, 120, -9, -9)
    assert after(nothing).against_shock(True) == pytest.approx(0, abs=0.01)
    assert after((Evidence.add_clean, 3, -9, True, 4), nothing).against_shock(True) > SURE
    assert after((Evidence.add_clean, 3, 9, False, 4), nothing).against_shock(True) < SURE


def test_a_long_past_does_not_bury_a_change():
    beating = (Evidence.add_under_cpr, 600, -9, 9)
    assert after(beating, (Evidence.add_under_cpr, 8, 9, -9)).for_shock() > SURE
