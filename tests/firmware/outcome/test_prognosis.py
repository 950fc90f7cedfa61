import numpy as np
import pytest

from aed.findings import Findings
from aed.outcome.prognosis import Prognosis
from aed.settings import Settings
from aed.signals import Block, Second
from aed_host._base.store import MemoryStore
from aed_host._recordings.recording import Recording
from aed_host._recordings.replay import replay
from aed_host._twin.ecg import synthesise

CURVE = {"version": 1, "intercept": -2, "amsa": 0.5, "high_impedance": 0, "earlier_success": 0}

VF_MV = 0.4 * np.sin(2 * np.pi * 5 * np.arange(125) / 125)
PACED_MV = VF_MV + (np.arange(125) == 60)


class Rescue:
    def __init__(self, curve=None, **settings):
        store = MemoryStore({"likelihood": curve}) if curve else None
        self.prognosis = Prognosis(Settings(settings), store)
        self.t_s = 0
        self.outcomes = []

    def play(self, seconds=1, ohm=None, shocked=False, drug="", ecg_mv=VF_MV, **found):
        for _ in range(seconds):
            self.t_s += 1
            findings, block = Findings(self.t_s), Block([], {})
            vars(findings).update({"quality": "good", "advice": "shock"} | found)
            block.shocked, block.drug = shocked, drug
            references = {} if ohm is None else {"impedance_ohm": np.full(125, ohm)}
            list(self.prognosis.run(Second([block], [ecg_mv], references), findings))
            if findings.shock_outcome:
                self.outcomes.append(findings.shock_outcome)
        return findings

    def percent(self, amsa, **others):
        return self.play(amsa=amsa, **others).likelihood_percent

    def beat(self, seconds, rate_bpm=70, **found):
        found |= {"advice": "no_shock", "organised": True, "heart_rate_bpm": rate_bpm}
        return self.play(seconds, **found)


def odds(percent):
    return percent / (100 - percent)


@pytest.mark.parametrize(("ohm", "amsa"), [(90, (8.2 + 11.8) / 2), (170, (10.3 + 14.2) / 2)])
def test_between_the_published_thresholds_the_likelihood_is_the_cohorts(ohm, amsa):
    assert Rescue().percent(amsa, ohm=ohm) == pytest.approx(100 * 305 / 1292, abs=0.1)


def test_each_unit_of_amsa_multiplies_the_odds_by_the_published_ratio():
    assert odds(Rescue().percent(9)) / odds(Rescue().percent(8)) == pytest.approx(1.33, abs=0.001)


@pytest.mark.parametrize("ohm", [-170, 0.2, 1500])
def test_an_impedance_with_some_other_baseline_is_ignored(ohm):
    assert Rescue().percent(12, ohm=ohm) == Rescue().percent(12)


@pytest.mark.parametrize(("amsa", "band"), [(0, "low"), (14, "low"), (15, "medium"), (9e3, "high")])
def test_bands(amsa, band):
    assert Rescue().play(amsa=amsa).likelihood_band == band


def test_only_a_rhythm_that_looks_shockable_gets_a_likelihood():
    assert Rescue().percent(12, advice="inconclusive", shock_index=0.7) is not None
    assert Rescue().percent(12, advice="inconclusive", shock_index=0.3) is None
    assert Rescue().percent(12, advice="inconclusive", shock_index=0.7, quality="motion") is None
    assert Rescue().percent(12, advice="no_shock") is None


def test_a_drug_shifts_amsa_once_and_only_if_set_to():
    rescue = Rescue(adrenaline_shift=-2)
    assert rescue.percent(12, drug="amiodarone") == Rescue().percent(12)
    rescue.play(2, amsa=12, drug="adrenaline")
    assert rescue.percent(12) == Rescue().percent(10)


