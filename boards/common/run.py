"""The main loop. However it ends, the outputs are made safe first."""

import os
import sys
from time import sleep_ms

import machine
import micropython

from aed.compat import TYPE_CHECKING, const, ticks_add, ticks_diff
from aed.device import Device
from aed.settings import Settings, SettingsError
from aed.storage import Store
from boards.common import heap
from boards.common.board import Board
from boards.common.clock import ticks_ms

if TYPE_CHECKING:
    from collections.abc import Callable

    from boards.common.bench import Bench

# Longer than a log write with the slowest flash.
_WATCHDOG_MS = const(3000)
# Time for a host's Ctrl-C to break a run of crashes.
_RESTART_MS = const(1000)
# Between two looks at the buttons.
_NAP_MS = const(20)
_CHIPS = (("RP2040", "pico"), ("RP2350", "pico2"), ("STM32F405", "pyboard"))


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


def assemble(recording: str = "") -> "tuple[Board, Device, Bench | None]":
    """With a recording, from the argument or the settings, therapy is off and it is played."""
    heap.keep_tidy_while_starting()
    store = Store(os.getcwd())
    settings, problem = _read_settings(store)
    name = next(name for chip, name in _CHIPS if chip in sys.implementation._machine)
    board: Board = __import__(f"boards.{name}.board", None, None, ("make",)).make(settings)
    bench = None
    if recording:
        settings.bench_ecg = "uploaded"  # so that no rescue's log is erased to make room
    if settings.bench_ecg != "off":
        from boards.common.bench import Bench

        bench = Bench(recording or settings.bench_ecg, board.frames)
    sensors = bench.sensors if bench else board.sensors
    device = Device(settings, sensors, store, screen=bool(board.screen), therapy=not bench)
    if problem:
        board.failures.append(("settings", problem))
    # Better to do without the last of the extra sensors than to run out of memory in a rescue.
    for name in sensors.references[max(1, heap.room_in_channels() - len(sensors.leads)) :]:
        if board.frames.pass_over(name):
            board.failures.append((name, MemoryError("no room for this sensor")))
    return board, device, bench


def _read_settings(store: Store) -> tuple[Settings, Exception | None]:
    """A bad file must not cost a rescue: the defaults stand in, and the log says why."""
    values = store.load("settings")
    try:
        if values is None and "settings.json" in store.files():
            raise SettingsError("settings.json is not a JSON object")
        return Settings(values), None
    except SettingsError as error:
        return Settings(), error


def run(
    board: Board, device: Device, bench: "Bench | None", sleep: "Callable[[int], None]" = sleep_ms
) -> None:
    """Run until Ctrl-C or an exception."""
    sensors = (bench or board).sensors
    channels = len(sensors.leads) + len(sensors.references)
    try:
        heap.run_tidily(lambda: _loop(board, device, bench, sleep), channels)
    finally:
        micropython.kbd_intr(-1)  # a second Ctrl-C must not cut this short
        try:
            board.make_safe()
            board.stop()
            device.close()
        finally:
            micropython.kbd_intr(3)


def _loop(
    board: Board, device: Device, bench: "Bench | None", sleep: "Callable[[int], None]"
) -> None:
    board.start()
    watchdog = machine.WDT(timeout=_WATCHDOG_MS)
    no_samples: tuple[list, dict] = ([], {})
    while True:
        inputs = board.read()
        if bench:
            bench.play(inputs)
        now_ms = ticks_ms()
        outputs = device.step(now_ms, inputs)
        board.apply(outputs)
        if inputs.block:
            inputs.block.ecg_mv, inputs.block.references = no_samples  # see `Analyzer.feed`
        if outputs.advancing:
            watchdog.feed()
        if bench:
            bench.report(device, outputs)
        while board.failures:
            device.part_failed(*board.failures.pop())

        block_ms = ticks_diff(ticks_ms(), now_ms) + board.frames.wait_ms()
        due_ms = ticks_add(now_ms, min(outputs.wait_ms, block_ms))
        working = True
        while True:
            working = working and (device.work() or board.work())
            left_ms = ticks_diff(due_ms, ticks_ms())
            if left_ms <= 0 or board.button_moved():
                break
            if not working:
                sleep(min(left_ms, _NAP_MS))
