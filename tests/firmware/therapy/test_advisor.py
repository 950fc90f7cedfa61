"""When the AED modes charge and pause."""

from itertools import pairwise

import pytest

from tests.firmware.therapy.harness import FLAT, QRS, UNCLEAR, VF, RescueHarness


def charges_s(harness):
    return [ms / 1000 for ms, kind, _ in harness.events if kind == "charge"]


def in_a_period(clean=QRS, during_cpr=None, **settings):
    """Past the first analysis, 30 s into the first period of CPR."""
    harness = RescueHarness(clean, during_cpr, **settings)
    harness.until(lambda: harness.said("start_cpr"))
    harness.run(30_000)
    return harness


@pytest.mark.parametrize("during_cpr", [VF, UNCLEAR, FLAT, QRS])
@pytest.mark.parametrize("onset_s", [0, 30, 115, 122, 135, 240])
def test_vf_is_never_shocked_later_than_by_a_conventional_aed(onset_s, during_cpr):
    """Whatever it looks like under compressions, so long as no QRS complexes outlast it."""
    times_s = []
    for conventional in (False, True):
        harness = RescueHarness(QRS, conventional=conventional)
        harness.run(1000 * onset_s)
        harness.clean = VF
        harness.during_cpr = during_cpr if during_cpr in (VF, UNCLEAR) or not onset_s else UNCLEAR
        times_s.append(harness.await_shock(260_000))
    assert times_s[0] < times_s[1]


def test_the_first_analysis_comes_at_once_and_the_charge_is_made_during_it_unannounced():
    harness = RescueHarness(VF, during_cpr=QRS)
    harness.await_state("charging")
    assert harness.prompts() == ["call_for_help", "stop_cpr", "analysing"]
    assert "patient_relay" not in harness.lines()
    assert harness.await_shock() < 7


def test_a_charge_on_suspicion_is_dumped_with_no_word_of_it():
    harness = in_a_period(FLAT, UNCLEAR)
    assert len(charges_s(harness)) == len(harness.told("dump")) == 1
    assert harness.prompts() == [
        "call_for_help",
        "stop_cpr",
        "analysing",
        "no_shock",
        "start_cpr",
        "safe_to_touch",
    ]


def test_a_charge_on_suspicion_cannot_be_fired():
    harness = RescueHarness(UNCLEAR).await_state("charged")
    harness.emit("prompt", {"id": "press_shock"})  # which makes the rescuer press
    harness.run(20_000)
    assert not harness.pulses
    assert harness.told("dump") == [{"reason": "not_needed"}]


def test_the_charge_is_made_under_compressions_and_is_ready_as_the_period_ends():
    harness = RescueHarness()
    first_s = harness.await_shock()
    second_s = harness.await_shock(130_000)
    stop_s = harness.said("stop_cpr")[1]
    assert charges_s(harness)[1] == pytest.approx(harness.said("shock_advised")[1], abs=0.1)
    assert charges_s(harness)[1] < stop_s - 5
    assert stop_s - first_s == pytest.approx(120, abs=0.3)
    assert second_s - stop_s < 4


@pytest.mark.parametrize(("gap_at_s", "early"), [(116, True), (112, False)])
def test_a_gap_that_begins_with_the_charge_ready_is_taken_for_the_shock(gap_at_s, early):
    harness = RescueHarness()
    first_s = harness.await_shock()
    harness.run(1000 * gap_at_s)
    harness.pressing = False
    assert (harness.await_shock() - first_s < 120) == early


def test_a_draining_capacitor_at_the_periods_end_keeps_compressions_going():
    harness = in_a_period(VF)
    harness.gate.state, harness.forced["capacitor_v"] = "dumping", 100.0
    harness.rescue.select()
    harness.run(1500)
    assert harness.pressing
    harness.forced.clear()
    harness.await_shock(9000)


