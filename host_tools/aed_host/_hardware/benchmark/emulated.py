"""The benchmark on the emulated Pico.

The rescue is played twice. The firmware as it is flashed, with no host attached, gives the load,
the boot time and the pulses; under the stopwatch it gives the heap and the cost of each part.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np

from aed_host._base.errors import InputError
from aed_host._hardware.benchmark import cases, figures
from aed_host._hardware.emulator.chip import Chip
from aed_host._hardware.emulator.flash import read_uf2
from aed_host._hardware.emulator.rig import Rig, firmware, wired
from aed_host._recordings.log import parse_log

_BOOT_MAX_S = 10
_LOOKS_PER_SECOND = 10  # the worst second may begin at any of these


def measure(
    uf2: Path, case: str, seconds: int, erase_ms: float, advance: Callable[[], None]
) -> dict[str, Any]:
    """`advance` is called after each second."""
    scenario = cases.choose(case)
    read_uf2(uf2)  # to refuse a wrong file before the firmware is built
    options: dict[str, Any] = {"idle_machine": case == cases.HEAVIEST, "erase_ms": erase_ms}
    script = f"from boards.measure.profile import measure\nmeasure({seconds})".encode()
    abandoned = Event()
    with (
        wired(uf2, scenario, usb=False, **options) as plain,
        wired(uf2, scenario, {"main.py": script}, **options) as profiled,
        ThreadPoolExecutor(1) as pool,
    ):
        # A second of the stopwatch's ends with the step under way, so it runs a little over.
        limit_s = 2 * seconds + _BOOT_MAX_S
        job = pool.submit(
            profiled.run, limit_s, lambda: profiled.chip.at_prompt() or abandoned.is_set()
        )
        try:
            outside = _from_outside(plain, seconds, advance)
            job.result()
        finally:
            abandoned.set()
        output = profiled.chip.finish(0)
    inside = figures.summarise(figures.printed(output, "profile", seconds))
    outside["samples_lost"] = max(outside["samples_lost"], inside["samples_lost"])
    outside["fault"] = outside["fault"] or inside["fault"]
    return inside | outside | {"loops": _loops(uf2)}


def _from_outside(rig: Rig, seconds: int, advance: Callable[[], None]) -> dict[str, Any]:
    rig.run(_BOOT_MAX_S, until=lambda: rig.prompts)
    if not rig.prompts:
        raise InputError("the firmware did not start: it needs MicroPython 1.24 to 1.29 with ulab")
    asleep_us = [rig.chip.asleep_us]
    for look in range(1, seconds * _LOOKS_PER_SECOND + 1):
        rig.run(1 / _LOOKS_PER_SECOND)
        asleep_us.append(rig.chip.asleep_us)
        if look % _LOOKS_PER_SECOND == 0:
            advance()
    asleep_s = np.array(asleep_us) / 1e6
    loads = 1 - (asleep_s[_LOOKS_PER_SECOND:] - asleep_s[:-_LOOKS_PER_SECOND])

    logs = [parse_log(data) for name, data in rig.chip.files().items() if name.endswith(".aedlog")]
    events = [(kind, data) for log in logs for _, kind, data in log.events]
    plans = [data for kind, data in events if kind == "shock"]
    faults = [data["name"] for kind, data in events if kind == "fault"]
    return {
        "load_mean": round(1 - (asleep_s[-1] - asleep_s[0]) / seconds, 3),
        "load_worst_second": round(float(loads.max()), 3),
        "samples_lost": sum(block.lost for log in logs for block in log.blocks()),
        "boot_s": rig.prompts[0][0] / 1000,
        "fault": "reset" if rig.chip.resets else next(iter(faults), ""),
        "shocks": [
            {
                "planned_us": [plan["phase1_us"], plan["phase2_us"]],
                "measured_us": [us for switches, us in shock.parts if switches],
                "after_press_ms": shock.after_press_ms and round(shock.after_press_ms, 1),
            }
            for shock, plan in zip(rig.shocks, plans, strict=False)
        ],
    }


def _loops(uf2: Path) -> list[Any]:
    script = b"from boards.measure.loops import compare\ncompare()"
    with Chip(uf2, {**firmware(), "main.py": script}) as chip:
        return figures.printed(chip.finish(_BOOT_MAX_S), "loop", 2)
