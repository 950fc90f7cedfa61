"""Every built-in scenario does what its description says, with the real analysis."""

from dataclasses import replace
from functools import cache

import pytest

from aed.settings import Settings
from aed_host._twin import scenario as scenarios
from aed_host._twin.rescue import play


@cache
def played(name):
    return play(scenarios.load(name))


def times(outcome, kind, **wanted):
    return [t for t, k, data in outcome.events if k == kind and wanted.items() <= data.items()]


def said(outcome, prompt):
    return times(outcome, "prompt", id=prompt)


def details(outcome, kind):
    return [data for _, k, data in outcome.events if k == kind]


@pytest.mark.parametrize("name", scenarios.built_in())
def test_no_part_fails_and_no_fault_is_raised(name):
    assert details(played(name), "part_failed") + details(played(name), "fault") == []


def test_hands_off_vf_is_advised_within_six_seconds_and_shocked():
    outcome = played("vf")
    assert said(outcome, "shock_advised")[0] <= 6
    assert [shock.energy_j for shock in outcome.shocks] == [pytest.approx(120, rel=0.1)]
    assert outcome.final_rhythm == "sinus"


@pytest.mark.parametrize("name", ["sinus", "asystole_under_cpr", "coaching"])
def test_a_rhythm_that_is_not_shockable_is_never_charged_for(name):
    assert said(played(name), "no_shock")
    assert not times(played(name), "charge")


def test_vf_under_cpr_is_charged_for_before_compressions_stop():
    outcome = played("vf_under_cpr")
    (shock,) = outcome.shocks
    assert times(outcome, "ready")[0] <= said(outcome, "stop_cpr")[0]
    assert shock.pause_before_s <= 4
    assert shock.pause_after_s <= 1.5


def test_dumps_the_charge_when_qrs_returns_and_starts_anew_when_vf_does():
    outcome = played("qrs_returns")
    assert details(outcome, "dump") == [{"reason": "rhythm_changed"}]
    assert said(outcome, "rhythm_changed")
    (shock,) = outcome.shocks
    assert 40 < shock.t_s < 65


def test_an_inconclusive_result_is_shown_and_then_settled_in_a_pause():
    outcome = played("inconclusive")
    alerted_s, paused_s = said(outcome, "inconclusive")[0], said(outcome, "analysing")[0]
    assert paused_s - alerted_s == pytest.approx(Settings.inconclusive_show_s, abs=1.1)
    assert paused_s < said(outcome, "shock_advised")[0] == said(outcome, "start_cpr")[0]
    assert len(outcome.shocks) == 1


@pytest.mark.parametrize("seed", [2, 3, 4])
def test_the_filter_starting_again_does_not_cancel_what_a_clean_look_advised(seed):
    outcome = play(replace(scenarios.load("inconclusive"), seed=seed, duration_s=40))
    assert said(outcome, "analysing")
    assert not times(outcome, "dump")
    assert len(outcome.shocks) == 1


def test_refibrillation_waits_for_the_end_of_the_period():
    first, second = played("refibrillation").shocks
    assert second.t_s - first.t_s == pytest.approx(123, abs=2)
    assert second.energy_j == pytest.approx(150, rel=0.1)


def test_refibrillation_can_be_shocked_at_once():
    at_once = Settings({"shock_refibrillation_at_once": True})
    outcome = play(replace(scenarios.load("refibrillation"), settings=at_once, duration_s=90))
    first, second = outcome.shocks
    assert 40 < second.t_s - first.t_s < 65


def test_a_ten_minute_rescue_pauses_less_than_a_conventional_one():
    ours = played("rescue")
    theirs = play(replace(scenarios.load("rescue"), settings=Settings({"conventional": True})))
    assert len(ours.shocks) == len(theirs.shocks) == 5
    assert max(shock.pause_before_s for shock in ours.shocks) <= 4
    assert min(shock.pause_before_s for shock in theirs.shocks) > 7
    assert ours.compression_share > theirs.compression_share


def test_a_linked_device_is_paused_and_resumed_with_no_word_to_the_rescuer():
    outcome = played("piston")
    assert len(outcome.shocks) == len(times(outcome, "link", what="paused")) == 2
    assert not said(outcome, "stop_cpr")
    assert all(s.pause_before_s <= 4 and s.pause_after_s < 1 for s in outcome.shocks)


