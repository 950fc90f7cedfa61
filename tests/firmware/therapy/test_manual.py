"""Manual mode, worked by its two menu buttons."""

import pytest

from tests.firmware.therapy.bench import FLAT, QRS, UNCLEAR, VF, RescueBench


def manual(clean=VF, **options):
    bench = RescueBench(clean, mode="manual", **options)
    bench.run(6000)
    return bench


def choose(bench, *items):
    director = bench.rescue.director
    for item in items:
        for _ in range(7):
            if director.menu() != item:
                director.next()
                bench.step()
        assert director.menu() == item
        director.select()
        bench.step()


def menu(bench):
    return bench.rescue.director.menu()


def test_nothing_is_charged_or_paused_unasked_but_the_user_is_reminded():
    bench = manual()
    bench.run(124_000)
    assert not bench.told("charge")
    assert bench.pressed_ms == bench.now_ms
    assert len(bench.said("shock_advised")) == 5


@pytest.mark.parametrize(("clean", "alerts"), [(UNCLEAR, 2), (QRS, 0)])
def test_a_period_that_ends_with_no_verdict_tells_the_user_to_look(clean, alerts):
    bench = manual(clean)
    bench.run(120_000)
    assert len(bench.said("inconclusive")) == alerts
    assert bench.prompts()[-1] == "continue_cpr"


def test_an_advised_shock_needs_no_confirming_and_is_followed_by_cpr():
    bench = manual()
    choose(bench, "Charge")
    bench.await_shock(8000)
    bench.run(2500)
    assert not bench.told("disagreement")
    assert bench.prompts()[-2:] == ["shock_delivered", "start_cpr"]
    assert menu(bench) == "Charge"


def test_with_hands_off_the_charge_does_not_ask_for_cpr():
    bench = manual()
    bench.pressing = False
    bench.run(1000)
    choose(bench, "Charge")
    assert bench.prompts()[-1] == "charging"


def test_the_chosen_energy_is_delivered_and_a_change_disarms():
    bench = manual()
    choose(bench, "Charge", "Energy", "Energy", "Energy", "Charge")
    bench.await_shock()
    assert [each["energy_j"] for each in bench.told("energy")] == [150, 200, 10]
    assert bench.told("dump") == [{"reason": "disarmed"}]
    assert bench.told("shock")[0]["energy_j"] == 10


def test_the_child_key_caps_every_choice():
    bench = manual()
    choose(bench, "Energy")
    bench.forced["child_key"] = True
    bench.step()
    assert bench.rescue.director.energy_j() == 50
    choose(bench, *["Energy"] * 5)
    assert [each["energy_j"] for each in bench.told("energy")] == [150, 10, 20, 30, 50, 10]


@pytest.mark.parametrize("clean", [QRS, FLAT, UNCLEAR])
@pytest.mark.parametrize("answer", ["select", "next", None])
def test_a_shock_against_the_advice_is_given_only_once_confirmed(clean, answer):
    bench = manual(clean)
    choose(bench, "Charge")
    assert (menu(bench), bench.prompts()[-1]) == ("Confirm shock", "confirm_not_shockable")
    if answer:
        getattr(bench.rescue.director, answer)()
    bench.run(20_000)
    views = [{"user": "shock", "analysis": clean["advice"]}]
    assert bench.told("disagreement") == views
    assert bench.told("confirmed") == views * (answer == "select")
    assert len(bench.pulses) == (answer == "select")
    assert bench.pressing


def test_an_answer_counts_only_once_its_question_has_been_spoken():
    bench = manual(QRS)
    bench.protocol.voice_ms = 10**9  # a voice that works, and has not got that far
    choose(bench, "Charge", "Confirm shock")
    assert (bench.told("confirmed"), bench.told("charge")) == ([], [])
    for whole in (False, True):
        bench.protocol.hear("confirm_not_shockable", whole)
    bench.step()
    choose(bench, "Confirm shock")
    assert bench.told("confirmed")


