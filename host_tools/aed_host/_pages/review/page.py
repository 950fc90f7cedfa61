"""Fills in the page of one case. Everything it needs, plotly included, is inside it."""

from base64 import b64encode
from collections.abc import Iterator
from dataclasses import asdict
from datetime import datetime, timedelta
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from aed.link.messages import VITALS
from aed.settings import Settings
from aed.signals import ANALYSIS_HZ
from aed_host._base.language import CODES
from aed_host._pages.templates import template
from aed_host._recordings.annotations import describe
from aed_host._recordings.recording import Event
from aed_host._review import Review, chest, debrief, marks, pauses, quality, tables, ticks
from aed_host._review.chest import Chest
from aed_host._review.course import Course
from aed_host._review.rhythm import Rhythm
from aed_host._review.shocks import SAME_SHOCK_S
from aed_host._review.study import LOST_STEP, STEPS_PER_MMHG, STEPS_PER_MV, Study
from aed_host._twin import narration

_DRAWN = ("charge", "ready", "dump", "fault", "drug", "note")
_TARGETS = {"rate": quality.RATE_TARGET_CPM, "depth": quality.DEPTH_TARGET_MM}
_SHOCKS = {"recorded": "shock", "user": "user_shock", "suggested": "suggested_shock"}

Told = tuple[float, str, str]  # an event's time, kind and words


class Stretch(NamedTuple):
    """Seconds in a row with the same answer, and the grounds on which it was first given."""

    start_s: int
    end_s: int
    advice: str
    decision: str  # empty with hands off
    quality: str
    shock_index: float
    lower: float
    upper: float
    reasons: tuple[str, ...]


def write(review: Review, path: Path, index: str | None = None) -> None:
    """`index` names the table of cases that lies beside the page, if there is one."""
    course, studied, case = review.course, review.course.study, review.tables["case"]
    stretches = list(_stretches(studied))
    # A log holds no words, so the prompts of a user's own language are shown in English.
    spoken = review.settings if review.settings.language in CODES else None
    events = [event for event in review.events if event[1] != "state"]
    told = [(t_s, kind, _words(kind, data, spoken)) for t_s, kind, data in events]
    defaults = Settings().as_dict()
    template(Path(__file__).with_name("page.html")).stream(
        **review.tables,
        recording=review.recording,
        title=Path(review.recording.name).name,
        index=index,
        notes=review.notes,
        changed={
            k: value for k, value in review.settings.as_dict().items() if value != defaults[k]
        },
        agreement=studied.agreement,
        versions=_versions(review.events),
        remarks=debrief.remarks(course, review.events, case) if review.recording.logged else None,
        time_of_day=partial(_time_of_day, review.recording.began),
        user_marks=course.marks,
        mark_kinds=marks.KINDS,
        circulation=ticks.spans(course.circulation & course.in_episode),
        targets=_TARGETS,
        long_pause_s=pauses.LONG_S,
        stretches=stretches,
        events=told,
        data=_plotted(review, stretches, told),
        raw=Markup(b64encode(studied.raw).decode()),
        filtered=Markup(b64encode(studied.filtered).decode() * (studied.filtered != studied.raw)),
        co2=Markup(b64encode(studied.co2).decode()),
        plotly=Markup(get_plotlyjs()),
    ).dump(str(path), "utf-8", "replace")


def _versions(events: list[Event]) -> list[str]:
    """The versions of MicroPython and ulab, if a board wrote this log."""
    return [
        f"{data['part']} {data.get('identity')}"
        for _, kind, data in events
        if kind == "part_found" and data.get("part") in ("MicroPython", "ulab")
    ]


def _time_of_day(began: datetime | None, t_s: float) -> str:
    """The time of day by the device's clock; "" if it had none."""
    try:
        return f"{began + timedelta(seconds=t_s):%H:%M:%S}" if began else ""
    except OverflowError:
        return ""


