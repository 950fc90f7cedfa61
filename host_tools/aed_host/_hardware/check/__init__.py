"""`aed check`: what a board senses, beside what it should."""

import json
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from rich.console import Console
from rich.live import Live

from aed.settings import Settings
from aed_host._base import self_tests
from aed_host._base.errors import InputError
from aed_host._hardware import calibration
from aed_host._hardware.board import descriptor, interpreter, room
from aed_host._hardware.board.connection import Connection, connect
from aed_host._hardware.board.files import Files
from aed_host._hardware.board.flash import as_file, stored_calibration, stored_settings
from aed_host._hardware.check import display
from aed_host._hardware.check.diagnosis import diagnose, front_end_fault
from aed_host._hardware.check.readings import read_second, uncalibrated_ohm

WATCH = "from boards.pico2.max30001_check import watch\nwatch({seconds})"


def check(port: str | None, seconds: int, as_json: bool) -> bool:
    """Whether all looked right in the last second."""
    console = Console(highlight=False, markup=False, quiet=as_json)
    result: dict[str, Any] = {}
    with connect(port) as board, Live(console=console, auto_refresh=False) as live:
        files = _flashed(board)
        kind_of_board = descriptor.load(interpreter.check(board, None)[0])
        pins = kind_of_board.pin_map()
        settings = stored_settings(files) or Settings()
        stored = files.read(self_tests.FILE) if self_tests.FILE in files.sizes else b""
        result["self_tests"] = self_tests.parse(stored)
        console.print(display.history(result["self_tests"], kind_of_board), soft_wrap=True)
        script = f"from boards.measure.check import check\ncheck({seconds})"
        try:
            for kind, data in _messages(board.follow(script)):
                if kind == "parts":
                    result["parts"] = data
                    console.print(display.parts(data))
                elif kind == "output":
                    console.print(display.output(data, settings))
                else:
                    result |= read_second(data, settings)
                    result["problems"] = diagnose(result, settings, pins)
                    live.update(display.second(result), refresh=True)
        except KeyboardInterrupt:
            board.interrupt()
    if as_json:
        print(json.dumps(result))
    return result.get("problems") == []


def calibrate(port: str | None, resistors: Sequence[float], seconds: int, as_json: bool) -> None:
    """Calibrate a MAX30001, and wait up to `seconds` for each resistor."""
    calibration.check_resistors(resistors)
    console = Console(highlight=False, markup=False, soft_wrap=True, quiet=as_json)
    with connect(port) as board:
        settings = stored_settings(_flashed(board)) or Settings()
        room.check(interpreter.check(board, None)[0], Settings({"front_end": "max30001"}))
        if settings.front_end != "max30001":
            raise InputError(
                "--resistor calibrates a MAX30001: run aed flash --set front_end=max30001 first"
            )
        readings = _impedances(board, seconds * len(resistors))
        points: list[calibration.Point] = []
        for ohms in resistors:
            console.print(f"Clip the leads to the resistor of {ohms:g} Ω.")
            before = points[-1] if points else None
            points.append(calibration.measure(ohms, islice(readings, seconds), before))
            console.print(f"  Before calibration it reads {points[-1].read_ohm:.2f} Ω.")
        board.interrupt()
        files = Files(board)
        document = calibration.updated(stored_calibration(files), points)
        files.write(calibration.FILE, as_file(document), lambda _: None)
    console.print(calibration.describe(document))
    if as_json:
        print(json.dumps(document))


def _flashed(board: Connection) -> Files:
    files = Files(board)
    if "lib/boards/measure/check.mpy" not in files.sizes:
        raise InputError("the board lacks this release's firmware: run aed flash first")
    return files


def _impedances(board: Connection, seconds: int) -> Iterator[list[float]]:
    for front_end in map(json.loads, board.follow(WATCH.format(seconds=seconds))):
        if problem := front_end_fault(front_end):
            raise InputError(problem)
        yield uncalibrated_ohm(front_end)


def _messages(lines: Iterator[str]) -> Iterator[tuple[str, Any]]:
    for line in lines:
        message = json.loads(line)
        yield message["kind"], message["data"]
