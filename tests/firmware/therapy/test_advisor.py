"""When the AED modes charge and pause."""

from itertools import pairwise

import pytest

from tests.firmware.therapy.bench import FLAT, QRS, UNCLEAR, VF, RescueBench


def charges_s(bench):
    return [ms / 1000 for ms, kind, _ in bench.events if kind == "charge"]


def in_a_period(clean=QRS, during_cpr=None, **settings):
    """Past the first look, 30 s into the first period of CPR."""
    bench = RescueBench(clean, during_cpr, **settings)
    bench.until(lambda: bench.said("start_cpr"))
    bench.run(30_000)
    return bench


def period_end_s(bench):
    return bench.protocol.period_end_ms / 1000


@pytest.mark.parametrize("during_cpr", [VF, UNCLEAR, FLAT, QRS])
@pytest.mark.parametrize("onset_s", [0, 30, 115, 122, 135, 240])
def test_vf_is_never_shocked_later_than_by_a_conventional_aed(onset_s, during_cpr):
    """Whatever it looks like under compressions, so long as no QRS complexes outlast it."""
    times_s = []
    for conventional in (False, True):
        bench = RescueBench(QRS, conventional=conventional)
        bench.run(1000 * onset_s)
        bench.clean = VF
        bench.during_cpr = during_cpr if during_cpr in (VF, UNCLEAR) or not onset_s else UNCLEAR
        times_s.append(bench.await_shock(260_000))
    assert times_s[0] < times_s[1]


def test_the_first_look_comes_at_once_and_the_charge_is_made_during_it_unannounced():
    bench = RescueBench(VF, during_cpr=QRS)
    bench.await_state("charging")
    assert bench.prompts() == ["call_for_help", "stop_cpr", "analysing"]
    assert "patient_relay" not in bench.lines()
    assert bench.await_shock() < 7


def test_a_charge_on_suspicion_is_dumped_with_no_word_of_it():
    bench = in_a_period(FLAT, UNCLEAR)
    assert len(charges_s(bench)) == len(bench.told("dump")) == 1
    assert bench.prompts() == ["call_for_help", "stop_cpr", "analysing", "no_shock", "start_cpr"]


def test_a_charge_on_suspicion_cannot_be_fired():
    bench = RescueBench(UNCLEAR).await_state("charged")
    bench.emit("prompt", {"id": "press_shock"})  # which makes the rescuer press
    bench.run(20_000)
    assert not bench.pulses
    assert bench.told("dump") == [{"reason": "not_needed"}]


def test_the_charge_is_made_under_compressions_and_is_ready_as_the_period_ends():
    bench = RescueBench()
    first_s = bench.await_shock()
    second_s = bench.await_shock(130_000)
    stop_s = bench.said("stop_cpr")[1]
    assert charges_s(bench)[1] == pytest.approx(bench.said("shock_advised")[1], abs=0.1)
    assert charges_s(bench)[1] < stop_s - 5
    assert stop_s - first_s == pytest.approx(120, abs=0.3)
    assert second_s - stop_s < 4


@pytest.mark.parametrize(("gap_at_s", "early"), [(116, True), (112, False)])
def test_a_gap_that_begins_with_the_charge_ready_is_taken_for_the_shock(gap_at_s, early):
    bench = RescueBench()
    first_s = bench.await_shock()
    bench.run(1000 * gap_at_s)
    bench.pressing = False
    assert (bench.await_shock() - first_s < 120) == early


def test_a_draining_capacitor_at_the_periods_end_keeps_compressions_going():
    bench = in_a_period(VF)
    bench.gate.charge(10)
    bench.gate.dump("disarmed")
    bench.forced["capacitor_v"] = 100.0
    bench.rescue.director.select()
    bench.run(1500)
    assert bench.pressing
    bench.forced.clear()
    bench.await_shock(9000)


def test_a_break_for_breaths_as_the_charge_starts_is_not_taken_for_the_end_of_cpr():
    bench = RescueBench()
    bench.await_shock()
    bench.run(107_000)
    bench.pressing = False
    bench.await_state("charging")
    assert bench.prompts()[-1] == "charging_continue_cpr"


def test_qrs_complexes_spare_every_look_but_the_first():
    bench = RescueBench(QRS)
    bench.run(620_000)
    assert len(bench.said("no_shock")) == 6
    assert len(bench.said("analysing")) == 1


def test_a_look_that_was_spared_is_taken_as_soon_as_the_evidence_lapses_and_only_once():
    bench = in_a_period()
    bench.run(120_000)
    bench.during_cpr = UNCLEAR
    assert bench.until(lambda: bench.protocol.wants_pause()) <= 3000
    bench.await_state("cpr").run(115_000)
    assert len(bench.said("analysing")) == 2


def test_a_doubtful_second_or_two_calls_in_no_look():
    bench = in_a_period()
    bench.run(120_000)
    for _ in range(5):
        bench.during_cpr = UNCLEAR
        bench.run(2000)
        bench.during_cpr = QRS
        bench.run(5000)
    assert len(bench.said("analysing")) == 1


