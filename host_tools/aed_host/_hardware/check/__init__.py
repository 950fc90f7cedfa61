"""`aed check`: what a board senses, beside what it should."""

import json
from collections.abc import Iterator
from typing import Any

from rich.console import Console
from rich.live import Live

from aed.settings import Settings
from aed_host._base.errors import InputError
from aed_host._hardware.board import descriptor, interpreter
from aed_host._hardware.board.connection import connect
from aed_host._hardware.board.files import Files
from aed_host._hardware.board.flash import stored_settings
from aed_host._hardware.check import display
from aed_host._hardware.check.diagnosis import diagnose
from aed_host._hardware.check.readings import read_second


def check(port: str | None, seconds: int, as_json: bool) -> bool:
    """Whether all looked right in the last second."""
    console = Console(highlight=False, markup=False, quiet=as_json)
    result: dict[str, Any] = {}
    with connect(port) as board, Live(console=console, auto_refresh=False) as live:
        files = Files(board)
        if "lib/boards/measure/check.mpy" not in files.sizes:
            raise InputError("the board lacks this release's firmware: run aed flash first")
        pins = descriptor.load(interpreter.check(board, None)[0]).pin_map()
        settings = stored_settings(files) or Settings()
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


def _messages(lines: Iterator[str]) -> Iterator[tuple[str, Any]]:
    for line in lines:
        message = json.loads(line)
        yield message["kind"], message["data"]
