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
    assert [shock.energy_j for shock in outcome.shocks] == [pytest.approx(150, rel=0.1)]
    assert outcome.final_rhythm == "sinus"


@pytest.mark.parametrize("name", ["sinus", "asystole_under_cpr", "coaching"])
def test_a_rhythm_that_is_not_shockable_is_never_offered_a_shock(name):
    assert said(played(name), "no_shock")
    for prompt in ("shock_advised", "charging", "stand_clear", "shock_cancelled", "rhythm_changed"):
        assert not said(played(name), prompt)


@pytest.mark.parametrize("rhythm", ["sinus", "asystole"])
def test_beats_or_a_flat_line_with_hands_off_raise_no_suspicion(rhythm):
    assert not times(play(replace(scenarios.load("sinus"), rhythm=rhythm, duration_s=8)), "charge")


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("size_mv", [0.2, 0.25, 1])
def test_vf_of_any_size_under_cpr_is_shocked_sooner_than_in_conventional_mode(seed, size_mv):
    keys = {"seed": seed, "vf_amplitude_mv": size_mv, "artifact_mv": 3, "duration_s": 15}
    ours = replace(scenarios.load("vf_under_cpr"), **keys)
    theirs = replace(ours, settings=Settings({"conventional": True}))
    (shock,), (conventional,) = play(ours).shocks, play(theirs).shocks
    assert shock.t_s < min(10, conventional.t_s - 2)
    assert shock.pause_after_s <= 2  # "Shock delivered" comes first


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize(("earlier", "onset_s"), [("sinus", 20), ("asystole", 20), ("sinus", 36)])
def test_small_vf_that_begins_later_is_shocked_soon_after_the_period(seed, earlier, onset_s):
    values = {
        "seed": seed, "rhythm": earlier, "vf_amplitude_mv": 0.25, "artifact_mv": 2,
        "cpr_at_start": True, "duration_s": 58, "settings": {"cpr_period_s": 30},
        "events": [{"at_s": onset_s, "rhythm": "vf"}],
    }  # fmt: skip
    assert play(scenarios.from_dict(values)).shocks[0].t_s > onset_s


@pytest.mark.parametrize("sensors", [["impedance_ohm", "accel_g"], ["impedance_ohm"]])
@pytest.mark.parametrize(("depth_mm", "rate_cpm"), [(25, 60), (15, 40), (15, 160)])
def test_a_rescuer_who_keeps_compressing_is_told_and_never_shocked(sensors, depth_mm, rate_cpm):
    values = {
        "cpr_at_start": True, "heeds": 0, "depth_mm": depth_mm, "rate_cpm": rate_cpm, "seed": 2,
        "sensors": sensors, "duration_s": 16, "settings": {"mode": "automatic"},
    }  # fmt: skip
    outcome = play(scenarios.from_dict(values))
    assert not outcome.shocks
    assert max(said(outcome, "motion") + said(outcome, "stop_cpr")) > 4


def test_a_gap_for_breaths_serves_as_the_pause_for_a_shock_that_is_ready():
    values = {"cpr_at_start": True, "breaths": True, "after_shocks": ["vf"], "duration_s": 55}
    outcome = play(scenarios.from_dict(values | {"settings": {"cpr_period_s": 42}}))
    first, second = outcome.shocks
    assert second.t_s - first.t_s < 43
    assert second.pause_before_s <= 3.3


def test_dumps_the_charge_when_qrs_returns_and_starts_anew_when_vf_does():
    outcome = played("qrs_returns")
    assert details(outcome, "dump")[0] == {"reason": "rhythm_changed"}
    assert said(outcome, "rhythm_changed")
    assert 55 < outcome.shocks[1].t_s < 72


def test_an_inconclusive_result_is_shown_and_then_settled_with_the_charge_ready():
    outcome = played("inconclusive")
    alerted_s, paused_s = (
        said(outcome, "inconclusive")[0],
        times(outcome, "state", state="analysing")[1],
    )
    assert paused_s - alerted_s == pytest.approx(Settings.inconclusive_show_s, abs=0.2)
    assert times(outcome, "ready")[1] < paused_s < said(outcome, "shock_advised")[1]
    assert outcome.shocks[1].t_s - paused_s < 8


def test_refibrillation_waits_for_the_end_of_the_period():
    first, second = played("refibrillation").shocks
    assert second.t_s - first.t_s == pytest.approx(123, abs=2)
    assert second.energy_j == pytest.approx(200, rel=0.1)


def test_refibrillation_can_be_shocked_at_once():
    at_once = Settings({"shock_refibrillation_at_once": True})
    outcome = play(replace(scenarios.load("refibrillation"), settings=at_once, duration_s=90))
    first, second = outcome.shocks
    assert 40 < second.t_s - first.t_s < 65


def test_a_ten_minute_rescue_pauses_less_than_a_conventional_one():
    ours = played("rescue")
    theirs = play(replace(scenarios.load("rescue"), settings=Settings({"conventional": True})))
    assert len(ours.shocks) == len(theirs.shocks) == 5
    assert max(shock.pause_before_s for shock in ours.shocks[1:]) <= 3.3
    assert min(shock.pause_before_s for shock in theirs.shocks) > 6
    assert ours.compression_share > theirs.compression_share


def test_a_verified_device_is_paused_and_resumed_with_no_word_to_the_rescuer():
    outcome = played("piston")
    first, second = outcome.shocks
    assert max(said(outcome, "stop_cpr")) < first.t_s < times(outcome, "link", what="paused")[-1]
    assert second.pause_before_s <= 3.3
    assert second.pause_after_s < 1


def test_a_timed_shock_falls_at_the_chosen_phase_with_no_pause():
    (shock,) = played("timed_shock").shocks
    assert shock.pause_before_s == 0
    assert shock.t_s * 80 / 60 % 1 == pytest.approx(0.72, abs=0.04)


def test_a_lost_link_falls_back_to_the_voice():
    outcome = played("link_lost")
    assert said(outcome, "link_lost")[0] < said(outcome, "stop_cpr")[-1] < outcome.shocks[1].t_s


def test_a_button_at_each_end_pairs_a_new_device():
    outcome = played("pairing")
    assert said(outcome, "paired")
    assert (
        7 <= times(outcome, "link", what="paired")[0] < times(outcome, "link", what="verified")[0]
    )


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
    # The odds rise 1.33 times per mV·Hz; with that taken out, only the history differs.
    success, failure = (
        shock["likelihood_percent"] / (100 - shock["likelihood_percent"]) / 1.33 ** shock["amsa"]
        for shock in (after_success, after_failure)
    )
    assert success > 1.3 * failure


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
