"""After every kind of reset: drive the power stage's lines low, and set the clock.

It imports nothing of the project's, so it works however far an upload has got.
"""

import os
import time

import machine
from micropython import const

_REGULATOR = const(0x40064000)
_VOLTAGE_BITS = const(0xF0)
_VOLTAGE_1_15 = const(0xC0)
_REGULATOR_SETTLES_MS = const(2)  # the SDK waits for one

for number in range(2, 10):
    machine.Pin(number, machine.Pin.OUT, value=0)

# The RP2040 is rated for 200 MHz with its core at 1.15 V, which `freq` does not see to. The buses
# and timers are opened later, and so work out their dividers from this clock.
if os.uname().machine.endswith("RP2040"):
    machine.mem32[_REGULATOR] = machine.mem32[_REGULATOR] & ~_VOLTAGE_BITS | _VOLTAGE_1_15
    time.sleep_ms(_REGULATOR_SETTLES_MS)
    machine.freq(200_000_000)
