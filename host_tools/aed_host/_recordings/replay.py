"""A recording through the firmware's own analysis."""

import sys
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import astuple
from itertools import dropwhile
from pathlib import Path
from typing import Any

from aed.analysis import Analyzer
from aed.findings import Findings
from aed.link.messages import VITALS
from aed.settings import Settings
from aed.signals import Second
from aed_host._base.errors import InputError
from aed_host._base.model.classifier import Classifier, put_in
from aed_host._recordings import read
from aed_host._recordings.contents import Hints
from aed_host._recordings.curve import read_curve
from aed_host._recordings.log import IncidentLog
from aed_host._recordings.recording import Recording

# The analysis has settled by this second, whatever the signal.
_FIRST_ADVICE_S = 5


def open_recording(file: str, hints: Hints, likelihood: Path | None = None) -> Recording:
    """Read a command's argument, and tell the user of anything that was left out or assumed."""
    recording = read(file, *astuple(hints))
    for warning in recording.warnings:
        print(f"aed: {file}: note: {warning}", file=sys.stderr)
    if likelihood is not None:
        recording.documents["likelihood"] = read_curve(likelihood)
    return recording


def replay(
    recording: Recording, settings: Settings | None = None, classifier: Classifier | None = None
) -> Iterator[tuple[Findings, Second]]:
    """Each whole second from a fresh pipeline. A log is replayed as its device was set."""
    for findings, second in _seconds(recording, settings or recording.settings, classifier):
        yield findings if recording.measures_depth else _without_depth(findings), second


def replay_log(log: IncidentLog) -> dict[int, Findings]:
    """The findings of a replay by second, to compare with those that the device logged."""
    return {findings.t_s: findings for findings, _ in _seconds(log, log.settings)}


def _seconds(
    source: Recording | IncidentLog, settings: Settings, classifier: Classifier | None = None
) -> Iterator[tuple[Findings, Second]]:
    analyzer = Analyzer(settings, source.sensors, source.store())
    if classifier is not None:
        put_in(analyzer, settings, classifier)
    reported = None
    for block in source.blocks():
        analyzer.feed(block)
        analyzer.finish()
        if analyzer.second is not None and analyzer.second is not reported:
            reported = analyzer.second
            yield analyzer.findings, reported


def _without_depth(findings: Findings) -> Findings:
    """A copy of the findings with no depth or velocity. The analysis still uses the original."""
    findings = copy(findings)
    findings.depth_mm = findings.velocity_mm_s = None
    findings.strokes = tuple(map(copy, findings.strokes))
    for stroke in findings.strokes:
        stroke.depth_mm = stroke.velocity_mm_s = None
    return findings


def check_length(recording: Recording) -> None:
    if round(recording.duration_s, 2) < _FIRST_ADVICE_S:
        raise InputError(
            f"{recording.name}: it is too short: {recording.duration_s:.2f} s, "
            f"and the analysis needs {_FIRST_ADVICE_S} s"
        )


def advised(
    recording: Recording, settings: Settings | None = None, classifier: Classifier | None = None
) -> Iterator[Findings]:
    """The findings of each second from the first advice on."""
    check_length(recording)
    return dropwhile(
        lambda findings: findings.quality == "settling" and findings.t_s < _FIRST_ADVICE_S,
        (findings for findings, _ in replay(recording, settings, classifier)),
    )


def summaries(
    recording: Recording, settings: Settings, classifier: Classifier | None = None
) -> Iterator[dict[str, Any]]:
    """What `aed analyze --json` prints. A linked device's readings are only in a log's events."""
    events = recording.events() if recording.logged else []
    told = [(t_s, data) for t_s, kind, data in reversed(events) if kind == "vitals"]
    vitals: dict[str, Any] = {}
    for findings in advised(recording, settings, classifier):
        while told and told[-1][0] < findings.t_s + 1:
            vitals = told.pop()[1]
        yield _summary(findings, vitals, recording.warnings)


def _summary(findings: Findings, vitals: dict[str, Any], notes: Sequence[str]) -> dict[str, Any]:
    """One second as JSON. Keys may be added, but never changed."""
    return {
        "t": findings.t_s,
        "advice": findings.advice,
        "shock_index": _rounded(findings.shock_index, 4),
        "compressions": findings.compressions,
        "decision": findings.decision,
        "amsa": _rounded(findings.amsa, 3),
        "rate_cpm": _rounded(findings.rate_cpm, 1),
        "depth_mm": _rounded(findings.depth_mm, 1),
        "released": findings.released,
        "quality": findings.quality,
        "certainty": _rounded(findings.certainty, 3),
        "reasons": list(findings.reasons),
        "heart_rate_bpm": _rounded(findings.heart_rate_bpm, 1),
        "source": findings.source or None,
        "pulse_signs": findings.pulse_signs,
        "median_hz": _rounded(findings.median_hz, 2),
        "likelihood_percent": _rounded(findings.likelihood_percent, 1),
        "arrest_phase": findings.arrest_phase or None,
        "outlook": findings.outlook or None,
        "velocity_mm_s": _rounded(findings.velocity_mm_s, 0),
        "ventilations_per_min": _rounded(findings.ventilations_per_min, 1),
        "amsa_trend": _rounded(findings.amsa_trend, 2),
        "collapse_min": _rounded(findings.collapse_min, 1),
        "collapse_range_min": findings.collapse_range_min and list(findings.collapse_range_min),
        "running_amsa": _rounded(findings.running_amsa, 3),
        **{name: vitals.get(name) for name in VITALS},
        "notes": list(notes),
    }


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(float(value), digits)