def test_a_break_for_breaths_as_the_charge_starts_is_not_taken_for_the_end_of_cpr():
    harness = RescueHarness()
    harness.await_shock()
    harness.run(107_000)
    harness.pressing = False
    harness.await_state("charging")
    assert harness.prompts()[-1] == "charging_continue_cpr"


def test_qrs_complexes_spare_every_analysis_but_the_first():
    harness = RescueHarness(QRS)
    harness.run(620_000)
    assert len(harness.said("no_shock")) == 6
    assert len(harness.said("analysing")) == 1


def test_an_analysis_that_was_skipped_runs_as_soon_as_the_evidence_lapses_and_only_once():
    harness = in_a_period()
    harness.run(120_000)
    harness.during_cpr = UNCLEAR
    assert harness.until(harness.is_paused) <= 3100
    harness.await_state("cpr").run(115_000)
    assert len(harness.said("analysing")) == 2


def test_a_doubtful_second_or_two_calls_for_no_analysis():
    harness = in_a_period()
    harness.run(120_000)
    for _ in range(5):
        harness.during_cpr = UNCLEAR
        harness.run(2000)
        harness.during_cpr = QRS
        harness.run(5000)
    assert len(harness.said("analysing")) == 1


def test_doubt_is_shown_before_the_period_ends_and_analysed_as_it_does_with_the_charge_ready():
    harness = in_a_period(FLAT, UNCLEAR)
    policy, end_s = harness.rescue.policy, harness.period_end_s()
    harness.clean = VF
    harness.until(lambda: policy.filtered, 100_000)
    assert harness.said("inconclusive") == [pytest.approx(end_s - 8, abs=0.1)]
    harness.await_state("analysing").step()
    assert harness.now_ms / 1000 == pytest.approx(end_s, abs=0.15)
    assert harness.gate.state == "charged"
    assert not policy.filtered
    assert harness.await_shock() - end_s < 4


def test_a_verdict_while_the_ecg_is_shown_spares_the_pause():
    harness = in_a_period(QRS, UNCLEAR)
    harness.until(lambda: harness.rescue.policy.filtered, 100_000)
    harness.during_cpr = QRS
    harness.run(20_000)
    assert len(harness.said("no_shock")) == 2
    assert len(harness.said("analysing")) == 1
    assert not harness.gate.holds_charge()


def test_decisions_that_never_settle_count_as_doubt():
    harness = in_a_period()
    end_s = harness.period_end_s()
    for second in range(92):
        harness.during_cpr = (VF, QRS)[second % 2]
        harness.run(1000)
    assert harness.said("analysing")[1] == pytest.approx(end_s, abs=0.1)


@pytest.mark.parametrize(("conventional", "second_s"), [(False, 3), (True, 5)])
def test_less_than_a_window_may_repeat_no_shock_but_not_reach_it(conventional, second_s):
    harness = in_a_period(FLAT, UNCLEAR, conventional=conventional)
    harness.run(100_000)
    looks_s = [
        b - a for a, b in zip(harness.said("analysing"), harness.said("no_shock"), strict=True)
    ]
    assert looks_s[0] >= 4
    assert second_s - 1 <= looks_s[1] <= second_s


def test_no_shock_is_not_advised_from_an_analysis_during_which_the_patient_is_touched():
    harness = RescueHarness(FLAT).await_state("analysing")
    harness.protocol.seen.is_touched = lambda: True
    harness.await_state("cpr")
    assert not harness.said("no_shock")


@pytest.mark.parametrize("interval_s", [60, 120])
def test_pauses_for_a_signal_that_stays_unreadable_are_short_and_rationed(interval_s):
    harness = RescueHarness(UNCLEAR, pause_interval_s=interval_s)
    harness.until(lambda: len(harness.said("start_cpr")) == 3, 400_000, 100)
    stops_s, starts_s = harness.said("analysing"), harness.said("start_cpr")
    assert starts_s == pytest.approx([stop_s + 10 for stop_s in stops_s], abs=0.2)
    assert min(b - a for a, b in pairwise(stops_s)) == pytest.approx(interval_s + 10)


