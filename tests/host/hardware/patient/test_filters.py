"""The filter's values, and the emulator's model of it, against the circuit's own equations."""

import numpy as np
import pytest
from scipy import signal

from aed_host._hardware.emulator.filters import Filter
from aed_host._hardware.pins import PATIENT_PINS
from aed_host._hardware.wires import filter_gain
from aed_host._twin.converter import CODES, RP2040

RATE = 1 / (PATIENT_PINS.FILTER_OHM * PATIENT_PINS.FILTER_F)
# Kirchhoff's current law at each of the two capacitors.
CIRCUIT = signal.StateSpace([[-2 * RATE, RATE], [RATE, -RATE]], [[RATE], [0]], [[0, 1]], [[0]])
PWM_HZ = 125e6 / PATIENT_PINS.PWM_STEPS


def switched(duty, hertz, cycles):
    """The output under a real square wave, in codes, over the last cycle."""
    steps = np.arange(64 * cycles)
    wave = CODES * (steps % 64 < 64 * duty)
    start = [CODES * duty] * 2
    return signal.lsim(CIRCUIT, wave, steps / 64 / hertz, X0=start, interp=False)[1][-64:]


@pytest.mark.parametrize("hertz", [1, 40, 250, 20_000])
def test_the_formula_is_the_circuits(hertz):
    turn = 2j * np.pi * hertz
    expected = (CIRCUIT.C @ np.linalg.solve(turn * np.eye(2) - CIRCUIT.A, CIRCUIT.B)).item()
    assert filter_gain(hertz) == pytest.approx(abs(expected))


@pytest.mark.parametrize("duty", [0.25, 0.5, 0.875])
def test_the_ripple_is_as_modelled_and_is_lost_in_the_converters_noise(duty):
    real = switched(duty, PWM_HZ, 600)
    modelled = Filter().run(0, 1000, CODES, duty, PWM_HZ)["ripple"]
    assert modelled / np.sqrt(2) == pytest.approx(real.std(), rel=0.05)
    assert real.std() < RP2040.noise_codes / 5


def test_it_passes_the_ecg_and_lets_the_capacitors_voltage_settle_in_five_milliseconds():
    assert filter_gain(40) > 0.95
    smoothing = Filter()
    modelled = [smoothing.run(0, 1000, 1, 1, PWM_HZ)["codes"][1] for _ in range(5)]
    _, real = signal.step(CIRCUIT, T=np.arange(6) / 1000)
    assert modelled == pytest.approx(real[1:])
    assert real[-1] > 0.975
