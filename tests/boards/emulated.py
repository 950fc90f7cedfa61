"""What the tests on an emulated board share."""

import subprocess
import sys
from contextlib import contextmanager
from functools import cache

from aed_host._hardware.board import image
from aed_host._hardware.emulator.flash import read_uf2
from aed_host._hardware.emulator.rig import firmware
from aed_host._hardware.pins import PINS
from aed_host._recordings.log import parse_log

POWER_PINS = {*PINS.BRIDGE, PINS.CHARGER, PINS.CHARGE_RELAY, PINS.HOLD_CHARGE, PINS.PATIENT_RELAY}
# A script's first lines. They leave out the device, which a Pico 2's emulator is slow to load.
PICO2_BOARD = """
from aed.settings import Settings
from boards.pico2.board import make
board = make(Settings(), Settings())
"""


@cache
def pico_sources(script=""):
    """Linking takes seconds, so the tests share its result. None may change it."""
    return image.sources("pico", script)


def flashed(uf2, script=""):
    board = read_uf2(uf2).model.board
    return firmware(board, script) if script else firmware(board)  # its cache tells these apart


def driven(chip):
    return POWER_PINS & (chip.high | chip.pwm.keys())


def log_of(rig):
    return parse_log(rig.chip.files()["00001.aedlog"])


def events(log, wanted):
    return [data for _, kind, data in log.events if kind == wanted]


def heard(rig):
    return [prompt for _, prompt in rig.prompts]


@contextmanager
def emulating(*options):
    """`aed emulate`, until the block ends. Gives its ports."""
    command = [sys.executable, "-m", "aed_host", "emulate", *map(str, options)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield [process.stdout.readline().strip() for _ in range(1 + ("--pair" in options))]
        finally:
            process.terminate()
    assert process.returncode == 0
