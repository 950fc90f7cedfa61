"""The results of the self-tests in standby.

A failure is shown until a test of the same kind has passed, even after a reset. The board keeps the
results in self_tests.json, which has a `version` and a list `tests`, oldest first. Each test has:

    number            a count of all tests
    kind              "daily" or "monthly"
    result            "passed", "button_stuck" or the name of a fault
    date              UTC in ISO 8601, or "" with no clock
    battery_percent   the battery's charge as the test began
    volts, charge_ms  the highest voltage, and how long the charge took
"""

from aed.compat import TYPE_CHECKING, const
from aed.storage import Store

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from aed.ports import Emit

    Test = dict[str, Any]

STORE_NAME = "self_tests"
VERSION = const(1)
_MONTH_DAYS = const(30)
# The history keeps over a month of daily tests, and a year of monthly ones.
_KEPT = {"daily": 35, "monthly": 12}
_FIELDS = (
    ("number", int), ("kind", str), ("result", str), ("date", str), ("battery_percent", int),
    ("volts", int), ("charge_ms", int),
)  # fmt: skip


class History:
    def __init__(self, store: Store, read_date: "Callable[[], str]", emit: "Emit") -> None:
        self._store, self._read_date, self._emit = store, read_date, emit
        self.tests = sound_tests(store.load(STORE_NAME))
        self.unsaved = False

    def add(self, test: "Test") -> None:
        test["number"] = self.tests[-1]["number"] + 1 if self.tests else 1
        test["date"] = self._read_date()
        self.tests.append(test)
        same_kind = [each for each in self.tests if each["kind"] == test["kind"]]
        if len(same_kind) > _KEPT[test["kind"]]:
            self.tests.remove(same_kind[0])
        self.unsaved = True
        self._emit("self_test", test)

    def save(self) -> None:
        """Write the history. If the flash fails, the results are saved with the next test's."""
        self.unsaved = False
        self._store.save(STORE_NAME, {"version": VERSION, "tests": self.tests})

    def full_test_is_due(self) -> bool:
        """Whether the last monthly test is 30 days old, has failed or is not on record.

        Call this after a daily test. The daily tests count the days, and a clock adds those for
        which the device was switched off.
        """
        last, today = latest(self.tests, "monthly"), self.tests[-1]
        if not last or last["result"] != "passed":
            return True
        days = today["number"] - last["number"]
        if today["date"] and last["date"]:
            days = max(days, _day_number(today["date"]) - _day_number(last["date"]))
        return days >= _MONTH_DAYS


def sound_tests(document: "dict[str, Any] | None") -> "list[Test]":
    """The usable tests of a stored history; none if its version is not known."""
    tests = document.get("tests") if document and document.get("version") == VERSION else None
    return [each for each in tests if _is_sound(each)] if isinstance(tests, list) else []


def latest(tests: "list[Test]", kind: str) -> "Test | None":
    found = [each for each in tests if each["kind"] == kind]
    return found[-1] if found else None


def failure(tests: "list[Test]") -> str:
    """What the latest test of either kind has found; "" if both have passed."""
    for kind in ("daily", "monthly"):
        test = latest(tests, kind)
        if test and test["result"] != "passed":
            return test["result"]
    return ""


def _is_sound(test: "Any") -> bool:
    if not isinstance(test, dict) or any(type(test.get(key)) is not kind for key, kind in _FIELDS):
        return False
    try:
        return test["kind"] in _KEPT and (not test["date"] or _day_number(test["date"]) > 0)
    except ValueError:
        return False


def _day_number(date: str) -> int:
    """The day number of a date such as 2026-03-01T08:00:00Z, valid until 2100.

    Counted from March, a year ends in any leap day, and five months have 153 days.
    """
    year, month = divmod(12 * int(date[:4]) + int(date[5:7]) - 3, 12)
    return 365 * year + year // 4 + (153 * month + 2) // 5 + int(date[8:10])
