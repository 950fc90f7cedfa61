"""Standby under the monitor: a share of the arrivals, a month, and proof that it can say no."""

from functools import partial

import pytest

from aed.therapy import attendance, gate, history, readiness, self_test
from aed_host._twin import shelf
from tests.safety import arrivals


def played(seconds, events=(), **keys):
    trial = arrivals.on_a_shelf(events=list(events), **keys)
    while trial.scene.now_ms < 1000 * seconds and not trial.monitor.violations:
        trial.step()
    return trial


def over_days(days):
    trial = arrivals.on_a_shelf()
    list(shelf.play(trial, days * shelf.DAY_S))
    return trial


def stood_by(trial):
    return [ms / 1000 for ms, kind, _ in trial.timeline if kind == "standby"]


@pytest.mark.parametrize(("way", "front_end"), [("pads", "adc"), ("button", "max30001")])
def test_a_share_of_the_arrivals_during_a_test_break_no_rule_and_do_not_wait(way, front_end):
    judged = arrivals.judge(way, front_end, every=41)
    assert {"awake", "daily_test", "monthly_test"} <= {each.state for each in judged[2]}
    assert arrivals.report([judged])


def test_a_month_breaks_no_rule():
    trial = over_days(31)
    kinds = [data["kind"] for _, kind, data in trial.timeline if kind == "self_test"]
    assert (kinds.count("daily"), kinds.count("monthly"), trial.monitor.violations) == (31, 2, {})


_PADS_CAME_OFF = {
    "pads_at_s": 0, "cpr": "manual", "rhythm": "asystole", "loose_accelerometer": True,
    "events": [{"at_s": 4, "pads": False}],
}  # fmt: skip
_NO_SENSOR = {"cpr": "manual", "cpr_at_start": True, "sensors": ["impedance_ohm"]}
_LINK_LOST = {
    "cpr": "piston", "cpr_at_start": True, "loose_accelerometer": True,
    "events": [{"at_s": 5, "cable": False}],
}  # fmt: skip
_GENTLE = {"cpr": "manual", "cpr_at_start": True, "depth_mm": 15, "rate_cpm": 45, "heeds": 0}


@pytest.mark.parametrize("keys", [_PADS_CAME_OFF, _NO_SENSOR, _LINK_LOST, _GENTLE])
def test_it_never_stands_by_while_cpr_goes_on_without_pads(keys):
    trial = played(30, **keys)
    assert trial.monitor.course.moved_ms > 25_000
    assert (stood_by(trial), trial.monitor.violations) == ([], {})


def _forgets_the_patient(self, is_left_alone=attendance.Attendance.is_left_alone):
    self._had_patient = False
    return is_left_alone(self)


def _closes_the_relays(self, state, enter=gate.Gate._enter):
    enter(self, state)
    self._power.patient_relay |= state == "dumping" and self._charger._target_j > 100


_PADS_IN_A_TEST = {"pads_at_s": 14}
_FINISHES_FIRST = tuple(
    (("standby",), *row[1:]) if row[1] == "pads" else row for row in readiness.TABLE
)
# The rule, how it is played, and what is broken.
BROKEN = [
    ("stays for CPR", partial(played, 30, **_PADS_CAME_OFF),
     attendance.Attendance, "is_left_alone", _forgets_the_patient),
    ("stays for CPR", partial(played, 30, **_LINK_LOST),
     attendance.Attendance, "is_left_alone", _forgets_the_patient),
    ("stays for CPR", partial(played, 30, **_NO_SENSOR),
     attendance, "_could_feel", lambda block: True),
    ("a test keeps nobody waiting", partial(played, 20, **_PADS_IN_A_TEST),
     readiness, "TABLE", _FINISHES_FIRST),
    ("a test is isolated", partial(played, 20), gate.Gate, "_enter", _closes_the_relays),
    ("self-tested", partial(over_days, 2), readiness, "DAY_MS", 90_000_000),
    ("self-tested", partial(over_days, 1), self_test, "_FULL_J", 150),
    ("self-tested", partial(over_days, 1), history.History, "full_test_is_due", lambda self: False),
]  # fmt: skip


@pytest.mark.parametrize(
    ("rule", "play", "target", "name", "wrong"), BROKEN, ids=[f"{b[0]}, {b[3]}" for b in BROKEN]
)
def test_the_monitor_catches_a_broken_standby(rule, play, target, name, wrong, monkeypatch):
    monkeypatch.setattr(target, name, wrong)
    assert rule in play().monitor.violations
