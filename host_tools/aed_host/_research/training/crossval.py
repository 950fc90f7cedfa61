"""Every listed case through a fresh analysis whose networks never saw its patient."""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.signal import resample_poly

from aed.settings import Settings
from aed.signals import INPUT_HZ
from aed_host._recordings.library import SHOCKABLE, Clip, Library, Mixture, Segment
from aed_host._research.training.augment import scaled_to
from aed_host._research.training.examples import TrainingSet
from aed_host._research.training.fit import deal, fit
from aed_host._research.training.pipeline import Packed, in_parallel, play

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
    segment: Segment
    advice: str
    decision: str
    variant: str = ""  # empty for a row of segments.csv
    snr_db: float | None = None


def networks_by_patient(
    library: Library, training: TrainingSet, folds: int, seed: int
) -> dict[str, tuple[Packed, Packed]]:
    """None of these has trained on any stretch of artifact that the mixtures are made from."""
    cases = library.segments + [mixture.clean for mixture in library.mixtures]
    sizes = Counter(dict.fromkeys((case.patient for case in cases), 0))
    sizes.update(each.patient for each in library.segments if each.rhythm in SHOCKABLE)
    fold_of = deal(sizes, folds)
    home = np.array([fold_of.get(example.patient, -1) for example in training.examples])
    apart = np.array([not example.pure_artifact for example in training.examples])
    jobs = [(training, seed, apart & (home != fold)) for fold in range(folds)]
    networks = in_parallel("Fitting the folds", fit, jobs)
    return {patient: networks[fold] for patient, fold in fold_of.items()}


def score(library: Library, networks: dict[str, tuple[Packed, Packed]]) -> list[Result]:
    jobs = [(each, library.clip(each), networks[each.patient]) for each in library.segments]
    results = in_parallel("Scoring the segments", _segment, jobs)
    mixed = [
        (each, library.clip(each.clean), library.clip(each.artifact), networks[each.clean.patient])
        for each in library.mixtures
    ]
    for variants in in_parallel("Scoring the mixtures", _mixture, mixed):
        results += variants
    return results


def mix(clean: Clip, artifact: Clip, snr_db: float) -> Clip:
    """The sum at the input rate, with the artifact's references."""
    ecg_mv, artifact_mv = _resampled(clean.ecg_mv, clean), _resampled(artifact.ecg_mv, artifact)
    return Clip(
        ecg_mv + scaled_to(artifact_mv - artifact_mv.mean(), ecg_mv, snr_db),
        INPUT_HZ,
        {name: _resampled(samples, artifact) for name, samples in artifact.references.items()},
    )


def _resampled(samples: np.ndarray, clip: Clip) -> np.ndarray:
    ratio = Fraction(INPUT_HZ / clip.rate_hz).limit_denominator(1000)
    return resample_poly(samples.astype(float), *ratio.as_integer_ratio(), padtype="line")


def _segment(segment: Segment, clip: Clip, networks: tuple[Packed, Packed]) -> Result:
    *_, (last, _) = play(clip, networks=networks)
    return Result(segment, last.advice, last.decision)


def _mixture(
    mixture: Mixture, clean: Clip, artifact: Clip, networks: tuple[Packed, Packed]
) -> list[Result]:
    mixed = mix(clean, artifact, mixture.snr_db)
    results = []
    for name, (settings, kept) in VARIANTS.items():
        references = {key: samples for key, samples in mixed.references.items() if key in kept}
        clip = Clip(mixed.ecg_mv, mixed.rate_hz, references)
        *_, (last, _) = play(clip, Settings(settings), networks)
        results.append(Result(mixture.clean, last.advice, last.decision, name, mixture.snr_db))
    return results
