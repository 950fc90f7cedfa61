"""From a table's times, rounded and with gaps as they may be, to a steady sample rate."""

import math
from bisect import bisect
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from aed_host._base.errors import InputError
from aed_host._recordings import arrivals
from aed_host._recordings.channel import Channel
from aed_host._recordings.recording import HIGHEST_RATE_HZ, LOWEST_RATE_HZ, check_rate

_DAY_S = 86400
# More than this in gaps is a clock that was set, or two recordings in one file.
_MOST_GAP_HOURS = 6
# Clocks differ by less than this; a larger difference from a stated rate is a mistake.
_RATE_TOLERANCE = 0.01
# A rate fitted to times of arrival is good to about this share.
_ARRIVAL_DOUBT = 0.004
_ROUGHLY = 0.1  # rates further apart than this do not describe the same sampling
_UNIT_NAMES = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}


def agree(found_hz: float, stated_hz: float) -> bool:
    return abs(found_hz - stated_hz) <= _RATE_TOLERANCE * stated_hz


class Timing:
    """Learns the rate from the first rows, and then finds the gaps in all of them."""

    def __init__(
        self,
        times: np.ndarray,
        unit_s: float | None,
        stated_hz: float | None,
        wraps: Literal["daily", "counter", "never"] = "never",
        *,
        given: bool = False,  # the user has stated the rate, so it wins
    ) -> None:
        self._wraps, self._stated_hz, self._given = wraps, stated_hz, given
        self._highest = 0.0
        self._repeats = 0  # of the last time
        self._gaps_s = 0.0
        self._last = times[0]
        self._rows = 0
        self._starts = [(0, 0)]  # of each unbroken run: its place in time, and its row
        self._held: list[tuple[np.ndarray, ...]] = []  # times of arrival are judged all together
        self.warnings: list[str] = []

        every_step = self._steps(times)[1:]
        if len(every_step) and np.median(every_step) < 0:
            raise InputError("its times run backwards; sort the rows with the earliest first")
        steps = every_step[every_step >= 0]  # `add` names the line of any other
        if not (steps > 0).any():
            raise InputError("it is too short, or its time does not advance")
        self._longest_step = _longest_plain_step(steps)
        plain = (steps <= self._longest_step) | _filled(steps)
        step, doubt = _mean_step(steps[plain])
        self.of_arrival = arrivals.catch_up(every_step, step) or arrivals.in_bursts(
            steps[~plain], steps[plain], unit_s, stated_hz
        )
        if self.of_arrival:
            self._longest_step = 1.5 * arrivals.usual_wait(np.cumsum(every_step))
            step = arrivals.period(np.cumsum(every_step), np.arange(len(every_step)))
        elif np.mean(~plain) > 0.1 and stated_hz is None:
            raise InputError("its times are too uneven to tell the sample rate; give --rate")
        self._unit_s = unit_s or self._only_unit(step, stated_hz)
        self.found_hz = _whole(1 / (step * self._unit_s), doubt)

    @property
    def rate_hz(self) -> float:
        return self._stated_hz or self.found_hz

    def _only_unit(self, step: float, stated_hz: float | None) -> float:
        """The unit of times that name none. Only one unit can give a supported rate."""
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

    def add(self, times: np.ndarray, lines: Sequence[int], *counts: np.ndarray) -> None:
        """Take the next rows' times, and their sample numbers if the table has those too."""
        steps = self._steps(times)
        if (backwards := steps < (-self._longest_step if self.of_arrival else 0)).any():
            raise InputError(f"line {lines[int(np.argmax(backwards))]}: the time goes backwards")
        if self.of_arrival:
            self._held.append((steps * self._unit_s, np.array(lines), *counts))
        else:
            self._find_gaps(steps, lines)
        self._rows += len(times)
        self._last = times[-1]

    def _find_gaps(self, steps: np.ndarray, lines: Sequence[int]) -> None:
        # Rows that share a time, as where it has too few digits, fill the step that follows them.
        ticks = np.flatnonzero(steps > 0)
        filled = np.diff(ticks, prepend=-self._repeats)
        long = steps[ticks] > self._longest_step
        for row, count in zip(ticks[long].tolist(), filled[long].tolist(), strict=True):
            samples = min(steps[row] * self._unit_s * self.found_hz, 1e15)
            lost = int(samples + (0.5 if count <= 1 else 0.01)) - count
            if lost > 0:
                self._lose(lost, self._rows + row, lines[row])
        self._repeats = len(steps) - int(ticks[-1]) if len(ticks) else self._repeats + len(steps)

    def _lose(self, samples: int, row: int, line: int) -> None:
        self._gaps_s += samples / self.found_hz
        if self._gaps_s > _MOST_GAP_HOURS * 3600:
            raise InputError(
                f"line {line}: the time jumps by {samples / self.found_hz / 3600:.3g} hours, and "
                f"gaps may come to {_MOST_GAP_HOURS}; split the file there"
            )
        if (
            self.found_hz > (1 + _ROUGHLY) * self.rate_hz
        ):  # as for a stored signal that is sent at speed
            samples = int(samples * self.rate_hz / self.found_hz)
        place, start = self._starts[-1]
        self._starts.append((place + row - start + samples, row))

    def finish(self) -> None:
        """Settle the rate and the gaps. Call this after the last rows."""
        if self.of_arrival:
            steps_s, lines, *counts = map(np.concatenate, zip(*self._held, strict=True))
            lost, found_hz = arrivals.lost_before(np.cumsum(steps_s), next(iter(counts), None))
            self.found_hz, self._held = _whole(found_hz, _ARRIVAL_DOUBT), []
            for row in np.flatnonzero(lost).tolist():
                self._lose(int(lost[row]), row, lines[row])
        found = f"its times {'of arrival ' if self.of_arrival else ''}give {self.found_hz:.6g} Hz"
        if self._stated_hz is None:
            self.warnings += [f"{found}; --rate overrides that"] if self.of_arrival else []
        elif not agree(self.found_hz, self._stated_hz):
            found += f", not the stated {self._stated_hz:g} Hz"
            # Times of arrival hide a lost sample here and there.
            near = self.of_arrival and abs(self.found_hz / self.rate_hz - 1) < _ROUGHLY
            if not (self._given or near):
                raise InputError(f"{found}; give --rate")
            self.warnings.append(f"{found} at which it is read")
        check_rate(self.rate_hz)

    def runs(self) -> np.ndarray:
        """The unbroken runs of rows, as `Channel.placed` takes them."""
        places, rows = np.array(self._starts).T
        return np.column_stack((places, rows, np.diff(rows, append=self._rows)))

    def time_s(self, row: int) -> float:
        place, start = self._starts[bisect(self._starts, row, key=lambda run: run[1]) - 1]
        return (place + row - start) / self.rate_hz

    def placed(self, channel: Channel) -> Channel:
        """A channel with a sample for each row, set out in time."""
        runs = self.runs()
        return replace(channel, rate_hz=self.rate_hz).placed(runs, int(runs[-1, 0] + runs[-1, 2]))


def _whole(rate_hz: float, doubt: float) -> float:
    return round(rate_hz) if abs(rate_hz - round(rate_hz)) <= doubt * rate_hz else rate_hz


def _longest_plain_step(steps: np.ndarray) -> float:
    """The longest step between two times that is not a gap."""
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
