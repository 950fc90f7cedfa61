"""A DS3231 real-time clock, which keeps UTC. Its registers are those of Maxim's data sheet.

It answers at 0x68, as an MPU-6050 does until its AD0 is tied high.
"""

from machine import I2C

from aed.compat import const

ADDRESS = const(0x68)
_CONTROL = const(0x0E)
_STATUS = const(0x0F)
_RUN_ON_BATTERY = b"\x1c"  # as after its first power-on
_HAS_STOPPED = const(0x80)
_TWELVE_HOURS = const(0x40)
_AFTERNOON = const(0x20)


def read(i2c: I2C) -> str:
    """The date in ISO 8601; "" if it was never set, or has stopped since.

    Raises OSError if nothing answers, or if what answers is no clock.
    """
    registers = i2c.readfrom_mem(ADDRESS, 0, _STATUS + 1)  # in one transfer, so of one instant
    if registers[_STATUS] & _HAS_STOPPED:
        return ""
    second, minute, hours, _, day, month, year = registers[:7]
    if hours & _TWELVE_HOURS:  # as another program may have left it
        hour = _decimal(hours & 0x1F, 1, 12) % 12 + (12 if hours & _AFTERNOON else 0)
    else:
        hour = _decimal(hours, 0, 23)
    date = f"20{_decimal(year, 0, 99):02d}-{_decimal(month & 0x7F, 1, 12):02d}"
    time = f"{hour:02d}:{_decimal(minute, 0, 59):02d}:{_decimal(second, 0, 59):02d}"
    return f"{date}-{_decimal(day, 1, 31):02d}T{time}Z"


def write(i2c: I2C, moment: tuple[int, ...]) -> None:
    """`moment` is the year, month, day, hour, minute, second, and day of the week from 1."""
    year, month, day, hour, minute, second, weekday = moment
    values = (second, minute, hour, weekday, day, month, year % 100)
    i2c.writeto_mem(ADDRESS, 0, bytes([value // 10 << 4 | value % 10 for value in values]))
    i2c.writeto_mem(ADDRESS, _CONTROL, _RUN_ON_BATTERY + b"\x00")  # and the status: it runs


def _decimal(digits: int, least: int, most: int) -> int:
    value = 10 * (digits >> 4) + (digits & 15)
    if digits & 15 > 9 or not least <= value <= most:
        raise OSError("the chip at 0x68 gives no date")
    return value
