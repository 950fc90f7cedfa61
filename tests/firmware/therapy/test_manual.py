"""Manual mode, worked by its two menu buttons."""

import pytest

from aed.ui.language import Language
from tests.firmware.therapy.harness import FLAT, QRS, UNCLEAR, VF, RescueHarness


def manual(clean=VF, **options):
    harness = RescueHarness(clean, mode="manual", **options)
    harness.run(6000)
    return harness


def choose(harness, *items):
    policy = harness.rescue.policy
    for item in items:
        for _ in range(7):
            if menu(harness) != item:
                policy.next()
                harness.step()
        assert menu(harness) == item
        policy.select()
        harness.step()


def menu(harness):
    return Language("en").text("menu_" + harness.rescue.policy.menu())


def test_nothing_is_charged_or_paused_unasked_but_the_user_is_reminded():
    harness = manual()
    harness.run(124_000)
    assert not harness.told("charge")
    assert harness.pressed_ms == harness.now_ms
    assert len(harness.said("shock_advised")) == 5


@pytest.mark.parametrize(("clean", "alerts"), [(UNCLEAR, 2), (QRS, 0)])
def test_a_period_that_ends_with_no_verdict_tells_the_user_to_look(clean, alerts):
    harness = manual(clean)
    harness.run(120_000)
    assert len(harness.said("inconclusive")) == alerts
    assert harness.prompts()[-1] == "continue_cpr"


def test_an_advised_shock_needs_no_confirming_and_is_followed_by_cpr():
    harness = manual()
    choose(harness, "Charge")
    harness.await_shock(8000)
    harness.run(2500)
    assert not harness.told("disagreement")
    assert harness.prompts()[-3:] == ["shock_delivered", "start_cpr", "safe_to_touch"]
    assert menu(harness) == "Charge"


def test_with_hands_off_the_charge_does_not_ask_for_cpr():
    harness = manual()
    harness.pressing = False
    harness.run(1000)
    choose(harness, "Charge")
    assert harness.prompts()[-1] == "charging"


def test_the_chosen_energy_is_delivered_and_a_change_disarms():
    harness = manual()
    choose(harness, "Charge", "Energy", "Energy", "Energy", "Charge")
    harness.await_shock()
    assert [each["energy_j"] for each in harness.told("energy")] == [200, 10, 20]
    assert harness.told("dump") == [{"reason": "disarmed"}]
    assert harness.told("shock")[0]["energy_j"] == 20


def test_the_child_key_caps_every_choice():
    harness = manual()
    choose(harness, "Energy")
    harness.forced["child_key"] = True
    harness.step()
    assert harness.rescue.policy.energy_j() == 50
    choose(harness, *["Energy"] * 5)
    assert [each["energy_j"] for each in harness.told("energy")] == [200, 10, 20, 30, 50, 10]


@pytest.mark.parametrize("clean", [QRS, FLAT, UNCLEAR])
@pytest.mark.parametrize("answer", ["select", "next", None])
def test_a_shock_against_the_advice_is_given_only_once_confirmed(clean, answer):
    harness = manual(clean)
    choose(harness, "Charge")
    assert (menu(harness), harness.prompts()[-1]) == ("Confirm shock", "confirm_not_shockable")
    if answer:
        getattr(harness.rescue.policy, answer)()
    harness.run(20_000)
    views = [{"user": "shock", "analysis": clean["advice"]}]
    assert harness.told("disagreement") == views
    assert harness.told("confirmed") == views * (answer == "select")
    assert len(harness.pulses) == (answer == "select")
    assert harness.pressing


def test_an_answer_counts_only_once_its_question_has_been_spoken():
    harness = manual(QRS)
    harness.speaks = False  # a voice that works, and has not got that far
    choose(harness, "Charge", "Confirm shock")
    assert (harness.told("confirmed"), harness.told("charge")) == ([], [])
    for what in ("started", "finished"):
        harness.protocol.speech.report("confirm_not_shockable", what)
    harness.step()
    choose(harness, "Confirm shock")
    assert harness.told("confirmed")


@pytest.mark.parametrize("charged", [False, True])
def test_an_open_question_is_put_again_and_neither_charges_nor_stops_cpr(charged):
    harness = manual()
    choose(harness, "Mark shockable")
    harness.run(107_000 if charged else 1000)
    harness.clean = QRS
    harness.run(150_000)
    assert len(harness.said("offer_disarm")) >= 3
    assert harness.said("offer_disarm")[1] > 110
    assert (len(harness.told("charge")), harness.pressed_ms) == (charged, harness.now_ms)
    assert (len(harness.said("shock_cancelled")), menu(harness)) == (1, "Charge")


