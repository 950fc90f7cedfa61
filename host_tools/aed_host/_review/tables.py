"""The four tables of a review, as plain data.

Columns may be added, but never changed. What the recording cannot tell is None. docs/review.md
defines the main columns. The others are:

    in cases and minutes
      compressions        the number delivered
      unknown_s           unknown time; in cases, that of the whole recording
      circulation_s       the time with circulation
      shocks              the number given

    in cases
      episode_unknown_s   the unknown time within the episode
      depth_by            what measured the depth
      long_pauses         the number of pauses over 10 s
      shocks_advised      the shocks that this firmware advises too
      *_shock_pause_s     the medians over the case's shocks
      manual_*            manual CPR alone; a pause counts with the compressions before it
      mechanical_*        the same for mechanical CPR

    in shocks
      source              "recorded", "user" or "suggested"
      amsa                AMSA just before the shock
      amsa_hands_off      whether that AMSA was measured with hands off
      advised_for_s       how long this firmware had been advising the shock
      succeeded           the firmware's verdict on the shock, as in docs/methods.md

    in pauses
      whole_s             the length of the whole pause, of which the row may be a part
      advice_before       this firmware's decision under the compressions before the pause
      advice              its advice in the pause
"""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from aed_host._recordings.writers import inert
from aed_host._review import pauses, rhythm, ticks
from aed_host._review.chest import Chest
from aed_host._review.course import Course
from aed_host._review.pauses import SHOCK_GUARD_S
from aed_host._review.quality import Quality, median
from aed_host._review.rhythm import Rhythm
from aed_host._review.study import Reading
from aed_host._review.ticks import during

Row = dict[str, Any]

_QUALITY = (
    "arrest_s", "compressed_s", "no_flow_s", "compression_fraction", "compressions",
    "compressions_per_min", "rate_cpm", "rate_in_target", "depth_mm", "depth_in_target",
    "full_release", "ventilations_per_min", "etco2_mmhg",
)  # fmt: skip
_APART = (
    "compressed_s", "compression_fraction", "compressions_per_min", "rate_cpm", "rate_in_target",
    "depth_mm", "depth_in_target", "full_release",
)  # fmt: skip
_SOURCES = {"manual": Chest.MANUAL, "mechanical": Chest.MECHANICAL}
_CASE = (
    "file", "duration_s", "compression_fraction", "rate_cpm", "depth_mm", "depth_by",
    "long_pauses", "longest_pause_s", "shocks", "shocks_advised", "pre_shock_pause_s",
    "post_shock_pause_s", "first_shock_amsa", "notes", "peri_shock_pause_s", "suggested_shocks",
    "episode_start_s", "episode_end_s", "unknown_s", "episode_unknown_s", "circulation_s",
    *_QUALITY, *(f"{source}_{name}" for source in _SOURCES for name in _APART), "user_marks",
)  # fmt: skip
COLUMNS = {
    "cases": tuple(dict.fromkeys(_CASE)),
    "shocks": (
        "file", "number", "t_s", "source", "energy_j", "impedance_ohm", "pre_shock_pause_s",
        "post_shock_pause_s", "peri_shock_pause_s", "amsa", "amsa_hands_off", "likelihood_percent",
        "advice", "advised_for_s", "rhythm_before", "rhythm_after", "succeeded", "marked",
    ),
    "pauses": (
        "file", "number", "start_s", "end_s", "duration_s", "whole_s", "whole_known", "rhythm",
        "shocks", "suggested_shocks", "advice_before", "advice", "marked",
    ),
    "minutes": (
        "file", "minute", "start_s", "end_s", "unknown_s", "circulation_s", *_QUALITY,
        "mechanical_s", "shocks", "marked",
    ),
}  # fmt: skip
_SHARES = ("fraction", "in_target", "full_release")
_TERMINATED_S = 5  # by custom, the rhythm after a shock is read this long after it


def of(course: Course, file: str, notes: Sequence[str]) -> dict[str, Any]:
    """`case`, which is one row, and the lists `shocks`, `pauses` and `minutes`."""
    quality = Quality(course)
    shocks = list(_shocks(course))
    case = _case(course, quality, shocks) | {"notes": "; ".join(notes)}
    lists = {"shocks": shocks, "pauses": _pauses(course), "minutes": _minutes(course, quality)}
    return {"case": _row("cases", file, case)} | {
        name: [_row(name, file, values) for values in rows] for name, rows in lists.items()
    }


def failed(file: str, cause: str) -> dict[str, Any]:
    case = dict.fromkeys(COLUMNS["cases"]) | {"file": file, "notes": cause}
    return {"case": case, "shocks": [], "pauses": [], "minutes": []}


def as_csv(name: str, reviews: Iterable[dict[str, Any]]) -> str:
    """One of the tables, with the rows of all these reviews."""
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(COLUMNS[name])
    for review in reviews:
        for row in [review["case"]] if name == "cases" else review[name]:
            table.writerow(inert(cell) if isinstance(cell, str) else cell for cell in row.values())
    return text.getvalue()


def _row(table: str, file: str, values: Row) -> Row:
    def rounded(key: str, value: Any) -> Any:
        digits = 3 if key.endswith(_SHARES) else 2 if key == "t_s" else 1
        return round(float(value), digits) if isinstance(value, float) else value

    return {key: file if key == "file" else rounded(key, values[key]) for key in COLUMNS[table]}


