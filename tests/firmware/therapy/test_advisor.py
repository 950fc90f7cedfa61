"""When the AED modes charge and pause."""

from itertools import pairwise

import pytest

from tests.firmware.therapy.bench import FLAT, QRS, UNCLEAR, VF, RescueBench


def charges_s(bench):
    return [ms / 1000 for ms, kind, _ in bench.events if kind == "charge"]


def test_the_charge_is_made_under_compressions_and_is_ready_as_the_period_ends():
    bench = RescueBench()
    first_s = bench.await_shock()
    second_s = bench.await_shock(130_000)
    stop_s = bench.said("stop_cpr")[1]
    assert charges_s(bench)[1] < stop_s - 5
    assert stop_s - first_s == pytest.approx(120, abs=0.3)
    assert second_s - stop_s < 4


def test_a_break_for_breaths_as_the_charge_starts_is_not_taken_for_the_end_of_cpr():
    bench = RescueBench()
    bench.await_shock()
    bench.run(107_000)
    bench.pressing = False
    bench.await_state("charging")
    assert bench.prompts()[-1] == "charging_continue_cpr"


def test_a_rhythm_that_is_not_shockable_costs_no_pause_for_three_periods():
    bench = RescueBench(QRS)
    bench.run(380_000)
    assert len(bench.said("no_shock")) == 4
    assert bench.said("analysing") == [pytest.approx(366, abs=1)]
    assert not charges_s(bench)


def test_vf_that_the_artifact_always_hides_is_shocked_after_a_clean_look():
    bench = RescueBench(VF, during_cpr=FLAT)
    assert bench.await_shock(400_000) < 380
    assert not bench.told("dump")


def test_compressions_overrule_a_clean_look_only_once():
    bench = RescueBench(VF, during_cpr=UNCLEAR).await_state("charging")
    bench.during_cpr = FLAT
    assert bench.await_shock(80_000) - charges_s(bench)[0] < 70
    assert bench.told("dump") == [{"reason": "rhythm_changed"}]


def test_an_inconclusive_result_shows_the_filtered_ecg_then_pauses_and_resumes_at_once():
    bench = RescueBench(VF, during_cpr=UNCLEAR)
    director = bench.rescue.director
    bench.until(director.shows_filtered)
    assert bench.prompts()[-1] == "inconclusive"
    assert bench.until(lambda: not director.shows_filtered()) == 8000
    assert bench.prompts()[-2:] == ["stop_cpr", "analysing"]
    assert bench.until(lambda: bench.pressing) <= 3000
    assert bench.await_shock() - bench.said("start_cpr")[0] > 10


def test_a_verdict_while_the_ecg_is_shown_spares_the_pause():
    bench = RescueBench(UNCLEAR)
    bench.until(bench.rescue.director.shows_filtered)
    bench.clean = FLAT
    bench.run(20_000)
    assert bench.said("no_shock")
    assert not bench.said("analysing")


def test_decisions_that_never_settle_count_as_inconclusive():
    bench = RescueBench()
    for second in range(20):
        bench.during_cpr = (VF, FLAT)[second % 2]
        bench.run(1000)
    assert bench.said("inconclusive")[0] < bench.said("analysing")[0]


@pytest.mark.parametrize("interval_s", [60, 120])
def test_pauses_for_a_signal_that_stays_unreadable_are_short_and_rationed(interval_s):
    bench = RescueBench(UNCLEAR, pause_interval_s=interval_s)
    bench.until(lambda: len(bench.said("start_cpr")) == 3, 400_000, 100)
    stops_s, starts_s = bench.said("analysing"), bench.said("start_cpr")
    assert starts_s == pytest.approx([stop_s + 10 for stop_s in stops_s], abs=0.2)
    assert min(b - a for a, b in pairwise(stops_s)) >= interval_s + 10


def test_select_ends_the_showing_or_the_period_and_does_nothing_in_a_pause():
    bench = RescueBench(FLAT, during_cpr=UNCLEAR)
    director = bench.rescue.director
    bench.until(director.shows_filtered)
    director.next()
    director.select()
    bench.await_state("analysing", 1100)
    director.select()
    bench.await_state("cpr", 3100)
    bench.during_cpr = VF
    bench.run(10_000)
    director.select()
    bench.await_state("charging", 1100)
    assert (director.menu(), director.energy_j()) == ("", 120)


def test_qrs_during_the_charge_cancels_and_returning_vf_starts_anew():
    bench = RescueBench().await_state("charging")
    bench.clean = QRS
    bench.run(10_000)
    assert bench.prompts()[-2:] == ["rhythm_changed", "continue_cpr"]
    assert bench.pressed_ms == bench.now_ms
    bench.clean = VF
    bench.await_shock(13_000)


def test_an_artifact_that_looks_like_vf_gets_no_shock_and_soon_no_charge():
    bench = RescueBench(FLAT, during_cpr=VF)
    bench.run(150_000)
    assert not bench.pulses
    assert len(charges_s(bench)) == 3
    assert min(b - a for a, b in pairwise(bench.said("stop_cpr"))) >= 19.9


@pytest.mark.parametrize(
    ("settings", "pressing", "between", "waits"),
    [
        ({}, True, QRS, True),
        ({}, False, QRS, False),
        ({}, False, VF, True),
        ({"shock_refibrillation_at_once": True}, True, QRS, False),
        ({"shock_refibrillation_at_once": True}, True, VF, True),
        ({"shock_refibrillation_at_once": True, "conventional": True}, True, QRS, True),
    ],
)
def test_only_new_vf_cuts_a_period_short_and_only_if_allowed_or_nobody_is_compressing(
    settings, pressing, between, waits
):
    bench = RescueBench(**settings)
    first_s = bench.await_shock()
    bench.clean, bench.pressing, bench.obeys = between, pressing, pressing
    bench.run(20_000)
    bench.clean = VF
    assert (bench.await_shock(130_000) - first_s > 120) == waits


def test_the_conventional_setting_analyses_and_charges_only_with_hands_off():
    bench = RescueBench(VF, during_cpr=FLAT, conventional=True)
    for _ in range(2):
        bench.await_state("charging", 130_000)
        assert bench.until(lambda: bench.pressing) > 3000
    assert len(bench.pulses) == 2


def test_a_capacitor_that_is_still_draining_delays_the_charge_and_no_more():
    bench = RescueBench(pressing=False)
    bench.run(3000)
    bench.gate.charge(10)
    bench.gate.dump("disarmed")
    bench.forced["capacitor_v"] = 100.0
    bench.run(1500)
    bench.forced.clear()
    bench.await_shock(7000)


@pytest.mark.parametrize(
    ("outlook", "prompt"), [("gradual_cpr", "gradual_cpr"), ("firm_cpr", "firm_cpr")]
)
def test_only_the_research_setting_holds_back_an_unpromising_shock(outlook, prompt):
    poor = VF | {"likelihood_percent": 0, "outlook": outlook}
    assert RescueBench(poor).await_shock() == RescueBench(VF).await_shock()

    bench = RescueBench(poor, hold_below_percent=40)
    bench.run(60_000)
    assert bench.prompts()[-3:] == ["shock_held", "continue_cpr", prompt]
    bench.clean = VF | {"likelihood_percent": 40}
    bench.await_shock(80_000)
