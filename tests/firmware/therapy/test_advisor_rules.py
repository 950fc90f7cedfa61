"""Each of the advisor's rules at its edge, on a protocol whose state a test sets by hand."""

import pytest

from aed.ports import Inputs, Power
from aed.settings import Settings
from aed.therapy import advisor
from aed.therapy.gate import Gate
from aed.therapy.protocol import Protocol
from tests.firmware.therapy.harness import FLAT, QRS, UNCLEAR, VF, found

UNDER_CPR = {"hands_off": False, "compressions": True, "suspect": False}
CLEAN = {"hands_off": True, "compressions": False, "hands_off_s": 4}
AT_ONCE = {"shock_refibrillation_at_once": True}


class Desk:
    """Under CPR, 100 s after power-on, with a minute of the period left and a minute gone."""

    def __init__(self, outcome="shock", skipped=False, **settings):
        p = self.protocol = Protocol(
            Settings(settings), Gate(Power(), print), lambda kind, data: None
        )
        inputs = Inputs()
        inputs.impedance_ohm = 80
        p.seen.read(100_000, inputs)
        p.state, p.progress.outcome, p.progress.skipped = "cpr", outcome, skipped
        self.advisor = advisor.Advisor(p)
        self.period(60_000)

    def period(self, left_ms, gone_ms=60_000):
        seen = self.protocol.seen
        seen.now_ms -= gone_ms
        self.protocol.progress.period.start(gone_ms + left_ms)
        seen.now_ms += gone_ms
        return self

    def set(self, part="", **values):
        vars(getattr(self.protocol, part) if part else self.protocol).update(values)
        return self

    def see(self, fields, seconds=1, **more):
        for _ in range(seconds):
            self.set("seen", findings=found(**UNDER_CPR | fields | more), fresh=True)
            self.advisor.take(self.protocol.seen.findings)
        return self

    def intent(self):
        """And then what it asked to have said."""
        self.protocol.speech.waiting.clear()
        intent = self.advisor.intent()
        self.set("seen", fresh=False)
        return " ".join([intent, *self.protocol.speech.waiting])

    def judge(self, fields, state="analysing", **more):
        return self.set(state=state).set("seen", still_ms=4000).see(fields | CLEAN | more).intent()

    def seconds_to_cut_short(self, fields, **more):
        for seconds in range(1, 9):
            if self.see(fields, **more).intent() == "end_period":
                return seconds
        return None


def test_a_new_advisor_wants_nothing():
    desk = Desk()
    made = {name: value for name, value in vars(desk.advisor).items() if name[0] != "_"}
    del made["energy_j"]
    assert made == {"suspects": False, "filtered": False, "question": "", "confirmed": False}
    assert (desk.intent(), desk.advisor.energy_j()) == ("carry_on", 150)


@pytest.mark.parametrize(
    ("fields", "seconds", "intent"),
    [
        (QRS, 2, "analyse"),
        (QRS, 3, "next_period no_shock"),
        (QRS | {"quality": "settling"}, 3, "analyse"),
        (VF, 1, "analyse"),
        (VF, 2, "charge shock_advised"),
        (UNCLEAR, 9, "analyse"),
    ],
)
def test_a_period_ends_with_an_analysis_unless_a_decision_has_stood(fields, seconds, intent):
    assert Desk().see(UNCLEAR).see(fields, seconds).period(0).intent() == intent
    assert Desk(conventional=True).see(fields, seconds).period(0).intent() == "analyse"
    assert Desk().see(fields, seconds).period(1).intent().startswith("carry_on")


@pytest.mark.parametrize(
    ("fields", "skipped", "skips"),
    [(FLAT, False, True), (FLAT, True, False), (QRS, True, True), (FLAT | CLEAN, True, True)],
)
def test_only_qrs_complexes_spare_two_analyses_in_a_row(fields, skipped, skips):
    desk = Desk("no_shock", skipped)
    desk.judge(QRS)
    intent = desk.set(state="cpr").see(fields, 3).period(0).intent()
    assert intent == ("next_period no_shock" if skips else "analyse")


@pytest.mark.parametrize(
    ("analysed", "then", "skips"),
    [
        (QRS, "pulse_check", True), (None, "cpr", False), (FLAT, "cpr", False),
        (QRS, "analysing", False), (QRS, "charging", False), (QRS, "pads_off", False),
    ],
)  # fmt: skip
def test_qrs_complexes_under_compressions_count_only_if_the_last_analysis_saw_them(
    analysed, then, skips
):
    desk = Desk("no_shock", skipped=True)
    if analysed:
        desk.judge(analysed)
    intent = desk.set(state=then).see(QRS).set(state="cpr").see(QRS, 3).period(0).intent()
    assert intent == ("next_period no_shock" if skips else "analyse")


