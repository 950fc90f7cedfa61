"""The rows of the AHA's table, and the names under which users label them.

The goals and sample sizes are those of Kerber et al., Circulation 1997;95:1677.
"""

from typing import NamedTuple

from aed_host._recordings.names import letters


class Rhythm(NamedTuple):
    key: str
    title: str
    shockable: bool | None  # None where the AHA asks only for a report
    names: str  # the usual ones; `_ALSO` has more
    goal: float | None = None  # the share that is right must be above this
    least_cases: int | None = None


RHYTHMS = (
    Rhythm("coarse_vf", "coarse VF", True, "VF, coarse VF", 0.9, 200),
    Rhythm("rapid_vt", "rapid VT", True, "VT, rapid VT", 0.75, 50),
    Rhythm("pig_vf", "VF in pigs", True, "pig VF"),
    Rhythm("shockable", "other shockable", True, "shockable"),
    Rhythm("sinus", "normal sinus", False, "NSR", 0.99, 100),
    Rhythm("other", "other rhythms", False, "PEA, AF, SVT, heart block, paced, other", 0.95, 30),
    Rhythm("asystole", "asystole", False, "asystole", 0.95, 100),
    Rhythm("noisy", "noise and artifact", False, "noise"),
    Rhythm("fine_vf", "fine VF", None, "fine VF", least_cases=25),
    Rhythm("other_vt", "other VT", None, "slow VT", least_cases=25),
    Rhythm("buried_vf", "buried VF", None, "buried VF"),
)
_ALSO = {
    "coarse_vf": "VFib, ventricular fibrillation, coarse ventricular fibrillation, VF coarse, "
    "ohca_vf, VFL, ventricular flutter",
    "rapid_vt": "VTach, ventricular tachycardia, rapid ventricular tachycardia, VT rapid, fast VT, "
    "pVT, pulseless VT, polymorphic VT, torsades, torsades de pointes, TdP",
    "shockable": "shock, VF/VT, VT/VF, VF/pVT",
    "sinus": "SR, sinus rhythm, normal sinus rhythm, normal",
    "other": "pulseless electrical activity, EMD, AFib, atrial fibrillation, AFL, atrial flutter, "
    "supraventricular tachycardia, SB, sinus bradycardia, bradycardia, ST, sinus tachycardia, "
    "tachycardia, AV block, AVB, BBB, LBBB, RBBB, idioventricular, IVR, AIVR, junctional, PVC, "
    "PVCs, bigeminy, trigeminy, organised, organized, ORG, pulsed rhythm, PR, ROSC, wide, child, "
    "non-shockable, not shockable, no shock",
    "asystole": "ASY, ASYS, flat line",
    "noisy": "artifact, artefact, false_alarm",
    "fine_vf": "VF fine, fine ventricular fibrillation",
    "other_vt": "VT slow, slow ventricular tachycardia",
}
_BY_NAME = {
    letters(name): rhythm
    for rhythm in RHYTHMS
    for name in f"{rhythm.key},{rhythm.title},{rhythm.names},{_ALSO.get(rhythm.key, '')}".split(",")
    if name
}
USUAL_NAMES = ", ".join(rhythm.names for rhythm in RHYTHMS)


def named(label: str) -> Rhythm | None:
    return _BY_NAME.get(letters(label))
