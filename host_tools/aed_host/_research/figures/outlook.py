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
    rng, pairs = np.random.default_rng(0), []
    for segment in library.segments:
        if (segment.rhythm, segment.cpr) == ("coarse_vf", "none"):
            clip = library.clip(segment)
            ecg_mv = resampled(clip.ecg_mv, clip)
            size_mv = rng.uniform(1, 2) * augment.amplitude_mv(ecg_mv)
            spikes_mv = size_mv * pacing.spikes(len(ecg_mv), rng)
            pairs.append((_last_percent(ecg_mv), _last_percent(ecg_mv + spikes_mv)))
    plain, paced = np.array(pairs).T
    yield (
        f"of {len(pairs)} cases of coarse VF, {np.isfinite(plain).sum()} get a likelihood, "
        f"and {np.isfinite(paced).sum()} with pacing spikes up to 32 ms wide"
    )
    both = np.isfinite(plain + paced)
    change = abs(paced - plain)[both]
    yield (
        f"of the {both.sum()} that get both, the spikes change {(change > plain[both] / 10).sum()} "
        f"by over a tenth, and {(change > 10).sum()} by over 10 points"
    )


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