@pytest.mark.parametrize(
    ("outcome", "settings", "linked", "waits"),
    [
        ("", {"timed_shock": True}, True, True),
        ("", {}, True, False),
        ("", {"timed_shock": True}, False, False),
        ("shock", {"timed_shock": True}, True, False),
        ("", {"timed_shock": True, "conventional": True}, True, False),
        ("", {"timed_shock": True, "analysis_filter": "velocity"}, True, False),
        ("", {"timed_shock": True, "decision_rule": "table"}, True, False),
    ],
)
def test_the_first_analysis_waits_only_for_a_timed_shock(outcome, settings, linked, waits):
    desk = Desk(outcome, **settings).set("seen", linked=linked).period(0)
    desk.protocol.entered.start()
    assert desk.set("seen", now_ms=108_999).intent() == ("carry_on" if waits else "analyse")
    assert desk.set("seen", now_ms=109_000).intent() == "analyse"


@pytest.mark.parametrize("state", ["cpr", "charging", "analysing"])
def test_nothing_is_decided_with_the_pads_off(state):
    desk = Desk().period(0).set("gate", state="charged").set("seen", pads_on=False)
    assert desk.judge(VF, state) == "carry_on"


@pytest.mark.parametrize("state", ["attach", "pads_off", "offer", "timed_offer", "fault"])
def test_nothing_is_decided_in_a_state_that_is_not_the_policys(state):
    assert Desk().period(0).set("gate", state="charged").judge(VF, state) == "carry_on"


@pytest.mark.parametrize(("left_ms", "due"), [(10_001, 0), (10_000, 1), (3000, 1), (2999, 0)])
def test_a_shock_is_advised_in_a_periods_last_seconds_if_there_is_time_to_say_so(left_ms, due):
    desk = Desk().period(left_ms)
    assert desk.see(VF).intent() == "carry_on"
    assert desk.see(VF).intent() == ("charge shock_advised" if due else "carry_on")
    assert Desk(conventional=True).period(left_ms).see(VF, 2).intent() == "carry_on"


@pytest.mark.parametrize(
    ("gate", "left_ms", "still_ms", "offered"),
    [
        ("charged", 0, 0, 1), ("charging", 0, 0, 0), ("charged", 1, 399, 0),
        ("charged", 5000, 400, 1), ("charged", 5000, 999, 1), ("charged", 5000, 1000, 0),
    ],
)  # fmt: skip
def test_the_shock_is_offered_as_the_period_ends_or_a_gap_begins(gate, left_ms, still_ms, offered):
    desk = Desk().set(state="charging").set("gate", state=gate).set("seen", still_ms=still_ms)
    assert desk.period(left_ms).intent() == ("offer" if offered else "carry_on")


@pytest.mark.parametrize(
    ("state", "left_ms", "suspect", "gate", "suspects"),
    [
        ("cpr", 10_000, True, "safe", True), ("cpr", 10_001, True, "charged", False),
        ("cpr", 0, False, "safe", False), ("cpr", 0, False, "charging", True),
        ("analysing", 60_000, True, "safe", True), ("pulse_check", 0, True, "safe", False),
    ],
)  # fmt: skip
def test_a_charge_is_made_on_suspicion_near_an_analysis(state, left_ms, suspect, gate, suspects):
    for conventional in (False, True):
        desk = Desk(conventional=conventional).set(state=state).set("gate", state=gate)
        desk.period(left_ms).see(UNCLEAR, suspect=suspect).intent()
        assert desk.advisor.suspects == (suspects and not conventional)


def test_doubt_of_four_seconds_is_shown_for_the_last_eight_and_told_once():
    desk = Desk().see(UNCLEAR, 3)
    assert desk.period(8000).intent() == "carry_on"
    assert desk.see(UNCLEAR).period(8001).intent() == "carry_on"
    assert (desk.period(8000).intent(), desk.advisor.filtered) == ("carry_on inconclusive", True)
    desk.protocol.speech.report("inconclusive", "started")
    assert desk.set("seen", now_ms=107_999).period(1).intent() == "carry_on"
    assert desk.set("seen", now_ms=108_000).period(1).intent() == "carry_on inconclusive"
    for state, left_ms in (("cpr", 0), ("charging", 5000)):
        desk.set(state=state).period(left_ms).intent()
        assert not desk.advisor.filtered
    assert Desk(conventional=True).see(UNCLEAR, 4).period(5000).intent() == "carry_on"


