"""What the rescuer did late or wrong, from a device's prompts and the course of the rescue."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from aed_host._recordings.recording import Event
from aed_host._review import ticks
from aed_host._review.chest import Chest
from aed_host._review.course import Course
from aed_host._review.pauses import LONG_S
from aed_host._review.quality import DEPTH_TARGET_MM, RATE_TARGET_CPM
from aed_host._review.ticks import during

_LATE_S = 5  # from the start of a prompt: time to hear it out, and to act
_PADS_S = 30
_RELEASED_SHARE = 0.8
_START = ("start_cpr", "resume_cpr", "continue_cpr", "charging_continue_cpr")
_STOP = ("stop_cpr", "analysing", "stand_clear", "check_pulse")
_EITHER = ("cpr_if_needed", "timed_shock")  # these cancel a call, and make no new one


class Remark(NamedTuple):
    t_s: float
    words: str


def remarks(course: Course, events: Sequence[Event], case: dict[str, Any]) -> list[Remark]:
    found = [
        *_pads(events, course.duration_s),
        *_calls(course, events),
        *_shock_button(events),
        *_compressions(course, case),
    ]
    return sorted(found)


def _pads(events: Sequence[Event], end_s: float) -> Iterator[Remark]:
    states = [(t_s, data.get("state")) for t_s, kind, data in events if kind == "state"]
    had_pads = False
    for (t_s, state), (until_s, after) in zip(states, [*states[1:], (end_s, None)], strict=False):
        if state == "pads_off" and had_pads:
            back = f"were back after {until_s - t_s:.0f} s" if after else "were not put back"
            yield Remark(t_s, f"The pads came off, and {back}.")
        elif state == "pads_off" and until_s > _PADS_S:
            went_on = f"went on {until_s:.0f} s after switching on" if after else "never went on"
            yield Remark(t_s, f"The pads {went_on}.")
        had_pads = had_pads or state in ("cpr", "analysing")


def _calls(course: Course, events: Sequence[Event]) -> Iterator[Remark]:
    """Each call to start or stop CPR stands until one that says otherwise."""
    calls: list[tuple[float, tuple[str, ...]]] = []
    for t_s, kind, data in events:
        prompt = data.get("id") if kind == "prompt" else None
        if prompt == "motion":
            yield Remark(t_s, "The patient was touched after the warning.")
        for call in (_START, _STOP, _EITHER):
            if prompt in call and (not calls or calls[-1][1] != call):
                calls.append((t_s, call))
    ends_s = [*(t_s for t_s, _ in calls[1:]), course.duration_s]
    for (t_s, group), until_s in zip(calls, ends_s, strict=False):
        span = during(t_s, until_s)
        chest = np.where(course.circulation[span] & course.marked[span], 0, course.chest[span])
        wrong = chest == Chest.HANDS_OFF if group == _START else chest >= Chest.MANUAL
        start_s, late_s = next(iter(ticks.spans(wrong)), (0.0, 0.0))
        if group == _EITHER or start_s > 1 or late_s <= _LATE_S:
            continue
        then = (chest[ticks.tick(late_s) :][:1] != Chest.UNKNOWN).any()
        if group == _STOP:
            yield Remark(t_s, f"Compressions went on for {late_s:.0f} s after the call to stop.")
        elif then:
            yield Remark(t_s, f"Compressions began {late_s:.0f} s after the call for CPR.")
        else:
            yield Remark(t_s, f"No compressions came in the {late_s:.0f} s after the call for CPR.")


def _shock_button(events: Sequence[Event]) -> Iterator[Remark]:
    asked_s, state, told = None, "", False
    for t_s, kind, data in events:
        if kind == "state":
            state, told = data.get("state", ""), False
        elif kind == "prompt" and data.get("id") == "press_shock" and asked_s is None:
            asked_s = t_s
        elif kind == "button" and data.get("name") == "shock" and state != "ready" and not told:
            told = True
            yield Remark(t_s, "The shock button was pressed while no shock was offered.")
        elif kind == "confirmed":
            yield Remark(t_s, "The analysis was overruled, and that was confirmed.")
        elif kind in ("shock", "dump") and asked_s is not None:
            if kind == "shock" and t_s - asked_s > _LATE_S:
                yield Remark(
                    asked_s, f"The shock came {t_s - asked_s:.0f} s after the call to press."
                )
            elif data.get("reason") in ("not_fired", "held_too_long"):
                yield Remark(asked_s, "The shock button was not pressed, so the charge was dumped.")
            asked_s = None


def _compressions(course: Course, case: dict[str, Any]) -> Iterator[Remark]:
    for start_s, end_s in ticks.spans(course.paused):
        if end_s - start_s > LONG_S:
            words = f"CPR paused for {end_s - start_s:.0f} s; the guidelines allow {LONG_S} s."
            yield Remark(start_s, words)
    first_s = case["episode_start_s"]
    for value, (least, most), (low, high), unit in (
        (case["manual_rate_cpm"], RATE_TARGET_CPM, ("slow", "fast"), "a minute"),
        (case["manual_depth_mm"], DEPTH_TARGET_MM, ("shallow", "deep"), "mm"),
    ):
        if value is not None and not least <= round(value) <= most:
            fault = f"too {low if value < least else high}, at {value:.0f} {unit}"
            yield Remark(first_s, f"Compressions were {fault}; the target is {least} to {most}.")
    if (released := case["manual_full_release"]) is not None and released < _RELEASED_SHARE:
        yield Remark(first_s, f"The chest was fully released in only {released:.0%} of strokes.")