def test_lasting_doubt_shows_the_filtered_trace_and_a_shock_can_be_asked_for_from_it():
    harness = manual(UNCLEAR)
    harness.run(3000)
    assert harness.rescue.policy.filtered
    choose(harness, "Charge")
    harness.await_shock()
    assert (len(harness.told("confirmed")), harness.told("disagreement")) == (1, [])


@pytest.mark.parametrize("clean", [FLAT, QRS])
def test_such_a_request_is_questioned_if_the_pause_shows_no_vf(clean):
    harness = manual(clean, during_cpr=UNCLEAR)
    harness.presses = False
    harness.run(3000)
    choose(harness, "Charge")
    harness.run(8000)
    assert (len(harness.told("disagreement")), harness.gate.ready) == (1, False)


@pytest.mark.parametrize(("button", "left_s"), [("", 20), ("next", 30), ("select", None)])
def test_manual_mode_that_is_not_used_is_left_again(button, left_s):
    harness = RescueHarness(QRS)
    harness.run(10_000)
    harness.rescue.switch_mode()
    harness.run(10_000)
    if button:
        getattr(harness.rescue, button)()
    harness.run(60_000)
    assert harness.said("not_synchronised")
    assert harness.said("aed_mode") == ([10 + left_s] if left_s else [])


def test_manual_mode_can_be_locked_out():
    harness = RescueHarness(lock_manual_mode=True)
    harness.rescue.switch_mode()
    harness.rescue.next()
    assert harness.protocol.mode == "semi_automatic"


def test_a_confirmation_covers_one_shock():
    harness = manual(FLAT)
    choose(harness, "Charge", "Confirm shock")
    harness.await_shock()
    choose(harness, "Charge")
    harness.run(20_000)
    assert len(harness.pulses) == 1


@pytest.mark.parametrize("before", [VF, FLAT, UNCLEAR])
def test_qrs_that_returns_withholds_the_shock_and_select_then_disarms(before):
    harness = manual(before)
    choose(harness, "Charge", *["Confirm shock"] * (before != VF))
    harness.clean = QRS
    harness.run(8000)
    assert len(harness.said("offer_disarm")) == 1
    assert (harness.gate.state, harness.gate.ready, menu(harness)) == ("charged", False, "Disarm")
    harness.rescue.policy.select()
    harness.step()
    assert not harness.lines()


def test_the_offer_to_disarm_can_be_refused():
    harness = manual()
    choose(harness, "Charge")
    harness.clean = QRS
    harness.run(1000)
    harness.rescue.policy.next()
    harness.step()
    choose(harness, "Confirm shock")
    harness.await_shock()


def test_qrs_is_put_to_the_user_again_if_vf_came_between():
    harness = manual(QRS)
    choose(harness, "Charge", "Confirm shock")
    for harness.clean in (VF, QRS):
        harness.run(1000)
    assert menu(harness) == "Disarm"
    harness.run(20_000)
    assert not harness.pulses


@pytest.mark.parametrize(("seconds", "questions"), [(1, 0), (2, 1)])
def test_one_doubtful_second_is_not_worth_a_question(seconds, questions):
    harness = manual()
    choose(harness, "Charge")
    harness.clean = UNCLEAR
    harness.run(1000 * seconds)
    harness.clean = VF
    harness.await_shock()
    assert len(harness.told("disagreement")) == questions


def test_a_question_stays_when_the_analysis_comes_round_so_the_answer_cannot_disarm():
    harness = manual(UNCLEAR)
    choose(harness, "Charge")
    harness.clean = VF
    harness.run(1000)
    harness.rescue.policy.select()
    harness.await_shock()


def test_a_rhythm_marked_shockable_is_charged_for_the_end_of_the_period():
    harness = manual()
    choose(harness, "Mark shockable")
    harness.await_state("charging", 120_000)
    assert menu(harness) == "Disarm"
    assert harness.await_shock() == pytest.approx(124, abs=1)
    assert harness.told("mark") == [{"shockable": True}]


