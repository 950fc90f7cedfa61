"""Time as an array with one element a tick, so that spans combine by plain logic."""

import numpy as np

TICKS_PER_S = 20

Span = tuple[float, float]  # in seconds


def tick(t_s: float) -> int:
    return max(round(t_s * TICKS_PER_S), 0)


def during(start_s: float, end_s: float) -> slice:
    return slice(tick(start_s), tick(end_s))


def seconds(ticks: np.ndarray) -> float:
    """For how many seconds the ticks are true."""
    return int(np.count_nonzero(ticks)) / TICKS_PER_S


def stretches(values: np.ndarray) -> np.ndarray:
    """A row for each run of true values: its first index, and the index after its last."""
    return np.flatnonzero(np.diff(values, prepend=False, append=False)).reshape(-1, 2)


def spans(ticks: np.ndarray) -> list[Span]:
    """The start and end, in seconds, of each run of true ticks."""
    return [(start_s, end_s) for start_s, end_s in (stretches(ticks) / TICKS_PER_S).tolist()]


def runs(ticks: np.ndarray) -> list[tuple[float, float, int]]:
    """Each stretch of one value: its start, its end and that value."""
    starts = np.flatnonzero(np.diff(ticks, prepend=-1)).tolist()
    return [
        (start / TICKS_PER_S, end / TICKS_PER_S, int(ticks[start]))
        for start, end in zip(starts, [*starts[1:], len(ticks)], strict=False)
    ]


def painted(chosen: list[Span], count: int) -> np.ndarray:
    ticks = np.zeros(count, bool)
    for span in chosen:
        ticks[during(*span)] = True
    return ticks


def bridged(ticks: np.ndarray, gap_s: float) -> np.ndarray:
    """The ticks, with each inner gap shorter than `gap_s` closed."""
    inner = [(start, end) for start, end in spans(~ticks) if start and tick(end) < len(ticks)]
    return ticks | painted(
        [(start, end) for start, end in inner if end - start < gap_s], len(ticks)
    )


def lasting(ticks: np.ndarray, least_s: float) -> np.ndarray:
    """The ticks, without the runs shorter than `least_s`."""
    return painted([each for each in spans(ticks) if each[1] - each[0] >= least_s], len(ticks))


def by_second(ends_s: list[int], values: list, count: int, missing: float = 0) -> np.ndarray:
    """Each value holds for the second that ends at its time."""
    whole = np.full(max([count // TICKS_PER_S + 1, *ends_s[-1:]]) + 1, missing, float)
    whole[ends_s] = [missing if value is None else value for value in values]
    return np.repeat(whole[1:], TICKS_PER_S)[:count]
