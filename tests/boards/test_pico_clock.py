"""The clock, and the rates that are divided from it. Other tests time the samples and the pulse."""

import json

import pytest

from aed_host._base.errors import InputError
from aed_host._hardware.emulator.chip import Chip
from aed_host._hardware.pins import PINS
from tests.boards.emulated import flashed

SCRIPT = f"""
import machine, time
from boards.common.start import assemble
assemble()
machine.PWM({PINS.CHARGER}, freq=20000, duty_u16=32768)
link = machine.UART(0)
print("ready")
while not link.any():
    pass
started_us = time.ticks_us()
while link.any() < 200:
    pass
print([machine.freq(), time.ticks_diff(time.ticks_us(), started_us)])
"""


@pytest.mark.parametrize(("settings", "hertz"), [(b"[]", 200e6), (b'{"clock_mhz": 125}', 125e6)])
def test_it_runs_at_the_set_clock_and_the_link_and_pwm_keep_their_rates(uf2, settings, hertz):
    with Chip(uf2, {**flashed(uf2, SCRIPT), "settings.json": settings}) as chip:
        while b"ready" not in chip.from_usb and chip.now_us < 10e6:
            chip.run(20)
        chip.to_uart[0].extend(bytes(400))
        clock_hz, link_us = json.loads(chip.finish(1).splitlines()[1])
        assert clock_hz == hertz
        assert chip.pwm[PINS.CHARGER] == pytest.approx((20_000, 0.5), rel=0.001)
    # The receiver hands on up to 16 bytes at a time.
    assert link_us == pytest.approx(200 * 10e6 / 115_200, rel=0.08)


def test_the_emulator_refuses_200_mhz_at_the_usual_core_voltage(uf2):
    script = b"import machine\nmachine.freq(200_000_000)"
    with Chip(uf2, {"main.py": script}) as chip, pytest.raises(InputError, match="rating"):
        chip.finish(5)


def test_a_pico_2_is_left_at_its_own_clock(pico2_uf2):
    with Chip(pico2_uf2, flashed(pico2_uf2, "import machine\nprint(machine.freq())")) as chip:
        assert chip.finish(5).splitlines()[0] == "150000000"