def test_before_that_charge_qrs_is_put_to_the_user_and_mere_doubt_is_not():
    harness = manual()
    choose(harness, "Mark shockable")
    for harness.clean, expected in ((UNCLEAR, "Charge"), (QRS, "Disarm")):
        harness.run(5000)
        assert menu(harness) == expected


@pytest.mark.parametrize("items", [["Mark no shock"], ["Charge", "Disarm"]])
def test_declining_an_advised_shock_is_confirmed_and_then_respected_until_vf_is_new(items):
    harness = manual()
    choose(harness, *items, "Confirm no shock")
    reminders = len(harness.said("shock_advised"))
    harness.run(60_000)
    assert harness.told("confirmed") == [{"user": "no_shock", "analysis": "shock"}]
    assert len(harness.said("shock_advised")) == reminders
    for harness.clean in (QRS, VF):
        harness.run(1000)
    assert len(harness.said("shock_advised")) == reminders + 1
    assert not harness.pulses


def test_a_confirmed_refusal_lapses_with_the_period():
    harness = manual()
    choose(harness, "Mark no shock", "Confirm no shock")
    harness.run(120_000)
    assert harness.prompts()[-2:] == ["continue_cpr", "shock_advised"]


def test_a_refusal_that_is_not_confirmed_brings_the_reminder_back():
    harness = manual()
    choose(harness, "Mark no shock")
    harness.rescue.policy.next()
    harness.run(30_000)
    assert harness.prompts()[-1] == "shock_advised"


def test_agreeing_that_there_is_no_shock_needs_no_confirming():
    harness = manual(QRS)
    choose(harness, "Mark no shock")
    assert (harness.told("mark"), harness.told("disagreement")) == ([{"shockable": False}], [])


def test_the_trace_and_the_drugs_are_chosen_from_the_menu_and_logged():
    harness = manual()
    choose(harness, "Filter")
    assert harness.rescue.policy.filtered
    choose(harness, "Filter", "Adrenaline", "Amiodarone")
    assert harness.told("filter") == [{"trace": "filtered"}, {"trace": "raw"}]
    assert harness.told("drug") == [{"name": "adrenaline"}, {"name": "amiodarone"}]


def test_a_wish_does_not_outlive_the_pads_and_none_is_taken_without_them():
    harness = manual(FLAT)
    choose(harness, "Mark shockable", "Confirm shock")
    harness.forced["impedance_ohm"] = 300
    harness.run(2500)
    choose(harness, "Charge")
    harness.forced.clear()
    harness.run(130_000)
    assert not harness.told("charge")
    assert len(harness.told("disagreement")) == 1


def test_no_shock_is_advised_after_a_fault():
    harness = manual()
    harness.gate.trip("exception")
    harness.run(60_000)
    choose(harness, "Charge")
    assert harness.prompts()[-2:] == ["fault", "continue_cpr"]


@pytest.mark.parametrize("state", ["analysing", "charging", "ready"])
def test_no_charge_and_no_pause_outlives_a_change_to_manual_mode(state):
    harness = RescueHarness(pressing=False).await_state(state)
    harness.rescue.switch_mode()
    harness.run(200)
    assert (harness.protocol.mode, harness.lines(), harness.pressing) == ("manual", set(), True)


def test_a_confirmation_does_not_outlive_manual_mode():
    harness = manual(QRS)
    choose(harness, "Charge", "Confirm shock")
    harness.rescue.switch_mode()
    harness.run(30_000)
    assert (harness.protocol.mode, harness.pulses) == ("semi_automatic", [])


def test_going_to_aed_mode_analyses_at_once():
    harness = manual()
    harness.rescue.switch_mode()
    harness.await_shock(10_000)


def test_manual_mode_has_no_countdown():
    harness = RescueHarness(mode="automatic")
    harness.presses = False
    harness.run(4000)
    harness.rescue.switch_mode()
    harness.run(2000)
    choose(harness, "Charge")
    harness.run(17_000)
    assert harness.said("press_shock")
    assert not harness.pulses


def test_a_charge_that_is_lost_is_not_made_again_unasked_but_the_advice_is_repeated():
    harness = manual()
    choose(harness, "Charge")
    harness.run(1000)
    harness.forced["impedance_ohm"] = 300
    harness.step()
    harness.forced.clear()
    harness.run(6000)
    assert (len(harness.told("charge")), harness.prompts()[-1]) == (1, "shock_advised")
