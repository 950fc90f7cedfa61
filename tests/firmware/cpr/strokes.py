"""Simulated compressions with known truth, for the tests of detection and filtering."""

from dataclasses import dataclass, replace

import numpy as np

from aed.settings import Settings
from aed_host._recordings.cleaning import clean
from aed_host._recordings.recording import Recording
from aed_host._twin.artifact import Artifact
from aed_host._twin.chest import Chest
from aed_host._twin.hands import Hands, machine_stroke

HZ = 250


@dataclass
class Strokes:
    ecg_mv: np.ndarray
    references: dict
    cycles: np.ndarray


def strokes(kind="manual", rate_cpm=110, seconds=16, start_s=0, stop_s=None, seed=1):
    rng = np.random.default_rng(seed)
    start, count = round(start_s * HZ), seconds * HZ
    stop = count if stop_s is None else round(stop_s * HZ)
    if kind == "manual":
        hands = Hands(rng, rate_cpm)
        before = hands.advance(start)
        hands.start()
        during = hands.advance(stop - start)
        hands.stop()
        depth_mm, cycles = np.hstack((before, during, hands.advance(count - stop)))
    else:
        pace = rate_cpm / (60 * HZ)
        cycles = np.clip((np.arange(count) - start) * pace, 0, np.ceil((stop - start) * pace))
        depth_mm = machine_stroke(kind, cycles, 50)
    motion = Chest(rng).move(depth_mm, cycles)
    ecg_mv, ohm = Artifact(rng, kind, size_mv=2).render(motion)
    references = {name: getattr(motion, name) for name in ("accel_g", "force_n", "switch", "coil")}
    return Strokes(ecg_mv, references | {"impedance_ohm": 80 + ohm}, cycles)


def play(ecg_mv, references, edit=None, **settings):
    """The findings of each second, and its signals. `edit(block, number)` changes each block."""
    recording = Recording.from_arrays(ecg_mv, HZ, **references)
    if edit:
        blocks = list(recording.blocks())
        for number, block in enumerate(blocks):
            edit(block, number)
        recording = replace(recording, blocks=lambda: iter(blocks))
    return tuple(zip(*clean(recording, Settings(settings)), strict=True))


def only(case, *names):
    return {name: case.references[name] for name in names}
