"""The flashed image on an emulated Pico, known only by its pins and buses."""

import json

import numpy as np
import pytest

from aed.ports import LEFT_HIGH, LEFT_LOW, RIGHT_HIGH, RIGHT_LOW
from aed_host._base.store import MemoryStore
from aed_host._hardware.board.image import encode_ecg
from aed_host._hardware.emulator.chip import Chip
from aed_host._hardware.emulator.port import serve
from aed_host._hardware.emulator.rig import PINS, Rig, firmware, wired
from aed_host._recordings.log import parse_log
from aed_host._twin import scenario
from aed_host._twin.ecg import synthesise
from aed_host._twin.scene import Scene

POWER_PINS = {*PINS.BRIDGE, PINS.CHARGER, PINS.CHARGE_RELAY, PINS.HOLD_CHARGE, PINS.PATIENT_RELAY}


def log_of(rig):
    return parse_log(rig.chip.files()["00001.aedlog"])


def events(log, wanted):
    return [data for _, kind, data in log.events if kind == wanted]


def heard(rig):
    return [prompt for _, prompt in rig.prompts]


def test_flashed_by_mpremote_it_shocks_vf_with_no_host_attached(uf2, aed):
    with Chip(uf2, erase_ms=0) as blank:
        with serve(blank) as port:
            flashed = aed("flash", "--port", port)
        assert flashed.returncode == 0, flashed.stderr
        files = blank.files()
    files = {name: content for name, content in files.items() if not name.endswith(".aedlog")}

    with Chip(uf2, files, usb=False) as chip:
        rig = Rig(chip, Scene(scenario.from_dict({"rhythm": "vf", "cpr": "none"}), MemoryStore()))
        rig.run(20, until=lambda: rig.shocks)
        rig.run(2)
        log = log_of(rig)

    (shock,), (plan,) = rig.shocks, events(log, "shock")
    switches, lengths_us = zip(*shock.parts, strict=True)
    assert switches == (LEFT_HIGH | RIGHT_LOW, 0, RIGHT_HIGH | LEFT_LOW)
    assert lengths_us[::2] == pytest.approx((plan["phase1_us"], plan["phase2_us"]), abs=100)
    assert shock.energy_j == pytest.approx(120, rel=0.1)
    assert 0 < shock.after_press_ms <= 100
    assert rig.prompts[0][0] <= 3000
    assert rig.voice.volume == 25
    assert rig.scene.stage.volts < 50
    assert events(log, "fault") == events(log, "part_failed") == []
    assert not any(block.lost for block in log.blocks())


def test_sinus_rhythm_leads_to_no_charge_and_a_dying_screen_stops_nothing(uf2):
    with wired(uf2, scenario.from_dict({"rhythm": "sinus", "cpr": "none"})) as rig:

        def drives_power():
            return POWER_PINS & (rig.chip.high | rig.chip.pwm.keys())

        rig.run(5, until=drives_power)  # the trace begins a second after the self-test
        assert rig.screen.pictures >= 8
        assert sum(map(bool, rig.screen.memory[128:512])) > 30  # the trace
        del rig.chip.i2c[rig.screen.ADDRESS]
        rig.run(3, until=drives_power)
        rig.scene.press("shock")
        rig.chip.i2c[rig.screen.ADDRESS], pictures = rig.screen, rig.screen.pictures
        rig.run(2, until=drives_power)

        assert (rig.scene.now_ms, rig.chip.resets) == (10_000, 0)
        assert "no_shock" in heard(rig)
        assert rig.screen.pictures > pictures
        assert [data["part"] for data in events(log_of(rig), "part_failed")] == ["screen"]


def test_pauses_a_compression_device_over_the_uart_for_the_shock(uf2):
    # The first look comes before the machine is verified, and so is asked for by voice.
    values = {"cpr": "piston", "cpr_at_start": True, "rhythm": "asystole"}
    values["events"] = [{"at_s": 9, "rhythm": "vf"}, {"at_s": 20, "press": "select"}]
    with wired(uf2, scenario.from_dict(values)) as rig:
        drive = rig.scene.rescuer.machine.device.drive
        rig.run(30, until=lambda: drive.paused)
        assert drive.paused
        assert not rig.shocks
        rig.run(9, until=lambda: not drive.paused)
        assert len(rig.shocks) == 1
        assert not drive.paused
        assert heard(rig).count("stop_cpr") == 1