@pytest.mark.parametrize("charged", [False, True])
def test_an_open_question_is_put_again_and_neither_charges_nor_stops_cpr(charged):
    bench = manual()
    choose(bench, "Mark shockable")
    bench.run(107_000 if charged else 1000)
    bench.clean = QRS
    bench.run(150_000)
    assert len(bench.said("offer_disarm")) >= 3
    assert bench.said("offer_disarm")[1] > 110
    assert (len(bench.told("charge")), bench.pressed_ms) == (charged, bench.now_ms)
    assert (len(bench.said("shock_cancelled")), menu(bench)) == (1, "Charge")


def test_lasting_doubt_shows_the_filtered_trace_and_a_shock_can_be_asked_for_from_it():
    bench = manual(UNCLEAR)
    bench.run(3000)
    assert bench.rescue.director.shows_filtered()
    choose(bench, "Charge")
    bench.await_shock()
    assert (len(bench.told("confirmed")), bench.told("disagreement")) == (1, [])


@pytest.mark.parametrize("clean", [FLAT, QRS])
def test_such_a_request_is_questioned_if_the_pause_shows_no_vf(clean):
    bench = manual(clean, during_cpr=UNCLEAR)
    bench.presses = False
    bench.run(3000)
    choose(bench, "Charge")
    bench.run(8000)
    assert (len(bench.told("disagreement")), bench.gate.ready) == (1, False)


@pytest.mark.parametrize(("button", "left_s"), [("", 20), ("next", 30), ("select", None)])
def test_manual_mode_that_is_not_used_is_left_again(button, left_s):
    bench = RescueBench(QRS)
    bench.run(10_000)
    bench.rescue.switch_mode()
    bench.run(10_000)
    if button:
        getattr(bench.rescue, button)()
    bench.run(60_000)
    assert bench.said("not_synchronised")
    assert bench.said("aed_mode") == ([10 + left_s] if left_s else [])


def test_manual_mode_can_be_locked_out():
    bench = RescueBench(lock_manual_mode=True)
    bench.rescue.switch_mode()
    bench.rescue.next()
    assert bench.rescue.mode() == "semi_automatic"


def test_a_confirmation_covers_one_shock():
    bench = manual(FLAT)
    choose(bench, "Charge", "Confirm shock")
    bench.await_shock()
    choose(bench, "Charge")
    bench.run(20_000)
    assert len(bench.pulses) == 1


@pytest.mark.parametrize("before", [VF, FLAT, UNCLEAR])
def test_qrs_that_returns_withholds_the_shock_and_select_then_disarms(before):
    bench = manual(before)
    choose(bench, "Charge", *["Confirm shock"] * (before != VF))
    bench.clean = QRS
    bench.run(8000)
    assert len(bench.said("offer_disarm")) == 1
    assert (bench.gate.state, bench.gate.ready, menu(bench)) == ("charged", False, "Disarm")
    bench.rescue.director.select()
    assert not bench.lines()


def test_the_offer_to_disarm_can_be_refused():
    bench = manual()
    choose(bench, "Charge")
    bench.clean = QRS
    bench.run(1000)
    bench.rescue.director.next()
    bench.step()
    choose(bench, "Confirm shock")
    bench.await_shock()


def test_qrs_is_put_to_the_user_again_if_vf_came_between():
    bench = manual(QRS)
    choose(bench, "Charge", "Confirm shock")
    for bench.clean in (VF, QRS):
        bench.run(1000)
    assert menu(bench) == "Disarm"
    bench.run(20_000)
    assert not bench.pulses


@pytest.mark.parametrize(("seconds", "questions"), [(1, 0), (2, 1)])
def test_one_doubtful_second_is_not_worth_a_question(seconds, questions):
    bench = manual()
    choose(bench, "Charge")
    bench.clean = UNCLEAR
    bench.run(1000 * seconds)
    bench.clean = VF
    bench.await_shock()
    assert len(bench.told("disagreement")) == questions


def test_a_question_stays_when_the_analysis_comes_round_so_the_answer_cannot_disarm():
    bench = manual(UNCLEAR)
    choose(bench, "Charge")
    bench.clean = VF
    bench.run(1000)
    bench.rescue.director.select()
    bench.await_shock()


