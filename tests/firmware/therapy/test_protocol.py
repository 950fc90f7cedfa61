"""What the rescuer is told in the AED modes, whatever the analysis decides."""

import pytest

from tests.firmware.therapy.bench import FLAT, QRS, UNCLEAR, VF, RescueBench, found


def test_vf_with_hands_off_is_analysed_charged_shocked_and_followed_by_cpr():
    bench = RescueBench(pressing=False)
    bench.await_shock()
    assert bench.prompts() == [
        "call_for_help", "analysing", "shock_advised", "charging", "stand_clear", "press_shock",
        "shock_delivered", "start_cpr",
    ]  # fmt: skip


def test_shocks_come_two_minutes_apart_and_escalate():
    bench = RescueBench()
    times_s = [bench.await_shock(130_000) for _ in range(4)]
    assert [shock["energy_j"] for shock in bench.told("shock")] == [120, 150, 200, 200]
    assert times_s[2] - times_s[1] == pytest.approx(123, abs=1)
    assert bench.pressed_ms / bench.now_ms > 0.96


def test_a_child_key_that_is_turned_during_cpr_costs_only_a_new_charge():
    bench = RescueBench().near_the_second_shock().await_state("charged")
    due_s = bench.protocol.period_end_ms / 1000
    bench.forced["child_key"] = True
    assert bench.await_shock() < due_s + 4
    assert bench.told("shock")[0]["energy_j"] == 50


def test_the_child_key_dumps_an_adults_charge():
    bench = RescueBench().await_state("charged")
    bench.forced["child_key"] = True
    bench.await_shock()
    assert bench.told("dump") == [{"reason": "energy_changed"}]
    assert bench.told("shock")[0]["energy_j"] == 50
    bench.forced.clear()
    bench.await_shock(130_000)
    assert len(bench.said("child_mode")) == len(bench.said("adult_mode")) == 1
    assert bench.told("shock")[1]["energy_j"] == 120


@pytest.mark.parametrize(
    "readings",
    [{"battery": 0.0}, {"block": None}, {"capacitor_v": 900.0}, {"patient_relay_closed": True}],
)
def test_a_unit_that_cannot_shock_never_says_that_it_is_ready(readings):
    bench = RescueBench(pressing=False)
    bench.forced = readings
    bench.step(200)  # the first block
    bench.run(10_000)
    assert [p for p in bench.prompts() if p != "battery_low"] == [
        "call_for_help",
        "fault",
        "start_cpr",
    ]


def test_a_low_battery_is_mentioned_once_and_stops_nothing():
    bench = RescueBench()
    bench.forced["battery"] = 0.1
    bench.await_shock()
    assert len(bench.said("battery_low")) == 1


@pytest.mark.parametrize("state", ["analysing", "charging", "ready"])
def test_a_fault_in_a_pause_restarts_cpr(state):
    bench = RescueBench(pressing=False).await_state(state)
    bench.gate.trip("exception")
    bench.run(200_000)
    assert bench.prompts()[-2:] == ["fault", "start_cpr"]
    assert bench.protocol.wants_cpr()


def test_pads_are_asked_for_until_they_have_been_on_for_a_second():
    bench = RescueBench(pressing=False)
    bench.forced["impedance_ohm"] = 300
    bench.run(19_000)
    assert bench.prompts() == ["call_for_help", "attach_pads", "self_test_ok", "attach_pads"]
    assert not bench.protocol.wants_cpr()
    bench.run(6000)
    assert bench.prompts()[4:] == ["start_cpr", "attach_pads"]
    assert bench.protocol.wants_cpr()
    bench.forced.clear()
    assert bench.until(lambda: bench.protocol.state == "cpr") == 1000


@pytest.mark.parametrize("ohms", [10, 260])
def test_pads_that_do_not_conduct_are_told_from_none_and_cpr_under_way_goes_on(ohms):
    bench = RescueBench()
    bench.forced["impedance_ohm"] = ohms
    bench.run(5000)
    assert bench.prompts() == ["call_for_help", "check_pads", "continue_cpr"]
    assert (bench.protocol.wants_cpr(), bench.gate.tested) == (True, False)


