"""The benchmark on an emulated Pico or Pico 2.

The rescue is played twice. The firmware as it is flashed, with no host attached, gives the load,
the boot time and the pulses; under the stopwatch it gives the heap and the cost of each part.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np

from aed.settings import Settings
from aed_host._base.errors import InputError
from aed_host._base.files import load_settings
from aed_host._hardware.benchmark import cases, figures
from aed_host._hardware.board import room
from aed_host._hardware.board.flash import as_file
from aed_host._hardware.emulator.chip import Chip
from aed_host._hardware.emulator.flash import read_uf2
from aed_host._hardware.emulator.rig import Rig, firmware, wired
from aed_host._hardware.player import set_up_for, settings_for
from aed_host._recordings.log import IncidentLog, parse_log
from aed_host._recordings.replay import replay_log

_BOOT_MAX_S = 10
_START_S = 1  # until its first analysis, a board erases the flash ahead of the log without a break
_READINGS_PER_SECOND = 10  # the worst second may begin at any of these


def measure(
    uf2: Path,
    case: str,
    overrides: Sequence[str],
    seconds: int,
    erase_ms: float,
    advance: Callable[[], None],
) -> dict[str, Any]:
    """`overrides` are those of `--set`. `advance` is called after each second."""
    cases.choose(case)  # a wrong name is the likelier mistake
    board = read_uf2(uf2).model.board
    scenario = cases.choose(case, board, load_settings(None, overrides).front_end)
    scenario = set_up_for(scenario, load_settings(None, overrides, settings_for(scenario)))
    room.check(board, scenario.settings)
    options: dict[str, Any] = {"idle_machine": case == cases.HEAVIEST, "erase_ms": erase_ms}
    script = f"from boards.measure.profile import measure\nmeasure({seconds})".encode()
    abandoned = Event()
    with (
        wired(uf2, replace(scenario), usb=False, **options) as plain,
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
    loops = figures.of_loops(_loops(uf2, board, scenario.settings), outside["load_mean"])
    return inside | outside | loops | {"board": board}


def _from_outside(rig: Rig, seconds: int, advance: Callable[[], None]) -> dict[str, Any]:
    rig.run(_BOOT_MAX_S, until=lambda: rig.prompts)
    if not rig.prompts:
        raise InputError("the firmware did not start: it needs MicroPython 1.24 to 1.29 with ulab")
    asleep_us, erases = [rig.chip.asleep_us], rig.chip.erases
    scenario, rng = rig.scene.scenario, np.random.default_rng(0)
    reaction_s = scenario.reaction_s
    for reading in range(1, seconds * _READINGS_PER_SECOND + 1):
        rig.run(1 / _READINGS_PER_SECOND)
        asleep_us.append(rig.chip.asleep_us)
        if reading % _READINGS_PER_SECOND == 0:
            advance()
            # So that presses meet every part of the device's second, its log write too.
            scenario.reaction_s = reaction_s + rng.random()
    asleep_s = np.array(asleep_us) / 1e6
    loads = 1 - (asleep_s[_READINGS_PER_SECOND:] - asleep_s[:-_READINGS_PER_SECOND])

    files = [data for name, data in rig.chip.files().items() if name.endswith(".aedlog")]
    logs = list(map(parse_log, files))
    events = [(kind, data) for log in logs for _, kind, data in log.events]
    plans = [data for kind, data in events if kind == "shock"]
    faults = [data["name"] for kind, data in events if kind == "fault"]
    faults += [f"{data['part']} failed" for kind, data in events if kind == "part_failed"]
    return {
        "load_mean": round(1 - (asleep_s[-1] - asleep_s[0]) / seconds, 3),
        "load_worst_second": round(float(loads.max()), 3),
        "load_worst_later_second": round(float(loads[_START_S * _READINGS_PER_SECOND :].max()), 3),
        "samples_lost": sum(block.lost for log in logs for block in log.blocks()),
        "boot_s": (rig.shown_ms or rig.prompts[0][0]) / 1000,
        "first_spoken_s": rig.prompts[0][0] / 1000,
        "first_shock_s": round(rig.shocks[0].at_ms / 1000, 2) if rig.shocks else None,
        "erases": rig.chip.erases - erases,
        "log_bytes": sum(map(len, files)),
        **_replayed(logs[-1]),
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


def _replayed(log: IncidentLog) -> dict[str, Any]:
    """What the chip found in each second, against the twin on the samples that it logged."""
    twin = replay_log(log)
    pairs = [(chip, twin[chip.t_s]) for chip in log.findings if chip.t_s in twin]
    shares = [abs(chip.amsa / host.amsa - 1) for chip, host in pairs if host.amsa]
    return {
        "replayed_s": len(pairs),
        "same_advice_s": sum(chip.advice == host.advice for chip, host in pairs),
        "amsa_difference": round(max(shares, default=0.0), 4),
    }


def _loops(uf2: Path, board: str, settings: Settings) -> str:
    script = b"from boards.measure.loops import compare\ncompare()"
    files = {"main.py": script, "settings.json": as_file(settings.as_dict())}
    with Chip(uf2, {**firmware(board), **files}) as chip:
        return chip.finish(_BOOT_MAX_S)
