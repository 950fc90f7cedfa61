"""Reads and sets a board's real-time clock."""

from datetime import UTC, datetime

from aed.settings import Settings
from aed_host._base.errors import InputError
from aed_host._hardware.board import interpreter, room
from aed_host._hardware.board.connection import Connection, connect
from aed_host._hardware.board.files import Files
from aed_host._hardware.board.flash import stored_settings

_OPEN = """
from machine import I2C, Pin
from boards.pico import pins
from boards.pico2 import ds3231
i2c = I2C(0, sda=Pin(pins.I2C[0]), scl=Pin(pins.I2C[1]), freq=400000)
def read(moment):
    try:
        if moment:
            ds3231.write(i2c, moment)
        return ds3231.read(i2c)
    except OSError:
        return None
"""
_YEARS = range(2000, 2100)
_CLOSE_S = 60  # an emulated board is slow to answer
WIRING = "check the DS3231's wires, and tie the accelerometer's AD0 to 3V3 to free that address"


def clock(port: str | None, set_it: bool) -> None:
    with connect(port) as board:
        _check_that_it_has_one(board)
        board.run(_OPEN)
        now = datetime.now(UTC)
        if set_it and now.year not in _YEARS:
            raise InputError(f"this computer's year, {now.year}, is beyond a DS3231's")
        moment = (*now.timetuple()[:6], now.isoweekday()) if set_it else None
        date = board.value(f"read({moment})")
        ahead_s = seconds_ahead(date) if date else None
    if date == "" and not set_it:
        raise InputError("the clock has stopped, or was never set: run aed clock --set")
    if ahead_s is None or (set_it and abs(ahead_s) > _CLOSE_S):
        raise InputError(f"no clock answers at 0x68: {WIRING}")
    print(describe(date))


def seconds_ahead(date: str) -> int | None:
    """How far the date is ahead of this computer's clock; None if no such day exists."""
    try:
        return round((datetime.fromisoformat(date) - datetime.now(UTC)).total_seconds())
    except ValueError:
        return None


def describe(date: str) -> str:
    ahead_s = seconds_ahead(date) or 0
    apart = f"{abs(ahead_s)} s {'ahead of' if ahead_s > 0 else 'behind'}" if ahead_s else "as does"
    return f"The clock reads {date[:10]} {date[11:19]} UTC, {apart} this computer."


def _check_that_it_has_one(board: Connection) -> None:
    files = Files(board)
    room.check(interpreter.check(board, None)[0], Settings({"real_time_clock": True}))
    has_driver = "lib/boards/pico2/ds3231.mpy" in files.sizes
    if not (has_driver and (stored_settings(files) or Settings()).real_time_clock):
        raise InputError("the board expects no clock: run aed flash --set real_time_clock=true")
