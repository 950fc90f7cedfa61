"""Measures each filtered output with the device's own converter, and checks its filter.

The two boards have a regulator each, and the converter has an offset. So each output gets the gain
and offset by which the device reads what the patient board means to give.
"""

from math import pi, sqrt
from typing import Any

from aed.calibration import FULL_SCALE_V, spans
from aed.settings import Settings
from aed.therapy.gate import is_open
from aed_host._base.errors import InputError
from aed_host._hardware.board.connection import Connection
from aed_host._hardware.pins import PATIENT_PINS
from aed_host._hardware.wires import WIRES, Wire, filter_gain

FILE = "calibration.json"
TOP = 65535
_VERSION = 1
_OUTPUTS = [wire for wire in WIRES if wire.through == "filter" and wire.to_device]
# Duties at which an RP2040's converter has no wide code.
_LOW, _MIDDLE, _HIGH = 0.2, 0.5, 0.8
# A square wave near the filter's corner shows the size of its parts.
_TEST_HZ = 250
# Resistors and capacitors of the usual tolerances stay well within these.
_GAIN_ERROR, _BEND_SHARE, _SWING_ERROR = 0.08, 0.01, 0.35
_NOISE_V = 0.005

_ON_PATIENT = f"""
import machine
def give(duty, hertz=round(machine.freq() / {PATIENT_PINS.PWM_STEPS})):
    for pin in {PATIENT_PINS.ANALOG}:
        machine.PWM(machine.Pin(pin), freq=hertz, duty_u16=round(duty * {TOP}))
"""
# The reads are spread unevenly over many cycles of the test's square wave.
_ON_DEVICE = f"""
import machine, time
def read(pin):
    converter, codes = machine.ADC(machine.Pin(pin)), []
    time.sleep_ms(20)
    for turn in range(200):
        codes.append(converter.read_u16())
        time.sleep_us(100 + 37 * (turn % 7))
    mean = sum(codes) / len(codes)
    return mean / {TOP}, (sum((x - mean) ** 2 for x in codes) / len(codes)) ** 0.5 / {TOP}
"""

Reading = tuple[float, float]  # the mean and the RMS about it, as shares of full scale


def measure(device: Connection, patient: Connection) -> list[dict[str, Any]]:
    device.run(_ON_DEVICE)
    patient.run(_ON_PATIENT)
    readings = []
    for given in (_LOW, _MIDDLE, _HIGH, 1, f"0.5, {_TEST_HZ}"):
        patient.run(f"give({given})")
        readings.append([device.value(f"read({wire.device})") for wire in _OUTPUTS])
    patient.run("give(0)")
    return [judge(wire, *each) for wire, *each in zip(_OUTPUTS, *readings, strict=True)]


def judge(
    wire: Wire, low: Reading, middle: Reading, high: Reading, top: Reading, square: Reading
) -> dict[str, Any]:
    """What was found, or an error that names the part to look at."""
    where = f"the {wire.name} filter, into GP{wire.device} of the device,"
    slope = (high[0] - low[0]) / (_HIGH - _LOW)
    offset = low[0] - slope * _LOW
    noise_v = middle[1] * FULL_SCALE_V
    swing = square[1] / (sqrt(2) / pi * filter_gain(_TEST_HZ))
    if noise_v > _NOISE_V:
        raise InputError(
            f"{where} leaves {1000 * noise_v:.0f} mV of ripple or noise: a capacitor or the ground "
            "wire is missing, or a part is too small"
        )
    if abs(slope - 1) > _GAIN_ERROR or abs(middle[0] - offset - slope * _MIDDLE) > _BEND_SHARE:
        raise InputError(
            f"{where} gives {FULL_SCALE_V * high[0]:.2f} V in place of "
            f"{FULL_SCALE_V * _HIGH:.2f} V: something else is wired to that pin"
        )
    if abs(swing - 1) > _SWING_ERROR:
        raise InputError(
            f"{where} passes {swing:.0%} of what it should at {_TEST_HZ} Hz: its resistors or "
            f"capacitors are too {'small' if swing > 1 else 'large'}"
        )
    top_ohm = top[0] * spans(Settings())["impedance_ohm"][1]
    if wire.name == "impedance" and not is_open(top_ohm):
        raise InputError(
            f"the patient board's supply reaches only {top_ohm:.0f} Ω on the device's scale, which "
            "is no open circuit: let the two boards change places"
        )
    return {
        "name": wire.name, "slope": slope, "offset_v": offset * FULL_SCALE_V, "noise_v": noise_v,
        "swing": swing,
    }  # fmt: skip


def document(found: list[dict[str, Any]]) -> dict[str, Any]:
    """As boards/patient/analog.py takes it: from a code to the duty that gives it."""
    outputs = [
        [round(1 / x["slope"], 5), round(-TOP * x["offset_v"] / FULL_SCALE_V / x["slope"])]
        for x in found
    ]
    return {"version": _VERSION, "outputs": outputs}
