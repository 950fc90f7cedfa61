"""The states of standby on an ideal power stage, and the history that they keep."""

from datetime import date, timedelta

import pytest

from aed.settings import Settings
from aed.signals import Sensors
from aed.therapy import history
from aed.therapy.readiness import Readiness
from aed_host._base.store import MemoryStore
from tests.firmware.therapy.harness import Stage

DAY_MS = 24 * 3600 * 1000


class Shelved(Stage):
    """Just gone into standby, with no pads."""

    def __init__(self, store=None, first_day=None):
        super().__init__()
        self.store, self._first_day = store or MemoryStore(), first_day
        self.readiness = Readiness(Settings(), Sensors(), self.power)
        self.history = self.readiness.history = history.History(self.store, self._date, self.emit)
        self.forced["impedance_ohm"] = 300.0
        self.readiness.left_alone, self._stepped_ms = True, 0
        self.step()
        self.readiness.left_alone = False

    def _date(self):
        day = self._first_day and self._first_day + timedelta(milliseconds=self.now_ms)
        return f"{day}T08:00:00Z" if day else ""

    def drive(self):
        self.when = self.readiness.step(self.now_ms - self._stepped_ms, self.inputs)
        self._stepped_ms = self.now_ms

    def reach(self, state):
        self.until(lambda: self.readiness.state == state, step_ms=50)
        return self

    def days(self, count):
        """The kind and result of each test on so many days."""
        self.events.clear()
        for _ in range(count):
            self.step(self.readiness.test_in_ms)
            self.reach("standby").history.save()
        return [(test["kind"], test["result"]) for test in self.told("self_test")]


PASSED, FULL = ("daily", "passed"), ("monthly", "passed")


def test_it_is_tested_at_once_then_daily_and_at_full_energy_every_thirtieth_day():
    shelved = Shelved()
    assert shelved.days(61) == [PASSED, FULL, *([PASSED] * 30 + [FULL]) * 2]
    assert shelved.now_ms == pytest.approx(60 * DAY_MS, abs=10_000)
    # 200 J must reach the patient, and a pulse leaves 19% of the charge behind.
    assert shelved.history.tests[-1]["volts"] == pytest.approx((400 / 0.81 / 120e-6) ** 0.5, 0.01)
    assert shelved.history.tests[-1]["charge_ms"] == pytest.approx(200 / 0.81 / 45e-3, 0.1)


def test_the_patient_relays_stay_open_from_the_start_of_the_full_test_to_its_end():
    shelved, lines = Shelved().reach("monthly_test"), set()
    while shelved.readiness.state == "monthly_test":
        shelved.step()
        lines |= shelved.lines()
    assert (lines, shelved.lines()) == ({"charger_duty", "charge_relay", "hold_charge"}, set())


@pytest.mark.parametrize("state", ["standby", "daily_test", "monthly_test"])
@pytest.mark.parametrize("cause", ["pads", "button"])
def test_whoever_comes_wakes_it_in_that_step_and_a_test_that_they_cut_is_not_kept(state, cause):
    shelved = Shelved().reach("daily_test").reach(state)
    shelved.run(300)
    kept = len(shelved.history.tests)
    assert bool(shelved.lines()) == (state != "standby")
    shelved.forced["impedance_ohm"] = 294 if cause == "pads" else 300
    shelved.readiness.pressed = cause == "button"
    shelved.step()
    assert (shelved.readiness.state, shelved.when, shelved.lines()) == ("awake", cause, set())
    assert len(shelved.history.tests) == kept


def test_being_woken_every_day_does_not_put_the_test_off():
    shelved = Shelved()
    shelved.days(1)
    shelved.step(DAY_MS // 2)
    shelved.readiness.pressed = True
    shelved.step()
    shelved.readiness.pressed, shelved.readiness.left_alone = False, True
    shelved.step(DAY_MS // 2)
    shelved.step()
    assert shelved.readiness.state == "daily_test"


@pytest.mark.parametrize(
    ("reading", "value", "result"),
    [
        ("patient_relay_closed", False, "relay_open"),
        ("patient_relay_closed", True, "relay_welded"),
        ("capacitor_v", 0.0, "charge_implausible"),
        ("capacitor_v", 100.0, "charge_not_falling"),
        ("block", None, "sampling_stalled"),
        ("select_button", True, "button_stuck"),
    ],
)
def test_a_failure_is_named_and_stands_until_a_test_passes(reading, value, result):
    shelved = Shelved()
    shelved.forced[reading] = value
    assert (shelved.days(2), shelved.lines()) == ([("daily", result)] * 2, set())
    assert history.failure(Shelved(shelved.store).history.tests) == result
    del shelved.forced[reading]
    assert (shelved.days(1), history.failure(shelved.history.tests)) == ([PASSED, FULL], "")


def test_a_button_that_is_just_being_pressed_is_not_stuck():
    shelved = Shelved().reach("daily_test")
    shelved.run(500)
    shelved.forced["next_button"] = True
    assert shelved.reach("monthly_test").history.tests[-1]["result"] == "passed"


def test_contacts_that_close_by_themselves_in_the_full_test_fail_it_until_it_passes():
    shelved = Shelved().reach("monthly_test")
    shelved.run(2000)
    shelved.forced["patient_relay_closed"] = True
    shelved.step()
    assert not shelved.lines()
    del shelved.forced["patient_relay_closed"]
    shelved.reach("standby").forced["battery"] = 0.19
    assert (shelved.days(1), history.failure(shelved.history.tests)) == ([PASSED], "relay_welded")
    shelved.forced["battery"] = 0.2
    assert (shelved.days(1), history.failure(shelved.history.tests)) == ([PASSED, FULL], "")


@pytest.mark.parametrize("first_day", [date(2027, 12, 20), date(2028, 2, 1), date(2029, 2, 1)])
@pytest.mark.parametrize(
    ("days_off", "tests"), [(29, [PASSED]), (30, [PASSED, FULL]), (-90, [PASSED])]
)
def test_a_clock_counts_the_days_for_which_it_was_switched_off(first_day, days_off, tests):
    shelved = Shelved(first_day=first_day)
    shelved.days(1)
    assert Shelved(shelved.store, first_day + timedelta(days_off)).days(1) == tests


def test_the_history_is_bounded_and_keeps_a_year_of_full_tests():
    kept = history.History(MemoryStore(), str, lambda kind, data: None)
    for day in range(1000):
        for kind in ["daily"] + ["monthly"] * (day % 30 == 0):
            kept.add({"kind": kind})
    kinds = [test["kind"] for test in kept.tests]
    assert (kinds.count("daily"), kinds.count("monthly")) == (35, 12)
    assert kept.tests[-1]["number"] == 1034


@pytest.mark.parametrize(
    "spoilt", [{"kind": "weekly"}, {"number": "1"}, {"date": "today"}, {"volts": None}]
)
def test_a_stored_test_that_is_not_sound_is_passed_over(spoilt):
    shelved = Shelved()
    shelved.days(1)
    daily, monthly = shelved.history.tests
    assert history.sound_tests({"version": 1, "tests": [daily, monthly | spoilt, 7]}) == [daily]


@pytest.mark.parametrize("document", [{}, {"version": 2, "tests": []}, {"version": 1, "tests": 5}])
def test_with_no_usable_history_the_full_test_is_due(document):
    assert Shelved(MemoryStore({"self_tests": document})).days(1) == [PASSED, FULL]
