"""Time to shock, drawn as the share of rescues that have been shocked so far."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from aed_host._research.rescues import plan
from aed_host._research.rescues.play import MODES, Played
from aed_host._research.rescues.report import grouped, wait_s

_PANELS = (
    (plan.DURING, "seconds from power-on", (0, 30)),
    (plan.BEFORE, "seconds from power-on", (0, 30)),
    (plan.LATER, "seconds from the period's end", (-5, 35)),
)
_COLOURS = dict(zip(MODES, ("#0b6fa4", "#c4661f"), strict=True))
_LINES = {plan.OWN: "-", plan.SMALL: ":"}


def draw(played: list[Played], path: Path) -> None:
    figure = Figure((12, 3.8), layout="constrained")
    panels = figure.subplots(1, len(_PANELS), sharey=True)
    conditions = grouped(played, lambda each: each.condition)
    for axes, (condition, label, (first_s, last_s)) in zip(panels, _PANELS, strict=True):
        times_s = np.linspace(first_s, last_s, 600)
        for mode in MODES:
            for size, group in grouped(conditions[condition], lambda each: each.size).items():
                waits_s = np.array([wait_s(each, mode) for each in group])
                shocked = 100 * (waits_s <= times_s[:, None]).mean(axis=1)
                axes.plot(times_s, shocked, _LINES[size], c=_COLOURS[mode], label=f"{mode}, {size}")
        title = f"{condition[0].upper()}{condition[1:]} ({len(conditions[condition])} rescues)"
        axes.set(title=title, xlabel=label, xlim=(first_s, last_s), ylim=(0, 101))
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("shocked so far, %")
    panels[0].legend(loc="lower right")
    figure.savefig(path, dpi=100)
