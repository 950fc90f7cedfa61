"""The likelihood of success and the time since collapse, on recorded VF."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from aed.findings import Findings
from aed.signals import INPUT_HZ
from aed_host._recordings.library import Library
from aed_host._recordings.recording import Recording
from aed_host._recordings.replay import replay
from aed_host._research.figures import resuscitations as known
from aed_host._research.figures.resuscitations import within
from aed_host._research.training import augment, pacing
from aed_host._research.training.cases import resampled


def report(data: Path | None) -> list[str]:
    human, pig = known.played(data, known.HUMAN), known.played(data, known.PIG)
    before = [each.likelihood_percent for each in within(human, known.HUMAN_VF)]
    return [
        "likelihood before human_a's shock, %: "
        + ", ".join(f"{percent:.0f}" for percent in before if percent is not None),
        _steps("human_a", within(human, known.HUMAN_VF)),
        _steps("pig_piston", within(pig, known.PIG_VF)),
        *_paced(Library(known.folder(data))),
        _collapse("human_a", within(human, known.HUMAN_VF), known.HUMAN_VF[0]),
        _collapse("pig_piston, untreated", within(pig, known.PIG_UNTREATED), known.PIG_VF[0]),
    ]


def _steps(name: str, seconds: list[Findings]) -> str:
    percents = pairwise(findings.likelihood_percent for findings in seconds)
    steps = [abs(b - a) for a, b in percents if a is not None and b is not None]
    return f"{name}: the largest of {len(steps)} steps is {max(steps, default=0):.1f} points"


def _paced(library: Library) -> Iterator[str]:
    """Each listed coarse VF, without and with spikes of one to two times its size."""
    listed = (each for each in library.segments if (each.rhythm, each.cpr) == ("coarse_vf", "none"))
    cases = [resampled(clip.ecg_mv, clip) for clip in map(library.clip, listed)]
    plain, rng = np.array([_last_percent(ecg_mv) for ecg_mv in cases]), np.random.default_rng(0)
    yield f"of {len(cases)} cases of coarse VF, {np.isfinite(plain).sum()} get a likelihood"
    for widest_ms, sharp in ((12, True), (32, False)):
        paced = [_last_percent(ecg_mv + _spikes_mv(ecg_mv, rng, sharp)) for ecg_mv in cases]
        change = abs(paced - plain)
        yield (
            f"with pacing spikes up to {widest_ms} ms wide, {np.isfinite(change).sum()} keep it; "
            f"{(change > plain / 10).sum()} change by over a tenth, "
            f"and {(change > 10).sum()} by over 10 points"
        )


def _spikes_mv(ecg_mv: np.ndarray, rng: np.random.Generator, sharp: bool) -> np.ndarray:
    size_mv = rng.uniform(1, 2) * augment.amplitude_mv(ecg_mv)
    return size_mv * pacing.spikes(len(ecg_mv), rng, sharp)


def _last_percent(ecg_mv: np.ndarray) -> float:
    *_, (findings, _) = replay(Recording.from_arrays(ecg_mv, INPUT_HZ))
    return np.nan if findings.likelihood_percent is None else findings.likelihood_percent


def _collapse(name: str, seconds: list[Findings], vf_s: int) -> str:
    spans = [each.collapse_range_min for each in seconds if each.collapse_range_min]
    errors_s = [
        abs(60 * each.collapse_min - (each.t_s - vf_s))
        for each in seconds
        if each.collapse_min is not None
    ]
    if errors_s:
        return (
            f"{name}: the collapse is timed in {len(errors_s)} of {len(spans)} s of VF, "
            f"within {max(errors_s):.0f} s"
        )
    return f"{name}: the collapse is not timed; the last range is {spans[-1:]} minutes"
