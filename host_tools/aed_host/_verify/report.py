"""The bench test's rows, for people."""

from collections.abc import Iterator
from typing import Any

from aed_host._base.model import in_force

Row = dict[str, Any]

NOTES = (
    "AHA marks a goal of Kerber et al. 1997, and IEC a limit of IEC 60601-2-4; the rest are this "
    "project's own. Those goals are meant for patients' recordings and those limits for hardware.",
    "These are made-up signals and a simulated power stage. This is no certification.",
)


def summary(rows: list[Row]) -> str:
    failed = sum(not row["passed"] for row in rows)
    return f"{failed} of {len(rows)} rows fail." if failed else f"All {len(rows)} rows pass."


def subject() -> str:
    return f"The model is {in_force().hash}."


def findings(row: Row) -> Iterator[str]:
    """Its thresholds and its holes."""
    unit = row["unit"]
    for threshold in row["thresholds"]:
        low, high = threshold["range"]
        by_shape = f" ({low:g} to {high:g} by shape)" if low < high else ""
        yield f"shock {threshold['side']} {threshold['value']:g} {unit}{by_shape}"
    if row["holes"]:
        yield f"HOLE at {_stretches(row['holes'])} {unit}"


def misses(row: Row) -> Iterator[str]:
    for shape, stretches in row["misses"].items():
        yield f"wrong for {shape}: {_stretches(stretches)} {row['unit']}"


def _stretches(stretches: list[list[float]]) -> str:
    return ", ".join(f"{low:g}" + f" to {high:g}" * (low < high) for low, high in stretches)


def table(rows: list[Row]) -> Iterator[str]:
    lines = [("", "test", "result", "goal", "basis")]
    lines += [
        ("pass" if row["passed"] else "FAIL", row["name"], row["result"], row["goal"], row["basis"])
        for row in rows
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for cells, row in zip(lines, (None, *rows), strict=True):
        yield "  ".join(map(str.ljust, cells, widths)).rstrip()
        for text in (*findings(row), *misses(row)) if row else ():
            yield " " * 10 + text
    for row in rows:
        if "readings" in row:
            yield from _readings(row)
    yield from ("", *NOTES, subject(), summary(rows))


def _readings(row: Row) -> Iterator[str]:
    yield ""
    title = f"{row['name']}, {row['readings_unit']}"
    yield f"{title:<32}" + "".join(f"{ohm:>6} Ω" for ohm in row["values"])
    for label, found in row["readings"].items():
        cells = ("none" if each is None else f"{each:.1f}" for each in found)
        yield f"  {label:<30}" + "".join(f"{cell:>8}" for cell in cells)
