"""A recording through the firmware's analysis as far as the artifact filter."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from aed.analysis import Analyzer
from aed.cpr.artifact import ArtifactFilter
from aed.findings import Findings
from aed.settings import Settings
from aed.signals import ANALYSIS_HZ, BLOCK_SAMPLES, Second
from aed_host._base.store import MemoryStore
from aed_host._recordings.recording import Event, Recording
from aed_host._recordings.replay import check_length
from aed_host._recordings.writers import Signal, write


def clean(recording: Recording, settings: Settings) -> Iterator[tuple[Findings, Second]]:
    """Each whole second. Leaving out the later stages makes it several times faster."""
    analyzer = Analyzer(settings, recording.sensors, MemoryStore(recording.documents))
    last = [type(stage) for stage in analyzer.stages].index(ArtifactFilter)
    analyzer.stages = analyzer.stages[: last + 1]  # type: ignore[assignment]
    for block in recording.blocks():
        analyzer.feed(block)
        if analyzer.work():
            analyzer.finish()
            assert analyzer.second is not None
            yield analyzer.findings, analyzer.second


def write_cleaned(
    recording: Recording, settings: Settings, output: Path, inputs: Iterable[Path]
) -> tuple[list[Path], Counter[str]]:
    """The files written, and how many seconds were treated in each way."""
    check_length(recording)
    count = len(recording.sensors.leads)
    names = ["ECG", *(f"ECG {number}" for number in range(2, count + 1)), "ECG unfiltered"]
    seconds: Counter[str] = Counter()
    events: list[Event] = []

    def rows() -> Iterator[np.ndarray]:
        compressions = False
        for findings, second in clean(recording, settings):
            seconds[_treatment(findings)] += 1
            if findings.compressions != compressions:
                compressions = findings.compressions
                text = "compressions start" if compressions else "compressions stop"
                events.append((findings.t_s - 1, "note", {"text": text}))
            lost = np.repeat([block.lost > 0 for block in second.blocks], BLOCK_SAMPLES)
            samples = np.column_stack([*second.cleaned_mv, second.ecg_mv[0]])
            yield np.where(lost[:, None], np.nan, samples)

    signals = [Signal(name, "mV", lead=True) for name in names]
    return write(output, signals, rows(), ANALYSIS_HZ, inputs, events), seconds


def _treatment(findings: Findings) -> str:
    if not findings.compressions:
        return "no compressions found: not filtered"
    how = f"{findings.filter} filter" if findings.filter else "not filtered"
    return f"compressions found from {findings.reference}: {how}"