@pytest.mark.parametrize("state", ["analysing", "pulse_check"])
def test_vf_with_hands_off_is_offered_its_shock_once_for_each_second(state):
    desk = Desk()
    assert desk.judge(VF, state, hands_off=False) == "carry_on"
    assert desk.judge(UNCLEAR, state) == "carry_on"
    assert desk.judge(VF, state) == "offer shock_advised"
    assert desk.intent() == "carry_on"


@pytest.mark.parametrize(
    ("outcome", "conventional", "hands_off_s", "is_told"),
    [
        ("shock", False, 4, True), ("shock", False, 3, False), ("unclear", False, 3, False),
        ("no_shock", False, 2, True), ("no_shock", True, 3, False),
    ],
)  # fmt: skip
def test_no_shock_takes_a_whole_window_unless_it_repeats(
    outcome, conventional, hands_off_s, is_told
):
    intent = Desk(outcome, conventional=conventional).judge(QRS, hands_off_s=hands_off_s)
    assert intent == ("next_period no_shock" if is_told else "carry_on")


def test_no_shock_is_not_told_during_a_touch_or_a_pulse_check():
    assert Desk().set("seen", machine_moves=True).judge(QRS) == "carry_on"
    assert Desk().judge(QRS, "pulse_check") == "carry_on"


@pytest.mark.parametrize(
    ("hands_off_s", "still_ms", "gasping", "is_told"),
    [(9, 3000, 0, 1), (9, 2999, 0, 0), (2, 1000, 0, 1), (2, 999, 0, 0), (9, 0, 1, 1)],
)
def test_no_shock_needs_the_touch_guard_to_agree(hands_off_s, still_ms, gasping, is_told):
    desk = Desk("no_shock").set(state="analysing").set("seen", still_ms=still_ms, gasping=gasping)
    intent = desk.see(QRS | CLEAN, hands_off_s=hands_off_s).intent()
    assert intent == ("next_period no_shock" if is_told else "carry_on")


def test_an_analysis_that_unnoticed_strokes_mislead_rules_no_shock_out():
    desk = Desk().set("seen", misled=True)
    assert desk.see(QRS, 3).period(0).intent() == "analyse"
    assert desk.judge(QRS) == "carry_on"


@pytest.mark.parametrize(
    ("rescuer", "intent"), [("lay", "next_period"), ("trained", "check_pulse")]
)
def test_signs_of_a_pulse_are_checked_by_a_trained_rescuer_only(rescuer, intent):
    desk = Desk(rescuer=rescuer).set("rosc", signs_s=5)
    assert desk.judge(QRS) == intent + " no_shock"
    desk.set(state="cpr")
    assert desk.seconds_to_cut_short(QRS, hands_off_s=5) is None
    assert desk.seconds_to_cut_short(QRS, hands_off_s=6) == (1 if rescuer == "trained" else None)


@pytest.mark.parametrize(
    ("outcome", "skipped", "accepted", "seconds"),
    [
        ("no_shock", True, False, 3), ("cancelled", True, False, 3),
        ("no_shock", False, False, None),
        ("shock", True, False, None), ("no_shock", True, True, None),
    ],
)  # fmt: skip
def test_a_skipped_analysis_runs_as_soon_as_the_evidence_ends(outcome, skipped, accepted, seconds):
    desk = Desk(outcome, skipped).set("rosc", accepted=accepted).see(UNCLEAR, 2).see(QRS)
    assert desk.seconds_to_cut_short(UNCLEAR) == seconds
    assert desk.intent() == "carry_on"  # until the next second


def test_an_analysis_that_had_no_signal_runs_again_as_soon_as_there_is_one():
    assert Desk("no_signal").seconds_to_cut_short(UNCLEAR, quality="saturated") is None
    assert Desk("no_signal").seconds_to_cut_short(UNCLEAR) == 1
    assert Desk("unclear").seconds_to_cut_short(UNCLEAR) is None


