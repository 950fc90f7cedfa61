"""What the rescuer is told in the AED modes, whatever the analysis decides."""

import numpy as np
import pytest

from tests.firmware.therapy.harness import FLAT, QRS, UNCLEAR, VF, RescueHarness, found


def test_vf_with_hands_off_is_analysed_charged_shocked_and_followed_by_cpr():
    harness = RescueHarness(pressing=False)
    harness.await_shock()
    assert harness.prompts() == [
        "call_for_help", "analysing", "shock_advised", "charging", "stand_clear", "press_shock",
        "shock_delivered", "start_cpr", "safe_to_touch",
    ]  # fmt: skip


def test_shocks_come_two_minutes_apart_and_escalate():
    harness = RescueHarness()
    times_s = [harness.await_shock(130_000) for _ in range(4)]
    assert [shock["energy_j"] for shock in harness.told("shock")] == [150, 200, 200, 200]
    assert times_s[2] - times_s[1] == pytest.approx(123, abs=1)
    assert harness.pressed_ms / harness.now_ms > 0.96


def test_a_child_key_that_is_turned_during_cpr_costs_only_a_new_charge():
    harness = RescueHarness().near_the_second_shock().await_state("charged")
    due_s = harness.period_end_s()
    harness.forced["child_key"] = True
    assert harness.await_shock() < due_s + 4
    assert harness.told("shock")[0]["energy_j"] == 50


def test_the_child_key_dumps_an_adults_charge():
    harness = RescueHarness().await_state("charged")
    harness.forced["child_key"] = True
    harness.await_shock()
    assert harness.told("dump") == [{"reason": "energy_changed"}]
    assert harness.told("shock")[0]["energy_j"] == 50
    harness.forced.clear()
    harness.await_shock(130_000)
    assert len(harness.said("child_mode")) == len(harness.said("adult_mode")) == 1
    assert harness.told("shock")[1]["energy_j"] == 150


@pytest.mark.parametrize(
    "readings",
    [{"battery": 0.0}, {"block": None}, {"capacitor_v": 900.0}, {"patient_relay_closed": True}],
)
def test_a_unit_that_cannot_shock_never_says_that_it_is_ready(readings):
    harness = RescueHarness(pressing=False)
    harness.forced = readings
    harness.step(200)  # the first block
    harness.run(10_000)
    assert [p for p in harness.prompts() if p != "battery_low"] == [
        "call_for_help",
        "fault",
        "start_cpr",
    ]


def test_a_low_battery_is_mentioned_once_and_stops_nothing():
    harness = RescueHarness()
    harness.forced["battery"] = 0.1
    harness.await_shock()
    assert len(harness.said("battery_low")) == 1


@pytest.mark.parametrize("state", ["analysing", "charging", "ready"])
def test_a_fault_in_a_pause_restarts_cpr(state):
    harness = RescueHarness(pressing=False).await_state(state)
    harness.gate.trip("exception")
    harness.run(200_000)
    assert harness.prompts()[-2:] == ["fault", "start_cpr"]
    assert harness.wants_cpr()


def test_pads_are_asked_for_until_they_have_stayed_on():
    harness = RescueHarness(pressing=False)
    harness.forced["impedance_ohm"] = 300
    harness.run(15_000)
    assert harness.prompts() == ["call_for_help", "attach_pads", "self_test_ok", "attach_pads"]
    assert not harness.wants_cpr()
    harness.run(9000)
    assert harness.prompts()[4:] == ["start_cpr", "attach_pads"]
    assert harness.wants_cpr()
    harness.forced.clear()
    assert harness.until(lambda: harness.protocol.state == "cpr") == 1310


@pytest.mark.parametrize("ohms", [10, 260])
def test_pads_that_do_not_conduct_are_told_from_none_and_cpr_under_way_goes_on(ohms):
    harness = RescueHarness()
    harness.forced["impedance_ohm"] = ohms
    harness.run(5000)
    assert harness.prompts() == ["call_for_help", "check_pads", "continue_cpr"]
    assert (harness.wants_cpr(), harness.gate.tested) == (True, False)


def test_a_battery_that_recovers_ends_its_fault_and_the_period_runs_on():
    harness = RescueHarness()
    first_s = harness.await_shock()
    harness.forced["battery"] = 0.04
    harness.run(10_000)
    assert harness.protocol.state == "fault"
    harness.forced.clear()
    assert harness.await_shock(130_000) - first_s == pytest.approx(123, abs=1)
    assert len(harness.said("self_test_ok")) == 1


