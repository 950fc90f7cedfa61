"""The faults that show in raw readings, through the gate. Mutants run these too."""

from math import nan

import pytest

from tests.firmware.therapy.bench import GateBench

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
    bench = GateBench()
    bench.run(healthy_ms)
    bench.forced = readings
    bench.run(limit_ms)
    assert not bench.gate.fault
    bench.step(1)
    assert bench.gate.fault == fault


@pytest.mark.parametrize(
    "readings", [{"battery": 0.051}, {"capacitor_v": 49.9}, {"impedance_ohm": 300}]
)
def test_readings_within_their_limits_are_never_a_fault(readings):
    bench = GateBench()
    bench.forced = readings
    bench.run(10_000)
    assert not bench.gate.fault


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
    bench = GateBench().reach("charged")
    bench.forced = readings
    bench.step(1)
    assert (bench.gate.fault, bench.lines()) == (fault, set())


def test_a_patient_relay_that_does_not_close_is_a_fault_and_gets_no_pulse():
    bench = GateBench().reach("connecting")
    bench.forced["patient_relay_closed"] = False
    assert bench.until(lambda: bench.gate.fault, step_ms=1) == 102
    assert (bench.gate.fault, bench.pulses) == ("relay_open", [])


def test_a_command_that_reaches_the_pin_late_is_not_a_relay_fault():
    bench = GateBench().reach("connecting")
    bench.forced["patient_relay_closed"] = False
    bench.step(150)
    bench.forced.clear()
    assert bench.until(lambda: bench.pulses) == 20


def test_a_main_loop_that_was_held_up_is_a_stall_even_if_samples_were_waiting():
    bench = GateBench().reach("ready")
    bench.step(1501)
    assert (bench.gate.fault, bench.lines()) == ("sampling_stalled", set())
