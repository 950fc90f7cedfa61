"""Scores every case with a fresh analysis, whose networks were fitted without its patient."""

from dataclasses import dataclass, replace
from itertools import compress

from aed.settings import Settings
from aed_host._base.model import Networks
from aed_host._recordings.library import Segment
from aed_host._research.training.cases import MIXTURE, Case
from aed_host._research.training.folds import Folds
from aed_host._research.training.pipeline import in_parallel, play

DEFAULT = "default"
# The mixtures are scored under each of these: (settings, the references that are kept).
_BOTH = ("impedance_ohm", "accel_g")
VARIANTS: dict[str, tuple[dict[str, str], tuple[str, ...]]] = {
    DEFAULT: ({}, _BOTH),
    "accelerometer only": ({}, ("accel_g",)),
    "impedance only": ({}, ("impedance_ohm",)),
    "no reference": ({}, ()),
    "no filter": ({"analysis_filter": "none"}, _BOTH),
    "comb alone": ({"analysis_filter": "comb"}, _BOTH),
    "harmonic filter": ({"analysis_filter": "harmonic"}, _BOTH),
    "velocity filter": ({"analysis_filter": "velocity"}, _BOTH),
    "high-pass filter": ({"analysis_filter": "highpass"}, _BOTH),
    "patent's table": ({"decision_rule": "table"}, _BOTH),
}


@dataclass(frozen=True)
class Result:
    group: str
    segment: Segment
    advice: str
    decision: str
    variant: str = DEFAULT
    snr_db: float | None = None
    shock_s: int = 0  # how many of the counted seconds said `shock`
    counted_s: int = 0


def score(cases: list[Case], folds: Folds, all_variants: bool) -> list[Result]:
    jobs = [
        (case, variant, folds.without(case.segment.patient))
        for case in cases
        for variant in (VARIANTS if all_variants and case.group == MIXTURE else [DEFAULT])
    ]
    return in_parallel("Scoring the cases", _score, jobs)


def _score(case: Case, variant: str, networks: Networks) -> Result:
    settings, kept = VARIANTS[variant]
    references = {key: samples for key, samples in case.clip.references.items() if key in kept}
    shocks = []
    for last, _ in play(replace(case.clip, references=references), Settings(settings), networks):
        shocks.append(last.advice == "shock")
    if case.counted is not None:
        shocks = list(compress(shocks, case.counted))
    return Result(
        case.group, case.segment, last.advice, last.decision, variant, case.snr_db,
        shock_s=sum(shocks), counted_s=len(shocks),
    )  # fmt: skip
