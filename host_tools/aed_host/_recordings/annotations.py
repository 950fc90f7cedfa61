"""Events as the annotations of an export, and what a file's annotations tell of its rescue."""

import math
import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from aed.findings import Stroke
from aed_host._recordings.recording import THIS_FIRMWARE, Event, Origin

Note = tuple[float, str]

# An export names its defibrillator only if its annotations hold every shock.
_DEVICE = "recorded_by"
PADS_OFF = "pads_were_off"
_EVENT = re.compile(r"[a-z][a-z_\d]*( \w+=.*)?")
_MEASURED = ("shock", "compression", "vitals", PADS_OFF)  # their values are numbers
# Earlier releases named no device, but wrote these only for one that lists its shocks.
_EARLIER_DEVICES = {
    "state state=": THIS_FIRMWARE, "analysis advice=": THIS_FIRMWARE,
    "shock number=": "a defibrillator's",
}  # fmt: skip
# In other people's words, a shock is one that was given only if nothing else is said of it:
# "Shock 2, 200 J" is, but "shock advised", "no shock" and "septic shock" are not.
_SHOCK = re.compile(r"sc?hock(ed)?|choc|choque|descarga|d[eé]s?fib(rill?a[tcz]\w+)?")
_BESIDE_SHOCK = re.compile(
    r"deliver(ed|y)|given|applied|abgegeben|d[eé]livr[eé]|(bi|mono)phasic|manual|external|dc|"
    r"aed|icd|energy|impedance|j|joules?|ohms?|at|of|with|number|nr|st|nd|rd|th|first|second|third"
)
_ENERGY = re.compile(r"(\d+(?:\.\d+)?) ?j(?:oules?)?\b", re.IGNORECASE)


def describe(kind: str, data: dict) -> str:
    """An event on one line: a note as it stands, or as in "dump reason=pads_off"."""
    fields = (
        f"{key}={round(value, 2) if isinstance(value, float) else value}"
        for key, value in data.items()
        if value is not None
    )
    text = str(data.get("text", "")) if kind == "note" else " ".join((kind, *fields))
    return re.sub(r"[\x00-\x1f]+", " ", text)


def events_of(origin: Origin) -> list[Event]:
    """The events from which `origin_of` can rebuild the origin."""
    device: list[Event] = [(0, _DEVICE, {"name": origin.device})] if origin.device else []
    return [*device, *origin.events(), *map(compression, origin.strokes)]


def compression(stroke: Stroke) -> Event:
    measures = ("depth_mm", "rate_cpm", "released", "velocity_mm_s")
    return stroke.t_s, "compression", {name: getattr(stroke, name) for name in measures}


def origin_of(notes: Iterable[Note]) -> Origin:
    notes = sorted(notes, key=lambda note: note[0])
    texts = [text for _, text in notes]
    named = [text.partition("=")[2] for text in texts if text.startswith(f"{_DEVICE} name=")]
    earlier = [
        device
        for start, device in _EARLIER_DEVICES.items()
        if any(text.startswith(start) for text in texts)
    ]
    device = next(iter(named + earlier), "")
    told = [(t_s, *_event(text, ours=bool(device))) for t_s, text in notes]
    events = [event for event in told if event[1] not in (_DEVICE, PADS_OFF, "compression")]
    strokes = [_stroke(t_s, data) for t_s, kind, data in told if kind == "compression"]
    off = [(t_s, t_s + data.get("for_s", 0)) for t_s, kind, data in told if kind == PADS_OFF]
    return Origin(
        device,
        events.copy,
        shocks_s=tuple(t_s for t_s, kind, _ in events if kind == "shock"),
        strokes=strokes,
        pads_off_s=off if named else _in_state("pads_off", events),
    )


def _in_state(wanted: str, events: list[Event]) -> list[tuple[float, float]]:
    """Earlier releases told of the pads only by the device's states."""
    states = [(t_s, data.get("state")) for t_s, kind, data in events if kind == "state"]
    spans = pairwise([*states, (math.inf, None)])
    return [(t_s, end_s) for (t_s, state), (end_s, _) in spans if state == wanted]


def _event(text: str, *, ours: bool) -> tuple[str, dict[str, Any]]:
    kind, *fields = re.split(r" (?=\w+=)", text)
    if _EVENT.fullmatch(text) and (ours or kind in _MEASURED):
        data = {key: _value(value) for key, _, value in (each.partition("=") for each in fields)}
        if kind in _MEASURED:
            data = {key: value for key, value in data.items() if not isinstance(value, str)}
        return kind, data
    words = re.findall(r"[^\W\d_]+", re.sub(r"\bno\.? ?(?=\d)", "", text.lower()))
    others = [word for word in words if not _SHOCK.fullmatch(word)]
    if others != words and "?" not in text and all(map(_BESIDE_SHOCK.fullmatch, others)):
        energy = _ENERGY.search(text)
        return "shock", {"energy_j": float(energy[1])} if energy else {}
    return "note", {"text": text}


def _value(text: str) -> str | float | bool:
    if re.fullmatch(r"-?\d{1,15}(\.\d+)?", text):
        return float(text) if "." in text else int(text)
    return {"True": True, "False": False}.get(text, text)


def _stroke(t_s: float, data: dict[str, Any]) -> Stroke:
    stroke = Stroke(t_s)
    for name in compression(stroke)[2]:
        setattr(stroke, name, data.get(name))
    return stroke
