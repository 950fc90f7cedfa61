"""Fills in the page. Everything it needs, plotly included, is inside it."""

from base64 import b64encode
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from markupsafe import Markup
from plotly.offline import get_plotlyjs

from aed.link.messages import VITALS
from aed.settings import Settings
from aed.signals import ANALYSIS_HZ
from aed_host._base.errors import InputError
from aed_host._pages.review import card
from aed_host._pages.review.study import LOST_STEP, STEPS_PER_MMHG, STEPS_PER_MV, Study, study
from aed_host._pages.templates import template
from aed_host._recordings.recording import Recording
from aed_host._recordings.writers import describe
from aed_host._twin import narration

_FOLDER = Path(__file__).parent
# A day and a bit. The page holds every sample, and browsers give up at a few hundred megabytes.
_LONGEST_HOURS = 26
_MARKED = ("charge", "ready", "shock", "dump", "fault", "drug", "note")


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


def write(recording: Recording, settings: Settings, path: Path, *, as_logged: bool) -> card.Card:
    if recording.duration_s > _LONGEST_HOURS * 3600:
        raise InputError(f"{recording.name}: a review covers at most {_LONGEST_HOURS} hours")
    events = sorted(recording.events(), key=lambda event: event[0])
    studied = study(recording, settings, as_logged=as_logged)
    report = card.card(studied, events, recording.origin.strokes)
    stretches = list(_stretches(studied))
    told = [(t_s, kind, _words(kind, data)) for t_s, kind, data in events if kind != "state"]
    defaults = Settings().as_dict()
    template(_FOLDER / "page.html").stream(
        recording=recording,
        title=Path(recording.name).name,
        changed={key: value for key, value in settings.as_dict().items() if value != defaults[key]},
        agreement=studied.agreement,
        versions=_versions(events),
        card=report,
        targets={"rate": card.RATE_TARGET_CPM, "depth": card.DEPTH_TARGET_MM},
        long_pause_s=card.LONG_PAUSE_S,
        stretches=stretches,
        events=told,
        data=_plotted(studied, report, stretches, told, recording),
        raw=Markup(b64encode(studied.raw).decode()),
        filtered=Markup(b64encode(studied.filtered).decode() * (studied.filtered != studied.raw)),
        co2=Markup(b64encode(studied.co2).decode()),
        plotly=Markup(get_plotlyjs()),
    ).dump(str(path), "utf-8", "replace")
    return report


def _versions(events: list[tuple[float, str, dict[str, Any]]]) -> list[str]:
    """Of the interpreter that ran the firmware, if a board wrote this log."""
    return [
        f"{data['part']} {data.get('identity')}"
        for _, kind, data in events
        if kind == "part_found" and data.get("part") in ("MicroPython", "ulab")
    ]


def _stretches(studied: Study) -> Iterator[Stretch]:
    seconds = studied.seconds

    def answer(at: int) -> tuple[str, str, str]:
        decision = seconds["decision"][at] if seconds["compressions"][at] else ""
        return seconds["advice"][at], decision, seconds["quality"][at]

    for same, group in groupby(range(len(seconds["t_s"])), answer):
        rows = list(group)
        grounds = (seconds[name][rows[0]] for name in ("shock_index", "lower", "upper", "reasons"))
        yield Stretch(seconds["t_s"][rows[0]], seconds["t_s"][rows[-1]] + 1, *same, *grounds)


def _words(kind: str, data: dict[str, Any]) -> str:
    """As `aed simulate` tells it; an event from another release is shown as it was logged."""
    if kind == "shock" and "phase1_us" not in data:  # another maker's
        energy = f", {data['energy_j']:.0f} J" if isinstance(data.get("energy_j"), float) else ""
        return f"recorded SHOCK {data.get('number')}{energy}"
    try:
        return narration.describe(kind, data).strip() or describe(kind, data)
    except (LookupError, ValueError, TypeError):
        return describe(kind, data)


def _plotted(
    studied: Study,
    report: card.Card,
    stretches: list[Stretch],
    told: list[tuple[float, str, str]],
    recording: Recording,
) -> dict[str, Any]:
    recorded = recording.origin.strokes if report.recorded_depth_mm else ()
    return {
        "rate_hz": ANALYSIS_HZ,
        "steps_per_mv": STEPS_PER_MV,
        "lost_step": LOST_STEP,
        "seconds": {name: each for name, each in studied.seconds.items() if name != "reasons"},
        "strokes": {
            name: [_tenths(getattr(stroke, name)) for stroke in studied.strokes]
            for name in ("t_s", "depth_mm")
        }
        | {"released": [stroke.released for stroke in studied.strokes]},
        "stretches": [(each.start_s, each.end_s, each.advice, each.quality) for each in stretches],
        "spells": report.spells,
        "recorded_spells": report.recorded_spells,
        "recorded_depths": [(_tenths(each.t_s), _tenths(each.depth_mm)) for each in recorded],
        "vitals": {
            name: [
                (t_s, data.get(name)) for t_s, kind, data in recording.events() if kind == "vitals"
            ]
            for name in VITALS
            if recording.logged
        },
        "steps_per_mmhg": STEPS_PER_MMHG,
        "co2": studied.co2_peaks(),
        "marks": [event for event in told if event[1] in _MARKED],
        "targets": {"rate": card.RATE_TARGET_CPM, "depth": card.DEPTH_TARGET_MM},
    }


def _tenths(value: float | None) -> float | None:
    return None if value is None else round(value, 1)
