"""Numbers, shares and targets as the cells of a Markdown table."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

Results = dict[str, Any]  # by the measurement's name, with "commit" and "model"
Share = dict[str, Any]  # as `aed evaluate --json` gives one
Row = Iterable[object]


class Target(NamedTuple):
    limit: float
    is_most: bool

    def __str__(self) -> str:
        if (self.limit, self.is_most) in ((0, True), (100, False)):
            return f"{self.limit:g}"
        return f"{'≤' if self.is_most else '≥'}{self.limit:g}"

    def is_met(self, value: float) -> bool:
        return value <= self.limit if self.is_most else value >= self.limit

    def mark(self, value: float, text: str) -> str:
        """The text, in bold if the value misses the target. Rounding never hides a miss."""
        if self.is_met(value):
            return text
        shown, space, rest = text.partition(" ")
        if shown == f"{self.limit:.1f}":
            shown = f"{value:.2f}"
        return f"**{shown}{space}{rest}**"


def at_least(limit: float) -> Target:
    return Target(limit, False)


def at_most(limit: float) -> Target:
    return Target(limit, True)


def judged(value: float, target: Target | None, text: str = "") -> tuple[str, str]:
    """Two cells: the figure, and its target."""
    text = text or f"{value:g}"
    return (target.mark(value, text), str(target)) if target else (text, "")


def percent(share: Share) -> str:
    return f"{share['percent']:.1f}".replace("100.0", "100")


def counted(share: Share) -> str:
    return f"{share['count']}/{share['of']}"


def with_interval(share: Share) -> str:
    low, high = share["interval"]
    return f"{percent(share)} ({low:.1f}\N{EN DASH}{high:.1f})".replace("100.0", "100")


def judged_share(share: Share, target: Target | None) -> tuple[str, str]:
    return judged(100 * share["count"] / share["of"], target, with_interval(share))


def table(heads: Row, rows: Iterable[Row]) -> str:
    cells = [list(map(str, row)) for row in (heads, *rows)]
    lines = [f"| {' | '.join(row)} |".replace("|  ", "| ").replace("|  ", "| ") for row in cells]
    return "\n".join([lines[0], "|" + "---|" * len(cells[0]), *lines[1:]])


def printed(output: str, pattern: str) -> list[float]:
    """The numbers in a command's output that stand where the pattern has #."""
    found = re.search(pattern.replace("#", r"([-+]?\d+(?:\.\d+)?)"), output)
    if not found:
        raise ValueError(f"the output has nothing like {pattern!r}")
    return [float(each) for each in found.groups()]
