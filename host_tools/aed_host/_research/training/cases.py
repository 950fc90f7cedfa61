"""What is scored: the listed segments and mixtures, and cases made from them by stated rules."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from zlib import crc32

import numpy as np
from scipy.signal import resample_poly

from aed.signals import INPUT_HZ
from aed_host._recordings.library import Clip, Library, Segment
from aed_host._research.training import augment, constructed, holter, pacing
from aed_host._research.training.shares import SYNTHETIC
from aed_host._twin.ecg import synthesise

LISTED = ""
MIXTURE = "mixture"
PACED = "paced"
RECORDED_ARTIFACT = "recorded artifact"
SYNTHETIC_ARTIFACT = "synthetic artifact"
# Hands off. Each of these groups is a row of its own.
EVERY_LEAD = {
    "tachycardia": "tachycardias, every lead",
    "wide": "wide complexes, every lead",
    "child": "children, every lead",
}
TWELVE_LEADS = "tachycardias with twelve leads"  # these are in the first row too
TONE = "out-of-hospital VF with a tone"
HURRIED = "sinus beats at 155 to 300"
TREMOR = "sinus with tremor"
SHARP_SPIKES = "VF with sharp pacing spikes"
_DRAWN = {
    "narrow QRS at 155 to 300": (constructed.narrow_tachycardia, "tachycardia"),
    "atrial flutter": (constructed.flutter, "other"),
    "bigeminy and trigeminy": (constructed.ectopy, "other"),
    "wide QRS at 170 to 260": (constructed.wide_tachycardia, "rapid_vt"),
    "sines and triangles": (constructed.generator_wave, "rapid_vt"),
}
HARD = (TWELVE_LEADS, *EVERY_LEAD.values(), HURRIED, TREMOR, *_DRAWN, SHARP_SPIKES, TONE)
ALTERED = (HURRIED, TREMOR, SHARP_SPIKES, TONE)  # a patient's ECG, made harder
HOLTER = "Holter"

_CPR_S = 16
_VF = ("coarse_vf", "ohca_vf")
_PER_PATIENT = 4
_SYNTHETIC_CASES = 200
_TONES_HZ = (16.7, 25, 33, 40, 50, 60)
_TONES_MV = (0.3, 1)


@dataclass(frozen=True)
class Case:
    group: str
    segment: Segment
    clip: Clip
    snr_db: float | None = None
    counted: np.ndarray | None = None  # the seconds that are scored, if not all


def cases(library: Library) -> Iterator[Case]:
    """Every case. They are the same for every seed, since each draws from its own name."""
    for segment in library.segments:
        yield Case(LISTED, segment, library.clip(segment))
    for each in library.mixtures:
        clip = mix(library.clip(each.clean), library.clip(each.artifact), each.snr_db)
        yield Case(MIXTURE, each.clean, clip, each.snr_db)
    yield from _paced(library)
    yield from _at_own_sizes(library)
    yield from _every_lead(library)
    yield from _altered(library)
    yield from _drawn()
    yield from _holter(library)


def mix(clean: Clip, artifact: Clip, snr_db: float | None = None) -> Clip:
    """The sum at the input rate, with the artifact's references. With no SNR, nothing is scaled."""
    ecg_mv, artifact_mv = resampled(clean.ecg_mv, clean), resampled(artifact.ecg_mv, artifact)
    artifact_mv = artifact_mv - artifact_mv.mean()
    if snr_db is not None:
        artifact_mv = augment.scaled_to(artifact_mv, ecg_mv, snr_db)
    references = {name: resampled(x, artifact) for name, x in artifact.references.items()}
    return Clip(ecg_mv + artifact_mv, INPUT_HZ, references)


def resampled(samples: np.ndarray, clip: Clip) -> np.ndarray:
    ratio = Fraction(INPUT_HZ / clip.rate_hz).limit_denominator(1000)
    return resample_poly(samples.astype(float), *ratio.as_integer_ratio(), padtype="line")


def _rng(*name: object) -> np.random.Generator:
    return np.random.default_rng(crc32(repr(name).encode()))


def _paced(library: Library) -> Iterator[Case]:
    """Every listed VF with spikes of one to two times its size; asystole; captured pacing."""
    for segment in library.segments:
        if segment.cpr == "none" and segment.rhythm in (*_VF, "asystole"):
            clip, rng = library.clip(segment), _rng(PACED, segment.record, segment.start_s)
            ecg_mv = resampled(clip.ecg_mv, clip)
            size_mv = augment.amplitude_mv(ecg_mv) if segment.rhythm in _VF else 1
            spikes_mv = rng.uniform(1, 2) * size_mv * pacing.spikes(len(ecg_mv), rng)
            yield Case(PACED, segment, Clip(ecg_mv + spikes_mv, INPUT_HZ))
    for number in range(_SYNTHETIC_CASES):
        rng = _rng(PACED, number)
        if number % 2:
            ecg_mv = pacing.captured(8, rng.uniform(50, 120), rng)
        else:
            ecg_mv = pacing.spikes(8 * INPUT_HZ, rng)
        ecg_mv = ecg_mv * augment.log_uniform(rng, 0.5, 4) + synthesise("asystole", 8, rng)
        segment = Segment(f"{SYNTHETIC}{number}", 0, 8, ("asystole", "other")[number % 2])
        yield Case(PACED, segment, Clip(ecg_mv, INPUT_HZ))