@pytest.mark.parametrize(
    "sensors", [["accel_g"], ["force_n", "coil"], ["switch", "coil"]], ids=" and ".join
)
def test_measures_compressions_through_its_sensors(uf2, sensors):
    values = {"rhythm": "asystole", "cpr_at_start": True, "heeds": 0, "rate_cpm": 110}
    with wired(uf2, scenario.from_dict(values | {"sensors": ["impedance_ohm", *sensors]})) as rig:
        rig.run(12)
        log = log_of(rig)
    strokes = [stroke for findings in log.findings for stroke in findings.strokes][-4:]
    last = list(log.blocks())[-5:]
    signals = {name: np.hstack([b.references[name] for b in last]) for name in last[0].references}

    assert signals.keys() == {"impedance_ohm", *sensors}
    assert np.mean(signals["impedance_ohm"]) == pytest.approx(80, abs=3)
    assert np.median([stroke.rate_cpm for stroke in strokes]) == pytest.approx(110, abs=6)
    assert np.median([stroke.depth_mm for stroke in strokes]) == pytest.approx(54, abs=6)
    if "switch" in sensors:
        assert set(signals["switch"]) == {0, 1}
    if "force_n" in sensors:
        assert np.max(signals["force_n"]) > 200


def test_the_multiplexer_keeps_force_and_switch_in_step(uf2):
    values = {"rhythm": "asystole", "cpr_at_start": True, "heeds": 0}
    sensors = ["impedance_ohm", "force_n", "switch"]
    with wired(uf2, scenario.from_dict(values | {"sensors": sensors})) as rig:
        rig.run(6)
        last = list(log_of(rig).blocks())[-5:]
    force_n, switch = (np.hstack([b.references[name] for b in last]) for name in sensors[1:])
    assert np.mean(force_n[switch == 1]) > 100
    assert np.mean(force_n[switch == 0]) < 100


def test_a_sensor_that_there_is_no_room_for_is_passed_over_and_the_shock_is_given(uf2):
    sensors = ["impedance_ohm", "accel_g", "force_n", "switch", "coil"]
    with wired(uf2, scenario.from_dict({"cpr_at_start": True, "sensors": sensors})) as rig:
        rig.run(16, until=lambda: rig.shocks)
        rig.run(1)
        log = log_of(rig)
    passed_over = {data["part"]: data["error"] for data in events(log, "part_failed")}
    assert (passed_over.keys(), len(rig.shocks)) == ({"switch", "coil"}, 1)
    assert "no room" in passed_over["coil"]
    assert list(log.blocks())[-1].references.keys() == {"impedance_ohm", "accel_g", "force_n"}


def test_with_the_pads_off_it_tests_its_relays_and_charger_and_never_the_bridge(uf2):
    with wired(uf2, scenario.from_dict({"cpr": "none", "pads_at_s": 30})) as rig:
        driven, volts = set(), []

        def watch():
            driven.update(POWER_PINS & (rig.chip.high | rig.chip.pwm.keys()))
            volts.append(rig.scene.stage.volts)

        rig.run(7, until=watch)
    assert driven == POWER_PINS - set(PINS.BRIDGE)
    assert (max(volts), volts[-1]) == pytest.approx((290, 0), abs=50)
    assert heard(rig) == ["call_for_help", "attach_pads", "self_test_ok"]


def test_a_bare_board_in_bench_mode_reports_a_shock_and_drives_nothing(uf2):
    vf = encode_ecg(synthesise("vf", 7, np.random.default_rng(1)))
    settings = b'{"bench_ecg": "uploaded", "first_energy_j": 50}'
    with Chip(uf2, {**firmware(), "settings.json": settings, "uploaded.ecg": vf}) as chip:
        driven = set()
        while b'"phase1_us"' not in chip.from_usb and chip.now_us < 15e6:
            driven |= {edge.pin for edge in chip.run(50)} | chip.pwm.keys()
        chip.run(100)
    lines = [json.loads(line) for line in chip.from_usb.split(b"\n")[:-1]]
    assert {"second", "prompt", "charge", "shock"} <= {line["kind"] for line in lines}
    assert PINS.LEDS[0] in driven
    assert not driven & POWER_PINS