def test_doubt_is_shown_before_the_period_ends_and_looked_into_as_it_does_with_the_charge_ready():
    bench = in_a_period(FLAT, UNCLEAR)
    director, end_s = bench.rescue.director, period_end_s(bench)
    bench.clean = VF
    bench.until(director.shows_filtered, 100_000)
    assert bench.said("inconclusive") == [pytest.approx(end_s - 8, abs=0.1)]
    bench.await_state("analysing")
    assert bench.now_ms / 1000 == pytest.approx(end_s, abs=0.1)
    assert bench.gate.state == "charged"
    assert not director.shows_filtered()
    assert bench.await_shock() - end_s < 4


def test_a_verdict_while_the_ecg_is_shown_spares_the_pause():
    bench = in_a_period(QRS, UNCLEAR)
    bench.until(bench.rescue.director.shows_filtered, 100_000)
    bench.during_cpr = QRS
    bench.run(20_000)
    assert len(bench.said("no_shock")) == 2
    assert len(bench.said("analysing")) == 1
    assert not bench.gate.holds_charge()


def test_decisions_that_never_settle_count_as_doubt():
    bench = in_a_period()
    end_s = period_end_s(bench)
    for second in range(92):
        bench.during_cpr = (VF, QRS)[second % 2]
        bench.run(1000)
    assert bench.said("analysing")[1] == pytest.approx(end_s, abs=0.1)


@pytest.mark.parametrize(("conventional", "second_s"), [(False, 3), (True, 5)])
def test_less_than_a_window_may_repeat_no_shock_but_not_reach_it(conventional, second_s):
    bench = in_a_period(FLAT, UNCLEAR, conventional=conventional)
    bench.run(100_000)
    looks_s = [b - a for a, b in zip(bench.said("analysing"), bench.said("no_shock"), strict=True)]
    assert looks_s[0] >= 4
    assert second_s - 1 <= looks_s[1] <= second_s


def test_no_shock_is_not_advised_from_a_look_during_which_the_patient_is_touched():
    bench = RescueBench(FLAT).await_state("analysing")
    bench.protocol.is_touched = lambda: True
    bench.await_state("cpr")
    assert not bench.said("no_shock")


@pytest.mark.parametrize("interval_s", [60, 120])
def test_pauses_for_a_signal_that_stays_unreadable_are_short_and_rationed(interval_s):
    bench = RescueBench(UNCLEAR, pause_interval_s=interval_s)
    bench.until(lambda: len(bench.said("start_cpr")) == 3, 400_000, 100)
    stops_s, starts_s = bench.said("analysing"), bench.said("start_cpr")
    assert starts_s == pytest.approx([stop_s + 10 for stop_s in stops_s], abs=0.2)
    assert min(b - a for a, b in pairwise(stops_s)) == pytest.approx(interval_s + 10)


@pytest.mark.parametrize("conventional", [False, True])
@pytest.mark.parametrize("during_cpr", [VF, UNCLEAR])
def test_a_missed_press_is_followed_by_cpr_and_a_new_offer_within_35_s(during_cpr, conventional):
    bench = RescueBench(VF, during_cpr, conventional=conventional)
    bench.presses = False
    bench.until(lambda: bench.told("dump"), 40_000)
    pressed_ms = bench.pressed_ms
    assert bench.until(lambda: bench.gate.ready, 60_000) <= 35_000
    assert bench.pressed_ms - pressed_ms >= 24_000


def test_select_ends_the_period_and_does_nothing_in_a_pause():
    bench = in_a_period(FLAT, UNCLEAR)
    director = bench.rescue.director
    director.next()
    director.select()
    bench.await_state("analysing", 100)
    director.select()
    bench.await_state("cpr", 3100)
    bench.during_cpr = VF
    bench.run(10_000)
    director.select()
    bench.await_state("charging", 100)
    assert bench.prompts()[-2:] == ["shock_advised", "charging_continue_cpr"]
    assert (director.menu(), director.energy_j()) == ("", 120)


def test_qrs_during_the_charge_cancels_and_returning_vf_starts_anew():
    bench = in_a_period(VF)
    bench.await_state("charging", 100_000)
    bench.clean = QRS
    bench.run(20_000)
    assert bench.prompts()[-2:] == ["rhythm_changed", "continue_cpr"]
    assert len(bench.said("stop_cpr")) == 1
    bench.clean = VF
    bench.await_shock(13_000)


def test_an_artifact_that_looks_like_vf_gets_no_shock_and_its_pauses_are_rationed():
    bench = RescueBench(FLAT, during_cpr=VF)
    bench.run(400_000)
    assert not bench.pulses
    assert min(b - a for a, b in pairwise(bench.said("stop_cpr"))) >= 60
    assert bench.pressed_ms / bench.now_ms > 0.94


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
    for number in range(2):
        bench.await_state("charging", 130_000)
        assert len(bench.said("shock_advised")) == number + 1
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
    assert bench.prompts()[-3:] == ["shock_held", "start_cpr", prompt]
    assert not bench.gate.holds_charge()
    bench.clean = VF | {"likelihood_percent": 40}
    bench.await_shock(80_000)