def test_a_battery_that_recovers_ends_its_fault_and_the_period_runs_on():
    bench = RescueBench()
    first_s = bench.await_shock()
    bench.forced["battery"] = 0.04
    bench.run(10_000)
    assert bench.protocol.state == "fault"
    bench.forced.clear()
    assert bench.await_shock(130_000) - first_s == pytest.approx(123, abs=1)
    assert len(bench.said("self_test_ok")) == 1


@pytest.mark.parametrize("state", ["analysing", "charging", "ready", "cpr"])
def test_with_the_pads_off_the_last_word_is_always_for_cpr(state):
    bench = RescueBench(pressing=False).await_state(state)
    bench.forced["impedance_ohm"] = 300
    bench.run(25_000)
    assert bench.prompts()[-4:] == ["check_pads", "continue_cpr"] * 2
    assert bench.protocol.wants_cpr()
    bench.forced.clear()
    bench.await_shock()


def test_a_pad_that_keeps_lifting_for_an_instant_is_reported_and_does_not_starve_cpr():
    bench = RescueBench(UNCLEAR, conventional=True)
    for _ in range(40):
        bench.run(3000)
        bench.forced["impedance_ohm"] = 300
        bench.step()
        bench.forced.clear()
    assert len(bench.said("check_pads")) == 10
    assert bench.pressed_ms / bench.now_ms > 0.9


def test_cpr_is_not_stopped_for_a_shock_that_the_load_forbids():
    bench = RescueBench().near_the_second_shock()
    bench.forced["impedance_ohm"] = 230
    bench.run(30_000)
    assert bench.said("check_pads")
    assert bench.pressed_ms == bench.now_ms
    bench.forced.clear()
    bench.await_shock(4000)


def test_a_load_that_goes_wrong_in_the_pause_is_reported():
    bench = RescueBench().near_the_second_shock().await_state("clear")
    bench.forced["impedance_ohm"] = 230
    bench.run(10_200)
    assert bench.prompts()[-2:] == ["shock_cancelled", "start_cpr"]
    assert bench.said("check_pads")


def test_a_rescuer_who_does_not_let_go_is_reminded_and_never_shocked():
    bench = RescueBench().near_the_second_shock()
    bench.obeys = False
    bench.await_state("clear").run(10_200)
    assert len(bench.said("stop_cpr")) == 4
    assert bench.told("dump") == [{"reason": "not_confirmed"}]


def test_motion_during_the_analysis_is_named():
    bench = RescueBench(UNCLEAR, pressing=False).await_state("analysing")
    bench.run(3450)
    bench.pressing = True
    bench.step()
    assert bench.prompts()[-1] == "motion"


def test_a_shock_that_is_not_given_is_asked_for_again_and_then_cpr_resumes():
    bench = RescueBench()
    bench.presses = False
    bench.await_state("ready").run(15_100)
    assert len(bench.said("press_shock")) == 3
    assert bench.prompts()[-2:] == ["shock_cancelled", "start_cpr"]


@pytest.mark.parametrize("conventional", [False, True])
@pytest.mark.parametrize(
    ("clean", "during_cpr"), [(UNCLEAR, VF), (FLAT, VF), (QRS, VF), (UNCLEAR, UNCLEAR)]
)
def test_tries_that_come_to_nothing_leave_cpr_over_seventy_percent_of_the_time(
    clean, during_cpr, conventional
):
    bench = RescueBench(clean, during_cpr, conventional=conventional)
    bench.presses = False
    bench.run(360_000)
    bench.await_state("cpr")
    bench.until(lambda: bench.protocol.wants_pause(), 130_000, 100)
    assert bench.pressed_ms / bench.now_ms > 0.7


PULSE = QRS | {"pulse_signs": True}


@pytest.mark.parametrize("mode", ["semi_automatic", "manual"])
def test_signs_of_a_pulse_are_checked_at_the_end_of_each_period_of_cpr(mode):
    bench = RescueBench(QRS, mode=mode)
    bench.run(20_000)
    bench.clean = PULSE
    bench.await_state("pulse_check", 110_000)
    assert (bench.now_ms > 120_000, bench.protocol.wants_pause()) == (True, True)
    bench.run(9100)
    assert bench.prompts()[-2:] == ["check_pulse", "cpr_if_needed"]
    bench.pressing = True  # the rescuer has found none
    bench.run(125_000)
    assert len(bench.said("check_pulse")) == 2


def watched(**settings):
    bench = RescueBench(PULSE, pressing=False, **settings)
    bench.obeys = False
    bench.run(20_000)
    assert bench.said("check_pulse")
    bench.events.clear()
    return bench


