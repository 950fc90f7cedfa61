"""What goes into an export: the signals at the input rate, and everything that happened."""

from collections.abc import Iterator
from itertools import chain, pairwise
from pathlib import Path

import numpy as np

from aed.signals import BLOCK_INPUT_SAMPLES, INPUT_HZ, Block
from aed_host._recordings.recording import Event, Recording
from aed_host._recordings.writers import Signal, write

_REFERENCES = {
    "impedance_ohm": Signal("IMP", "Ohm"),
    "accel_g": Signal("ACCEL", "g"),
    "force_n": Signal("FORCE", "N"),
    "switch": Signal("SWITCH", "NU"),
    "coil": Signal("COIL", "V"),
}


def export(recording: Recording, path: Path) -> list[Path]:
    signals = [Signal(name, "mV") for name in recording.lead_names]
    signals += [_REFERENCES[name] for name in recording.sensors.references]
    events = [*recording.events(), *_findings(recording)]
    return write(path, signals, rows(recording), INPUT_HZ, recording.files, events)


def _findings(recording: Recording) -> Iterator[Event]:
    """From a log: each change of advice, and each compression."""
    before = None
    for findings in recording.logged:
        now = {"advice": findings.advice, "decision": findings.decision, "signal": findings.quality}
        if now != before:
            index = {"shock_index": float(findings.shock_index)}
            yield findings.t_s, "analysis", now | index
        before = now
        for stroke in findings.strokes:
            measures = ("depth_mm", "rate_cpm", "released")
            yield stroke.t_s, "compression", {name: getattr(stroke, name) for name in measures}


def rows(recording: Recording) -> Iterator[np.ndarray]:
    leads = len(recording.sensors.leads)
    for block, following in pairwise(chain(recording.blocks(), [None])):
        assert block is not None
        references = [_doubled(name, block, following) for name in recording.sensors.references]
        table = np.column_stack([*block.ecg_mv, *references])
        if block.lost:
            # A block tells how many samples were lost but not which; they repeat the one before.
            changed = np.diff(table[:, 0], prepend=np.nan) != 0
            table[np.argsort(changed, kind="stable")[: block.lost], :leads] = np.nan
        yield table


def _doubled(name: str, block: Block, following: Block | None) -> np.ndarray:
    """A reference at the ECG's rate: its own samples, with the midpoints between them."""
    samples = block.references.get(name)
    if samples is None:
        return np.full(BLOCK_INPUT_SAMPLES, np.nan)
    if name == "switch":
        return np.repeat(samples, 2)
    after = following.references.get(name, samples[-1:]) if following else samples[-1:]
    midpoints = (samples + np.append(samples[1:], after[0])) / 2
    return np.column_stack((samples, midpoints)).ravel()