@pytest.mark.parametrize(
    ("rate_bpm", "outcome"),
    [(50, (True, 1)), (90, (True, 1)), (40, (True, 0.5)), (150, (True, 0.5)), (35, (False, 0))],
)
def test_a_shock_is_scored_by_the_rate_from_60_to_90_seconds_after_it(rate_bpm, outcome):
    rescue = Rescue()
    rescue.play(shocked=True)
    rescue.play(60)
    rescue.beat(29, rate_bpm)
    assert not rescue.outcomes
    rescue.beat(200, rate_bpm)
    assert rescue.outcomes == [(1, *outcome)]


def test_a_rhythm_that_does_not_hold_is_a_failure_and_raises_nothing():
    rescue = Rescue()
    rescue.play(shocked=True, amsa=10)
    rescue.beat(75, amsa=10)
    rescue.play(20, amsa=10)
    assert rescue.outcomes == [(1, False, 0)]
    assert rescue.percent(10) == Rescue().percent(10)


def test_a_second_shock_fails_the_first_and_its_success_raises_the_next_likelihood():
    rescue = Rescue()
    rescue.play(shocked=True)
    rescue.play(40)
    rescue.play(shocked=True)
    rescue.beat(100, amsa=10)
    assert rescue.outcomes == [(1, False, 0), (2, True, 1)]
    assert rescue.percent(10) == pytest.approx(Rescue().percent(12), abs=0.1)


def test_a_shock_followed_by_no_signal_gets_no_verdict():
    rescue = Rescue()
    rescue.play(shocked=True)
    rescue.play(120, quality="pads_off", advice="inconclusive")
    assert not rescue.outcomes


@pytest.mark.parametrize(
    ("hidden_s", "compressions", "outcomes"),
    [(10, True, [(1, True, 1)]), (20, True, []), (10, False, [(1, False, 0)])],
)
def test_beats_that_compressions_hide_do_not_count_against_a_shock(
    hidden_s, compressions, outcomes
):
    rescue = Rescue()
    rescue.play(shocked=True)
    rescue.beat(60)
    rescue.play(hidden_s, advice="no_shock", reasons=("asystole",), compressions=compressions)
    rescue.beat(40, compressions=compressions)
    assert rescue.outcomes == outcomes


@pytest.mark.parametrize("advice", ["inconclusive", "no_shock"])
def test_seconds_of_doubt_do_not_count_against_a_shock(advice):
    rescue = Rescue()
    rescue.play(shocked=True)
    rescue.beat(65)
    rescue.play(10, advice=advice)
    rescue.beat(30)
    assert rescue.outcomes == [(1, True, 1)]


def test_the_trend_is_the_slope_of_the_last_two_minutes_and_a_new_episode_forgets_it():
    rescue = Rescue()
    rescue.play(100, amsa=3)
    for t_s in range(200):
        findings = rescue.play(amsa=12 - 0.22 * t_s / 60 + (-1) ** t_s)
    assert findings.amsa_trend == pytest.approx(-0.22, abs=0.01)
    rescue.beat(60)
    assert rescue.play(amsa=20).amsa_trend is None


@pytest.mark.parametrize("level", [4, 9, 14, 22])
def test_the_likelihood_moves_by_four_points_a_second_at_most(level):
    rescue, rng = Rescue(), np.random.default_rng(level)
    wild = level * rng.lognormal(0, 0.8, 120)
    percents = [rescue.percent(amsa, ohm=rng.uniform(145, 155)) for amsa in wild]
    assert 0 < np.abs(np.diff(percents)).max() <= 4


def test_one_jolt_does_not_start_an_episode_at_its_own_amsa():
    rescue = Rescue()
    rescue.play(5, amsa=8, advice="no_shock")
    assert rescue.play(amsa=60).running_amsa == 8


def test_there_is_no_likelihood_under_pacing_spikes_and_they_leave_no_mark_on_it():
    rescue = Rescue()
    before = rescue.play(20, amsa=8).likelihood_percent
    assert rescue.play(15, amsa=20, ecg_mv=PACED_MV).likelihood_percent is None
    assert rescue.play(10, amsa=8).likelihood_percent == pytest.approx(before, abs=2)


