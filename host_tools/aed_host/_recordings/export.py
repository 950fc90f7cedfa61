"""What goes into an export: the signals at the input rate, and everything that happened."""

from collections.abc import Iterator
from itertools import chain, pairwise
from pathlib import Path

import numpy as np

from aed.signals import BLOCK_INPUT_SAMPLES, BLOCKS_PER_SECOND, INPUT_HZ, Block
from aed_host._recordings import annotations
from aed_host._recordings.channel import Channel, resampled
from aed_host._recordings.names import ESTIMATED_G, kind
from aed_host._recordings.recording import THIS_FIRMWARE, Event, Recording
from aed_host._recordings.writers import LARGEST_VALUE, Signal, write

_REFERENCES = {
    "impedance_ohm": Signal("IMP", "Ohm"),
    "accel_g": Signal("ACCEL", "g"),
    "force_n": Signal("FORCE", "N"),
    "switch": Signal("SWITCH", "NU"),
    "coil": Signal("COIL", "V"),
}
_SLOW_MEASURES = ("ventilations_per_min", "amsa_trend", "collapse_min")
_SLOW_EVERY_S = 10
_READ_SAMPLES = 500_000


def export(recording: Recording, path: Path) -> tuple[list[Path], list[str]]:
    """The files written, and why any channel is not in them.

    What the firmware is given comes first, and then every other channel of the file.
    """
    signals = [Signal(name, "mV", lead=True) for name in recording.lead_names]
    signals += [_REFERENCES[name] for name in recording.sensors.references]
    if not recording.measures_depth:
        signals[signals.index(_REFERENCES["accel_g"])] = Signal("ACCEL", ESTIMATED_G)
    causes = [(each, _why_left_out(each)) for each in recording.others]
    others = [each for each, cause in causes if not cause]
    signals += [Signal(each.name, each.unit, kind(each.label) == "lead") for each in others]
    blocks = int(recording.duration_s * BLOCKS_PER_SECOND) + 1
    streams = [rows(recording), *(resampled(each, INPUT_HZ, blocks) for each in others)]
    table = (np.column_stack(parts) for parts in zip(*streams, strict=False))
    events = [*annotations.events_of(recording.origin), *_findings(recording)]
    events += _pads_off(recording) if recording.origin.device == THIS_FIRMWARE else []
    left_out = [f"{each.name} is left out: {cause}" for each, cause in causes if cause]
    return write(path, signals, table, INPUT_HZ, recording.files, events), left_out


def _why_left_out(channel: Channel) -> str:
    if channel.fault or not channel.length:
        return channel.fault or "it has no samples"
    starts = range(0, channel.length, _READ_SAMPLES)
    parts = (channel.read(start, min(start + _READ_SAMPLES, channel.length)) for start in starts)
    large = any(np.any(np.abs(part[np.isfinite(part)]) > LARGEST_VALUE) for part in parts)
    return "its numbers are too large to store" if large else ""


def _pads_off(recording: Recording) -> list[Event]:
    off = [not block.pads_on for block in recording.blocks()]
    edges = np.flatnonzero(np.diff(off, prepend=False, append=False)) / BLOCKS_PER_SECOND
    spans_s = edges.reshape(-1, 2).tolist()
    return [(t_s, annotations.PADS_OFF, {"for_s": end_s - t_s}) for t_s, end_s in spans_s]


def _findings(recording: Recording) -> Iterator[Event]:
    """A log's advice, slow measures and compressions."""
    before = None
    for findings in recording.logged:
        now = {"advice": findings.advice, "decision": findings.decision, "signal": findings.quality}
        if now != before:
            index = {"shock_index": float(findings.shock_index)}
            yield findings.t_s, "analysis", now | index
        before = now
        slow = {name: getattr(findings, name) for name in _SLOW_MEASURES}
        if not findings.t_s % _SLOW_EVERY_S and any(each is not None for each in slow.values()):
            yield findings.t_s, "measures", slow
        yield from map(annotations.compression, findings.strokes)


def rows(recording: Recording) -> Iterator[np.ndarray]:
    leads = len(recording.sensors.leads)
    for block, following in pairwise(chain(recording.blocks(), [None])):
        assert block is not None
        references = [_doubled(name, block, following) for name in recording.sensors.references]
        table = np.column_stack([*block.ecg_mv, *references])
        if not block.pads_on:
            table[:, :leads] = np.nan
        elif block.lost:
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
