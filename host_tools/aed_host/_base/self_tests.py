"""A device's history of self-tests, in words."""

import json
from typing import Any

from aed.therapy import history
from aed.therapy.calls import LOW_BATTERY

FILE = history.STORE_NAME + ".json"

Test = dict[str, Any]


def parse(content: bytes) -> list[Test]:
    """The tests in it that this release can read."""
    try:
        document = json.loads(content)
    except (ValueError, RecursionError):
        return []
    return history.sound_tests(document if isinstance(document, dict) else None)


def result(test: Test) -> str:
    words = "passed" if test["result"] == "passed" else f"FAILED: {_words(test['result'])}"
    return words + ", battery low" * (test["battery_percent"] < 100 * LOW_BATTERY)


def table(tests: list[Test]) -> list[str]:
    """The tests as lines of text, oldest first, and then the verdict."""
    if not tests:
        return ["No self-test is on record that this release can read."]
    lines = [f"{'test':>4}  {'date, UTC':<16}  {'kind':<7}  battery  {'charge':<15}  result"]
    for test in tests:
        date = _words(test["date"][:16]).replace("T", " ") or "no clock"
        seconds = test["charge_ms"] / 1000
        charge = f"{test['volts']:>4} V in {seconds:.1f} s" if seconds else "none"
        lines.append(
            f"{test['number']:>4}  {date:<16}  {test['kind']:<7}  {test['battery_percent']:>6}%  "
            f"{charge:<15}  {result(test)}"
        )
    return [*lines, problem(tests).capitalize() or "The latest self-tests have passed."]


def problem(tests: list[Test]) -> str:
    failure = history.failure(tests)
    return failure and f"the latest self-test has failed: {_words(failure)}"


def _words(stored: str) -> str:
    """Text from the file, made safe to print: it must not control the terminal."""
    return "".join(filter(str.isprintable, stored)).replace("_", " ")
