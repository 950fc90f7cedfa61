"""Where the ECG looks as if a shock was given, for a file that marks none.

A recorder either blanks its input for the discharge, or shows the pads' polarisation as one slow
swing far beyond the ECG. Either sign is enough after a shockable rhythm; elsewhere both are needed.
"""

from array import array
from collections.abc import Callable, Sequence

import numpy as np

from aed.signals import BLOCK_INPUT_SAMPLES, BLOCKS_PER_SECOND, Block
from aed_host._review.ticks import stretches

_STRAIGHT_MV = 0.01  # a gap that an export filled with a line strays no further from it
_BLANK_S = (0.4, 8)  # anything shorter is a dropped packet, and anything longer a loose pad
_SWING_MV = 3
_SWING_TIMES = 2  # the size of the ECG before it, and of the ECG once it has settled
_SETTLED_S = 4
_COMPARED_S = 4
_APART_S = 8  # no defibrillator charges again sooner
_RAMP = np.linspace(0, 1, BLOCK_INPUT_SAMPLES)


class Outline:
    """Of each block of the first lead, unfiltered: its extremes, and whether it is blank."""

    def __init__(self) -> None:
        self.low_mv, self.high_mv, self.blank = array("f"), array("f"), array("b")

    def add(self, blocks: Sequence[Block]) -> None:
        ecg_mv = np.array([block.ecg_mv[0] for block in blocks])
        off_line_mv = ecg_mv - ecg_mv[:, :1] - (ecg_mv[:, -1:] - ecg_mv[:, :1]) * _RAMP
        missing = [2 * (block.lost + block.clipped) > BLOCK_INPUT_SAMPLES for block in blocks]
        self.low_mv.extend(ecg_mv.min(axis=1))
        self.high_mv.extend(ecg_mv.max(axis=1))
        self.blank.extend(((np.ptp(off_line_mv, axis=1) < _STRAIGHT_MV) | missing).tolist())

    def blanked_by(self, shocks_s: Sequence[float]) -> list[tuple[float, float]]:
        """The spans, in seconds, of the blanks that begin with one of these shocks."""
        blanks_s = np.reshape(_blanks(self), (-1, 2)) / BLOCKS_PER_SECOND
        return [(a, b) for a, b in blanks_s if any(a - 1 <= t_s <= b for t_s in shocks_s)]


def suggest(outline: Outline, shockable: Callable[[float, float], bool]) -> list[float]:
    """The times, in seconds, at which each sign begins.

    `shockable(since_s, t_s)` tells whether the last rhythm that was read between them was so.
    """
    blanks, swings = _blanks(outline), _swings(outline)
    both = {start for start, end in blanks if any(start - 1 <= at <= end + 1 for at in swings)}
    found_s: list[float] = []
    for at in sorted([*(start for start, _ in blanks), *swings]):
        t_s, last_s = at / BLOCKS_PER_SECOND, found_s[-1] if found_s else -_APART_S
        # A lead that is loose goes blank again and again, while a shock breaks into a sound ECG.
        before = slice(max(at - _COMPARED_S * BLOCKS_PER_SECOND, 0), max(at - BLOCKS_PER_SECOND, 0))
        sudden = t_s - last_s >= _APART_S and not any(outline.blank[before])
        if sudden and (at in both or shockable(last_s, t_s)):
            found_s.append(t_s)
    return found_s


def _blanks(outline: Outline) -> list[tuple[int, int]]:
    return [
        (start, end)
        for start, end in stretches(np.array(outline.blank, bool)).tolist()
        if start and _BLANK_S[0] <= (end - start) / BLOCKS_PER_SECOND <= _BLANK_S[1]
    ]


def _swings(outline: Outline) -> list[int]:
    """Compressions that begin are large too, but they go on."""
    low_mv, high_mv = np.array(outline.low_mv), np.array(outline.high_mv)
    compared, settled = _COMPARED_S * BLOCKS_PER_SECOND, _SETTLED_S * BLOCKS_PER_SECOND

    def size_mv(first: int) -> float:
        part = slice(first, first + compared)
        return float(high_mv[part].max() - low_mv[part].min()) if first < len(low_mv) else 0.0

    # The swing may begin anywhere in a block, so each is measured from the one before the last.
    level_mv = (low_mv + high_mv)[:-2] / 2
    swing_mv = np.maximum(high_mv[2:] - level_mv, level_mv - low_mv[2:])
    return [
        at
        for at in (np.flatnonzero(swing_mv >= _SWING_MV) + 2).tolist()
        if at > compared
        and swing_mv[at - 2] > _SWING_TIMES * max(size_mv(at - 1 - compared), size_mv(at + settled))
    ]