@pytest.mark.parametrize("conventional", [False, True])
@pytest.mark.parametrize("during_cpr", [VF, UNCLEAR])
def test_a_missed_press_is_followed_by_cpr_and_a_new_offer_within_35_s(during_cpr, conventional):
    harness = RescueHarness(VF, during_cpr, conventional=conventional)
    harness.presses = False
    harness.until(lambda: harness.told("dump"), 40_000)
    pressed_ms = harness.pressed_ms
    assert harness.until(lambda: harness.gate.ready, 60_000) <= 35_000
    assert harness.pressed_ms - pressed_ms >= 24_000


def test_select_ends_the_period_and_does_nothing_in_a_pause():
    harness = in_a_period(FLAT, UNCLEAR)
    policy = harness.rescue.policy
    harness.rescue.next()
    policy.select()
    harness.await_state("analysing", 200)
    policy.select()
    harness.await_state("cpr", 3100)
    harness.during_cpr = VF
    harness.run(10_000)
    policy.select()
    harness.await_state("charging", 200)
    assert harness.prompts()[-2:] == ["shock_advised", "charging_continue_cpr"]


def test_qrs_during_the_charge_cancels_and_returning_vf_starts_anew():
    harness = in_a_period(VF)
    harness.await_state("charging", 100_000)
    harness.clean = QRS
    harness.run(20_000)
    assert harness.prompts()[-2:] == ["rhythm_changed", "continue_cpr"]
    assert len(harness.said("stop_cpr")) == 1
    harness.clean = VF
    harness.await_shock(13_000)


def test_an_artifact_that_looks_like_vf_gets_no_shock_and_its_pauses_are_rationed():
    harness = RescueHarness(FLAT, during_cpr=VF)
    harness.run(400_000)
    assert not harness.pulses
    assert min(b - a for a, b in pairwise(harness.said("stop_cpr"))) >= 60
    assert harness.pressed_ms / harness.now_ms > 0.94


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
    harness = RescueHarness(**settings)
    first_s = harness.await_shock()
    harness.clean, harness.pressing, harness.obeys = between, pressing, pressing
    harness.run(20_000)
    harness.clean = VF
    assert (harness.await_shock(130_000) - first_s > 120) == waits


def test_the_conventional_setting_analyses_and_charges_only_with_hands_off():
    harness = RescueHarness(VF, during_cpr=FLAT, conventional=True)
    for number in range(2):
        harness.await_state("charging", 130_000)
        assert len(harness.said("shock_advised")) == number + 1
        assert harness.until(lambda: harness.pressing) > 3000
    assert len(harness.pulses) == 2


def test_a_capacitor_that_is_still_draining_delays_the_charge_and_no_more():
    harness = RescueHarness(pressing=False)
    harness.run(1000)
    harness.gate.state, harness.forced["capacitor_v"] = "dumping", 100.0
    harness.run(2900)
    harness.forced.clear()
    harness.await_shock(6000)


@pytest.mark.parametrize(
    ("outlook", "prompt"), [("gradual_cpr", "gradual_cpr"), ("firm_cpr", "firm_cpr")]
)
def test_only_the_research_setting_holds_back_an_unpromising_shock(outlook, prompt):
    poor = VF | {"likelihood_percent": 0, "outlook": outlook}
    assert RescueHarness(poor).await_shock() == RescueHarness(VF).await_shock()

    harness = RescueHarness(poor, hold_below_percent=40)
    harness.run(60_000)
    assert harness.prompts()[-4:] == ["shock_held", "start_cpr", "safe_to_touch", prompt]
    assert not harness.gate.holds_charge()
    harness.await_shock(80_000)


def test_a_charge_on_suspicion_is_kept_when_the_period_ends_early():
    harness = in_a_period(FLAT, UNCLEAR).await_state("charged", 100_000)
    harness.clean = VF
    harness.events.clear()
    harness.rescue.select()
    harness.await_shock(5000)
    assert not harness.told("dump")
