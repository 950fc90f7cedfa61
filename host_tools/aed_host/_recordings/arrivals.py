"""Times at which samples arrived, as over USB or radio: each is late, and often in a burst.

The rows are spaced evenly, at the stated rate or else at the rate fitted to the times. Signal
counts as lost only where a counter skips, or where the times fall behind and never catch up.
"""

import numpy as np

from aed_host._base.errors import InputError

_ROWS_A_PART, _FEWEST_PARTS = 2000, 8
# Beside a counter, which may only number the rows, the times show no gap shorter than this.
_SURE_GAP_S = 1.0
_LONGEST_BURST_ROWS, _LONGEST_BURST_S = 1000, 0.5


def catch_up(steps: np.ndarray, usual: float) -> bool:
    """Whether rows come sooner than sampling and rounding allow, to make up for late ones."""
    ticks = np.flatnonzero(steps)
    sizes = np.abs(steps[ticks[-100:]])  # times may lose digits as they grow
    digits = 10.0 ** (np.floor(np.log10(sizes.min() * 1.01)) - np.arange(8))
    rounding = next((each for each in digits if np.all((sizes / each + 0.01) % 1 < 0.02)), 0)
    early = np.diff(ticks) * usual - steps[ticks[1:]]
    return bool(np.count_nonzero(early > max(1.01 * rounding, 0.45 * usual)) > 1)


def in_bursts(
    waits: np.ndarray, others: np.ndarray, unit_s: float | None, stated_hz: float | None
) -> bool:
    """Whether the rows between the waits come faster than they can have been sampled."""
    if len(waits) <= max(3, len(others) / _LONGEST_BURST_ROWS):
        return False
    if unit_s and stated_hz:
        return bool(others.mean() * unit_s * stated_hz < 0.9)
    burst = others.sum() / len(waits)
    return bool(np.median(waits) > 2 * burst and burst * (unit_s or 0) < _LONGEST_BURST_S)


def usual_wait(times: np.ndarray) -> float:
    """The longest step that recurs throughout."""
    return float(np.median([part.max() for part in _parts(np.diff(times))]))


def period(times: np.ndarray, numbers: np.ndarray) -> float:
    """The sampling period, measured between the least delayed rows of each part."""
    parts = _parts(np.arange(len(times)))
    rows = np.array([part[-1] for part in parts])
    for _ in range(3):
        slopes = (times[rows[2:]] - times[rows[:-2]]) / (numbers[rows[2:]] - numbers[rows[:-2]])
        slope = float(np.median(slopes))
        rows = np.array([part[np.argmin(times[part] - slope * numbers[part])] for part in parts])
    if not slope > 0:
        raise InputError("its time does not advance")
    return slope


def _parts(rows: np.ndarray) -> list[np.ndarray]:
    return np.array_split(rows, min(max(len(rows) // _ROWS_A_PART, _FEWEST_PARTS), len(rows)))


def lost_before(times_s: np.ndarray, counts: np.ndarray | None) -> tuple[np.ndarray, float]:
    """How many samples were lost before each row, and the rate at which they were taken."""
    wait_s, rows = usual_wait(times_s), np.arange(len(times_s))
    lost = np.zeros(len(times_s))
    if counts is not None:
        skipped = np.diff(counts) - 1
        skipped[skipped < -1] += np.ptp(counts) + 1  # it wraps
        # A counter that starts afresh seems to skip more than there was time for.
        room = (np.diff(times_s) + 2 * wait_s) / period(times_s, rows)
        lost[1:] = np.where((skipped > 0) & (skipped < room), skipped, 0)
    numbers = rows + np.cumsum(lost)
    period_s = period(times_s, numbers)
    late_s, since = times_s - numbers * period_s, 0
    for row in (1 + np.flatnonzero(np.diff(times_s) > 1.5 * wait_s)).tolist():
        reach = 1 + round(2 * (times_s[row] - times_s[row - 1] + wait_s) / period_s)
        gap_s = late_s[row : row + reach].min() - late_s[max(row - reach, since) : row].min()
        if gap_s > (wait_s / 2 if counts is None else _SURE_GAP_S):
            lost[row], since = lost[row] + round(gap_s / period_s), row
    return lost, 1 / period_s
