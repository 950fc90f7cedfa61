"""The flashed image on an emulated Pico or Pico 2, known only by its pins and buses."""

import json
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from aed import device
from aed.ports import LEFT_HIGH, LEFT_LOW, RIGHT_HIGH, RIGHT_LOW
from aed.signals import REFERENCES
from aed.ui import voice
from aed_host._base.store import MemoryStore
from aed_host._hardware.board.image import encode_ecg
from aed_host._hardware.emulator.chip import Chip
from aed_host._hardware.emulator.parts import ad8232_v
from aed_host._hardware.emulator.port import serve
from aed_host._hardware.emulator.rig import Rig, firmware, wired
from aed_host._hardware.pins import PINS
from aed_host._recordings.replay import replay_log
from aed_host._twin import scenario
from aed_host._twin.ecg import synthesise
from aed_host._twin.scene import Scene
from tests.boards.emulated import POWER_PINS, events, heard, log_of


def flashed_by_mpremote(uf2, aed, files):
    with Chip(uf2, files, erase_ms=0) as chip:
        with serve(chip) as port:
            flashed = aed("flash", "--port", port)
        assert flashed.returncode == 0, flashed.stderr
        return {name: data for name, data in chip.files().items() if not name.endswith(".aedlog")}


def assert_shocks_vf(rig):
    rig.run(20, until=lambda: rig.shocks)
    rig.run(2)
    log = log_of(rig)
    (shock,), (plan,) = rig.shocks, events(log, "shock")
    switches, lengths_us = zip(*shock.parts, strict=True)
    assert switches == (LEFT_HIGH | RIGHT_LOW, 0, RIGHT_HIGH | LEFT_LOW)
    assert lengths_us[::2] == pytest.approx((plan["phase1_us"], plan["phase2_us"]), abs=100)
    assert shock.energy_j == pytest.approx(150, rel=0.1)
    assert 0 < shock.after_press_ms <= 100
    assert rig.shown_ms <= 3000 < rig.prompts[0][0] < 3400  # the sound module takes 3 s to start
    assert rig.voice.volume == 25
    assert rig.scene.stage.volts < 50
    assert events(log, "fault") == events(log, "part_failed") == []
    assert not any(block.lost for block in log.blocks())


def test_flashed_by_mpremote_a_blank_pico_shocks_vf_with_no_host_attached(uf2, aed):
    with Chip(uf2, flashed_by_mpremote(uf2, aed, {}), usb=False) as chip:
        in_vf = scenario.from_dict({"rhythm": "vf", "cpr": "none"})
        assert_shocks_vf(Rig(chip, Scene(in_vf, MemoryStore())))


def test_mpremote_gives_a_pico_2_its_own_image(pico2_uf2, aed):
    """It has a hundred files, and so is given most of them beforehand."""
    image = firmware("pico2")
    most = {name: data for name, data in image.items() if name.startswith("lib/")}
    most = {name: data for name, data in most.items() if not name.startswith("lib/boards/pico2/")}
    assert flashed_by_mpremote(pico2_uf2, aed, most) == image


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
        rig.run(4, until=drives_power)

        assert (rig.scene.now_ms, rig.chip.resets) == (12_000, 0)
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


@pytest.mark.parametrize("sensors", [["accel_g"], ["switch", "coil"]], ids=" and ".join)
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


def test_the_multiplexer_keeps_force_and_switch_in_step(uf2):
    values = {"rhythm": "asystole", "cpr_at_start": True, "heeds": 0}
    sensors = ["impedance_ohm", "force_n", "switch"]
    with wired(uf2, scenario.from_dict(values | {"sensors": sensors})) as rig:
        rig.run(6)
        last = list(log_of(rig).blocks())[-5:]
    force_n, switch = (np.hstack([b.references[name] for b in last]) for name in sensors[1:])
    assert np.max(force_n) > 200
    assert np.mean(force_n[switch == 1]) > 100
    assert np.mean(force_n[switch == 0]) < 100


@pytest.fixture(scope="module")
def overloaded(uf2):
    """A rescue with a setting too many, as when settings.json was copied by hand.

    The multiplexer is wired, so it is still driven. The log is taken straight from the flash, in
    mid-rescue and at the end.
    """
    values = {"cpr_at_start": True, "settings": {"lead_multiplexer": True}}
    with wired(uf2, scenario.from_dict(values)) as rig:
        rig.run(3, until=lambda: rig.screen.pictures > 1)  # the first comes before any sample
        rig.run(6.5)
        early_log = log_of(rig)
        rig.run(8, until=lambda: rig.shocks)
        rig.run(1)
        return SimpleNamespace(early_log=early_log, log=log_of(rig), shocks=rig.shocks)


def test_a_power_cut_in_mid_rescue_costs_little_over_a_second_of_the_log(overloaded):
    assert overloaded.early_log.warnings == []
    assert 6.5 - 1.3 <= overloaded.early_log.duration_s <= 7.5


def test_a_setting_that_there_is_no_room_for_is_given_up_and_the_shock_is_given(overloaded):
    log = overloaded.log
    (failure,) = events(log, "part_failed")
    assert (failure["part"], len(overloaded.shocks)) == ("lead_multiplexer", 1)
    assert "no room" in failure["error"]
    assert len(log.sensors.leads) == 1


