"""Raises the clock to 200 MHz, unless the setting `clock_mhz` keeps it at 125.

The RP2040 is rated for 200 MHz with its core at 1.15 V (pico-sdk 2.1.1), and `machine.freq` does
not set the voltage. The buses and timers are opened later, so their dividers suit this clock. The
converter has a 48 MHz clock of its own.
"""

import json
import time

import machine
from micropython import const

_REGULATOR = const(0x40064000)
_VOLTAGE_BITS = const(0xF0)
_VOLTAGE_1_10 = const(0xB0)
_VOLTAGE_1_15 = const(0xC0)
_REGULATOR_SETTLES_MS = const(2)  # the SDK waits for one


def set_clock() -> None:
    try:
        with open("settings.json") as file:
            slow = json.load(file)["clock_mhz"] == 125
    except (OSError, ValueError, KeyError, TypeError):
        slow = False
    regulator = machine.mem32[_REGULATOR] & ~_VOLTAGE_BITS
    if slow:  # a soft reset keeps the clock and the voltage that it finds
        machine.freq(125_000_000)
        machine.mem32[_REGULATOR] = regulator | _VOLTAGE_1_10
    else:
        machine.mem32[_REGULATOR] = regulator | _VOLTAGE_1_15
        time.sleep_ms(_REGULATOR_SETTLES_MS)
        machine.freq(200_000_000)


set_clock()
del set_clock
