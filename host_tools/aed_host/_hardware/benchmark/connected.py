"""The benchmark on a board at a serial port. It plays a recording, with therapy off."""

from typing import Any

from aed.signals import INPUT_HZ
from aed_host._base.errors import InputError
from aed_host._base.store import MemoryStore
from aed_host._hardware.benchmark import cases, figures
from aed_host._hardware.board import interpreter
from aed_host._hardware.board.connection import Connection, connect
from aed_host._hardware.board.image import encode_ecg
from aed_host._twin.scene import Scene

_RECORDING = "benchmark.tmp"
_RECORDING_S = 20  # played over and over
_LOGS = "[name for name in os.listdir() if name.endswith('.aedlog')]"


def measure(port: str, case: str, seconds: int) -> dict[str, Any]:
    recording = _recording(case)
    with connect(port) as board:
        board.run("import os, time")
        if not _is_flashed(board):
            raise InputError(f"the board on {port} has no AED firmware: run aed flash first")
        kind, _ = interpreter.check(board, None)
        earlier_logs = board.value(_LOGS)
        board.write(_RECORDING, recording, lambda _: None)
        began_ms = board.value("time.ticks_ms()")
        script = f"from boards.measure.profile import measure\nmeasure({seconds}, {_RECORDING!r})"
        profile = figures.printed(board.run(script), "profile", seconds)
        for name in {_RECORDING, *board.value(_LOGS)} - set(earlier_logs):
            board.run(f"os.remove({name!r})")
        board.interrupt()  # an empty heap, as on the emulator
        loops = board.run("from boards.measure.loops import compare\ncompare()")
    prompt_ms = profile[-1]["first_prompt_ms"]
    result = figures.summarise(profile)
    return result | {
        "board": kind,
        "boot_s": prompt_ms and (prompt_ms - began_ms) / 1000,
        "shocks": [],
        **figures.of_loops(loops, result["load_mean"]),
    }


def _is_flashed(board: Connection) -> bool:
    board.run("try:\n flashed = os.stat('lib/boards/measure')\nexcept OSError:\n flashed = None")
    return board.value("bool(flashed)")


def _recording(case: str) -> bytes:
    scenario = cases.choose(case)
    signals = Scene(scenario, MemoryStore()).signals(_RECORDING_S * INPUT_HZ)
    if "accel_g" not in scenario.sensors:
        return encode_ecg(signals.ecg_mv)
    return encode_ecg(signals.ecg_mv, signals.impedance_ohm, signals.motion.accel_g)
