"""Which rescues are played: every patient, under each condition that suits their rhythm."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any
from zlib import crc32

import numpy as np

from aed.signals import INPUT_HZ
from aed_host._recordings.library import NOT_SHOCKABLE, SHOCKABLE, Library, Segment
from aed_host._research.training.augment import amplitude_mv
from aed_host._research.training.cases import resampled
from aed_host._research.training.shares import SYNTHETIC
from aed_host._twin.ecg import synthesise
from aed_host._twin.scenario import Scenario

OWN, SMALL = "own size", "0.25 mV"
DURING, BEFORE, LATER = "pads on during CPR", "pads on before CPR", "VF begins in mid-period"
PERSISTS, ORGANISED, ASYSTOLE = "VF persists", "organised", "asystole"
FIRST_MINUTE, HANDS_ON = "not shockable", "hands stay on"
GASPS, ENGINE = "gasps", "engine"

_SMALL_MV = 0.25
_ARTIFACT_MV = 2.0
_GIVE_UP_S = 300
_LONGEST_CLIP_S = 60
_JOIN = INPUT_HZ // 10
_TEN_MINUTE_RESCUES = 20  # of each kind of rhythm
_HANDS_ON_DRAWS = 600
_SENSORS = (["impedance_ohm", "accel_g"], ["impedance_ohm"], ["accel_g"])


@dataclass(frozen=True)
class Patient:
    segment: Segment
    ecg_mv: np.ndarray  # at the input rate; it can be played round and round

    def scaled(self, size: str) -> "Patient":
        if size == OWN:
            return self
        whole = self.ecg_mv[: len(self.ecg_mv) // INPUT_HZ * INPUT_HZ]
        return replace(self, ecg_mv=self.ecg_mv * (_SMALL_MV / amplitude_mv(whole)))


@dataclass(frozen=True)
class Plan:
    condition: str
    size: str
    cpr: str  # the kind of compressions and of artifact, in words
    patient: Patient
    scenario: Scenario
    until_shock: bool = True
    onset_s: float = 0  # until then the rhythm is `earlier_mv`
    earlier_mv: np.ndarray | None = None


def plans(library: Library, fold_of: dict[str, int], most: int | None = None) -> list[Plan]:
    """With `most`, an even sample of that many shockable patients, and as many others."""
    shockable = _sample(_patients(library, SHOCKABLE), most)
    everyone_else = _patients(library, NOT_SHOCKABLE)
    planner = _Planner(library)
    found = [plan for patient in shockable for plan in planner.first_shocks(patient)]
    beating = [each for each in everyone_else if each.segment.rhythm in ("sinus", "other")]
    for patient in shockable:
        # The networks have seen neither the rhythm before the VF nor the VF.
        fold = fold_of[patient.segment.patient]
        found += planner.later(patient, [x for x in beating if fold_of[x.segment.patient] == fold])
    found += [planner.first_minute(patient) for patient in _sample(everyone_else, most)]

    count = min(_TEN_MINUTE_RESCUES, (most or _HANDS_ON_DRAWS) // 4 + 1)
    flat = _patients(library, ("asystole",))
    flat += [_flat(number) for number in range(count // 2 - len(flat))]
    for condition, group in ((PERSISTS, shockable), (ORGANISED, beating), (ASYSTOLE, flat)):
        found += [planner.ten_minutes(condition, patient) for patient in _sample(group, count)]
    for number, patient in zip(range(most or _HANDS_ON_DRAWS), cycle(shockable), strict=False):
        found += planner.touches(patient, number)
    return found


def _sample(patients: list[Patient], most: int | None) -> list[Patient]:
    count = min(most or len(patients), len(patients))
    return [patients[at * len(patients) // count] for at in range(count)]


def _seed(*name: object) -> int:
    return crc32(repr(name).encode())


def _patients(library: Library, rhythms: tuple[str, ...]) -> list[Patient]:
    """Each with one stretch of these rhythms, drawn by its length."""
    runs: dict[str, list[Segment]] = defaultdict(list)
    for run in library.runs():
        if run.rhythm in rhythms:
            runs[run.patient].append(run)
    patients = []
    for name, own in runs.items():
        rng = np.random.default_rng(_seed(name))
        lengths_s = np.array([run.end_s - run.start_s for run in own])
        run = own[rng.choice(len(own), p=lengths_s / lengths_s.sum())]
        start_s = run.start_s + int(rng.uniform(0, max(run.end_s - run.start_s - 16, 0)))
        span = replace(run, start_s=start_s, end_s=min(run.end_s, start_s + _LONGEST_CLIP_S))
        clip = library.clip(span)
        patients.append(Patient(span, _loop(resampled(np.nan_to_num(clip.ecg_mv), clip))))
    return patients


def _loop(ecg_mv: np.ndarray) -> np.ndarray:
    """Its end fades into its beginning."""
    ecg_mv = ecg_mv - ecg_mv.mean()
    fade = np.linspace(0, 1, _JOIN)
    joint = ecg_mv[-_JOIN:] * (1 - fade) + ecg_mv[:_JOIN] * fade
    return np.concatenate((ecg_mv[_JOIN:-_JOIN], joint))


def _flat(number: int) -> Patient:
    ecg_mv = synthesise("asystole", _LONGEST_CLIP_S, np.random.default_rng(number))
    return Patient(Segment(f"{SYNTHETIC}{number}", 0, _LONGEST_CLIP_S, "asystole"), _loop(ecg_mv))


class _Planner:
    """Where a rescue is long, each patient gets one kind of CPR, and the kinds take turns."""

    def __init__(self, library: Library) -> None:
        self._kinds: dict[str, dict[str, Any]] = {
            "manual": {},
            "30:2": {"breaths": True},
            "piston": {"cpr": "piston"},
        }
        if library.mixtures:
            stretches = [mixture.artifact for mixture in library.mixtures]
            stretches = [each for each in stretches if each.record == stretches[0].record]
            recorded = {
                "artifact_record": str(library.path(stretches[0].record)),
                "artifact_from_s": min(each.start_s for each in stretches),
                "artifact_to_s": max(each.end_s for each in stretches),
            }
            self._kinds["manual, recorded artifact"] = recorded
            self._kinds["30:2, recorded artifact"] = recorded | {"breaths": True}
        self._turns: dict[tuple[str, str], Iterator[str]] = defaultdict(lambda: cycle(self._kinds))

    def _plan(
        self, condition: str, patient: Patient, size: str = OWN, cpr: str = "", **keys: Any
    ) -> Plan:
        cpr = cpr or next(self._turns[condition, size])
        usual: dict[str, Any] = {
            "seed": _seed(condition, size, cpr, patient.segment.patient),
            "duration_s": _GIVE_UP_S,
            "after_shocks": ["recording"],
            "cpr_at_start": True,
            "artifact_mv": _ARTIFACT_MV,
        }
        scenario = Scenario(**usual | self._kinds[cpr] | keys)
        return Plan(condition, size, cpr, patient.scaled(size), scenario)

    def first_shocks(self, patient: Patient) -> Iterator[Plan]:
        for size in (OWN, SMALL):
            yield from (self._plan(DURING, patient, size, cpr) for cpr in self._kinds)
            yield self._plan(BEFORE, patient, size, cpr_at_start=False)

    def later(self, patient: Patient, beating: list[Patient]) -> Iterator[Plan]:
        """After another patient's organised rhythm or, one time in three, after asystole."""
        for size in (OWN, SMALL):
            rng = np.random.default_rng(_seed(LATER, size, patient.segment.patient))
            earlier = _flat(int(rng.integers(1000)))
            if beating and rng.random() < 2 / 3:
                earlier = beating[rng.integers(len(beating))]
            plan = self._plan(LATER, patient, size, duration_s=_GIVE_UP_S + 120)
            yield replace(plan, onset_s=float(rng.integers(20, 125)), earlier_mv=earlier.ecg_mv)

    def first_minute(self, patient: Patient) -> Plan:
        plan = self._plan(FIRST_MINUTE, patient, duration_s=60)
        plan.scenario.settings.mode = "automatic"
        return replace(plan, until_shock=False)

    def ten_minutes(self, condition: str, patient: Patient) -> Plan:
        return replace(self._plan(condition, patient, duration_s=600), until_shock=False)

    def touches(self, patient: Patient, number: int) -> Iterator[Plan]:
        """A rescuer who heeds nothing, with a helper who presses the button whenever told to.

        In every fifth draw the same patient also gasps, or lies beside an engine, hands off.
        """
        rng = np.random.default_rng(_seed(HANDS_ON, number))
        drawn = {"seed": number, "sensors": _SENSORS[number % 3]}
        found = [
            self._plan(
                HANDS_ON, patient, OWN, "manual", duration_s=14, heeds=0, **drawn,
                depth_mm=15 + 30 * rng.random() ** 2, rate_cpm=rng.uniform(40, 160),
                irregularity=rng.choice((0, 0.2)), artifact_mv=rng.uniform(0, 2),
            )
        ]  # fmt: skip
        if number % 5 == 0:
            found += [
                self._plan(
                    GASPS, patient, OWN, "manual", gasps_per_min=rng.uniform(3, 10), **drawn
                ),
                self._plan(
                    ENGINE, patient, OWN, "manual", vibration_g=rng.uniform(0.02, 0.1), **drawn
                ),
            ]
        for plan in found:
            plan.scenario.settings.mode = ("semi_automatic", "automatic")[number % 2]
            yield replace(plan, cpr=" and ".join(plan.scenario.sensors))
