"""What a recording tells of a resuscitation: its course, and the figures that papers report."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from aed.settings import Settings
from aed_host._base.errors import InputError
from aed_host._recordings.recording import Event, Recording
from aed_host._recordings.replay import check_length
from aed_host._recordings.sheet import Row
from aed_host._recordings.timeline import clock
from aed_host._review import marks, shocks, tables
from aed_host._review.course import Course, trace
from aed_host._review.study import examine

# A day and a bit. The page holds every sample, and browsers give up at a few hundred megabytes.
_LONGEST_HOURS = 26


@dataclass
class Review:
    recording: Recording
    settings: Settings
    events: list[Event]
    course: Course
    notes: list[str]
    tables: dict[str, Any]


def review(
    recording: Recording, settings: Settings, mark_rows: Sequence[Row], *, as_logged: bool
) -> Review:
    """Review one case. With `as_logged`, a log shows what its device found, and not a replay."""
    events = sorted(recording.events(), key=lambda event: event[0])
    duration_s = _duration_s(recording, events)
    if duration_s > _LONGEST_HOURS * 3600:
        raise InputError(f"{recording.name}: a review covers at most {_LONGEST_HOURS} hours")
    if not recording.logged:
        check_length(recording)
    corrections = marks.parse(mark_rows, duration_s)
    as_logged = as_logged and bool(recording.logged)
    told = recording
    if not as_logged and any(mark.kind in ("shock", "no_shock") for mark in corrections):
        told = recording.with_shocks([shock.t_s for shock in shocks.listed(events, corrections)])
    found = trace(
        examine(told, settings, as_logged=as_logged),
        duration_s,
        events,
        recording.origin.strokes,
        corrections,
        lists_shocks=bool(recording.origin.device),
    )
    notes = [*recording.warnings, *_limits(recording, found)]
    return Review(
        recording, settings, events, found, notes, tables.of(found, recording.name, notes)
    )


def _duration_s(recording: Recording, events: list[Event]) -> float:
    """A log goes on after its signals if the flash was full, or the pads were off."""
    last_s = [t_s + 1 for t_s, kind, _ in events if kind == "shock" and t_s > recording.duration_s]
    return max(recording.duration_s, *last_s, *(each.t_s for each in recording.logged[-1:]), 0)


def _limits(recording: Recording, found: Course) -> list[str]:
    """What the reader must know before believing the figures."""
    notes = []
    if not found.shocks_known:
        notes.append("the file marks no shocks, so it cannot tell whether any was given")
    elif found.suggested_s:
        times = ", ".join(map(clock, found.suggested_s))
        notes.append(f"only the marked shocks count; the ECG suggests more ({times})")
    if not recording.sensors.references and not recording.origin.strokes:
        notes.append("compressions are found from the ECG alone, which can miss or invent them")
    if left_out := [shock.t_s for shock in found.left_out if shock.source != "suggested"]:
        times = ", ".join(map(clock, left_out))
        notes.append(f"shocks outside the marked episode are left out ({times})")
    return notes
