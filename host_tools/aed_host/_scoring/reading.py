"""Each case alone through a freshly started analysis, whose last second counts."""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import astuple, dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from aed.findings import Findings
from aed.rhythm.window import WINDOW_S
from aed.settings import Settings
from aed.signals import BLOCKS_PER_SECOND, Second
from aed_host._base.errors import InputError
from aed_host._base.model import in_force
from aed_host._recordings import read
from aed_host._recordings.contents import Hints
from aed_host._recordings.recording import Recording
from aed_host._recordings.replay import replay
from aed_host._scoring import origins
from aed_host._scoring.labels import Case
from aed_host._scoring.predictions import Answer

SHOWN_S = 16  # of the end of a case
_CASES_A_BATCH = 200
_OVERRUN_S = 0.5  # a case may end so much after its record, as when the length was rounded


@dataclass(frozen=True)
class Reading:
    """What the firmware made of a case, and what its record tells of it."""

    case: Case
    answer: Answer
    ever_shock: bool  # in any second
    reasons: tuple[str, ...]
    under_cpr: bool
    synthetic: bool
    trained_on: bool
    ecg_mv: np.ndarray  # its last seconds, at the analysis's rate
    filtered_mv: np.ndarray | None  # the same, if an artifact was taken out
    end_s: float  # of those, in the record


def batches(cases: Sequence[Case]) -> list[list[Case]]:
    """The cases in batches of one record each, so that a record is read once for many cases."""
    by_file: dict[Path, list[Case]] = defaultdict(list)
    for case in sorted(cases, key=lambda case: case.start_s):
        by_file[case.file].append(case)
    return [
        some[at : at + _CASES_A_BATCH]
        for _, some in sorted(by_file.items())
        for at in range(0, len(some), _CASES_A_BATCH)
    ]


def read_batch(
    cases: list[Case], hints: Hints, change: Callable[[Settings], Settings]
) -> tuple[list[Reading], list[str]]:
    """The readings, and notes on the record. `change` adjusts the settings, such as a log's own."""
    first = cases[0]
    try:
        recording = read(first.file, *astuple(hints))
    except InputError as error:
        raise InputError(f"{first.place}: {error}") from error
    synthetic = origins.is_synthetic(first.file, recording)
    trained_on = origins.is_among(first.file, recording, in_force().records)
    recording.settings = change(recording.settings)
    spans = [_numbers(case, recording) for case in cases]
    wanted = set().union(*spans)
    stream = enumerate(islice(recording.blocks(), max(wanted) + 1))
    held = {number: block for number, block in stream if number in wanted}
    readings = []
    for case, span in zip(cases, spans, strict=True):
        blocks = (deepcopy(held[number]) for number in span if number in held)  # cases may overlap
        last: deque[tuple[Findings, Second]] = deque(maxlen=SHOWN_S)
        ever_shock = False
        for findings, second in replay(replace(recording, blocks=partial(iter, blocks))):
            ever_shock |= findings.advice == "shock"
            last.append((findings, second))
        ecg_mv, filtered_mv = np.hstack([(x.ecg_mv[0], x.cleaned_mv[0]) for _, x in last])
        detected = any(each.compressions for each, _ in list(last)[-WINDOW_S:])
        readable = findings.quality == "good"
        readings.append(
            Reading(
                case,
                Answer(findings.advice, round(findings.shock_index, 4) if readable else None),
                ever_shock,
                findings.reasons if readable else (f"signal: {findings.quality}",),
                detected if case.cpr is None else case.cpr,
                synthetic or case.synthetic,
                trained_on,
                ecg_mv.astype(np.float32),
                None if np.array_equal(ecg_mv, filtered_mv) else filtered_mv.astype(np.float32),
                span.start / BLOCKS_PER_SECOND + findings.t_s,
            )
        )
    return readings, [f"{first.record}: {warning}" for warning in recording.warnings]


def _numbers(case: Case, recording: Recording) -> range:
    """The numbers of the case's blocks. The last may lie beyond the recording."""
    if case.end_s <= recording.duration_s + _OVERRUN_S:
        first = round(case.start_s * BLOCKS_PER_SECOND)
        if round(recording.duration_s - first / BLOCKS_PER_SECOND, 3) >= WINDOW_S:
            return range(first, first + round((case.end_s - case.start_s) * BLOCKS_PER_SECOND))
    raise InputError(
        f"{case.place}: the case ends at {case.end_s:g} s, but {case.record} lasts only "
        f"{recording.duration_s:.1f} s"
    )