@pytest.mark.parametrize("state", ["analysing", "charging", "ready", "cpr"])
def test_with_the_pads_off_the_last_word_is_always_for_cpr(state):
    harness = RescueHarness(pressing=False).await_state(state)
    harness.forced["impedance_ohm"] = 300
    harness.run(25_000)
    assert harness.prompts()[-4:] == ["check_pads", "continue_cpr"] * 2
    assert harness.wants_cpr()
    harness.forced.clear()
    harness.await_shock()


def test_a_pad_that_keeps_lifting_for_an_instant_is_reported_and_does_not_starve_cpr():
    harness = RescueHarness(UNCLEAR, conventional=True)
    for _ in range(40):
        harness.run(3000)
        harness.forced["impedance_ohm"] = 300
        harness.step()
        harness.forced.clear()
    assert len(harness.said("check_pads")) == 10
    assert harness.pressed_ms / harness.now_ms > 0.7


def test_cpr_is_not_stopped_for_a_shock_that_the_load_forbids():
    harness = RescueHarness().near_the_second_shock()
    harness.forced["impedance_ohm"] = 230
    harness.run(30_000)
    assert harness.said("check_pads")
    assert harness.pressed_ms == harness.now_ms
    harness.forced.clear()
    harness.await_shock(4000)


def test_a_load_that_goes_wrong_in_the_pause_is_reported():
    harness = RescueHarness().near_the_second_shock().await_state("clear")
    harness.forced["impedance_ohm"] = 230
    harness.run(10_200)
    assert harness.prompts()[-3:] == ["shock_cancelled", "start_cpr", "safe_to_touch"]
    assert harness.said("check_pads")


def test_a_rescuer_who_does_not_let_go_is_reminded_and_never_shocked():
    harness = RescueHarness().near_the_second_shock()
    harness.obeys = False
    harness.await_state("clear").run(10_200)
    assert len(harness.said("stop_cpr")) == 4
    assert harness.told("dump") == [{"reason": "not_confirmed"}]


def test_motion_during_the_analysis_is_named():
    harness = RescueHarness(UNCLEAR, pressing=False).await_state("analysing")
    harness.run(3300)
    harness.pressing = True
    harness.step()
    assert harness.prompts()[-1] == "motion"


def test_a_shock_that_is_not_given_is_asked_for_again_and_then_cpr_resumes():
    harness = RescueHarness()
    harness.presses = False
    harness.await_state("ready").run(15_100)
    assert len(harness.said("press_shock")) == 3
    assert harness.prompts()[-3:] == ["shock_cancelled", "start_cpr", "safe_to_touch"]


@pytest.mark.parametrize("conventional", [False, True])
@pytest.mark.parametrize(
    ("clean", "during_cpr"), [(UNCLEAR, VF), (FLAT, VF), (QRS, VF), (UNCLEAR, UNCLEAR)]
)
def test_tries_that_come_to_nothing_leave_cpr_over_seventy_percent_of_the_time(
    clean, during_cpr, conventional
):
    harness = RescueHarness(clean, during_cpr, conventional=conventional)
    harness.presses = False
    harness.run(360_000)
    harness.await_state("cpr")
    harness.until(lambda: harness.is_paused(), 130_000, 100)
    assert harness.pressed_ms / harness.now_ms > 0.7


PULSE = QRS | {"pulse_signs": True}


@pytest.mark.parametrize("mode", ["semi_automatic", "manual"])
def test_signs_of_a_pulse_are_checked_at_the_end_of_each_period_of_cpr(mode):
    harness = RescueHarness(QRS, mode=mode, rescuer="trained")
    harness.run(20_000)
    harness.clean = PULSE
    harness.await_state("pulse_check", 110_000)
    assert (harness.now_ms > 120_000, harness.is_paused()) == (True, True)
    harness.run(9100)
    assert harness.prompts()[-2:] == ["check_pulse", "cpr_if_needed"]
    harness.pressing = True  # the rescuer has found none
    harness.run(125_000)
    assert len(harness.said("check_pulse")) == 2


def watched(**settings):
    harness = RescueHarness(PULSE, pressing=False, rescuer="trained", **settings)
    harness.obeys = False
    harness.run(20_000)
    assert harness.said("check_pulse")
    harness.events.clear()
    return harness


@pytest.mark.parametrize("mode", ["semi_automatic", "manual"])
def test_the_call_for_cpr_is_conditional_while_the_signs_last_and_never_20_s_old(mode):
    harness = watched(mode=mode)
    harness.run(300_000)
    assert set(harness.prompts()) <= {"no_shock", "cpr_if_needed"}
    assert np.diff([20, *harness.said("cpr_if_needed"), 320]).max() <= 16.1


