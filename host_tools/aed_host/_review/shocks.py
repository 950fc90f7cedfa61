"""The shocks of a case: those that the file records, as the user has corrected them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from aed_host._recordings.recording import Event
from aed_host._review.marks import Mark

SAME_SHOCK_S = 5  # a mark this near to a shock means that shock


@dataclass(frozen=True)
class Shock:
    t_s: float
    source: Literal["recorded", "user", "suggested"]
    details: dict[str, Any] = field(default_factory=dict)  # as its event has them


def listed(events: Sequence[Event], marks: Sequence[Mark]) -> list[Shock]:
    """A marked shock moves the recorded one nearest to it, or else is a further one."""
    recorded = [Shock(t_s, "recorded", data) for t_s, kind, data in events if kind == "shock"]
    recorded = [shock for shock in recorded if not struck_out(shock.t_s, marks)]
    marked: dict[float, Shock] = {}
    for mark in marks:
        if mark.kind == "shock" and (t_s := mark.start_s) is not None:
            nearest = min(recorded, key=lambda shock: abs(shock.t_s - t_s), default=None)
            details = marked[t_s].details if t_s in marked else {}
            if nearest and t_s not in marked and abs(nearest.t_s - t_s) <= SAME_SHOCK_S:
                recorded.remove(nearest)
                details = nearest.details
            energy = {} if mark.energy_j is None else {"energy_j": mark.energy_j}
            marked[t_s] = Shock(t_s, "user", details | energy)
    return sorted([*recorded, *marked.values()], key=lambda shock: shock.t_s)


def struck_out(t_s: float, marks: Sequence[Mark]) -> bool:
    return any(
        start_s <= t_s <= mark.end_s if mark.end_s else abs(t_s - start_s) <= SAME_SHOCK_S
        for mark in marks
        if mark.kind == "no_shock" and (start_s := mark.start_s) is not None
    )
