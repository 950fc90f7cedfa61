"""Another algorithm's advice, from a table. Every case must have one."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from aed_host._base.errors import InputError
from aed_host._recordings.sheet import Row, read_sheet
from aed_host._scoring.labels import SPAN, YES_OR_NO, Case, Records, choice, span

_SHOCK_FROM_INDEX = 0.5
_SAME_TIME_S = 0.051  # either table may have been rounded to a tenth of a second
_ADVICE = {
    "shock": "shock", "no shock": "no_shock", "inconclusive": "inconclusive",
    "shockable": "shock", "non shockable": "no_shock", "nonshockable": "no_shock",
    "arm": "shock", "continue cpr": "no_shock", "pause cpr": "inconclusive",
} | {word: "shock" if yes else "no_shock" for word, yes in YES_OR_NO.items()}  # fmt: skip


class Answer(NamedTuple):
    advice: str
    shock_index: float | None


def read_predictions(
    path: Path, cases: list[Case], records: Records
) -> tuple[list[Answer], list[str]]:
    """An answer for each case, and notes for the user."""
    rows = read_sheet(path, SPAN, ("advice", "shock_index"))
    if rows and not (rows[0].has("advice") or rows[0].has("shock_index")):
        raise InputError(f"{path}: it needs a column called advice or shock_index")
    by_file = defaultdict(list)
    for number, case in enumerate(cases):
        by_file[case.file].append((number, case))
    answers: dict[int, Answer] = {}
    spare, beside = [], Records(path.parent)
    for row in rows:
        record, start_s, end_s = span(row)
        numbers = [
            number
            for number, case in _of_record(record, by_file, (records, beside))
            if max(abs(case.start_s - start_s), abs(case.end_s - end_s)) < _SAME_TIME_S
        ]
        spare += [] if numbers else [row]
        for number in numbers:
            if answers.setdefault(number, _answer(row)).advice != _answer(row).advice:
                raise row.error(f"an earlier row gives other advice for {cases[number]}")
    if missing := [case for number, case in enumerate(cases) if number not in answers]:
        raise InputError(
            f"{path}: it has no prediction for {len(missing)} of the {len(cases)} cases, the first "
            f"being {missing[0]}; where the algorithm gives none, write the advice inconclusive"
        )
    notes = [f"{len(spare)} predictions have no label, such as {spare[0].place}."] if spare else []
    if not all(row.text("advice") for row in rows):
        notes.append(f"A predicted shock_index of {_SHOCK_FROM_INDEX} or more counts as a shock.")
    return [answers[number] for number in range(len(cases))], notes


def _of_record(
    name: str, by_file: dict[Path, list[tuple[int, Case]]], folders: tuple[Records, ...]
) -> list[tuple[int, Case]]:
    """The record is named as in the labels, or else from the predictions' own folder."""
    for records in folders:
        with suppress(InputError):
            if found := by_file.get(records.file(name)):
                return found
    return []


def _answer(row: Row) -> Answer:
    advice, index = choice(row, "advice", _ADVICE), row.number("shock_index")
    if advice:
        return Answer(advice, index)
    if index is None:
        raise row.error(
            "it gives no prediction; where there is none, write the advice inconclusive"
        )
    if not 0 <= index <= 1:
        raise row.error(f"shock_index must be from 0 to 1, not {index:g}")
    return Answer("shock" if index >= _SHOCK_FROM_INDEX else "no_shock", index)
