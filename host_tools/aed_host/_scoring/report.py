"""A scoring's figures as tables for people. The terminal and the page show the same ones."""

import textwrap
from collections.abc import Iterator
from typing import NamedTuple

from aed_host._scoring.figures import Figures
from aed_host._scoring.rhythms import RHYTHMS

LEGEND = (
    "The goals and the numbers of cases that they need are the AHA's (Kerber et al. 1997), and are "
    "meant for ECG without artifact. A shockable case is right only on shock, and any other is "
    "wrong only on shock. The lower bound is exact and one-sided at 90%; the 95% interval is by "
    "patient."
)
ACCURACY = {
    "sensitivity": "sensitivity",
    "specificity": "specificity",
    "positive_predictive_value": "positive predictive value",
    "negative_predictive_value": "negative predictive value",
}
_GROUPS = {"hands_off": "Hands off", "during_cpr": "Under CPR"}
_HEADINGS = ["%", "cases", "lower bound", "95% interval", "patients", "goal", "needs", "verdict"]
_LINE = 100
_NO_CASE = ["-", "0", "", "", ""]
_MOST_MISSES_PRINTED = 20

Rows = dict[str, list[str]]  # the cells after each label


class Table(NamedTuple):
    title: str
    headings: list[str]
    parts: list[list[list[str]]]  # the rows of the rhythms, and those of the figures over them all


def algorithms(found: Figures) -> dict[str, Figures]:
    if "firmware" in found:
        return {"predictions": found, "firmware": found["firmware"]}
    return {"firmware": found}


def summary(found: Figures) -> str:
    counts = (counted(found["cases"], "case"), counted(found["patients"], "patient"))
    return f"{' of '.join(counts)}; the firmware's model is {found['model']}."


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def percent(share: float | None) -> str:
    """A share in percent, which is never rounded up to 100.0 or down to 0.0."""
    if share is None:
        return "-"
    return f"{min(max(100 * share, 0.1), 99.9) if 0 < share < 1 else 100 * share:.1f}"


def tables(found: Figures) -> Iterator[Table]:
    for key, title in _GROUPS.items():
        if count := found[key]["cases"]:
            groups = {name: each[key] for name, each in algorithms(found).items()}
            by_rhythm = {name: _by_rhythm(group) for name, group in groups.items()}
            overall = {name: _overall(group, key) for name, group in groups.items()}
            headings = ["", *["by"] * (len(groups) > 1), *_HEADINGS]
            parts = [list(_side_by_side(part)) for part in (by_rhythm, overall)]
            yield Table(f"{title}: {counted(count, 'case')}", headings, parts)


def _by_rhythm(group: Figures) -> Rows:
    return {
        rhythm.title + ", shocked" * (rhythm.shockable is None): _rhythm(row)
        for rhythm in RHYTHMS
        if (row := group["classes"].get(rhythm.key))
    }


def _overall(group: Figures, key: str) -> Rows:
    shares = {label: group[name] for name, label in ACCURACY.items()}
    shares["inconclusive"] = group["inconclusive"]
    if key == "hands_off":
        shares["false shock in any second"] = group["false_shock_in_any_second"]
    else:
        shares |= {f"{name} when decided": each for name, each in group["when_decided"].items()}
    rows = {label: _share(share) for label, share in shares.items() if share["of"]}
    return rows if key == "hands_off" else rows | {"pause rate": [percent(group["pause_rate"])]}


def _side_by_side(by_algorithm: dict[str, Rows]) -> Iterator[list[str]]:
    """A row for each algorithm under each label, or a single row if the label has no case."""
    for label in dict.fromkeys(label for rows in by_algorithm.values() for label in rows):
        found = {name: rows[label] for name, rows in by_algorithm.items() if label in rows}
        if (first := next(iter(found.values())))[: len(_NO_CASE)] == _NO_CASE:
            found = {"": first}
        for at, (name, cells) in enumerate(found.items()):
            blanks = [""] * (len(_HEADINGS) - len(cells))
            yield ["" if at else label, *[name] * (len(by_algorithm) > 1), *cells, *blanks]


def _share(share: Figures) -> list[str]:
    if not share["of"]:
        return _NO_CASE
    synthetic = f" ({share['synthetic']} synthetic)" * bool(share["synthetic"])
    return [
        percent(share["share"]),
        f"{share['count']}/{share['of']}{synthetic}",
        percent(share["lower_bound"]),
        "-".join(map(percent, share["interval"])),
        str(share["patients"]),
    ]


def _rhythm(row: Figures) -> list[str]:
    goal = f">{100 * row['goal']:.0f}" if row["goal"] else "report" * (row["shockable"] is None)
    met = {True: "met", False: "NOT MET", None: ""}[row["meets_goal"]]
    few = "too few cases" * (row["enough_cases"] is False)
    verdict = ", ".join(filter(None, (met, few))) if row["of"] else ""
    return [*_share(row), goal, str(row["least_cases"] or ""), verdict]


def lines(found: Figures) -> Iterator[str]:
    yield summary(found)
    for table in tables(found):
        by_rhythm, overall = table.parts
        rows = [table.headings, *by_rhythm, [""] * len(table.headings), *overall]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        yield from ("", table.title)
        yield from ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    for name, each in algorithms(found).items():
        shares = (f"{label} {percent(each[key])}" for key, label in list(ACCURACY.items())[:2])
        yield f"\nThe {name} over all cases, %: {', '.join(shares)}. Missed: {len(each['misses'])}"
        yield from map(_miss, each["misses"][:_MOST_MISSES_PRINTED])
        if (more := len(each["misses"]) - _MOST_MISSES_PRINTED) > 0:
            yield f"  and {more} more, which --json lists and -o PAGE.html draws"
    yield ""
    yield from (
        textwrap.fill(text, _LINE, subsequent_indent="  ") for text in (LEGEND, *found["notes"])
    )


def _miss(miss: Figures) -> str:
    span = f"{miss['record']} from {miss['start_s']:.10g} to {miss['end_s']:.10g} s"
    marks = ", under CPR" * miss["cpr"] + ", synthetic" * miss["synthetic"]
    return f"  {span}: {miss['class']}{marks}; the advice was {miss['advice']}"