@pytest.mark.parametrize("shape", [(1,), (1, 1), (0.5, 1, 0.5), (0.4, 1, 1, 0.4), (0.5, *[1] * 6)])
@pytest.mark.parametrize("size_mv", [1, 3])
def test_pacing_leaves_the_running_amsa_as_it_was_or_gives_none(shape, size_mv):
    def running_amsa(ecg_mv):
        *_, (findings, _) = replay(Recording.from_arrays(ecg_mv, 250))
        return findings.running_amsa

    ecg_mv = synthesise("vf", 16, np.random.default_rng(0))
    spikes_mv = size_mv * np.convolve(np.arange(len(ecg_mv)) % 213 == 20, shape, "same")
    paced = running_amsa(ecg_mv + spikes_mv)
    if paced is not None or len(shape) < 3:
        assert paced == pytest.approx(running_amsa(ecg_mv), rel=0.1)


@pytest.mark.parametrize("amsa", [2, 8, 25])
def test_a_collapse_that_was_seen_is_timed_by_the_clock_whatever_the_amsa(amsa):
    rescue = Rescue()
    rescue.beat(20, hands_off_s=4)
    findings = rescue.play(60, amsa=amsa)
    assert (findings.collapse_min, findings.arrest_phase) == (1, "electrical")
    findings = rescue.play(300, amsa=amsa)
    assert (findings.collapse_min, findings.arrest_phase) == (6, "circulatory")


def test_complexes_under_compressions_with_no_pulse_do_not_restart_the_clock():
    rescue = Rescue()
    rescue.play(300, amsa=8)
    rescue.beat(60, compressions=True)
    findings = rescue.play(10, amsa=8)
    assert findings.collapse_min is None
    assert findings.collapse_range_min[0] == 6


@pytest.mark.parametrize(("amsa", "span"), [(3, (0, 31)), (15, (0, 11)), (25, (0, 5))])
def test_a_collapse_that_was_not_seen_gets_a_range_which_only_a_large_amsa_narrows(amsa, span):
    findings = Rescue().play(10, amsa=amsa)
    assert (findings.collapse_min, findings.collapse_range_min) == (None, span)
    assert not findings.arrest_phase


def test_an_arrest_is_never_younger_than_the_fibrillation_seen():
    findings = Rescue().play(302, amsa=25)
    assert (findings.collapse_range_min, findings.arrest_phase) == ((5, 10), "circulatory")


@pytest.mark.parametrize(
    ("amsa", "outlook"), [(11.76, "shock"), (10.66, "firm_cpr"), (7.8, "gradual_cpr")]
)
def test_the_outlook_follows_the_published_fall(amsa, outlook):
    assert Rescue().play(10, amsa=amsa).outlook == outlook


def test_gradual_cpr_turns_firm_and_gives_way_to_a_shock_once_amsa_stops_rising():
    rescue = Rescue()
    assert rescue.play(29, amsa=5, compressions=True).outlook == "gradual_cpr"
    assert rescue.play(30, amsa=5, compressions=True).outlook == "firm_cpr"
    assert rescue.play(90, amsa=7, compressions=True).outlook == "firm_cpr"
    assert rescue.play(60, amsa=6, compressions=True).outlook == "shock"


def test_a_refitted_curve_is_used_and_marked():
    findings = Rescue(CURVE).play(amsa=4)
    assert (findings.likelihood_percent, findings.likelihood_fitted) == (50, True)


@pytest.mark.parametrize("damage", [{"version": 2}, {"amsa": "1"}, {"amsa": None}, {"amsa": 1e30}])
def test_a_damaged_curve_gives_way_to_the_published_one(damage):
    findings = Rescue(CURVE | damage).play(amsa=4)
    assert (findings.likelihood_percent, findings.likelihood_fitted) == (Rescue().percent(4), False)
