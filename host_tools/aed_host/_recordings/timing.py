"""From a table's times, rounded and with gaps as they may be, to a steady sample rate."""

import math
from bisect import bisect
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from aed_host._base.errors import InputError
from aed_host._recordings.channel import Channel
from aed_host._recordings.recording import HIGHEST_RATE_HZ, LOWEST_RATE_HZ, check_rate

_DAY_S = 86400
# More than this in gaps is a clock that was set, or two recordings in one file.
_MOST_GAP_HOURS = 6
# Clocks differ by less than this; a larger difference from a stated rate is a mistake.
_RATE_TOLERANCE = 0.01
# Times that come in bursts, as from a radio link, only show a gap that is longer than a burst.
_BURST_S = 0.25
_UNIT_NAMES = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}


def agree(found_hz: float, stated_hz: float) -> bool:
    return abs(found_hz - stated_hz) <= _RATE_TOLERANCE * stated_hz


def stated_rate(in_file_hz: float | None, given_hz: float | None) -> float | None:
    if given_hz and in_file_hz and not agree(in_file_hz, given_hz):
        raise InputError(f"it states {in_file_hz:g} Hz, but --rate says {given_hz:g}")
    return given_hz or in_file_hz


class Timing:
    """Learns the rate from the first rows, and then finds the gaps in all of them."""

    def __init__(
        self,
        times: np.ndarray,
        unit_s: float | None,
        stated_hz: float | None,
        wraps: Literal["daily", "counter", "never"] = "never",
    ) -> None:
        self._wraps = wraps
        self._highest = 0.0
        self._repeats = 0  # of the last time
        self._gaps_s = 0.0
        self._last = times[0]
        self._rows = 0
        self._starts = [(0, 0)]  # of each unbroken run: its place in time, and its row
        self.warnings: list[str] = []

        steps = self._steps(times)[1:]
        if len(steps) and np.median(steps) < 0:
            raise InputError("its times run backwards; sort the rows with the earliest first")
        steps = steps[steps >= 0]  # `add` names the line of any other
        if not (steps > 0).any():
            raise InputError("it is too short, or its time does not advance")
        self._longest_step = _longest_plain_step(steps)
        plain = (steps <= self._longest_step) | _filled(steps)
        uneven = np.mean(~plain) > 0.1
        if uneven and stated_hz is None:
            raise InputError("its times are too uneven to tell the sample rate; give --rate")
        step, doubt = _mean_step(steps if uneven else steps[plain])
        self._unit_s = unit_s or self._only_unit(step, stated_hz)
        rate_hz = 1 / (step * self._unit_s)
        if abs(rate_hz - round(rate_hz)) <= doubt * rate_hz:
            rate_hz = round(rate_hz)
        if uneven:
            self._longest_step = _BURST_S / self._unit_s
        elif stated_hz and not agree(rate_hz, stated_hz):
            raise InputError(f"its times give {rate_hz:g} Hz, not the stated {stated_hz:g} Hz")
        self.rate_hz = stated_hz or rate_hz
        check_rate(self.rate_hz)

    def _only_unit(self, step: float, stated_hz: float | None) -> float:
        """For times with no unit. The supported rates span too little to allow two units."""
        if step == 1:
            if stated_hz is None:
                raise InputError("it numbers its samples but does not tell the rate; give --rate")
            return 1 / stated_hz
        for unit_s, name in _UNIT_NAMES.items():
            if LOWEST_RATE_HZ <= round(rate_hz := 1 / (step * unit_s)) <= HIGHEST_RATE_HZ:
                if stated_hz is None:
                    self.warnings.append(
                        f"its times have no unit and are read as {name}, giving {rate_hz:.5g} Hz"
                    )
                return unit_s
        if stated_hz is None:
            raise InputError("its times have no unit; name it, as in time_s, or give --rate")
        return 1 / (step * stated_hz)

    def _steps(self, times: np.ndarray) -> np.ndarray:
        steps = np.diff(times, prepend=self._last)
        if self._wraps == "daily":
            steps[(steps < -_DAY_S / 2) & (steps > -_DAY_S)] += _DAY_S
        elif self._wraps == "counter":
            self._highest = max(self._highest, times.max())
            steps[steps < -self._highest / 2] += self._highest + 1 - times.min().clip(0, 1)
        return steps

    def add(self, times: np.ndarray, lines: Sequence[int]) -> None:
        steps = self._steps(times)
        if (steps < 0).any():
            raise InputError(f"line {lines[int(np.argmax(steps < 0))]}: the time goes backwards")
        # Rows that share a time, as where it has too few digits, fill the step that follows them.
        ticks = np.flatnonzero(steps > 0)
        filled = np.diff(ticks, prepend=-self._repeats)
        long = steps[ticks] > self._longest_step
        for row, count in zip(ticks[long].tolist(), filled[long].tolist(), strict=True):
            gap_s = steps[row] * self._unit_s
            lost = int(min(gap_s * self.rate_hz, 1e15) + (0.5 if count <= 1 else 0.01)) - count
            if lost < 1:
                continue
            self._gaps_s += gap_s
            if self._gaps_s > _MOST_GAP_HOURS * 3600:
                raise InputError(
                    f"line {lines[row]}: the time jumps by {gap_s / 3600:.3g} hours, and gaps "
                    f"may come to {_MOST_GAP_HOURS}; split the file there"
                )
            place, start = self._starts[-1]
            self._starts.append((place + self._rows + row - start + lost, self._rows + row))
        self._repeats = len(times) - int(ticks[-1]) if len(ticks) else self._repeats + len(times)
        self._rows += len(times)
        self._last = times[-1]

    def runs(self) -> np.ndarray:
        """As `Channel.placed` takes them."""
        places, rows = np.array(self._starts).T
        return np.column_stack((places, rows, np.diff(rows, append=self._rows)))

    def time_s(self, row: int) -> float:
        place, start = self._starts[bisect(self._starts, row, key=lambda run: run[1]) - 1]
        return (place + row - start) / self.rate_hz

    def placed(self, channel: Channel) -> Channel:
        """A channel with a sample for each row, set out in time."""
        runs = self.runs()
        return replace(channel, rate_hz=self.rate_hz).placed(runs, int(runs[-1, 0] + runs[-1, 2]))