def test_a_pico_2_shocks_vf_with_three_leads_and_every_sensor_and_agrees_with_the_twin(pico2_uf2):
    values = {"cpr": "none", "sensors": list(REFERENCES), "settings": {"lead_multiplexer": True}}
    with wired(pico2_uf2, scenario.from_dict(values), usb=False) as rig:
        assert_shocks_vf(rig)
        log = log_of(rig)
    assert set(list(log.blocks())[-1].references) == set(REFERENCES)
    leads = np.hstack([block.ecg_mv for block in log.blocks()][:30])  # before the shock
    assert np.std(leads, axis=1) / np.std(leads[0]) == pytest.approx([1, 0.7, 0.5], abs=0.03)

    replayed = replay_log(log)
    assert len(log.findings) >= 5
    for findings in log.findings:
        assert findings.advice == replayed[findings.t_s].advice
        assert findings.amsa == pytest.approx(replayed[findings.t_s].amsa, rel=0.02)


def test_on_a_pico_2_one_changed_file_is_run_and_a_traceback_names_its_line(pico2_uf2):
    source = Path(voice.__file__).read_text(encoding="utf-8")
    changed = source.replace("        self._free_ms = until_ms", "        self._free_ms = 1 // 0")
    line = source.splitlines().index("        self._free_ms = until_ms") + 1
    with Chip(pico2_uf2, {**firmware("pico2"), "lib/aed/ui/voice.py": changed.encode()}) as chip:
        while b"ZeroDivisionError" not in chip.from_usb and chip.now_us < 6e6:
            chip.run(100)
    traceback = chip.from_usb.decode()
    assert f'aed/ui/voice.py", line {line}, in hold' in traceback
    device_lines = Path(device.__file__).read_text(encoding="utf-8").splitlines()
    (named,) = re.findall(r'aed/device.py", line (\d+), in hold_voice', traceback)
    assert "self._voice.hold(" in device_lines[int(named) - 1]


def test_a_clone_on_a_held_bus_is_found_at_the_start_and_again_after_a_later_hold(uf2):
    with wired(uf2, scenario.from_dict({"rhythm": "asystole", "cpr_at_start": True})) as rig:
        rig.accelerometer.identity = 0x98
        del rig.chip.i2c[rig.screen.ADDRESS]  # which might meet the hold first, and clear it
        rig.chip.hold_bus(*PINS.I2C, clocks=7)
        rig.run(4)
        rig.chip.hold_bus(*PINS.I2C, clocks=9)
        rig.run(4)
        log = log_of(rig)
    assert {"part": "accelerometer", "identity": "0x98"} in events(log, "part_found")
    assert [data["part"] for data in events(log, "part_failed")] == ["accelerometer"]
    felt = ["accel_g" in block.references for block in log.blocks()]
    assert (felt[4], all(felt[4:]), felt[-1]) == (True, False, True)


def test_calibration_comes_from_the_settings(uf2):
    front_end = {"ecg_gain": 1100, "ecg_zero_v": 1.5, "impedance_full_ohm": 500}
    values = {
        "cpr": "none",
        "vf_amplitude_mv": 1,
        "settings": front_end | {"capacitor_full_v": 3300},
    }
    with wired(uf2, scenario.from_dict(values)) as rig:
        rig.run(14, until=lambda: rig.shocks)
        rig.run(0.3)
        log = log_of(rig)
    ecg_mv = np.hstack([block.ecg_mv[0] for block in log.blocks()][:20])
    assert (np.mean(ecg_mv), np.ptp(ecg_mv)) == pytest.approx((0, 1.2), abs=0.3)
    assert events(log, "shock")[0]["impedance_ohm"] == pytest.approx(80, abs=2)
    assert rig.shocks[0].energy_j == pytest.approx(150, rel=0.1)


def test_live_bench_mode_advises_on_an_ad8232_alone_and_drives_nothing(uf2):
    settings = b'{"bench_ecg": "live", "ecg_gain": 1100}'
    with Chip(uf2, {**firmware("pico"), "settings.json": settings}) as chip:
        touched = set()
        for mv in synthesise("vf", 12, np.random.default_rng(1)):
            chip.analog[0] = ad8232_v(mv) / 3.3 * 4096
            touched |= {edge.pin for edge in chip.run(4)} | chip.pwm.keys()
    assert b'"shock_advised"' in chip.from_usb
    assert not touched & POWER_PINS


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
    with Chip(uf2, {**firmware("pico"), "settings.json": settings, "uploaded.ecg": vf}) as chip:
        driven = set()
        while b'"phase1_us"' not in chip.from_usb and chip.now_us < 15e6:
            driven |= {edge.pin for edge in chip.run(50)} | chip.pwm.keys()
        chip.run(100)
    lines = [json.loads(line) for line in chip.from_usb.split(b"\n")[:-1]]
    assert {"second", "prompt", "charge", "shock"} <= {line["kind"] for line in lines}
    assert PINS.LEDS[0] in driven
    assert not driven & POWER_PINS
