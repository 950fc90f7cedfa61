"""Draws each row of the bench test: the advice at every point, a signal, or the twin's readings."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from aed_host._pages.plots import svg
from aed_host._pages.templates import template
from aed_host._verify import report
from aed_host._verify.sweep import ANY, Sweep
from aed_host._verify.waves import RATE_HZ

_FOLDER = Path(__file__).parent
_STRIP_S = 4


def write(rows: list[report.Row], sweeps: Sequence[Sweep], path: Path) -> None:
    by_title = {sweep.title: sweep for sweep in sweeps}
    panels = [
        row | (_strip(row, by_title[row["name"]]) if "outcomes" in row else _curves(row))
        for row in rows
    ]
    page = template(_FOLDER / "verify.html").render(
        rows=panels, findings=report.findings, summary=report.summary(rows),
        notes=(*report.NOTES, report.subject()),
    )  # fmt: skip
    path.write_text(page, encoding="utf-8")


def _strip(row: report.Row, sweep: Sweep) -> dict[str, Any]:
    """The first signal that was wrong, or else one from the middle of those that count."""
    counted = [value for value in sweep.values if sweep.wanted(value) != ANY]
    shape, value = next(iter(sweep.shapes)), counted[len(counted) // 2]
    if row["misses"]:
        shape, ((value, _), *_) = next(iter(row["misses"].items()))
    ecg_mv = sweep.signal_mv(shape, value)[-_STRIP_S * RATE_HZ :]
    figure = Figure(figsize=(5, 1.7), layout="constrained")
    axes = figure.subplots()
    axes.plot(np.arange(len(ecg_mv)) / RATE_HZ, ecg_mv, linewidth=0.7, color="#1c2530")
    axes.set(xlabel="s", ylabel="mV", xlim=(0, _STRIP_S))
    caption = f"{'Wrong' if row['misses'] else 'For example'}: {shape}, at {value:g} {sweep.unit}"
    return {"plot": svg(figure), "caption": caption}


def _curves(row: report.Row) -> dict[str, Any]:
    figure = Figure(figsize=(5, 2.4), layout="constrained")
    axes = figure.subplots()
    for label, found in row["readings"].items():
        axes.plot(row["values"], np.array(found, float), "o-", markersize=3, label=label)
    axes.set(xlabel="load, Ω", ylabel=row["readings_unit"], xticks=row["values"])
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    figure.legend(loc="outside right center", frameon=False)
    return {"plot": svg(figure), "caption": ""}