def _longest_plain_step(steps: np.ndarray) -> float:
    """Any longer step is a gap."""
    usual = float(np.quantile(steps[steps > 0], 0.5, method="higher"))
    # Times cut to whole milliseconds step by 1, 1, 2 at 750 Hz, and have lost nothing.
    in_last_digit = abs(math.log10(usual) - round(math.log10(usual))) < 1e-3
    often_double = np.mean(np.abs(steps / usual - 2) < 0.01) > 0.02
    return usual * (2.5 if in_last_digit and often_double else 1.55)


def _filled(steps: np.ndarray) -> np.ndarray:
    """The steps that are long only because the rows before them share a time."""
    ticks = np.flatnonzero(steps > 0)
    rows = np.diff(ticks, prepend=-1)
    filled = np.zeros(len(steps), bool)
    filled[ticks] = (rows > 1) & (steps[ticks] / rows <= 1.55 * np.median(steps[ticks] / rows))
    return filled


def _mean_step(steps: np.ndarray) -> tuple[float, float]:
    """The mean, and the share by which rounding may have put it out."""
    ticks = np.flatnonzero(steps > 0)
    if 1 < len(ticks) < len(steps):
        # Where rows share a time, count only from one tick of the clock to another.
        steps = steps[ticks[0] + 1 : ticks[-1] + 1]
    rounding = min(float(np.ptp(steps)), 2 * float(steps.mean()))
    return float(steps.mean()), rounding / float(steps.sum()) + 1e-6