@pytest.mark.parametrize("mode", ["semi_automatic", "manual"])
def test_no_cpr_is_asked_for_while_the_signs_last(mode):
    bench = watched(mode=mode)
    bench.run(300_000)
    assert set(bench.prompts()) <= {"no_shock"}
    assert not bench.protocol.wants_cpr()


@pytest.mark.parametrize(("after", "prompt"), [(QRS, "cpr_if_needed"), (FLAT, "start_cpr")])
def test_cpr_is_asked_for_once_they_are_lost(after, prompt):
    bench = watched()
    bench.clean = after
    bench.run(11_000)
    assert (bench.prompts(), bench.protocol.wants_cpr()) == ([prompt], True)


@pytest.mark.parametrize("conventional", [False, True])
@pytest.mark.parametrize("pressing", [False, True])
def test_vf_that_returns_to_a_patient_with_a_pulse_is_shocked_at_once(pressing, conventional):
    bench = watched(conventional=conventional)
    bench.clean, bench.pressing, bench.obeys = VF, pressing, True
    bench.await_shock(15_000)


def test_vf_in_a_pulse_check_is_shocked_in_that_pause():
    bench = RescueBench(PULSE).await_state("pulse_check", 130_000)
    bench.clean = VF
    bench.await_shock(9000)


def test_the_outlook_is_spoken_if_wanted_and_holds_nothing_back():
    found_vf = VF | {"likelihood_band": "low", "outlook": "firm_cpr"}
    silent, spoken = RescueBench(found_vf), RescueBench(found_vf, speak_outlook=True)
    assert silent.await_shock() == spoken.await_shock()
    assert [p for p in spoken.prompts() if p not in silent.prompts()] == ["chance_low", "firm_cpr"]


def test_automatic_mode_shocks_when_the_countdown_has_run_with_hands_off():
    bench = RescueBench(mode="automatic", countdown_s=5)
    assert bench.await_shock() - bench.said("automatic_shock")[0] == pytest.approx(5, abs=0.1)
    assert not bench.said("press_shock")
    assert bench.rescue.mode() == "automatic"


def test_a_touch_starts_the_countdown_again_with_a_new_warning():
    bench = RescueBench(mode="automatic").await_state("ready")
    bench.pressing = True
    bench.step()
    bench.pressing = False
    shock_s = bench.await_shock()
    _, again_s = bench.said("automatic_shock")
    assert shock_s - again_s == pytest.approx(3, abs=0.1)


def under_a_machine(**settings):
    bench = RescueBench(VF | {"reference": "device", "shock_index": 0.99}, **settings)
    bench.protocol.machine = bench.protocol.linked = bench.protocol.request.in_phase = True
    return bench


def test_a_linked_machine_that_does_not_pause_is_stopped_by_voice():
    bench = under_a_machine().near_the_second_shock()
    bench.obeys = False
    bench.await_state("clear").run(3100)
    assert bench.protocol.wants_pause()
    assert bench.said("stop_cpr")[0] - bench.said("stand_clear")[0] == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize("mode", ["semi_automatic", "automatic"])
def test_a_timed_shock_needs_no_pause(mode):
    bench = under_a_machine(timed_shock=True, mode=mode)
    bench.await_shock()
    assert bench.said("timed_shock")
    assert bench.pressed_ms == bench.now_ms


def test_a_timed_shock_becomes_an_ordinary_one_when_the_link_goes():
    bench = under_a_machine(timed_shock=True).await_state("clear")
    bench.protocol.machine = False
    assert bench.await_shock() - bench.said("stop_cpr")[0] > 2


@pytest.mark.parametrize("doubt", [{"shock_index": 0.98}, {"reference": "accel_g"}])
def test_any_doubt_turns_a_timed_shock_into_one_with_a_pause(doubt):
    bench = under_a_machine(timed_shock=True)
    bench.presses = False
    bench.await_state("ready")
    bench.clean, bench.presses = bench.clean | doubt, True
    assert bench.await_shock() - bench.said("stand_clear")[0] > 2


def test_findings_alone_never_move_the_outputs_before_the_self_test():
    bench = RescueBench()
    for _ in range(5):
        bench.rescue.take(found(**VF), 0)
    assert not bench.lines()
