"""The tables of a scoring, and the ECG of each case that an algorithm missed."""

from pathlib import Path
from typing import Any

import numpy as np

from aed.signals import ANALYSIS_HZ
from aed_host._pages.templates import template
from aed_host._scoring import report
from aed_host._scoring.figures import Figures, Judged
from aed_host._scoring.predictions import Answer
from aed_host._scoring.reading import Reading

# A strip is cut into tiles, which wrap on a narrow screen. A sample is one unit wide, so a square
# of the grid, which is 0.2 s as on paper, is 25 units.
_TILE = 4 * ANALYSIS_HZ
_SQUARE = ANALYSIS_HZ // 5
_SQUARES_HIGH = 8
_SQUARES_MV = (0.1, 0.2, 0.5, 1, 2, 5)


def write(
    name: str, found: Figures, readings: list[Reading], predicted: list[Answer] | None, path: Path
) -> None:
    misses = []
    for number, reading in enumerate(readings):
        answers = {"predictions": Judged(reading, predicted[number])} if predicted else {}
        answers["firmware"] = Judged(reading, reading.answer)
        if any(each.missed for each in answers.values()):
            misses.append({"reading": reading, "answers": answers, "strips": _strips(reading)})
    page = template(Path(__file__).with_name("score.html")).render(
        name=name, found=found, report=report, misses=misses,
        tile=_TILE, square=_SQUARE, height=_SQUARE * _SQUARES_HIGH,
    )  # fmt: skip
    path.write_text(page, encoding="utf-8", errors="backslashreplace")


def _strips(reading: Reading) -> list[dict[str, Any]]:
    start_s = reading.end_s - len(reading.ecg_mv) / ANALYSIS_HZ
    traces = {"ECG": reading.ecg_mv, "Filtered": reading.filtered_mv}
    return [_strip(title, mv, start_s) for title, mv in traces.items() if mv is not None]


def _strip(title: str, ecg_mv: np.ndarray, start_s: float) -> dict[str, Any]:
    """One ECG strip, at the finest scale that holds the whole trace."""
    low_mv, high_mv = ecg_mv.min(), ecg_mv.max()
    fitting = (mv for mv in _SQUARES_MV if mv * _SQUARES_HIGH > high_mv - low_mv)
    square_mv = next(fitting, _SQUARES_MV[-1])
    squares = _SQUARES_HIGH / 2 - (ecg_mv - (low_mv + high_mv) / 2) / square_mv
    heights = np.rint(_SQUARE * squares).astype(int)
    tiles = [
        (
            f"{start_s + at / ANALYSIS_HZ:.1f}".removesuffix(".0"),
            _path(heights[at : at + _TILE + 1]),
        )
        for at in range(0, len(heights), _TILE)
    ]
    return {"title": title, "square_mv": square_mv, "tiles": tiles}


def _path(heights: np.ndarray) -> str:
    return f"M0 {heights[0]}l" + " ".join(f"1 {step}" for step in np.diff(heights))
