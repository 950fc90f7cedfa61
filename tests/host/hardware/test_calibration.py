"""`aed check --resistor`: its arithmetic, what it stores, and all of it on an emulated board."""

import json

import numpy as np
import pytest

from aed import max30001
from aed.settings import Settings
from aed_host._base.errors import InputError
from aed_host._hardware import calibration
from aed_host._hardware.board import room
from aed_host._hardware.calibration import Point
from aed_host._hardware.check import calibrate
from aed_host._hardware.emulator.chip import Chip
from aed_host._hardware.emulator.max30001 import Breakout
from aed_host._hardware.emulator.port import serve
from aed_host._hardware.emulator.rig import firmware
from tests.host.hardware.test_check import problems

SOUND = {"version": 1, "scale": 1.25, "offset_ohm": -2.0}


def point(ohms, current=0.8):
    return Point(ohms, (ohms + 2) * current)


def stored(document):
    return calibration.parse(json.dumps(document).encode())


@pytest.mark.parametrize("current", [0.7, 1.0, 1.3])
def test_two_resistors_give_the_current_and_the_leads(current):
    document = calibration.updated({}, [point(47, current), point(200, current)])
    assert max30001.calibration(stored(document)) == pytest.approx((1 / current, -2), abs=1e-3)


def test_one_resistor_enables_nothing_and_waits_for_the_other():
    first = stored(calibration.updated({}, [point(200)]))
    assert max30001.calibration(first) is None
    assert "20 to 60 Ω. Until then therapy is off" in calibration.describe(first)
    second = calibration.updated(first, [point(25)])
    assert max30001.calibration(second) == pytest.approx((1.25, -2))


def test_an_earlier_calibration_stays_until_a_new_one_is_whole_and_takes_no_part_in_it():
    old = calibration.updated({}, [point(47), point(200)])
    half = stored(calibration.updated(old, [point(47, 1.1)]))
    assert max30001.calibration(half) == max30001.calibration(old)
    again = stored(calibration.updated(half, [point(50, 1.2)]))
    new = calibration.updated(again, [point(200, 1.2)])
    assert max30001.calibration(new) == pytest.approx((1 / 1.2, -2), abs=1e-3)


@pytest.mark.parametrize(
    "points",
    [
        [point(47, 0.5), point(200, 0.5)],
        [Point(47, 80), Point(200, 233)],
        [point(47), Point(100, point(110).read_ohm), point(200)],
    ],
    ids=["too_little_current", "too_much_in_series", "a_resistor_is_not_what_was_said"],
)
def test_readings_that_no_sound_chip_gives_are_refused(points):
    with pytest.raises(InputError, match="nothing was stored"):
        calibration.updated({}, points)


@pytest.mark.parametrize(
    "change",
    [{"version": 2}, {"scale": 0}, {"scale": "1"}, {"scale": True}, {"offset_ohm": float("nan")}],
)
def test_a_stored_calibration_that_is_not_sound_is_none(change):
    assert max30001.calibration(SOUND) == (1.25, -2)
    assert max30001.calibration(SOUND | change) is None


@pytest.mark.parametrize("content", [None, b"\xff", b"[1]", b'{"version": 1, "waiting": [[1], 2]}'])
def test_a_spoilt_file_is_passed_over(content):
    document = calibration.updated(calibration.parse(content), [point(47), point(200)])
    assert max30001.calibration(document)


def test_a_resistor_is_taken_only_once_it_is_on_and_steady():
    seconds = [[39.2] * 2, [39.2] * 2, [1042] * 2, [1042] * 2, [150, 170], [161.6] * 2, [161.6] * 2]
    assert calibration.measure(200, iter(seconds), point(47)) == (200, 161.6)


@pytest.mark.parametrize(
    ("second", "told"),
    [([1042, 1042], "an open circuit"), ([40, 40], "about 40 Ω"), ([150, 170], "not steady")],
)
def test_a_resistor_that_never_comes_is_told_of(second, told):
    with pytest.raises(InputError, match=f"no resistor of 200 Ω.*{told}"):
        calibration.measure(200, iter([second] * 5), None)


@pytest.mark.parametrize("resistors", [[0], [1000], [float("nan")], [47, 47]])
def test_a_wrong_value_is_refused_before_any_board_is_looked_for(resistors):
    with pytest.raises(InputError, match="--resistor"):
        calibrate(None, resistors, 10, as_json=False)


def front_end(ohms=80.0, **fields):
    noise = np.random.default_rng(0).normal(0, 0.001, 250).astype("<f4")
    samples = {"ecg_mv": noise.tobytes().hex(), "impedance_ohm": (ohms + noise).tobytes().hex()}
    return {"fault": "", "calibration": [1.25, -2], "clipped": 0} | samples | fields


@pytest.mark.parametrize(
    ("state", "named"),
    [
        (front_end(), None),
        (front_end(1300.0, clipped=250), None),
        (front_end(calibration=None), "not calibrated, so therapy is off"),
        (front_end(5.0), "neither a patient nor an open circuit"),
        (front_end(fault="max30001_absent", ecg_mv="", impedance_ohm=""), "does not answer"),
        (front_end(fault="max30001_overflow"), "the wire of INT1"),
    ],
)
def test_the_check_judges_the_chip_and_not_the_pins_that_carry_its_bus(state, named):
    bus = {"ecg_mv": np.full(250, 3.3), "impedance_ohm": 0.0}
    found = problems(bus, settings={"front_end": "max30001"}, front_end=state)
    assert [named in problem for problem in found] == [True] * bool(named)


def test_a_pico_refuses_the_chip_and_its_image_holds_none_of_the_driver():
    settings = Settings({"front_end": "max30001"})
    room.check("pico2", settings)
    with pytest.raises(InputError, match=r"a Pico has no room for the driver.*use a Pico 2"):
        room.check("pico", settings)
    assert not [name for name in firmware("pico") if "max30001" in name]
    assert [name for name in firmware("pico2") if "max30001" in name]


def test_the_command_calibrates_an_emulated_board(pico2_uf2, capsys):
    files = {name: data for name, data in firmware("pico2").items() if name != "main.py"}
    files["settings.json"] = b'{"front_end": "max30001"}'
    files[calibration.FILE] = json.dumps(SOUND | {"waiting": [[47, 49.5 * 1.25]]}).encode()
    breakout = Breakout(ohms=200, current_error=0.25)
    with Chip(pico2_uf2, files, erase_ms=0, breakout=breakout) as chip:
        with serve(chip) as port:
            calibrate(port, [200], 5, as_json=False)
        document = json.loads(chip.files()[calibration.FILE])
    assert max30001.calibration(document) == pytest.approx((1 / 1.25, -2.5), abs=0.01)
    assert "Calibrated and stored" in capsys.readouterr().out