def test_a_timed_shock_falls_at_the_chosen_phase_with_no_pause():
    (shock,) = played("timed_shock").shocks
    assert shock.pause_before_s == 0
    assert shock.t_s * 80 / 60 % 1 == pytest.approx(0.72, abs=0.04)


def test_a_lost_link_falls_back_to_the_voice():
    outcome = played("link_lost")
    assert said(outcome, "link_lost")[0] < said(outcome, "stop_cpr")[0] < outcome.shocks[0].t_s


def test_a_button_at_each_end_pairs_a_new_device():
    outcome = played("pairing")
    assert 7 <= said(outcome, "paired")[0] < times(outcome, "link", what="verified")[0]


def test_coaching_mends_each_fault_and_then_praises():
    outcome = played("coaching")
    mended_s = max(said(outcome, prompt)[0] for prompt in ("harder", "faster", "release_fully"))
    assert said(outcome, "good_compressions")[0] > mended_s


def test_automatic_mode_shocks_a_child_after_the_countdown_with_no_press():
    outcome = played("automatic_child")
    (shock,) = outcome.shocks
    assert not times(outcome, "button")
    assert shock.t_s - said(outcome, "automatic_shock")[0] == pytest.approx(3, abs=0.2)
    assert shock.energy_j == pytest.approx(50, rel=0.1)


def test_a_loose_pad_dumps_the_charge_and_the_shock_follows_its_return():
    outcome = played("pads_off")
    assert details(outcome, "dump") == [{"reason": "pads_off"}]
    assert said(outcome, "check_pads")[0] < outcome.shocks[0].t_s


def test_a_manual_shock_against_the_advice_needs_confirming():
    outcome = played("manual_against_advice")
    assert details(outcome, "disagreement") == [{"user": "shock", "analysis": "no_shock"}]
    assert times(outcome, "confirmed")[0] < outcome.shocks[0].t_s
    scenario = scenarios.load("manual_against_advice")
    assert not play(replace(scenario, events=scenario.events[:1])).shocks


def test_declining_an_advised_shock_needs_confirming():
    outcome = played("manual_declines")
    assert said(outcome, "confirm_shockable")
    assert details(outcome, "confirmed") == [{"user": "no_shock", "analysis": "shock"}]
    assert not times(outcome, "charge")


def test_an_earlier_success_raises_the_likelihood_of_the_next_shock():
    scenario = scenarios.load("second_shock")
    after_success = details(played("second_shock"), "shock")[1]
    after_failure = details(play(replace(scenario, after_shocks=["asystole"])), "shock")[1]
    assert after_success["amsa"] == pytest.approx(after_failure["amsa"], rel=0.3)
    assert after_success["likelihood_percent"] > after_failure["likelihood_percent"]


def test_amsa_neither_withholds_nor_delays_a_shock_unless_the_research_setting_is_on():
    runs = [replace(scenarios.load("vf"), vf_amplitude_mv=mv) for mv in (0.3, 0.8, 2.5)]
    outcomes = [play(run) for run in runs]
    likelihoods = [details(outcome, "shock")[0]["likelihood_percent"] for outcome in outcomes]
    assert likelihoods[0] < 25 < 75 < likelihoods[2]
    assert len({round(outcome.shocks[0].t_s) for outcome in outcomes}) == 1

    held = play(replace(runs[0], settings=Settings({"hold_below_percent": 50})))
    assert said(held, "shock_held")
    assert not held.shocks


@pytest.mark.parametrize("energy_j", [50, 120, 200])
@pytest.mark.parametrize("impedance_ohm", [25, 50, 100, 175, 200])
def test_delivered_energy_is_within_a_tenth_of_the_setting(energy_j, impedance_ohm):
    values = {"settings": {"first_energy_j": energy_j}, "impedance_ohm": impedance_ohm}
    (shock,) = play(scenarios.from_dict(values | {"duration_s": 14, "cpr": "none"})).shocks
    assert shock.energy_j == pytest.approx(energy_j, rel=0.1)


def test_a_recorded_patient_is_shocked_soon_after_vf_begins(data):
    scenario, _ = scenarios.choose(str(data / "cudb" / "cu01.hea"))
    outcome = play(replace(scenario, duration_s=240))
    onset_s = 214.2  # from the record's annotations
    assert onset_s < times(outcome, "charge")[0] < outcome.shocks[0].t_s < onset_s + 15