@pytest.mark.parametrize(("after", "prompt"), [(QRS, "cpr_if_needed"), (FLAT, "start_cpr")])
def test_cpr_is_asked_for_once_they_are_lost(after, prompt):
    harness = watched()
    harness.clean = after
    harness.run(11_000)
    assert (harness.prompts()[-1], harness.protocol.rosc.is_watched()) == (prompt, False)


@pytest.mark.parametrize("conventional", [False, True])
@pytest.mark.parametrize("pressing", [False, True])
def test_vf_that_returns_to_a_patient_with_a_pulse_is_shocked_at_once(pressing, conventional):
    harness = watched(conventional=conventional)
    harness.clean, harness.pressing, harness.obeys = VF, pressing, True
    harness.await_shock(15_000)


def test_vf_in_a_pulse_check_is_shocked_in_that_pause():
    harness = RescueHarness(PULSE, rescuer="trained").await_state("pulse_check", 130_000)
    harness.clean = VF
    harness.await_shock(9000)


def test_the_outlook_is_spoken_if_wanted_and_holds_nothing_back():
    found_vf = VF | {"likelihood_band": "low", "outlook": "firm_cpr"}
    silent, spoken = RescueHarness(found_vf), RescueHarness(found_vf, speak_outlook=True)
    assert silent.await_shock() == spoken.await_shock()
    spoken.step()
    assert [p for p in spoken.prompts() if p not in silent.prompts()] == ["chance_low", "firm_cpr"]


def test_automatic_mode_shocks_when_the_countdown_has_run_with_hands_off():
    harness = RescueHarness(mode="automatic", countdown_s=5)
    assert harness.await_shock() - harness.said("automatic_shock")[0] == pytest.approx(5, abs=0.1)
    assert not harness.said("press_shock")
    assert harness.protocol.mode == "automatic"


def test_a_touch_starts_the_countdown_again_with_a_new_warning():
    harness = RescueHarness(mode="automatic").await_state("ready")
    harness.pressing = True
    harness.step()
    harness.pressing = False
    shock_s = harness.await_shock()
    _, again_s = harness.said("automatic_shock")
    assert 3 <= shock_s - again_s < 3.2


def under_a_machine(**settings):
    harness = RescueHarness(VF | {"reference": "device", "shock_index": 0.99}, **settings)
    harness.protocol.seen.machine = harness.protocol.seen.linked = (
        harness.protocol.seen.in_phase
    ) = True
    return harness


def test_a_linked_machine_that_does_not_pause_is_stopped_by_voice():
    harness = under_a_machine().near_the_second_shock()
    harness.obeys = False
    harness.await_state("clear").run(3100)
    assert harness.is_paused()
    assert harness.said("stop_cpr")[0] - harness.said("stand_clear")[0] == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize("mode", ["semi_automatic", "automatic"])
def test_a_timed_shock_needs_no_pause(mode):
    harness = under_a_machine(timed_shock=True, mode=mode)
    harness.await_shock()
    assert harness.said("timed_shock")
    assert harness.pressed_ms == harness.now_ms


@pytest.mark.parametrize(
    "variant",
    [{"decision_rule": "table"}]
    + [{"analysis_filter": name} for name in ("velocity", "highpass", "comb", "none")],
)
def test_only_the_default_analysis_arms_a_timed_shock(variant):
    harness = under_a_machine(timed_shock=True, **variant)
    assert 1000 * harness.await_shock() - harness.pressed_ms >= 800
    assert not harness.said("timed_shock")


def test_a_timed_shock_becomes_an_ordinary_one_when_the_link_goes():
    harness = under_a_machine(timed_shock=True).await_state("clear")
    harness.protocol.seen.machine = False
    assert harness.await_shock() - harness.said("stop_cpr")[0] > 2


@pytest.mark.parametrize("doubt", [{"shock_index": 0.98}, {"reference": "accel_g"}])
def test_any_doubt_turns_a_timed_shock_into_one_with_a_pause(doubt):
    harness = under_a_machine(timed_shock=True)
    harness.presses = False
    harness.await_state("ready")
    harness.clean, harness.presses = harness.clean | doubt, True
    assert harness.await_shock() - harness.said("stand_clear")[0] > 2


def test_findings_alone_never_move_the_outputs_before_the_self_test():
    harness = RescueHarness()
    for _ in range(5):
        harness.rescue.take(found(**VF), 0)
    assert not harness.lines()
