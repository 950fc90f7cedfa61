"""Refuses settings that a board has no room for, by the board's own table."""

import json
import runpy

from aed.settings import Settings
from aed_host._base.errors import InputError
from aed_host._hardware.board import descriptor


def check(board: str | None, settings: Settings) -> None:
    kind = descriptor.load(board) if board else None
    if not (kind and kind.room_table):
        return
    table = runpy.run_path(str(kind.room_table))
    if not (beyond := table["beyond"](settings)):
        return
    if "front_end" in beyond:
        raise InputError(
            f"a {kind.title} has no room for the driver that front_end={settings.front_end} needs: "
            "use a Pico 2, or --set front_end=adc"
        )
    others = [name for name, _ in table["costs"](settings) if name not in beyond]
    beside = f" beside {', '.join(others)}" if others else ""
    larger = [each.title for each in descriptor.every() if each.is_aed and not each.room_table]
    instead = f"a {' or a '.join(larger)}, which takes every setting at once, or " * bool(larger)
    defaults = (
        f"--set {name}={json.dumps(getattr(Settings, name)).strip(chr(34))}" for name in beyond
    )
    raise InputError(
        f"a {kind.title} has no room for {', '.join(beyond)}{beside}: "
        f"use {instead}{' '.join(defaults)}"
    )