def _stretches(studied: Study) -> Iterator[Stretch]:
    seconds = studied.seconds

    def answer(at: int) -> tuple[int, str, str, str]:
        decision = seconds["decision"][at] if seconds["compressions"][at] else ""
        missing_s = seconds["t_s"][at] - at  # which changes at each gap in a log
        return missing_s, seconds["advice"][at], decision, seconds["quality"][at]

    for same, group in groupby(range(len(seconds["t_s"])), answer):
        rows = list(group)
        grounds = (seconds[name][rows[0]] for name in ("shock_index", "lower", "upper", "reasons"))
        yield Stretch(seconds["t_s"][rows[0]], seconds["t_s"][rows[-1]] + 1, *same[1:], *grounds)


def _words(kind: str, data: dict[str, Any], settings: Settings | None) -> str:
    """An event in the words of `aed simulate`. One from another release is shown as logged."""
    if kind == "shock" and "phase1_us" not in data:  # from another maker's device
        energy = f", {data['energy_j']:.0f} J" if isinstance(data.get("energy_j"), float) else ""
        return f"recorded SHOCK {data.get('number')}{energy}"
    try:
        return narration.describe(kind, data, settings).strip() or describe(kind, data)
    except (LookupError, ValueError, TypeError):
        return describe(kind, data)


def _plotted(review: Review, stretches: list[Stretch], told: list[Told]) -> dict[str, Any]:
    course, studied = review.course, review.course.study
    recorded = [each for each in course.recorded if each.depth_mm is not None]
    vitals = [(t_s, data) for t_s, kind, data in review.events if kind == "vitals"]
    return {
        "end_s": course.duration_s,
        "rate_hz": ANALYSIS_HZ,
        "steps_per_mv": STEPS_PER_MV,
        "steps_per_mmhg": STEPS_PER_MMHG,
        "lost_step": LOST_STEP,
        "seconds": {name: each for name, each in studied.seconds.items() if name != "reasons"},
        "strokes": {
            name: [_tenths(getattr(stroke, name)) for stroke in studied.strokes]
            for name in ("t_s", "depth_mm")
        }
        | {"released": [stroke.released for stroke in studied.strokes]},
        "stretches": [(each.start_s, each.end_s, each.advice, each.quality) for each in stretches],
        "spans": _spans(course),
        "recorded_depths": [(_tenths(each.t_s), _tenths(each.depth_mm)) for each in recorded],
        "vitals": {name: [(t_s, data.get(name)) for t_s, data in vitals] for name in VITALS},
        "etco2": _each_second(course.etco2_mmhg) if studied.co2 else [],
        "ventilations": _each_second(course.ventilations_per_min),
        "events": sorted([*(each for each in told if each[1] in _DRAWN), *_shocks(course)]),
        "targets": _TARGETS,
        "marks": list(map(asdict, course.marks)),
        "marks_version": marks.VERSION,
        "marks_need_an_end": marks.NEED_AN_END,
        "same_shock_s": SAME_SHOCK_S,
        "name": marks.case_name(review.recording.name),
        "tables": {name: tables.as_csv(name, [review.tables]) for name in tables.COLUMNS},
    }


def _spans(course: Course) -> dict[str, list[ticks.Span]]:
    masks = {
        "manual": course.chest == Chest.MANUAL,
        "mechanical": course.chest == Chest.MECHANICAL,
        "unknown": course.unknown,
        "arrest": course.in_episode & ~course.circulation,
        "circulation": course.circulation,
        **{rhythm.name.lower(): course.rhythm == rhythm for rhythm in Rhythm},
    }
    spans = {name: ticks.spans(mask) for name, mask in masks.items()}
    return spans | {"recorded": chest.spells(course.recorded)}


def _shocks(course: Course) -> list[Told]:
    times = {shock.t_s: shock.source for shock in course.shocks}
    times |= dict.fromkeys(course.suggested_s, "suggested")
    return [(t_s, _SHOCKS[source], "") for t_s, source in times.items()]


def _each_second(values: np.ndarray) -> list[float | None]:
    return [None if np.isnan(each) else _tenths(each) for each in values[:: ticks.TICKS_PER_S]]


def _tenths(value: float | None) -> float | None:
    return None if value is None else round(float(value), 1)
