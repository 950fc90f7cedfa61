"""Names what looks miswired, and what to do about it."""

from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

from aed.settings import Settings
from aed.therapy.faults import FLAT_BATTERY, SAFE_V
from aed.therapy.gate import is_open, load_in_range
from aed_host._base import self_tests
from aed_host._hardware.board import clock
from aed_host._hardware.check.readings import FURTHER_LEADS
from aed_host._twin.converter import CODES, WIDE_CODES

Result = dict[str, Any]

_FLOATING_V = 0.9  # an RP2350's input may stay at 2.2 V against its pull-down
_PINS = ("ECG", "impedance", "capacitor")
_OFF_CENTRE_V = 0.25
_MAINS_MV = 0.05
_ECG_NOISE_MV = 0.03
_IMPEDANCE_NOISE_OHM = 0.2
_SAME_LEAD = 0.04  # RMS of the difference, against the lead's own size
_WIDE_CODE_REACH = 12
_ADVICE = {"i2c": ": look for a short, or a part with no power", "clock": f": {clock.WIRING}"}
_FRONT_END_FAULTS = {
    "max30001_absent": "does not answer: check its supply, and the wires of SCK, MOSI, MISO and CS",
    "max30001_reset": "has lost its settings: its supply or its ground is loose",
    "max30001_no_clock": "has no clock: it needs 32.768 kHz at FCLK, which the breakout makes",
    "max30001_overflow": "has samples that nobody fetches: check the wire of INT1",
    "max30001_nonsense": "gives what no sound chip would: shorten its wires, and check its ground",
}


def diagnose(result: Result, settings: Settings, pins: SimpleNamespace) -> list[str]:
    """In bench mode there is no power stage, and only a MAX30001 has an impedance.

    A recording needs no ECG.
    """
    problems = [*_parts(result, settings), *_controls(result)]
    problems += filter(None, [self_tests.problem(result.get("self_tests", []))])
    if result["front_end"]:
        problems += _front_end(result, settings)
    else:
        problems += _analogue(result, settings, pins)
    if settings.bench_ecg == "off":
        problems += [*_floating(result, 2, pins), *_power(result, pins)]
    return problems


def front_end_fault(front_end: Result) -> str:
    fault = front_end["fault"]
    return fault and f"the MAX30001 {_FRONT_END_FAULTS[fault]} ({fault})"


def _front_end(result: Result, settings: Settings) -> Iterator[str]:
    if problem := front_end_fault(result["front_end"]):
        yield problem
        return
    if not result["front_end"]["calibration"]:
        yield "the MAX30001 is not calibrated, so therapy is off: run aed check --resistor OHM"
    elif not is_open(result["inputs"]["impedance_ohm"]["mean"]):  # open inputs hold no ECG
        yield from _impedance(result["inputs"]["impedance_ohm"])
        yield from _ecg(result["inputs"], settings)


def _analogue(result: Result, settings: Settings, pins: SimpleNamespace) -> Iterator[str]:
    if settings.bench_ecg in ("off", "live"):
        yield from _floating(result, 0, pins) or _ecg(result["inputs"], settings)
        yield from _sensors(result["inputs"], pins)
    if settings.bench_ecg == "off":
        yield from _floating(result, 1, pins) or _impedance(result["inputs"]["impedance_ohm"])


def _parts(result: Result, settings: Settings) -> Iterator[str]:
    for part, error in result["failures"].items():
        yield f"{part}: {error}{_ADVICE.get(part, '')}"
    addresses = result["parts"]["i2c"]
    if 0x3D in addresses:
        yield "the screen answers at 0x3D: move its address jumper to 0x3C"
    if result["parts"].get("date") is not None:
        yield from _clock(result)
    elif 0x69 in addresses and not settings.real_time_clock:
        yield (
            "the accelerometer answers at 0x69: tie its AD0 to ground, or with a clock set "
            "real_time_clock=true"
        )
    if result["accel_noise_g"] is not None and not 0.8 < result["gravity_g"] < 1.2:
        yield f"the accelerometer feels {result['gravity_g']:.2f} g of gravity: depth will be off"


def _clock(result: Result) -> Iterator[str]:
    if not (result["parts"]["date"] or "clock" in result["failures"]):
        yield "the clock has stopped, or was never set: run aed clock --set"
    if not result["parts"]["accelerometer"]:
        yield "no accelerometer answers at 0x69, where it must be beside a clock: tie AD0 to 3V3"


