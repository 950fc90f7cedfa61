"""A line that stands exactly still is a loose lead or a stalled converter, and is not asystole.

The exception is a coarse converter, which creeps into or out of that value by a single step and
seldom moves afterwards.
"""

import numpy as np

from aed_host._recordings.channel import Channel

# Longer than a defibrillator blanks its ECG for a shock, and shorter than the analysis's window.
_STILL_S = 2
_READ_SAMPLES = 500_000
# A converter with steps this large may hide its noise, and then seldom moves in true asystole.
_COARSE_MV, _COARSEST_MV = 0.002, 0.1
_SELDOM = 0.25


def lost(ecg: Channel, mv_per_unit: float, notes: list[str]) -> list[tuple[int, int]]:
    """The spans that count as lost signal. If there are any, a note is added that says so."""
    spans = _still_spans(ecg, mv_per_unit)
    if spans:
        from_s, to_s = np.divide(spans[0], ecg.rate_hz)
        level = f"{ecg.read(spans[0][0], spans[0][0] + 1)[0]:g} {ecg.unit}".strip()
        more = f", and is still in {len(spans)} stretches in all" if spans[1:] else ""
        notes.append(
            f"the ECG stands at {level} from {from_s:.0f} s to {to_s:.0f} s{more}; "
            "that is counted as lost signal, and not as asystole"
        )
    return spans


def _still_spans(channel: Channel, mv_per_unit: float) -> list[tuple[int, int]]:
    """The spans with one value, each from its first sample to the one after its last."""
    least = round(_STILL_S * channel.rate_hz)
    spans, start = [], 0
    for first in range(0, channel.length, _READ_SAMPLES):
        stop = min(first + _READ_SAMPLES + 1, channel.length)
        samples = channel.read(first, stop)
        moves = first + 1 + np.flatnonzero(samples[1:] != samples[:-1])
        edges = np.r_[start, moves, [stop] * (stop == channel.length)].astype(int)
        spans += [(edges[at], edges[at + 1]) for at in np.flatnonzero(np.diff(edges) >= least)]
        start = edges[-1]
    in_mv = channel.scaled(mv_per_unit)
    return [
        (int(start), int(stop))
        for start, stop in spans
        if not _creeps(in_mv.read(max(start - least, 0), start + 1)[::-1])
        and not _creeps(in_mv.read(stop - 1, min(stop + least, channel.length)))
    ]


def _creeps(samples_mv: np.ndarray) -> bool:
    """Whether the line leaves its first value by one coarse step, and seldom moves after that."""
    steps_mv = np.abs(np.diff(samples_mv))
    moves_mv = steps_mv[steps_mv != 0]
    seldom = 0 < len(moves_mv) < _SELDOM * len(steps_mv)
    return seldom and _COARSE_MV < moves_mv[0] < min(1.5 * moves_mv.min(), _COARSEST_MV)
