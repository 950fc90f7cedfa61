"""The patients that the board plays with no host, as files for boards/patient/demo.py."""

import json

import numpy as np

from aed.calibration import spans
from aed.settings import Settings
from aed.signals import INPUT_HZ
from aed.ui.prompts import track
from aed_host._base.store import MemoryStore
from aed_host._hardware.patient.calibration import TOP
from aed_host._twin.patient import Patient
from aed_host._twin.rescuer import STARTING, STOPPING, Rescuer
from aed_host._twin.scenario import Scenario

_VERSION = 1
# The rhythm at the start and after each shock, and whether anyone does CPR.
PATIENTS = (
    ("VF under CPR, which the first shock ends", ("vf", "sinus"), True),
    ("VF under CPR, which the second shock ends", ("vf", "vf", "sinus"), True),
    ("Rapid VT with nobody compressing, which the first shock ends", ("vt", "sinus"), False),
    ("Asystole under CPR", ("asystole",), True),
    ("Sinus rhythm", ("sinus",), False),
)
_LOAD_OHM = 80
# A loop is cut where it ends most as it began, and is a whole number of the board's pieces.
_SHORTEST_S, _LONGEST_S, _SETTLING_S = 6, 10, 2
_PIECE, _MATCHED = 10, 50  # samples


def files() -> dict[str, bytes]:
    scales = spans(Settings())
    (low_mv, high_mv), (low_ohm, high_ohm) = scales["ecg_mv"], scales["impedance_ohm"]
    codes_each = np.array([TOP / (high_mv - low_mv), TOP / (high_ohm - low_ohm)])
    names = sorted({rhythm for _, rhythms, _ in PATIENTS for rhythm in rhythms} | {"cpr"})
    plan = {
        "version": _VERSION,
        "capacitor_full_v": scales["capacitor_v"][1],
        "load_ohm": _LOAD_OHM,
        "rest": np.rint(codes_each * (-low_mv, _LOAD_OHM - low_ohm)).tolist(),
        "starting": [track(prompt) for prompt in STARTING],
        "stopping": [track(prompt) for prompt in (*STOPPING, "cpr_if_needed")],
        "loops": names,
        "patients": [{"rhythms": rhythms, "cpr": cpr} for _, rhythms, cpr in PATIENTS],
    }
    loops = {
        f"{name}.codes": np.rint(_looped(_drawn(name) * codes_each)).astype("<i2").tobytes()
        for name in names
    }
    return loops | {"patients.json": json.dumps(plan).encode()}


def _drawn(name: str) -> np.ndarray:
    """A rhythm, or what compressions add: millivolts and ohms, side by side."""
    rng, count = np.random.default_rng(1), (_SETTLING_S + _LONGEST_S) * INPUT_HZ + _MATCHED
    if name == "cpr":
        signals = Rescuer(Scenario(cpr_at_start=True), rng, MemoryStore()).advance(count)[1:]
    else:
        patient = Patient(rng, [name], None)
        patient.change(name)
        signals = patient.advance(count)
    return np.column_stack(signals)[_SETTLING_S * INPUT_HZ :]


def _looped(signal: np.ndarray) -> np.ndarray:
    ends = range(_SHORTEST_S * INPUT_HZ, _LONGEST_S * INPUT_HZ, _PIECE)
    end = min(ends, key=lambda at: np.square(signal[at : at + _MATCHED] - signal[:_MATCHED]).sum())
    # What would have followed the end fades into the start, so that there is no step.
    fading = np.linspace(1, 0, _MATCHED)[:, None]
    loop = signal[:end].copy()
    loop[:_MATCHED] += fading * (signal[end : end + _MATCHED] - loop[:_MATCHED])
    return loop