def _controls(result: Result) -> Iterator[str]:
    for name in result["pressed"]:
        yield f"the {name} button is down: unless it is being pressed, its wires are shorted"
    for pin in result["high_lines"]:
        yield f"GP{pin} is high though it is driven low: it is shorted to a supply"


def _floating(result: Result, index: int, pins: SimpleNamespace) -> list[str]:
    if result["parts"]["pulled_v"][index] < _FLOATING_V:
        return []
    return [f"nothing drives the {_PINS[index]} input, GP{pins.ANALOG[index]}"]


def _ecg(inputs: Result, settings: Settings) -> Iterator[str]:
    for number, name in enumerate(("ecg_mv", *FURTHER_LEADS), 1):
        if name in inputs:
            problems = _lead(inputs[name], settings, is_first=number == 1)
            yield from (f"ECG lead {number} {problem}" for problem in problems)


def _lead(lead: Result, settings: Settings, is_first: bool) -> Iterator[str]:
    if lead["at_rail"] > 0.05:
        yield "is at its limit: an electrode is off, or the gain is too high"
        return
    if "pin_v" in lead and abs(lead["pin_v"] - settings.ecg_zero_v) > _OFF_CENTRE_V:
        yield f"rests at {lead['pin_v']:.2f} V, but ecg_zero_v is {settings.ecg_zero_v}"
    hz, mains_mv = max(lead["mains_mv"].items(), key=lambda item: item[1])
    if mains_mv > _MAINS_MV and int(hz) != settings.mains_hz:
        yield f"has {mains_mv:.2f} mV of hum at {hz} Hz: set mains_hz to {hz}"
    elif lead["noise"] > _ECG_NOISE_MV + mains_mv:
        gain = " and ecg_gain" * (settings.front_end == "adc")
        yield f"has {lead['noise']:.2f} mV of noise: check its ground{gain}"
    if not is_first and lead["apart_mv"] < _SAME_LEAD * lead["peak_to_peak"]:
        yield "repeats the first: check the multiplexer's select lines"


def _sensors(inputs: Result, pins: SimpleNamespace) -> Iterator[str]:
    if "force_n" in inputs and inputs["force_n"]["pin_v"] > 1:
        yield f"the force sensor reads {inputs['force_n']['mean']:.0f} N: it should rest near 0 V"
    if "coil" in inputs and inputs["coil"]["pin_v"] < 0.05:
        yield f"the coil senses no carrier, which GP{pins.COIL_CARRIER} is sending"
    if "switch" in inputs and inputs["switch"]["mean"] > 0.5:
        yield "the release switch reads as pressed: it needs a pull-up"


def _impedance(reading: Result) -> Iterator[str]:
    ohm, code = reading["mean"], reading.get("pin_v", 0) / 3.3 * CODES
    if not (is_open(ohm) or load_in_range(ohm)):
        yield f"the impedance reads {ohm:.0f} Ω, which is neither a patient nor an open circuit"
    elif reading["noise"] > _IMPEDANCE_NOISE_OHM:
        yield f"the impedance has {reading['noise']:.2f} Ω of noise, which will pass for a touch"
    elif not reading["noise"] and any(abs(code - wide) < _WIDE_CODE_REACH for wide in WIDE_CODES):
        yield f"{ohm:.1f} Ω lies in one of the converter's wide codes, which hides small changes"


def _power(result: Result, pins: SimpleNamespace) -> Iterator[str]:
    inputs = result["inputs"]
    if result["over_voltage"]:
        yield f"over-voltage, GP{pins.OVER_VOLTAGE}, is high or open, which is a fault"
    if result["relay_closed"]:
        yield f"relay sense, GP{pins.RELAY_SENSE}, is low while the patient relay should be open"
    if inputs["capacitor_v"]["mean"] > SAFE_V and not _floating(result, 2, pins):
        yield f"the capacitor reads {inputs['capacitor_v']['mean']:.0f} V, yet should be drained"
    if inputs["battery"]["mean"] <= FLAT_BATTERY:
        yield f"VSYS is at {3 * inputs['battery']['pin_v']:.2f} V, which counts as a flat battery"
