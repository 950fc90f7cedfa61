"""`aed check` on an emulated board, and its diagnosis of made-up readings."""

import json

import numpy as np
import pytest

from aed.settings import Settings
from aed_host._hardware.check.diagnosis import diagnose
from aed_host._hardware.check.readings import read_second
from aed_host._hardware.emulator.chip import Chip
from aed_host._hardware.emulator.parts import Accelerometer, Screen, Voice, ad8232_v
from aed_host._hardware.emulator.port import serve
from aed_host._hardware.pins import PINS
from tests.boards.emulated import POWER_PINS, flashed

T_S = np.arange(250) / 250
BEATS_V = 1.65 + 0.2 * np.sin(2 * np.pi * 5 * T_S)
SOUND_V = {"ecg_mv": BEATS_V, "impedance_ohm": 0.88, "capacitor_v": 0.0, "battery": 1.35}


def test_it_exercises_each_output_reads_each_input_and_never_raises_a_power_line(uf2, aed):
    files = {name: data for name, data in flashed(uf2).items() if name != "main.py"}
    with Chip(uf2, files, erase_ms=0) as chip:
        screen, voice, raised, run = Screen(), Voice(), set(), chip.run
        chip.i2c = {Screen.ADDRESS: screen, Accelerometer.ADDRESS + 1: Accelerometer()}
        chip.analog[:4] = 2048, 1092, None, 1700
        chip.levels = {PINS.OVER_VOLTAGE: False, PINS.BUTTONS[2]: False}
        chip.run = lambda ms: (
            raised.update(edge.pin for edge in run(ms) if edge.high) or raised.update(chip.pwm)
        )
        with serve(chip) as port:
            done = aed("check", "--port", port, "--seconds", 2)
        assert chip.files() == files
    assert raised >= {*PINS.LEDS, PINS.BUZZER}
    assert not raised & POWER_PINS
    assert screen.shows_prompt()
    assert voice.listen(chip.from_uart[1], voice.START_MS) == ["call_for_help", "attach_pads"]

    assert done.returncode == 1, done.stderr
    shown = " ".join(done.stdout.split())
    assert shown.startswith("A Pico has no room for standby")
    assert "Screen: found. Accelerometer: none. I2C answers at: 0x3C, 0x69." in shown
    mean, _, noise = map(float, shown.partition(" impedance ")[2].split()[:3])
    assert (mean, noise) == pytest.approx((80, 0.05), rel=0.3)
    assert [line[:32] for line in done.stdout.splitlines() if line.startswith("!")] == [
        "! the accelerometer answers at 0",
        "! the next button is down: unles",
        "! nothing drives the capacitor i",
    ]


def test_a_board_that_was_never_flashed_gets_one_line(uf2, aed):
    with Chip(uf2) as chip, serve(chip) as port:
        done = aed("check", "--port", port, "--json")
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr == "aed: the board lacks this release's firmware: run aed flash first\n"


def problems(volts=(), more=(), settings=None, parts=(), self_tests=(), **readings):
    names, inputs = zip(*(SOUND_V | dict(volts)).items(), *more, strict=True)
    noisy = np.transpose(np.broadcast_arrays(*inputs)) + np.random.default_rng(0).normal(
        0, 5e-4, (250, len(names))
    )
    codes = np.clip(noisy / 3.3 * 16384, 0, 16380).astype("<u2")
    data = {
        "names": names, "codes": [codes.tobytes().hex()], "gravity_g": 1.0, "accel_noise_g": 0.003,
        "buttons": [False] * 3, "child": False, "relay_closed": False, "over_voltage": False,
        "high_lines": [], "failures": {},
    }  # fmt: skip
    result = read_second(data | readings, Settings(settings))
    result["parts"] = {"i2c": [0x68], "pulled_v": [0, 0, 0]} | dict(parts)
    result["self_tests"] = self_tests
    return diagnose(json.loads(json.dumps(result)), Settings(settings), PINS)


@pytest.mark.parametrize(
    ("wiring", "named"),
    [
        ({"volts": {"ecg_mv": 3.3 + 0 * T_S}}, "lead 1 is at its limit"),
        ({"volts": {"ecg_mv": ad8232_v(-5) + 0 * T_S}}, "an electrode is off"),
        ({"volts": {"ecg_mv": BEATS_V - 0.6}}, "rests at 1.05 V"),
        (
            {"volts": {"ecg_mv": BEATS_V + 0.03 * np.sin(2 * np.pi * 60 * T_S)}},
            "set mains_hz to 60",
        ),
        ({"volts": {"ecg_mv": np.random.default_rng(1).normal(1.65, 0.03, 250)}}, "mV of noise"),
        ({"more": [("ecg_mv", BEATS_V)]}, "lead 2 repeats the first"),
        ({"volts": {"impedance_ohm": 0.05}}, "neither a patient nor an open circuit"),
        ({"volts": {"impedance_ohm": np.random.default_rng(1).normal(1, 0.01, 250)}}, "a touch"),
        ({"volts": {"capacitor_v": 0.5}}, "379 V, yet should be drained"),
        ({"volts": {"battery": 1.0}}, "flat battery"),
        ({"more": [("coil", 0.0)]}, "no carrier"),
        ({"more": [("switch", 0.0)]}, "needs a pull-up"),
        ({"more": [("force_n", 3.0)]}, "909 N"),
        ({"over_voltage": True}, "GP11, is high or open"),
        ({"relay_closed": True}, "GP10, is low"),
        ({"high_lines": [8]}, "GP8 is high"),
        ({"gravity_g": 2.0}, "2.00 g of gravity"),
        ({"failures": {"i2c": "a line is held low"}}, "look for a short"),
        ({"parts": {"i2c": [0x68, 0x69]}}, "with a clock set real_time_clock=true"),
        ({"parts": {"date": "", "accelerometer": "0x68"}}, "run aed clock --set"),
        ({"parts": {"date": "2026-01-01T00:00:00Z", "accelerometer": None}}, "tie AD0 to 3V3"),
        ({"self_tests": [{"kind": "daily", "result": "relay_open"}]}, "has failed: relay open"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_fault_of_wiring_is_named_and_nothing_else(wiring, named):
    (problem,) = problems(**wiring)
    assert named in problem


def test_sound_wiring_has_no_problem_and_nor_has_bench_mode_without_a_power_stage():
    assert problems(more=[("ecg_mv", BEATS_V[::-1]), ("force_n", 0.05), ("switch", 3.3)]) == []
    assert problems({"impedance_ohm": 0}, settings={"bench_ecg": "live"}, over_voltage=True) == []
