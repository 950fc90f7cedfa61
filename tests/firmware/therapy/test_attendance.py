"""When the device counts as left alone."""

import numpy as np
import pytest

from aed.ports import Inputs
from aed.signals import Block
from aed.therapy.attendance import Attendance
from aed.therapy.observation import Observation
from tests.firmware.therapy.harness import PRESSING, found

NOISY = Block([], {"accel_g": np.array([0.0, 0.001])})


def alone_at_s(from_s=0, until_s=0, reading=(), **seen_then):
    """With 10 s to wait, and those values for that time. None if it is not within a minute."""
    seen = Observation()
    attendance = Attendance(seen, 10_000)
    for now_ms in range(0, 60_000, 200):
        inputs, disturbed = Inputs(), 1000 * from_s <= now_ms < 1000 * until_s
        vars(inputs).update({"block": NOISY} | dict(reading if disturbed else ()))
        seen.read(now_ms, inputs)
        usual = {"still_ms": 200, "findings": found(), "linked": False}
        vars(seen).update(usual | (seen_then if disturbed else {}))
        if attendance.is_left_alone():
            return now_ms / 1000
    return None


def test_with_nobody_there_it_waits_for_the_whole_time():
    assert alone_at_s() == 10


@pytest.mark.parametrize(
    "sign",
    [
        {"still_ms": 0},
        {"findings": found(**PRESSING)},
        {"reading": {"impedance_ohm": 280}},
        {"reading": {"impedance_ohm": 80}},
        {"reading": {"front_end_fault": "max30001_absent"}},
        {"reading": {"block": Block([], {})}},
        {"reading": {"block": Block([], {"accel_g": np.zeros(2)})}},
    ],
)
def test_the_time_starts_again_at_any_sign_of_somebody_or_if_none_could_be_felt(sign):
    assert alone_at_s(8, 9, **sign) == 18.8


@pytest.mark.parametrize("control", ["shock_button", "select_button", "next_button", "child_key"])
def test_a_control_counts_when_it_moves_and_not_while_it_is_stuck(control):
    assert alone_at_s(8, 9, {control: True}) == 19
    assert alone_at_s(8, 60, {control: True}) == 18


@pytest.mark.parametrize("patient", [{"reading": {"impedance_ohm": 80}}, {"linked": True}])
def test_once_there_has_been_a_patient_it_is_never_left_alone(patient):
    assert alone_at_s(2, 4, **patient) is None


def test_it_is_not_left_alone_while_no_samples_come():
    assert alone_at_s(5, 60, {"block": None}) is None
