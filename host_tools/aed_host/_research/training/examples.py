"""The training set's examples: which clips are drawn, and what is done to them."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from aed.signals import INPUT_HZ
from aed_host._base.errors import InputError
from aed_host._recordings.library import REPORT_ONLY, SHOCKABLE, Clip, Library, Segment
from aed_host._research.training import augment, beats, pacing
from aed_host._research.training.augment import Rng, log_uniform
from aed_host._twin.ecg import synthesise

_HANDS_OFF_S = 8
_CPR_S = 16
_NOISES = ("nstdb/bw", "nstdb/em", "nstdb/ma")
_FLAT = ("asystole", "flat")
_TREMBLING = ("sinus", "other", "tachycardia", "wide", "child", "narrow beat", "narrow train")


class _Recipe(NamedTuple):
    rhythm: str
    shockable: bool
    # The range of replay speeds. Values from 20 up are instead the rate a minute to be reached.
    low: float
    high: float
    hands_off: float  # its share of the clips
    during_cpr: float


_RECIPES = tuple(
    _Recipe(*row)
    for row in (
        # The lists' classes.
        ("coarse_vf", True, 0.8, 1.25, 21, 18),
        ("coarse_vf", True, 1.25, 1.7, 3, 3),  # early VF, and that of small hearts
        ("coarse_vf", True, 1.7, 2.2, 0.3, 3),
        ("ohca_vf", True, 0.85, 1.3, 10, 34),
        ("rapid_vt", True, 1.0, 1.3, 10, 5),
        ("rapid_vt", False, 0.35, 0.5, 0, 2),
        ("other_vt", True, 170, 240, 2, 1),
        ("pig_vf", True, 0.6, 1.1, 0.7, 1.5),
        ("sinus", False, 0.6, 1.2, 5, 6),
        ("sinus", False, 1.3, 2.3, 2, 1),  # fast and narrow
        ("other", False, 0.8, 1.15, 18, 22),
        ("other", False, 0.4, 0.8, 3, 5),  # slow and wide
        ("tachycardia", False, 0.85, 1.15, 10, 5),
        ("tachycardia", False, 1.15, 1.7, 3, 1),  # as an infant's
        ("wide", False, 0.8, 1.15, 3, 1.5),
        ("child", False, 0.9, 1.5, 0.5, 0.3),
        ("noisy", False, 0.85, 1.15, 6, 0),
        ("false_alarm", False, 0.85, 1.1, 9, 0),
        ("asystole", False, 0.7, 1.4, 1.5, 3),
        # One recorded beat, repeated.
        ("wide beat", True, 165, 260, 5, 2),
        ("wide beat", False, 25, 125, 3, 3),
        (
            "wide beat",
            False,
            80,
            130,
            0.5,
            3,
        ),  # the filter removes much of a rhythm near the rate of the compressions
        ("narrow beat", False, 130, 320, 4, 2),
        ("ectopic beat", False, 50, 120, 3, 1.5),
        ("aberrant beat", False, 110, 175, 3.5, 1.5),  # atrial fibrillation with a bundle blocked
        # Synthetic.
        ("wide train", True, 160, 280, 6, 2),
        ("wide train", False, 25, 125, 4, 4),
        ("agonal train", False, 20, 70, 3, 5),
        ("narrow train", False, 100, 320, 4, 2),
        ("narrow train", False, 220, 320, 4, 0),  # the T wave runs into the next beat
        ("ectopy", False, 50, 120, 3, 1.5),
        ("atrial flutter", False, 220, 360, 3, 1),
        ("swelling", True, 170, 630, 4, 1.5),  # ventricular flutter and torsades
        ("flat", False, 1, 1, 5, 22),
        ("vf", True, 200, 500, 1, 1),
        ("vf", True, 500, 660, 0.1, 1),
        ("vt", True, 165, 280, 1, 0.5),
        ("svt", False, 140, 300, 0.7, 0.5),
        ("pea", False, 20, 110, 0.7, 1),
        ("paced", False, 50, 120, 2, 1),
    )
)
_SYNTHETIC = (
    "wide train", "agonal train", "narrow train", "ectopy", "atrial flutter", "swelling", "flat",
    "vf", "vt", "svt", "pea", "paced",
)  # fmt: skip


@dataclass
class Example:
    rhythm: str
    shockable: bool
    patient: str  # empty for a synthetic rhythm
    clip: Clip | None = None  # None for a synthetic rhythm
    speed: float = 1.0  # for a synthetic rhythm or a single beat, the rate a minute
    cpr: str = "none"  # "mixed" adds artifact, "ending" only at first; "recorded" has its own
    altered: bool = True
    noise: Clip | None = None
    artifact: Clip | None = None  # recorded; None draws a synthetic one
    pure_artifact: bool = False  # made from a stretch that the mixtures are made from
    unfelt: bool = False  # the rendered clip has compressions, but no reference channel

    @property
    def flat(self) -> bool:
        return self.rhythm in _FLAT


def draw(library: Library, rng: Rng, count: int) -> list[Example]:
    """Listed segments as they are, `count` altered clips, and twice as many under compressions."""
    scored = [segment for segment in library.segments if segment.rhythm not in REPORT_ONLY]
    groups: dict[tuple[str, str], list[Segment]] = defaultdict(list)
    for segment in scored:
        if segment.cpr == "none":
            groups[segment.patient, segment.rhythm].append(segment)
    # Half an hour of one patient's rhythm says little more than a few minutes of it.
    examples = [
        _listed(library, segments[at], altered=False)
        for segments in groups.values()
        for at in rng.permutation(len(segments))[: round(5 * len(segments) ** 0.5)]
    ]
    resuscitations = [segment for segment in scored if segment.cpr != "none"]
    for segment in resuscitations * 4:
        example = _listed(library, segment, altered=True)
        examples.append(replace(example, cpr="recorded", speed=rng.uniform(0.8, 1.15)))
    pure_artifact = [segment for segment in resuscitations if segment.rhythm == "asystole"]

    source = _Source(library, rng)
    for mixed in [False] * count + [True] * 2 * count:
        example = source.example(mixed)
        if mixed and pure_artifact and rng.random() < 0.15:
            example.artifact = library.clip(pure_artifact[rng.integers(len(pure_artifact))])
            example.pure_artifact = True
        examples.append(example)
    return examples


def _listed(library: Library, segment: Segment, altered: bool) -> Example:
    shockable = segment.rhythm in SHOCKABLE
    pure = segment.cpr != "none" and segment.rhythm == "asystole"
    clip = library.clip(segment)
    return Example(
        segment.rhythm, shockable, segment.patient, clip, altered=altered, pure_artifact=pure
    )


class _Source:
    """Draws clips by class and then by patient, so that no long record dominates."""

    def __init__(self, library: Library, rng: Rng) -> None:
        self._library, self._rng = library, rng
        self._noises = [record for record in _NOISES if library.has(record)]
        found: dict[str, dict[str, list[Segment]]] = defaultdict(lambda: defaultdict(list))
        for run in library.runs():
            found[run.rhythm][run.patient].append(run)
        for needed in ("coarse_vf", "other"):
            if needed not in found:
                raise InputError(f"training needs hands-off segments of the class {needed}")
        for record in sorted({segment.record for segment in library.segments}):
            for width, single in beats.annotated(library, record).items():
                if single:
                    found[f"{width} beat"][single[0].patient] += single[:: len(single) // 50 + 1]
        if "wide beat" in found:
            found["ectopic beat"] = found["wide beat"]
        self._runs = {rhythm: list(patients.values()) for rhythm, patients in found.items()}
        self._shares = {
            rhythm: [sum(map(_length_s, runs)) ** 0.4 for runs in patients]
            for rhythm, patients in self._runs.items()
        }
        self._recipes = [each for each in _RECIPES if each.rhythm in (*found, *_SYNTHETIC)]

    def example(self, mixed: bool) -> Example:
        shares = [each.during_cpr if mixed else each.hands_off for each in self._recipes]
        recipe = self._recipes[self._pick(shares)]
        speed = log_uniform(self._rng, recipe.low, recipe.high)
        seconds = _CPR_S if mixed else _HANDS_OFF_S
        example = Example(recipe.rhythm, recipe.shockable, "", None, speed)
        example.cpr = "mixed" if mixed else "ending" if self._rng.random() < 0.2 else "none"
        if recipe.rhythm in self._runs:
            self._cut(example, seconds)
        if self._noises and self._rng.random() < (0.15 if mixed else 0.35):
            record = self._noises[self._rng.integers(len(self._noises))]
            start_s = self._rng.uniform(0, self._library.duration_s(record) - seconds - 1)
            example.noise = self._any_lead(Segment(record, start_s, start_s + seconds, ""))
        return example

    def _cut(self, example: Example, seconds: int) -> None:
        runs = self._runs[example.rhythm][self._pick(self._shares[example.rhythm])]
        run = runs[self._pick(list(map(_length_s, runs)))]
        wanted_s = seconds * (1.5 if example.rhythm == "other_vt" else example.speed)
        start_s = run.start_s + self._rng.uniform(0, max(_length_s(run) - wanted_s, 0))
        span = replace(run, start_s=start_s, end_s=min(start_s + wanted_s, run.end_s))
        example.patient, example.clip = run.patient, self._any_lead(span)
        if example.rhythm == "other_vt":
            example.speed = min(max(example.speed / augment.cycle_rate_bpm(example.clip), 1.2), 2)

    def _any_lead(self, span: Segment) -> Clip:
        lead = int(self._rng.integers(self._library.lead_count(span.record)))
        clip = self._library.clip(span, lead)
        # The lists' rules speak of the first lead, and another may be loose.
        if not np.nan_to_num(clip.ecg_mv).std() > 0.03:
            clip = self._library.clip(span)
        return Clip(clip.ecg_mv, clip.rate_hz)

    def _pick(self, shares: list[float]) -> int:
        return int(self._rng.choice(len(shares), p=np.divide(shares, sum(shares))))


def _length_s(segment: Segment) -> float:
    return segment.end_s - segment.start_s


def render(example: Example, rng: Rng) -> Clip:
    if example.clip and not example.altered:
        return example.clip
    seconds = _HANDS_OFF_S if example.cpr in ("none", "ending") else _CPR_S
    clip = _rhythm(example, seconds, rng)
    ecg_mv = clip.ecg_mv - clip.ecg_mv.mean()
    if example.cpr == "recorded":
        ecg_mv *= log_uniform(rng, 0.5, 1.5)
    else:
        sizes_mv = (0.015, 0.14) if example.flat else (0.15, 3.0 if example.shockable else 4.0)
        ecg_mv *= log_uniform(rng, *sizes_mv) / max(augment.amplitude_mv(ecg_mv), 0.02)
        ecg_mv += _disturbance(example, ecg_mv, rng)
    if example.rhythm == "agonal train" and rng.random() < 0.7:
        # Compressions with no reference channel, which may well go unnoticed.
        artifact_mv = augment.smooth_artifact(len(ecg_mv), rng)
        ecg_mv += artifact_mv * np.ptp(ecg_mv) * log_uniform(rng, 0.25, 2.5 if seconds > 8 else 0.8)
    elif example.cpr in ("mixed", "ending"):
        if example.artifact:
            clip = augment.replayed(example.artifact, seconds, rng.uniform(0.68, 1.12))
        else:
            clip = augment.compressions(len(ecg_mv), rng, ending=example.cpr == "ending")
        artifact_mv = rng.choice((-1, 1)) * (clip.ecg_mv - clip.ecg_mv.mean())
        # Heart and artifact each at a size of their own: 0.15 mV under 4 mV is about -30 dB.
        ecg_mv += artifact_mv * log_uniform(rng, 0.6, 7) / (np.ptp(artifact_mv) + 1e-9)
    if rng.random() < 0.35:
        ecg_mv = augment.through_pads(ecg_mv, rng)
    ecg_mv += augment.interference(len(ecg_mv), rng)
    references = augment.some_references(clip.references, rng)
    if example.cpr == "ending":
        references = references or clip.references
    return Clip(ecg_mv, INPUT_HZ, references)


def _rhythm(example: Example, seconds: int, rng: Rng) -> Clip:
    rhythm, clip, speed = example.rhythm, example.clip, example.speed
    if rhythm in ("ectopic beat", "ectopy"):
        return Clip(beats.ectopy(clip, speed, seconds, rng), INPUT_HZ)
    if clip and rhythm.endswith(" beat"):
        return Clip(beats.strung(rhythm.split()[0], clip, speed, seconds, rng), INPUT_HZ)
    if clip:
        return augment.replayed(clip, seconds, speed)
    if rhythm.endswith(" train"):
        return Clip(beats.train(rhythm.split()[0], speed, seconds, rng), INPUT_HZ)
    if rhythm == "atrial flutter":
        return Clip(beats.flutter(speed, seconds, rng), INPUT_HZ)
    if rhythm == "swelling":
        return Clip(beats.swelling(speed, seconds, rng), INPUT_HZ)
    if rhythm == "paced":
        return Clip(pacing.captured(seconds, speed, rng), INPUT_HZ)
    return Clip(synthesise("asystole" if example.flat else rhythm, seconds, rng, speed), INPUT_HZ)


def _disturbance(example: Example, ecg_mv: np.ndarray, rng: Rng) -> np.ndarray:
    """What else the pads pick up from the patient."""
    seconds, size_mv = len(ecg_mv) // INPUT_HZ, augment.amplitude_mv(ecg_mv)
    added = np.zeros(len(ecg_mv))
    if example.cpr == "none" and example.rhythm in _TREMBLING and rng.random() < 0.2:
        # A tremor or a toothbrush: the beats go on through a wave like VF.
        rate_bpm = rng.uniform(200, 750)
        wave = synthesise("vf", seconds, rng, rate_bpm, 1)
        wave = wave if rng.random() < 0.4 else beats.swelling(rate_bpm, seconds, rng)
        added += wave * rng.uniform(0.1, 0.6) * size_mv
    elif example.cpr == "none" and not example.shockable and rng.random() < 0.04:
        added += augment.vibration(len(ecg_mv), rng) * rng.uniform(0.3, 2) * max(size_mv, 0.4)
    if example.noise:
        noise = augment.replayed(example.noise, seconds, 1).ecg_mv
        lowest_db = -14 if example.flat else 7 if example.shockable else 0
        added += augment.scaled_to(noise - noise.mean(), ecg_mv, lowest_db + rng.uniform(0, 16))
    if rng.random() < (0.012 if example.shockable else 0.04):  # a broken lead, or a radio
        added += log_uniform(rng, 0.03, 1.2) * rng.standard_normal(len(ecg_mv))
    paced = 0.35 if example.flat else 0.3 if example.rhythm.endswith("vf") else 0.04
    if rng.random() < paced * (1 if example.cpr == "none" else 0.3):
        height_mv = log_uniform(rng, 0.3, 5) if example.flat else rng.uniform(0.4, 2.4) * size_mv
        # Spikes as wide as an R wave, standing far above VF, would look like beats with a tremor.
        sharp = example.shockable and (height_mv > 1.7 * size_mv or rng.random() < 0.4)
        added += height_mv * pacing.spikes(len(ecg_mv), rng, sharp)
    return added
