"""Two emulated chips, wired together as the manual draws them."""

import ast
import json
import re
from base64 import b64decode
from contextlib import contextmanager

import pytest

from aed_host._base.errors import InputError
from aed_host._hardware.emulator import kept
from aed_host._hardware.emulator.chip import Chip, Edge
from aed_host._hardware.emulator.filters import Filter
from aed_host._hardware.emulator.models import PICO
from aed_host._hardware.emulator.pair import Pair
from aed_host._hardware.emulator.port import serve_all
from aed_host._hardware.emulator.rig import firmware
from aed_host._hardware.patient import boards, built_in, calibration, wiring
from aed_host._hardware.pins import PATIENT_PINS, PINS
from aed_host._hardware.wires import WIRES
from aed_host._recordings.log import parse_log
from tests.boards.emulated import driven, emulating, events, flashed

USERS = {"settings.json": b'{"bench_ecg": "live"}', "link.json": b"my key", "00007.aedlog": b"mine"}


def test_one_command_tests_the_device_and_gives_it_back_as_it_was(uf2, aed, tmp_path):
    flash, page = tmp_path / "device.zip", tmp_path / "rig.html"
    kept.save(flash, PICO, {**firmware("pico"), **USERS})
    with emulating("--pair", "--uf2", uf2, "--flash", flash) as (device, patient):
        ports = "--port", device, "--patient-port", patient
        done = aed("rig", "vf", "--duration", 10.5, *ports, "-o", page, "--json")
    assert done.returncode == 0, done.stderr
    results = json.loads(done.stdout)
    # The emulated patient board's supply is 1% low.
    assert [each["slope"] for each in results["calibration"]] == pytest.approx(
        [0.99] * 3, abs=0.003
    )
    (rescue,) = results["rescues"]
    (shock,), (twins,) = rescue["board"]["shocks"], rescue["twin"]["shocks"]
    assert shock["t_s"] == pytest.approx(twins["t_s"], abs=1.2)
    assert shock["energy_j"] == pytest.approx(150, rel=0.03)

    log = parse_log(b64decode(re.search(r'base64,([^"]+)"', page.read_text())[1]))
    (plan,) = events(log, "shock")
    assert plan["impedance_ohm"] == pytest.approx(80, abs=1)
    assert shock["parts_us"][::2] == pytest.approx([plan["phase1_us"], plan["phase2_us"]], abs=2)
    files = kept.load(flash, PICO)
    assert {name: files[name] for name in USERS} == USERS
    assert not [name for name in files if name.endswith((".kept", ".loan"))]
    assert "bench_ecg=off" in done.stderr


@contextmanager
def at_their_prompts(pair):
    with (
        serve_all([pair.device, pair.patient], pair.run) as ports,
        boards.stopped(ports[0].address) as device,
        boards.stopped(ports[1].address) as patient,
    ):
        yield device, patient


def test_crossed_wires_and_a_small_capacitor_are_named_and_the_power_lines_stay_low(uf2):
    crossed = {6: 7, 7: 6}
    wires = [wire._replace(device=crossed.get(wire.device, wire.device)) for wire in WIRES[:-1]]
    with Chip(uf2) as first, Chip(uf2) as second:
        pair = Pair(first, second, wires)
        pair.filters["impedance"] = Filter(farads=47e-9)
        with at_their_prompts(pair) as (device, patient):
            charge, hold = wiring.trace(device, patient)
            with pytest.raises(InputError, match=r"impedance filter.*ripple"):
                calibration.measure(device, patient)
            (reset,) = wiring.try_reset(device, patient)
        assert re.search(r"charge relay.*reaches GP7", charge)
        assert re.search(r"hold charge.*reaches GP6", hold)
        assert reset.endswith("the device does not reset")
        assert first.drives[2:10] == "0" * 8


def run_until(pair, seconds, condition):
    for _ in range(100 * seconds):
        pair.run(10)
        if condition():
            return True
    return False


def press(pair, chip, pin):
    pair.grounded.add((chip, pin))
    pair.run(150)
    pair.grounded.clear()


def test_with_no_host_a_button_brings_a_patient_and_the_real_button_shocks(uf2):
    with (
        Chip(uf2, flashed(uf2), usb=False) as device,
        Chip(uf2, {**firmware("patient"), **built_in.files()}, usb=False) as patient,
    ):
        pair = Pair(device, patient)
        pair.run(1000)
        press(pair, patient, PATIENT_PINS.NEXT_PATIENT)
        assert run_until(pair, 25, lambda: PINS.LEDS[2] in device.high)
        press(pair, device, PINS.BUTTONS[0])
        assert run_until(pair, 1, lambda: not driven(device))
        pair.run(500)
        (log,) = (parse_log(x) for name, x in device.files().items() if name.endswith(".aedlog"))
    said = [each["id"] for each in events(log, "prompt")]
    assert {"self_test_ok", "stop_cpr", "shock_advised"} <= set(said)
    assert [each["impedance_ohm"] for each in events(log, "shock")] == pytest.approx([80], abs=2)
    assert not events(log, "fault")


def test_a_patient_board_that_loses_its_host_lets_go_of_every_line(uf2):
    script = b"from boards.patient.remote import play\nplay(2500)"
    with Chip(uf2, {**firmware("patient"), "main.py": script}) as patient:
        printed = patient.finish(4)
        patient.run_beside(1, [], held=False)
        reports = [json.loads(line) for line in printed.splitlines() if line.startswith("[")]
        assert 1500 < reports[-1][0] < 1700
        assert not patient.pwm
        assert not set(patient.drives[: PATIENT_PINS.NEXT_PATIENT]) & {"0", "1"}


def test_either_chip_times_a_pulse_to_a_microsecond_and_sees_one_with_the_relay_open(either_uf2):
    script = b"""
from boards.patient.board import PatientBoard
board = PatientBoard(2500)
print("started")
while len([each for each in board.events if each[0] == "pulse"]) < 2:
    board.step()
print([each[2] for each in board.events if each[0] == "pulse"])
"""
    steps = (
        ((2, 5), True, 100),
        ((2, 5), False, 5107),
        ((3, 4), True, 5410),
        ((3, 4), False, 8743),
    )
    with Chip(either_uf2, {**firmware("patient"), "main.py": script}) as patient:
        while b"started" not in patient.from_usb and patient.now_us < 5e6:
            patient.run(10)
        for relay in (True, False):
            patient.levels[PATIENT_PINS.PATIENT_RELAY] = relay
            patient.run(20)
            now_us = patient.now_us
            edges = [Edge(pin, high, now_us + us) for pins, high, us in steps for pin in pins]
            patient.run_beside(40, edges, held=False)
        timed, stray = ast.literal_eval(patient.finish(1).splitlines()[1])
    assert [switches for switches, _ in timed] == [9, 0, 6]
    assert [us for _, us in timed] == pytest.approx([5007, 303, 3333], abs=1)
    assert stray == ()
