"""Version 1 of the history of self-tests. Never write the sample again."""

from pathlib import Path

from aed.storage import Store
from aed.therapy import history


def test_the_history_opens_whole_and_goes_on():
    kept = history.History(Store(str(Path(__file__).parent / "version_1")), str, lambda *_: None)
    assert [(test["kind"], test["date"][:10], test["result"]) for test in kept.tests] == [
        ("daily", "2026-01-01", "passed"),
        ("monthly", "2026-01-01", "passed"),
        ("daily", "", "relay_open"),
    ]
    kept.add({"kind": "daily", "result": "passed"})
    assert (kept.tests[-1]["number"], kept.full_test_is_due()) == (4, False)
