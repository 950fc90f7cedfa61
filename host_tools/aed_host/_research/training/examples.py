"""The training set: which clips are drawn, what is done to them, and the features they give."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from aed.rhythm import features
from aed.rhythm.reader import CONFIRM_S
from aed.signals import INPUT_HZ
from aed_host._base.errors import InputError
from aed_host._recordings.library import REPORT_ONLY, SHOCKABLE, Clip, Library, Segment
from aed_host._research.training import augment, beats
from aed_host._research.training.augment import Rng, log_uniform
from aed_host._research.training.pipeline import in_parallel, play
from aed_host._twin.ecg import synthesise

_HANDS_OFF_S = 8
_CPR_S = 14
_NOISES = ("nstdb/bw", "nstdb/em", "nstdb/ma")

# (class, shockable, slowest and fastest replay, share with hands off, share under compressions).
_RECORDED = (
    ("coarse_vf", True, 0.9, 1.25, 20, 22),
    ("coarse_vf", True, 1.25, 1.9, 4, 5),  # early VF, and that of small hearts
    ("rapid_vt", True, 1.0, 1.3, 12, 13),
    ("pig_vf", True, 0.6, 1.1, 1, 1.5),
    ("sinus", False, 0.6, 1.2, 3, 6),
    ("sinus", False, 1.3, 2.3, 2.5, 1),  # fast and narrow
    ("other", False, 0.8, 1.1, 15, 22),
    ("other", False, 0.5, 0.8, 3, 4),  # slow and wide
    ("asystole", False, 0.7, 1.4, 2, 3),
    ("false_alarm", False, 0.85, 1.1, 7, 0),
)
# The same for synthetic rhythms, with their lowest and highest rates in place of the speeds.
_SYNTHETIC = (
    ("wide", True, 160, 280, 10, 5),
    ("wide", False, 30, 125, 7, 4),
    ("narrow", False, 100, 220, 3, 1),
    ("flat", False, 1, 1, 4, 12),
    ("vf", True, 200, 480, 1, 1),
    ("vt", True, 165, 280, 1, 0.5),
    ("svt", False, 140, 230, 1, 0.5),
    ("pea", False, 20, 110, 1, 1),
    ("paced", False, 50, 110, 0.5, 0.3),
)
# More of two hard cases under compressions: the fastest VF, which lies among the artifact's high
# harmonics, and slow beats with no reference, where the artifact often goes unnoticed.
_FASTEST_VF = (("coarse_vf", True, 1.6, 2.4), ("vf", True, 420, 660))
_SLOW_BEATS = (("other", False, 0.4, 0.9), ("wide", False, 25, 90))


@dataclass
class Example:
    rhythm: str
    shockable: bool
    patient: str  # empty for a synthetic rhythm
    clip: Clip | None = None  # None for a synthetic rhythm, whose `speed` is its rate
    speed: float = 1.0
    cpr: str = "none"  # "mixed" adds artifact; "recorded" has its own
    altered: bool = True
    referenced: bool = True  # it may keep some of its reference channels
    noise: Clip | None = None
    artifact: Clip | None = None  # recorded; None draws a synthetic one
    pure_artifact: bool = False  # made from a stretch that the mixtures are made from


@dataclass
class Rows:
    """The windows that one network was given, and the example that each came from."""

    features: np.ndarray
    example: np.ndarray


@dataclass
class TrainingSet:
    examples: list[Example]
    hands_off: Rows
    during_cpr: Rows


def build(library: Library, seed: int, count: int) -> TrainingSet:
    """The listed segments as they are, and `count` altered clips for each network."""
    examples = draw(library, np.random.default_rng(seed), count)
    jobs = [(example, (seed, number)) for number, example in enumerate(examples)]
    found = in_parallel("Extracting features", windows, jobs)
    rows = [
        Rows(
            np.array([row for each in found for row in each[network]], dtype=np.float32),
            np.repeat(np.arange(len(found)), [len(each[network]) for each in found]),
        )
        for network in (0, 1)
    ]
    bare = [replace(example, clip=None, noise=None, artifact=None) for example in examples]
    return TrainingSet(bare, *rows)


def draw(library: Library, rng: Rng, count: int) -> list[Example]:
    scored = [segment for segment in library.segments if segment.rhythm not in REPORT_ONLY]
    # Sinus rhythm is plentiful and easy.
    examples = [
        _listed(library, segment, altered=False)
        for segment in scored
        if segment.cpr == "none" and (segment.rhythm != "sinus" or rng.random() < 0.15)
    ]
    resuscitations = [segment for segment in scored if segment.cpr != "none"]
    for segment in resuscitations * 4:
        example = _listed(library, segment, altered=True)
        examples.append(replace(example, cpr="recorded", speed=rng.uniform(0.8, 1.15)))
    pure_artifact = [segment for segment in resuscitations if segment.rhythm == "asystole"]

    source = _Source(library, rng)
    for mixed in [False] * count + [True] * count:
        example = source.example(mixed)
        if mixed and pure_artifact and rng.random() < 0.2:
            example.artifact = library.clip(pure_artifact[rng.integers(len(pure_artifact))])
            example.pure_artifact = True
        examples.append(example)
    for _ in range(count // 25):
        examples += [source.follow(recipe, mixed=True) for recipe in _FASTEST_VF]
        examples += [
            replace(source.follow(recipe, mixed=True), referenced=False) for recipe in _SLOW_BEATS
        ]
    return examples


def _listed(library: Library, segment: Segment, altered: bool) -> Example:
    shockable = segment.rhythm in SHOCKABLE
    pure = segment.cpr != "none" and segment.rhythm == "asystole"
    clip = library.clip(segment)
    return Example(
        segment.rhythm, shockable, segment.patient, clip, altered=altered, pure_artifact=pure
    )


class _Source:
    """Draws clips by class, then by patient, so that no long record speaks for everyone."""

    def __init__(self, library: Library, rng: Rng) -> None:
        self._library, self._rng = library, rng
        self._noises = [record for record in _NOISES if library.has(record)]
        self._by_class: dict[str, dict[str, list[Segment]]] = defaultdict(lambda: defaultdict(list))
        self._run_end_s: dict[Segment, float] = {}
        ends: dict[tuple[str, str, float], float] = {}
        for segment in sorted(library.segments, key=lambda segment: -segment.start_s):
            if segment.cpr == "none":
                self._by_class[segment.rhythm][segment.record].append(segment)
                end_s = ends.get((segment.record, segment.rhythm, segment.end_s), segment.end_s)
                ends[segment.record, segment.rhythm, segment.start_s] = end_s
                self._run_end_s[segment] = end_s
        for needed in ("coarse_vf", "other"):
            if needed not in self._by_class:
                raise InputError(f"training needs hands-off segments of the class {needed}")
        self._recipes = [recipe for recipe in _RECORDED if recipe[0] in self._by_class]

    def example(self, mixed: bool) -> Example:
        recipes = [*self._recipes, *_SYNTHETIC]
        at = self._pick([recipe[5] if mixed else recipe[4] for recipe in recipes])
        return self.follow(recipes[at][:4], mixed)

    def follow(self, recipe: tuple[str, bool, float, float], mixed: bool) -> Example:
        rhythm, shockable, low, high = recipe
        speed, seconds = log_uniform(self._rng, low, high), _CPR_S if mixed else _HANDS_OFF_S
        if rhythm in self._by_class:
            example = self._recorded(rhythm, seconds * speed)
        else:
            example = Example(rhythm, shockable, "")
        example.speed, example.cpr = speed, "mixed" if mixed else "none"
        if self._noises and self._rng.random() < (0.2 if mixed else 0.4):
            record = self._noises[self._rng.integers(len(self._noises))]
            start_s = self._rng.uniform(0, self._library.duration_s(record) - seconds - 1)
            noise = Segment(record, start_s, start_s + seconds, "")
            example.noise = self._library.clip(noise, self._lead(record))
        return example

    def _recorded(self, rhythm: str, seconds: float) -> Example:
        records = list(self._by_class[rhythm].values())
        segments = records[self._pick([len(segments) ** 0.5 for segments in records])]
        segment = segments[self._rng.integers(len(segments))]
        run_end_s = self._run_end_s[segment]
        slack_s = min(max(run_end_s - segment.start_s - seconds, 0), _HANDS_OFF_S)
        start_s = segment.start_s + self._rng.uniform(0, slack_s)
        span = replace(segment, start_s=start_s, end_s=min(start_s + seconds, run_end_s))
        clip = self._library.clip(span, self._lead(segment.record))
        ecg = Clip(clip.ecg_mv, clip.rate_hz)
        return Example(rhythm, rhythm in SHOCKABLE, segment.patient, ecg)

    def _lead(self, record: str) -> int:
        return int(self._rng.integers(self._library.lead_count(record)))

    def _pick(self, shares: list[float]) -> int:
        return int(self._rng.choice(len(shares), p=np.divide(shares, sum(shares))))


def windows(example: Example, seed: tuple[int, int]) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The features that the firmware gives its hands-off network and its CPR network."""
    hands_off: list[np.ndarray] = []
    during_cpr: list[np.ndarray] = []
    for findings, reader in play(render(example, np.random.default_rng(seed))):
        # Neighbouring windows are nearly the same.
        if reader.features is None or findings.t_s % 2:
            continue
        (hands_off if findings.hands_off else during_cpr).append(reader.features)
        if findings.hands_off and findings.t_s == _HANDS_OFF_S:
            try:
                steps = features.hands_off(reader.window, CONFIRM_S)
                while True:
                    next(steps)
            except StopIteration as done:
                hands_off.append(done.value)
    return hands_off, during_cpr


