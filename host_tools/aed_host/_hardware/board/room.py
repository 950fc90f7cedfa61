"""Refuses settings that do not fit a board's memory, by the table in the board's room.py."""

import json
import runpy

from aed.settings import Settings
from aed_host._base.errors import InputError
from aed_host._hardware.board import descriptor

# What these settings need is no part of a small board's image.
_LEFT_OUT = {
    "front_end": "the driver",
    "real_time_clock": "the clock's driver",
    "standby_after_s": "the standby",
}


def check(board: str | None, settings: Settings) -> None:
    kind = descriptor.load(board) if board else None
    if not (kind and kind.room_table):
        return
    table = runpy.run_path(str(kind.room_table))
    if not (beyond := table["beyond"](settings)):
        return
    if name := next((each for each in beyond if each in _LEFT_OUT), ""):
        raise InputError(
            f"a {kind.title} has no room for {_LEFT_OUT[name]} that {_given(name, settings)} "
            f"needs: use a Pico 2, or --set {_given(name, Settings())}"
        )
    others = [name for name, _ in table["costs"](settings) if name not in beyond]
    beside = f" beside {', '.join(others)}" if others else ""
    larger = [each.title for each in descriptor.every() if each.is_aed and not each.room_table]
    instead = f"a {' or a '.join(larger)}, which takes every setting at once, or " * bool(larger)
    defaults = (f"--set {_given(name, Settings())}" for name in beyond)
    raise InputError(
        f"a {kind.title} has no room for {', '.join(beyond)}{beside}: "
        f"use {instead}{' '.join(defaults)}"
    )


def _given(name: str, settings: Settings) -> str:
    return f"{name}={json.dumps(getattr(settings, name)).strip(chr(34))}"