@pytest.mark.parametrize(
    ("outcome", "organised_s", "idle_s", "seconds"),
    [
        ("shock", 5, 6, 2), ("shock", 4, 6, None), ("shock", 5, 5, None), ("missed", 0, 6, None),
        ("held", 0, 6, None), ("no_shock", 0, 6, 2), ("unclear", 0, 6, 2), ("cancelled", 0, 6, 2),
    ],
)  # fmt: skip
def test_with_nobody_compressing_new_vf_ends_the_period(outcome, organised_s, idle_s, seconds):
    for conventional in (False, True):
        desk = Desk(outcome, conventional=conventional).see(QRS, organised_s)
        assert desk.seconds_to_cut_short(VF, hands_off_s=idle_s) == seconds


@pytest.mark.parametrize(
    ("settings", "outcome", "gone_ms", "seconds"),
    [
        ({}, "cancelled", 60_000, 5),
        ({}, "cancelled", 59_999, None),
        ({}, "no_shock", 60_000, None),
        ({"conventional": True}, "cancelled", 60_000, None),
        (AT_ONCE, "no_shock", 60_000, 5),
        (AT_ONCE, "unclear", 59_999, None),
        (AT_ONCE, "shock", 0, 5),
    ],
)
def test_under_cpr_new_vf_ends_it_only_if_allowed_and_not_too_often(
    settings, outcome, gone_ms, seconds
):
    desk = Desk(outcome, **settings).period(60_000, gone_ms).see(QRS, 5)
    assert desk.seconds_to_cut_short(VF) == seconds


def test_vf_after_a_pulse_ends_the_period_at_once_until_that_has_been_dealt_with():
    desk = Desk().set("rosc", accepted=True).see(QRS).set("rosc", accepted=False).see(QRS, 5)
    assert desk.seconds_to_cut_short(VF) == 2
    desk.set(state="offer").see(VF).set(state="cpr")
    assert desk.seconds_to_cut_short(VF, hands_off_s=6) is None


@pytest.mark.parametrize(
    ("outcome", "gone_ms", "ends"), [("shock", 19_999, 0), ("shock", 20_000, 1), ("no_shock", 0, 1)]
)
def test_select_ends_the_period_but_not_the_first_cpr_after_a_shock(outcome, gone_ms, ends):
    desk = Desk(outcome).period(60_000, gone_ms)
    desk.advisor.select()
    assert [desk.intent(), desk.intent()] == ["end_period" if ends else "carry_on", "carry_on"]


@pytest.mark.parametrize("state", ["analysing", "cpr"])
def test_select_is_not_remembered_from_a_pause_or_through_a_periods_end(state):
    desk = Desk().set(state=state).period(0)
    desk.advisor.select()
    desk.intent()
    assert desk.set(state="cpr").period(60_000).intent() == "carry_on"


def test_an_advisor_that_takes_over_from_the_user_analyses_at_once():
    desk = Desk()
    desk.advisor = advisor.Advisor(desk.protocol, asked=True)
    assert desk.intent() == "end_period"


@pytest.mark.parametrize("outlook", ["firm_cpr", "gradual_cpr", "shock"])
@pytest.mark.parametrize(("spoken", "band"), [(True, "low"), (True, ""), (False, "low")])
@pytest.mark.parametrize("outcome", ["shock", "cancelled"])
def test_the_outlook_is_spoken_only_if_asked_for_and_known(outlook, spoken, band, outcome):
    desk, told = Desk(speak_outlook=spoken), bool(spoken and band)
    intent = desk.judge(VF, likelihood_band=band, outlook=outlook)
    assert intent == "offer shock_advised" + " chance_low" * told
    desk.set(state="cpr").set("progress", outcome=outcome)
    after = f" {outlook}" * (told and outlook != "shock" and outcome == "shock")
    assert [desk.intent(), desk.intent()] == ["carry_on" + after, "carry_on"]


@pytest.mark.parametrize("outlook", ["firm_cpr", "gradual_cpr"])
@pytest.mark.parametrize("outcome", ["", "shock", "no_shock"])
def test_a_poor_shock_is_held_for_one_period_at_most(outlook, outcome):
    desk, poor = Desk(outcome, hold_below_percent=40), {"likelihood_percent": 39.9}
    assert desk.judge(VF, likelihood_percent=40) == desk.judge(VF) == "offer shock_advised"
    assert desk.judge(VF | poor, outlook=outlook) == "hold"
    assert desk.set(state="cpr").set("progress", outcome="held").intent() == "carry_on " + outlook
    for later in ("held", "missed", "unclear"):
        assert desk.set("progress", outcome=later).judge(VF | poor) == "offer shock_advised"
