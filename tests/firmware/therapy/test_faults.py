"""The faults that show in raw readings, through the gate. Mutants run these too."""

from math import nan

import pytest

from tests.firmware.therapy.harness import GateHarness

LASTING = [
    ({"patient_relay_closed": True}, 100, "relay_welded"),
    ({"capacitor_v": 50.0}, 3000, "charge_not_falling"),
    ({"battery": 0.05}, 2000, "battery_flat"),
    ({"battery": nan}, 2000, "battery_flat"),
    ({"block": None}, 1500, "sampling_stalled"),
]


@pytest.mark.parametrize("healthy_ms", [0, 5000])
@pytest.mark.parametrize(("readings", "limit_ms", "fault"), LASTING)
def test_a_wrong_reading_is_a_fault_once_it_has_lasted(healthy_ms, readings, limit_ms, fault):
    harness = GateHarness()
    harness.run(healthy_ms)
    harness.forced = readings
    harness.run(limit_ms)
    assert not harness.gate.fault
    harness.step(1)
    assert harness.gate.fault == fault


@pytest.mark.parametrize(
    "readings", [{"battery": 0.051}, {"capacitor_v": 49.9}, {"impedance_ohm": 300}]
)
def test_readings_within_their_limits_are_never_a_fault(readings):
    harness = GateHarness()
    harness.forced = readings
    harness.run(10_000)
    assert not harness.gate.fault


@pytest.mark.parametrize(
    ("readings", "fault"),
    [
        ({"capacitor_v": 2250.0}, ""),
        ({"capacitor_v": 2250.1}, "over_voltage"),
        ({"capacitor_v": nan}, "over_voltage"),
        ({"over_voltage": True}, "over_voltage"),
    ],
)
def test_over_voltage_by_reading_or_comparator_is_a_fault_at_once(readings, fault):
    harness = GateHarness().reach("charged")
    harness.forced = readings
    harness.step(1)
    assert (harness.gate.fault, harness.lines()) == (fault, set())


def test_a_patient_relay_that_does_not_close_is_a_fault_and_gets_no_pulse():
    harness = GateHarness().reach("connecting")
    harness.forced["patient_relay_closed"] = False
    assert harness.until(lambda: harness.gate.fault, step_ms=1) == 102
    assert (harness.gate.fault, harness.pulses) == ("relay_open", [])


def test_a_command_that_reaches_the_pin_late_is_not_a_relay_fault():
    harness = GateHarness().reach("connecting")
    harness.forced["patient_relay_closed"] = False
    harness.step(150)
    harness.forced.clear()
    assert harness.until(lambda: harness.pulses) == 20


@pytest.mark.parametrize(("stall_ms", "blocks"), [(600, 1), (601, 2), (1600, 6), (2900, 13)])
def test_after_a_stalled_loop_the_samples_that_waited_must_be_caught_up_with(stall_ms, blocks):
    harness = GateHarness().reach("ready")
    harness.step(stall_ms)
    for _ in range(blocks - 1):
        assert not harness.gate.ready
        harness.step(0)
    assert (harness.gate.ready, harness.gate.fault) == (True, "")


def test_samples_that_were_lost_in_a_stall_are_not_waited_for():
    harness = GateHarness().reach("ready")
    harness.step(2900)
    harness.forced["block"] = None
    harness.step(1)
    assert harness.gate.ready


def test_a_fault_that_the_front_end_names_dumps_the_charge_at_once_and_is_latched():
    harness = GateHarness().reach("ready")
    harness.forced["front_end_fault"] = "max30001_reset"
    harness.step()
    assert not harness.lines()
    harness.forced.clear()
    harness.run(5000)
    assert harness.gate.fault == "max30001_reset"
