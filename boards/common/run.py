"""The main loop. However it ends, the outputs are made safe first."""

import os
import sys
from time import sleep_ms

import machine
import micropython
import ulab

from aed.compat import TYPE_CHECKING, const, ticks_add, ticks_diff
from aed.device import Device
from aed.settings import Settings
from aed.storage import Store
from boards.common import heap
from boards.common.board import Board
from boards.common.clock import ticks_ms

if TYPE_CHECKING:
    from collections.abc import Callable

    from aed.signals import Sensors
    from aed.unit import Unit
    from boards.common.bench_mode import BenchMode

# Longer than a log write with the slowest flash.
_WATCHDOG_MS = const(3000)
# Time for a host's Ctrl-C to break a run of crashes.
_RESTART_MS = const(1000)
# Between two readings of the buttons: usually, and while a press would shock.
_NAP_MS = const(20)
_READY_NAP_MS = const(5)
_TIDY_EVERY_MS = const(10000)
_FOR_THE_START = (
    "aed.limits",
    "aed.stored_settings",
    "aed.calibration",
    "boards.built_for",
    "boards.constructors",
)


def main() -> None:
    board, device, bench = assemble()
    if board.held_for_maintenance():
        print("Select and next are held: the device stays off.")
        return
    try:
        run(board, device, bench)
    except KeyboardInterrupt:
        print("Stopped, with the outputs safe.")
    except Exception as error:
        # A rescue may be under way, and a fresh start is its best chance.
        sys.print_exception(error)  # type: ignore[attr-defined]
        sleep_ms(_RESTART_MS)
        machine.reset()


def assemble(recording: str = "") -> "tuple[Board, Device, BenchMode | None]":
    """With a recording, from the argument or the settings, therapy is off and it is played."""
    parts = _make_parts(recording)
    heap.unload(*(_FOR_THE_START + parts[0].FOR_THE_START))
    return parts


def _make_parts(recording: str) -> "tuple[Board, Device, BenchMode | None]":
    from aed.stored_settings import read

    heap.keep_tidy_while_starting()
    settings, problems, trusted = read(Store(os.getcwd()))
    if recording:
        settings.bench_ecg = "uploaded"  # so that no rescue's log is erased to make room
    wired = settings
    board, settings = open_board(wired)
    trusted = trusted and settings.front_end == wired.front_end  # or the pins carry no ECG
    bench = None
    if settings.bench_ecg != "off":
        from boards.common.bench_mode import BenchMode

        bench = BenchMode(recording or settings.bench_ecg, board)
    device = make_device(board, settings, (bench or board).sensors, trusted and not bench)
    board.failures += [("settings", problem) for problem in problems]
    if not trusted:
        device.disable_therapy("bad_settings")
    return board, device, bench


def make_device(board: Board, settings: Settings, sensors: "Sensors", therapy: bool) -> Device:
    """For one rescue, with a log of its own."""
    device = Device(
        settings, sensors, board.open_store(), screen=bool(board.screen), therapy=therapy,
        board=f"{os.uname().machine}, serial {machine.unique_id().hex()}",
    )  # fmt: skip
    device.part_found("MicroPython", os.uname().release)
    device.part_found("ulab", ulab.__version__)
    if board.sampler.identity:
        device.part_found("front end", board.sampler.identity)
    if board.screen:
        device.part_found("screen", "SSD1306")
    if board.accelerometer:
        device.part_found("accelerometer", board.accelerometer.identity)
    return device


def open_board(settings: Settings) -> tuple[Board, Settings]:
    """With the settings that it has room for: better to do without one than to fail in a rescue."""
    from boards.built_for import NAME, mismatch

    if mismatch():
        raise ValueError(mismatch())
    make = __import__(f"boards.{NAME}.board", None, None, ("make",)).make
    beyond = make.beyond_room(settings)
    used = settings.without(beyond) if beyond else settings
    board = make(settings, used)
    board.failures += [(key, MemoryError("no room for this setting")) for key in beyond]
    return board, used


def run(
    board: Board,
    device: Device,
    bench: "BenchMode | None",
    sleep: "Callable[[int], None]" = sleep_ms,
) -> None:
    """Run until Ctrl-C or an exception."""
    crashed = False
    try:
        board.show(device.first_picture())
        heap.call_guided(lambda: _loop(board, device, bench, sleep))
    except Exception:
        crashed = True
        raise
    finally:
        micropython.kbd_intr(-1)  # a second Ctrl-C must not cut this short
        try:
            board.make_safe()
            board.stop()
            (board.unit or device).close(resumable=crashed)
        finally:
            micropython.kbd_intr(3)


def _loop(
    board: Board, device: Device, bench: "BenchMode | None", sleep: "Callable[[int], None]"
) -> None:
    sensors = (bench or board).sensors
    tidier, tidy_ms = heap.Tidier(len(sensors.leads) + len(sensors.references)), ticks_ms()
    board.start()
    device.hold_voice(board.voice.wait_ms())
    watchdog = machine.WDT(timeout=_WATCHDOG_MS)
    no_samples: tuple[list, dict] = ([], {})
    unit: Device | Unit | None = None
    while True:
        inputs = board.read()
        if bench:
            bench.play(inputs)
        now_ms = ticks_ms()
        outputs = (unit or device).step(now_ms, inputs)
        board.apply(outputs)
        if not unit:  # the first step has been made, and the first block is still filling
            board.add_standby(device)
            unit = board.unit or device
        tidier.hurry(outputs.urgent)
        if inputs.block:
            inputs.block.ecg_mv, inputs.block.references = no_samples  # see `Analyzer.feed`
        if outputs.advancing:
            watchdog.feed()
        if bench:
            bench.report(device, outputs)
        while board.failures:
            unit.part_failed(*board.failures.pop())

        due_ms = ticks_add(now_ms, min(outputs.wait_ms, board.block_wait_ms))
        working = not (outputs.ready and board.button_moved())  # a press waits for no more
        while True:
            working = working and unit.work()
            left_ms = ticks_diff(due_ms, ticks_ms())
            if left_ms <= 0 or board.button_moved():
                break
            if working:
                continue
            if outputs.ready:
                sleep(min(left_ms, _READY_NAP_MS))
            elif left_ms > _NAP_MS and ticks_diff(now_ms, tidy_ms) >= 0:
                tidier.tidy()
                tidy_ms = ticks_add(now_ms, _TIDY_EVERY_MS)
            else:
                sleep(min(left_ms, _NAP_MS))
