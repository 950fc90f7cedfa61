"""From the lines that boards/measure prints to the figures that `aed bench` reports."""

import json
from collections import Counter
from statistics import median
from typing import Any

from aed_host._base.errors import InputError

_PARTS = {
    "ToneCanceller": "tone canceller",
    "StrokeMeter": "stroke meter",
    "CompressionDetector": "compression detector",
    "ArtifactFilter": "artifact filter",
    "RhythmReader": "rhythm",
    "Circulation": "circulation",
    "AmsaMeter": "AMSA",
    "Prognosis": "prognosis",
    "analysis": "front end and display comb",
    "board": "board drivers",
    "loop": "main loop",
    "work": "main loop",
}
# Buffers fill and first uses allocate during this time; growth is looked for after it.
_WARM_UP_S = 60
_LEAST_FOR_GROWTH_S = 120


def printed(output: str, kind: str, expected: int) -> list[Any]:
    """The data of each line of that kind. Too few of them means that the board's script failed."""
    lines = output.splitlines()
    objects = (json.loads(line) for line in lines if line.startswith('{"') and line.endswith("}"))
    found = [each["data"] for each in objects if each.get("kind") == kind]
    if len(found) < expected:
        cause = next((line for line in lines if "Error" in line), "it fell silent")
        raise InputError(f"the board stopped after {len(found)} of {expected} results: {cause}")
    return found


def summarise(seconds: list[dict[str, Any]]) -> dict[str, Any]:
    """The load here includes the stopwatch's own."""
    loads = [
        1 - each["costs_us"].get("idle", 0) / sum(each["costs_us"].values()) for each in seconds
    ]
    costs_us: Counter[str] = Counter()
    for each in seconds:
        for part, us in each["costs_us"].items():
            costs_us[_PARTS.get(part, part)] += us
    total_us = costs_us.total()
    del costs_us["idle"]
    longest_us, longest_part = max(each["longest_slice"] for each in seconds)
    free = [each["free_bytes"] for each in seconds]
    return {
        "load_mean": round(costs_us.total() / total_us, 3),
        "load_worst_second": round(max(loads), 3),
        "heap_free_min_bytes": min(filter(None, free), default=None),
        "heap_growth_bytes": _growth(free) if len(free) >= _LEAST_FOR_GROWTH_S else None,
        "samples_lost": seconds[-1]["samples_lost"],
        "longest_slice_ms": round(longest_us / 1000, 1),
        "longest_slice_part": _PARTS.get(longest_part, longest_part),
        "longest_log_write_ms": round(seconds[-1]["longest_write_us"] / 1000, 1),
        "costs_ms": {part: round(1000 * us / total_us, 1) for part, us in costs_us.most_common()},
        "fault": seconds[-1]["fault"],
    }


def of_loops(output: str, load_mean: float) -> dict[str, Any]:
    """The cycles are all those in which the processor is not asleep, so waits count too."""
    clock_hz = printed(output, "clock", 1)[0]
    return {
        "clock_hz": clock_hz,
        "cycles_per_s": round(load_mean * clock_hz),
        "loops": printed(output, "loop", 2),
    }


def _growth(free: list[int | None]) -> int:
    settled = list(filter(None, free[_WARM_UP_S:]))
    half = len(settled) // 2
    return round(median(settled[:half]) - median(settled[half:]))