def _case(course: Course, quality: Quality, shocks: list[Row]) -> Row:
    given = shocks if course.shocks_known else []
    lengths_s = [end_s - start_s for start_s, end_s in ticks.spans(course.paused)]
    values = quality.during(np.s_[:])
    for word, source in _SOURCES.items():
        values |= {f"{word}_{name}": value for name, value in quality.by(source).items()}
    for name in ("pre_shock_pause_s", "post_shock_pause_s", "peri_shock_pause_s"):
        values[name] = median(shock[name] for shock in given)
    values |= {
        "long_pauses": sum(each > pauses.LONG_S for each in lengths_s),
        "circulation_s": ticks.seconds(course.circulation & course.in_episode),
        "episode_unknown_s": ticks.seconds(course.unknown & course.in_episode),
    }
    if not values["arrest_s"]:
        kept = ("circulation_s", "episode_unknown_s") if course.episode else ()
        values = {key: value if key in kept else None for key, value in values.items()}
    start_s, end_s = course.episode or (None, None)
    advised = sum(bool(shock["advised_for_s"]) for shock in given)
    return values | {
        "duration_s": course.duration_s,
        "depth_by": values["depth_mm"] and quality.depth_by,
        "longest_pause_s": max(lengths_s, default=None),
        "shocks": len(given) if course.shocks_known else None,
        "shocks_advised": advised if course.shocks_known else None,
        "first_shock_amsa": given[0]["amsa"] if given else None,
        "suggested_shocks": None if course.shocks_known else len(shocks),
        "episode_start_s": start_s,
        "episode_end_s": end_s,
        "unknown_s": ticks.seconds(course.unknown),
        "user_marks": "; ".join(map(str, course.marks)),
    }


def _shocks(course: Course) -> Iterator[Row]:
    times_s = [shock.t_s for shock in course.shocks]
    for number, shock in enumerate(course.shocks, 1):
        t_s, next_s = shock.t_s, min(times_s[number:], default=math.inf)
        before_s, after_s = pauses.around_shock_s(course, t_s)
        read = course.study.reading(t_s - SHOCK_GUARD_S)
        # A device's log has what it measured at the shock, even if the flash was full.
        stated = (asdict(read) if read else {}) | shock.details
        around = during(t_s - (before_s or 0) - 1, t_s + rhythm.VERDICT_S)
        yield {
            **{name: _number(stated.get(name)) for name in ("energy_j", "impedance_ohm", "amsa")},
            "number": number,
            "t_s": float(t_s),
            "source": shock.source,
            "pre_shock_pause_s": before_s,
            "post_shock_pause_s": after_s,
            "peri_shock_pause_s": None
            if before_s is None or after_s is None
            else before_s + after_s,
            "amsa_hands_off": read and not read.decision,
            "likelihood_percent": _number(stated.get("likelihood_percent")),
            "advice": _advice(read),
            "advised_for_s": read and read.shock_for_s,
            "rhythm_before": _rhythm_at(course, t_s - SHOCK_GUARD_S),
            "rhythm_after": _rhythm_at(course, t_s + _TERMINATED_S),
            "succeeded": rhythm.succeeded(course.rhythm, course.study, t_s, next_s),
            "marked": shock.source == "user" or bool(course.marked[around].any()),
        }


def _pauses(course: Course) -> Iterator[Row]:
    for part in pauses.parts(course):
        start_s, end_s, shocks_s = part.start_s, part.end_s, part.shocks_s
        judged_s = min([end_s, *(t_s - SHOCK_GUARD_S for t_s in shocks_s)])
        before = course.study.reading(start_s)
        yield asdict(part) | {
            "duration_s": end_s - start_s,
            "rhythm": part.rhythm.word,
            "shocks": len(shocks_s) if course.shocks_known else None,
            "suggested_shocks": None if course.shocks_known else len(shocks_s),
            "advice_before": before.decision or None if before else None,
            "advice": _advice(course.study.reading(judged_s)),
            "marked": bool(course.marked[during(start_s - 0.1, end_s + 0.1)].any()),
        }


def _minutes(course: Course, quality: Quality) -> Iterator[Row]:
    first_s, last_s = course.episode or (0, 0)
    for minute in range(1, math.ceil(round(last_s - first_s, 1) / 60) + 1):
        start_s, end_s = first_s + 60 * (minute - 1), min(first_s + 60 * minute, last_s)
        span = during(start_s, end_s)
        shocks = [s for s in course.shocks if start_s <= s.t_s < end_s or s.t_s == end_s == last_s]
        by_machine = course.compressed[span] & (course.chest[span] == Chest.MECHANICAL)
        yield quality.during(span) | {
            "minute": minute,
            "start_s": float(start_s),
            "end_s": float(end_s),
            "unknown_s": ticks.seconds(course.unknown[span]),
            "circulation_s": ticks.seconds(course.circulation[span]),
            "mechanical_s": ticks.seconds(by_machine),
            "shocks": len(shocks) if course.shocks_known else None,
            "marked": bool(course.marked[span].any()) or any(s.source == "user" for s in shocks),
        }


def _advice(read: Reading | None) -> str | None:
    return (read.decision or read.advice) if read else None


def _rhythm_at(course: Course, t_s: float) -> str | None:
    at = ticks.tick(t_s)
    return Rhythm(course.rhythm[at]).word if at < len(course.rhythm) else None


def _number(value: Any) -> float | None:
    """An event from another release or another maker may hold anything."""
    return float(value) if isinstance(value, int | float) and math.isfinite(value) else None