def test_a_rhythm_marked_shockable_is_charged_for_the_end_of_the_period():
    bench = manual()
    choose(bench, "Mark shockable")
    bench.await_state("charging", 120_000)
    assert menu(bench) == "Disarm"
    assert bench.await_shock() == pytest.approx(124, abs=1)
    assert bench.told("mark") == [{"shockable": True}]


def test_before_that_charge_qrs_is_put_to_the_user_and_mere_doubt_is_not():
    bench = manual()
    choose(bench, "Mark shockable")
    for bench.clean, expected in ((UNCLEAR, "Charge"), (QRS, "Disarm")):
        bench.run(5000)
        assert menu(bench) == expected


@pytest.mark.parametrize("items", [["Mark no shock"], ["Charge", "Disarm"]])
def test_declining_an_advised_shock_is_confirmed_and_then_respected_until_vf_is_new(items):
    bench = manual()
    choose(bench, *items, "Confirm no shock")
    reminders = len(bench.said("shock_advised"))
    bench.run(60_000)
    assert bench.told("confirmed") == [{"user": "no_shock", "analysis": "shock"}]
    assert len(bench.said("shock_advised")) == reminders
    for bench.clean in (QRS, VF):
        bench.run(1000)
    assert len(bench.said("shock_advised")) == reminders + 1
    assert not bench.pulses


def test_a_confirmed_refusal_lapses_with_the_period():
    bench = manual()
    choose(bench, "Mark no shock", "Confirm no shock")
    bench.run(120_000)
    assert bench.prompts()[-2:] == ["continue_cpr", "shock_advised"]


def test_a_refusal_that_is_not_confirmed_brings_the_reminder_back():
    bench = manual()
    choose(bench, "Mark no shock")
    bench.rescue.director.next()
    bench.run(30_000)
    assert bench.prompts()[-1] == "shock_advised"


def test_agreeing_that_there_is_no_shock_needs_no_confirming():
    bench = manual(QRS)
    choose(bench, "Mark no shock")
    assert (bench.told("mark"), bench.told("disagreement")) == ([{"shockable": False}], [])


def test_the_trace_and_the_drugs_are_chosen_from_the_menu_and_logged():
    bench = manual()
    choose(bench, "Filter")
    assert bench.rescue.director.shows_filtered()
    choose(bench, "Filter", "Adrenaline", "Amiodarone")
    assert bench.told("filter") == [{"trace": "filtered"}, {"trace": "raw"}]
    assert bench.told("drug") == [{"name": "adrenaline"}, {"name": "amiodarone"}]


def test_a_wish_does_not_outlive_the_pads_and_none_is_taken_without_them():
    bench = manual(FLAT)
    choose(bench, "Mark shockable", "Confirm shock")
    bench.forced["impedance_ohm"] = 300
    bench.run(1000)
    choose(bench, "Charge")
    bench.forced.clear()
    bench.run(130_000)
    assert not bench.told("charge")
    assert len(bench.told("disagreement")) == 1


def test_no_shock_is_advised_after_a_fault():
    bench = manual()
    bench.gate.trip("exception")
    bench.run(60_000)
    choose(bench, "Charge")
    assert bench.prompts()[-2:] == ["fault", "start_cpr"]


@pytest.mark.parametrize("state", ["analysing", "charging", "ready"])
def test_no_charge_and_no_pause_outlives_a_change_to_manual_mode(state):
    bench = RescueBench(pressing=False).await_state(state)
    bench.rescue.switch_mode()
    bench.run(200)
    assert (bench.rescue.mode(), bench.lines(), bench.pressing) == ("manual", set(), True)


def test_a_confirmation_does_not_outlive_manual_mode():
    bench = manual(QRS)
    choose(bench, "Charge", "Confirm shock")
    bench.rescue.switch_mode()
    bench.run(30_000)
    assert (bench.rescue.mode(), bench.pulses) == ("semi_automatic", [])


def test_going_to_aed_mode_analyses_at_once():
    bench = manual()
    bench.rescue.switch_mode()
    bench.await_shock(10_000)


def test_manual_mode_has_no_countdown():
    bench = RescueBench(mode="automatic")
    bench.presses = False
    bench.run(4000)
    bench.rescue.switch_mode()
    choose(bench, "Charge")
    bench.run(30_000)
    assert bench.said("press_shock")
    assert not bench.pulses