def render(example: Example, rng: Rng) -> Clip:
    if example.clip and not example.altered:
        return example.clip
    seconds = _HANDS_OFF_S if example.cpr == "none" else _CPR_S
    if example.clip:
        clip = augment.replayed(example.clip, seconds, example.speed)
    elif example.rhythm in ("narrow", "wide"):
        clip = Clip(beats.train(example.rhythm, example.speed, seconds, rng), INPUT_HZ)
    else:
        rhythm = "asystole" if example.rhythm == "flat" else example.rhythm
        clip = Clip(synthesise(rhythm, seconds, rng, example.speed), INPUT_HZ)
    ecg_mv, flat = clip.ecg_mv - clip.ecg_mv.mean(), example.rhythm in ("asystole", "flat")
    if example.cpr == "recorded":
        ecg_mv *= log_uniform(rng, 0.5, 1.5)
    else:
        sizes_mv = (0.015, 0.1) if flat else (0.18, 3.0) if example.shockable else (0.15, 4.0)
        ecg_mv *= log_uniform(rng, *sizes_mv) / max(augment.amplitude_mv(ecg_mv), 0.02)
    if example.cpr == "none" and not (example.shockable or flat) and rng.random() < 0.07:
        # Atrial flutter, a tremor or a toothbrush: the beats go on through a wave like VF.
        wave = synthesise(str(rng.choice(("vf", "vt"))), seconds, rng, rng.uniform(220, 420), 1)
        ecg_mv += wave * rng.uniform(0.1, 0.4) * augment.amplitude_mv(ecg_mv)
    if example.noise:
        noise = augment.replayed(example.noise, seconds, 1).ecg_mv
        lowest_db = -22 if flat else 4
        ecg_mv += augment.scaled_to(noise - noise.mean(), ecg_mv, lowest_db + rng.uniform(0, 16))
    if example.cpr == "mixed":
        if example.artifact:
            clip = augment.replayed(example.artifact, seconds, rng.uniform(0.68, 1.12))
        else:
            clip = augment.compressions(len(ecg_mv), rng)
        artifact_mv = rng.choice((-1, 1)) * (clip.ecg_mv - clip.ecg_mv.mean())
        if flat:
            ecg_mv += artifact_mv * log_uniform(rng, 0.3, 6) / np.ptp(artifact_mv)
        else:
            ecg_mv += augment.scaled_to(artifact_mv, ecg_mv, rng.uniform(-13, 8))
    if rng.random() < 0.4:
        ecg_mv = augment.through_pads(ecg_mv, rng)
    ecg_mv += augment.interference(len(ecg_mv), rng)
    references = augment.some_references(clip.references, rng) if example.referenced else {}
    return Clip(ecg_mv, INPUT_HZ, references)
