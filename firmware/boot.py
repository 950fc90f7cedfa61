"""After every kind of reset: drive the power lines low.

`aed flash` fills in their numbers from the board's descriptor, and appends the board's own boot.py.
This imports nothing of the project's, so it works however far an upload has got.
"""

import machine

POWER_LINES: tuple[int, ...] = ()

for number in POWER_LINES:
    machine.Pin(number, machine.Pin.OUT, value=0)