def _every_lead(library: Library) -> Iterator[Case]:
    for segment in library.segments:
        leads = library.lead_count(segment.record) if segment.rhythm in EVERY_LEAD else 0
        for lead in range(leads):
            clip = library.clip(segment, lead)
            yield Case(EVERY_LEAD[segment.rhythm], segment, clip)
            if segment.rhythm == "tachycardia" and leads >= 12:
                yield Case(TWELVE_LEADS, segment, clip)


def _altered(library: Library) -> Iterator[Case]:
    """The first segment of each patient's sinus rhythm or VF, made harder."""
    first: dict[tuple[str, str], Segment] = {}
    for segment in library.segments:
        if segment.cpr == "none" and segment.rhythm in ("sinus", *_VF):
            first.setdefault((segment.patient, segment.rhythm), segment)
    for segment in first.values():
        clip, rng = library.clip(segment), _rng("hard", segment.record)
        ecg_mv = resampled(clip.ecg_mv, clip)
        if segment.rhythm == "sinus":
            made = {TREMOR: constructed.with_tremor(ecg_mv, rng)}
            made[HURRIED] = constructed.at_some_size(constructed.hurried(ecg_mv, rng), rng)
        else:
            spikes = pacing.spikes(len(ecg_mv), rng, sharp=True)
            size_mv = rng.uniform(1, 2) * augment.amplitude_mv(ecg_mv)
            made = {SHARP_SPIKES: ecg_mv + size_mv * spikes}
        if segment.rhythm == "ohca_vf":
            turns = rng.choice(_TONES_HZ) * np.arange(len(ecg_mv)) / INPUT_HZ + rng.random()
            made[TONE] = ecg_mv + rng.choice(_TONES_MV) * np.sin(2 * np.pi * turns)
        yield from (Case(group, segment, Clip(each, INPUT_HZ)) for group, each in made.items())


def _drawn() -> Iterator[Case]:
    for group, (draw, rhythm) in _DRAWN.items():
        for number in range(_SYNTHETIC_CASES):
            rng = _rng(group, number)
            segment = Segment(f"{SYNTHETIC}{number}", 0, constructed.SECONDS, rhythm)
            yield Case(group, segment, Clip(constructed.at_some_size(draw(rng), rng), INPUT_HZ))


def _holter(library: Library) -> Iterator[Case]:
    """Each listed mitdb record from end to end."""
    for record in sorted({each.record for each in library.segments}):
        if record.startswith("mitdb/") and library.path(record + ".atr").is_file():
            counted = holter.not_shockable(library.path(record))
            whole = Segment(record, 0, len(counted), "other")
            yield Case(HOLTER, whole, library.clip(whole), counted=counted)


def _at_own_sizes(library: Library) -> Iterator[Case]:
    """Up to four segments of a patient's class, under each kind of artifact.

    The recorded artifact is that of the mixtures, and the synthetic one measures 1 to 4 mV.
    """
    recorded = [each.artifact for each in library.mixtures]
    groups: dict[tuple[str, str], list[Segment]] = {}
    for segment in library.segments:
        if segment.cpr == "none" and segment.rhythm in (*_VF, "rapid_vt", "other", "asystole"):
            groups.setdefault((segment.patient, segment.rhythm), []).append(segment)
    hearts = [
        (segment, augment.replayed(library.clip(segment), _CPR_S, 1))
        for segments in groups.values()
        for segment in segments[:: -(-len(segments) // _PER_PATIENT)]
    ]
    # The lists hold too little asystole to measure false arms on.
    for number in range(_SYNTHETIC_CASES):
        flat = Clip(synthesise("asystole", _CPR_S, _rng("flat", number)), INPUT_HZ)
        hearts.append((Segment(f"{SYNTHETIC}{number}", 0, _CPR_S, "asystole"), flat))
    for segment, clean in hearts:
        rng = _rng(segment.record, segment.start_s)
        drawn = augment.compressions(_CPR_S * INPUT_HZ, rng, steady=True)
        size = rng.uniform(1, 4) / augment.amplitude_mv(drawn.ecg_mv)
        artifacts = {SYNTHETIC_ARTIFACT: replace(drawn, ecg_mv=size * drawn.ecg_mv)}
        if recorded:
            artifacts[RECORDED_ARTIFACT] = library.clip(recorded[rng.integers(len(recorded))])
        for group, artifact in artifacts.items():
            heart, added = (augment.in_band(each.ecg_mv).std() for each in (clean, artifact))
            snr_db = 20 * np.log10(heart / added + 1e-9)
            yield Case(group, segment, mix(clean, artifact), float(snr_db))
