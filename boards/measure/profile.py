"""Runs the device with a stopwatch on each part, and prints one JSON line for each second.

The figures are a little worse than the truth: the stopwatch takes time and heap of its own, and
once a second it collects the garbage in the middle of the analysis to see what is free.
"""

import gc
import json
from time import sleep_ms, ticks_diff, ticks_ms, ticks_us

from aed.compat import TYPE_CHECKING, const
from boards.common.start import assemble, run

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_SECOND_US = const(1000000)
# The free heap is measured after a different slice each second, in turn among this many.
_SLICES = const(13)


class _Stage:
    """Tells the stopwatch which stage the analysis has reached."""

    def __init__(self, stage: "Any", watch: "Stopwatch") -> None:
        self._stage, self._watch = stage, watch

    def run(self, second: "Any", findings: "Any") -> "Any":
        self._watch.stage = type(self._stage).__name__
        self._watch.switch(self._watch.stage)
        return self._stage.run(second, findings)


class Stopwatch:
    def __init__(self, recording: str, seconds: int) -> None:
        self.board, self.device, self.bench = board, device, _ = assemble(recording)
        self.stage = self._part = self._ran = "loop"
        self._seconds_left = seconds
        self._costs_us: dict[str, int] = {}
        self._longest = (0, "")
        self._slices = self._write_us = 0
        self._free_bytes: int | None = None
        self._prompt_ms: object = None
        self._switched_us = self._second_us = ticks_us()
        self._attach(device, board)

    def _attach(self, device: "Any", board: "Any") -> None:
        self._run, self._work = device._run, device.work
        device._run, device.work = self._run_parts, self._work_slice
        device.analyzer.stages = [_Stage(stage, self) for stage in device.analyzer.stages]
        board.read, board.apply = self._timed(board.read), self._timed(board.apply)

    def switch(self, part: str) -> str:
        """Charge the time so far to the part that was running, and return its name."""
        now_us, before = ticks_us(), self._part
        costs_us = self._costs_us
        costs_us[before] = costs_us.get(before, 0) + ticks_diff(now_us, self._switched_us)
        self._switched_us, self._part = now_us, part
        return before

    def _timed(self, action: "Callable[..., Any]") -> "Callable[..., Any]":
        def timed(*arguments: "Any") -> "Any":
            self._prompt_ms = self._prompt_ms or ticks_ms()  # the first picture has just been sent
            before = self.switch("board")
            result = action(*arguments)
            self.switch(before)
            return result

        return timed

    def _run_parts(self, parts: "Any") -> bool:
        for entry in parts:
            in_stage = entry[0] == "analysis" and self._part == "work"
            before = self.switch(self.stage if in_stage else entry[0])
            worked = self._run((entry,))
            self._ran = self.switch(before)
            if worked:
                return True
        return False

    def _work_slice(self) -> bool:
        self.switch("work")
        started_us = self._switched_us
        worked = self._work()
        self.switch("loop")
        if worked:
            took_us = ticks_diff(self._switched_us, started_us)
            if self._ran == "log":
                self._write_us = max(self._write_us, took_us)
            elif took_us > self._longest[0]:
                self._longest = (took_us, self._ran)
            if self._ran == self.stage:
                self._slices += 1
                if self._slices == 1 + self._seconds_left % _SLICES:
                    self.switch("stopwatch")
                    gc.collect()
                    self._free_bytes = gc.mem_free()
                    self.switch("loop")
        return worked

    def sleep(self, ms: int) -> None:
        self.switch("idle")
        sleep_ms(ms)
        self.switch("stopwatch")
        if ticks_diff(self._switched_us, self._second_us) >= _SECOND_US:
            self._report()
        self.switch("loop")

    def _report(self) -> None:
        data = {
            "costs_us": self._costs_us,
            "longest_slice": self._longest,
            "longest_write_us": self._write_us,
            "free_bytes": self._free_bytes,
            "samples_lost": self.board.sampler.lost,
            "first_prompt_ms": self._prompt_ms,
            "fault": self.device.view.fault,
        }
        print(json.dumps({"kind": "profile", "data": data}))
        self._second_us, self._costs_us, self._longest = self._switched_us, {}, (0, "")
        self._slices, self._free_bytes = 0, None
        self._seconds_left -= 1
        if not self._seconds_left:
            raise SystemExit


def measure(seconds: int, recording: str = "") -> None:
    watch = Stopwatch(recording, seconds)
    try:
        run(watch.board, watch.device, watch.bench, watch.sleep)
    except SystemExit:
        pass
