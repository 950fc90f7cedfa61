"""Version 1 of a marks file, as a report saves it. Never write it again."""

from pathlib import Path

from aed_host._review.marks import Mark, for_cases, parse


def test_marks_open_whole():
    (rows,) = for_cases(Path(__file__).parent / "version_1/case.marks.csv", ["case.edf"])
    assert parse(rows, 70) == [
        Mark("shock", 7.8, None, 150, '=1+1, "late"'),
        Mark("pause", 21.35, 35.35),
        Mark("episode", None, 60),
    ]
