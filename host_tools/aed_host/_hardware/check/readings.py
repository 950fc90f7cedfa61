"""A second of a board's raw codes, in the units of each input."""

from typing import Any

import numpy as np

from aed.calibration import FULL_SCALE_V, RAIL_SHARE, spans
from aed.settings import Settings
from aed.signals import INPUT_HZ
from aed_host._twin.converter import CODES

_FULL_SCALE = 4 * CODES  # a frame holds the sum of four conversions
_RAIL_V = RAIL_SHARE * FULL_SCALE_V
_PASSED_ON = (
    "gravity_g", "accel_noise_g", "child", "relay_closed", "over_voltage", "high_lines", "failures",
)  # fmt: skip
FURTHER_LEADS = ("ecg2_mv", "ecg3_mv")


def read_second(data: dict[str, Any], settings: Settings) -> dict[str, Any]:
    inputs: dict[str, dict[str, Any]] = {}
    further = iter(FURTHER_LEADS)
    codes = np.frombuffer(bytes.fromhex("".join(data["codes"])), "<u2")
    volts = codes.reshape(-1, len(data["names"])).T * (FULL_SCALE_V / _FULL_SCALE)
    for name, pin_v in zip(data["names"], volts, strict=True):
        low, high = spans(settings)[name]
        reading = _measure(low + pin_v * ((high - low) / FULL_SCALE_V)) | _at_the_pin(pin_v)
        if name == "ecg_mv":
            reading["mains_mv"] = _mains(pin_v * (1000 / settings.ecg_gain))
            reading["apart_mv"] = float(np.std(pin_v - volts[0]) * 1000 / settings.ecg_gain)
        inputs[next(further) if name in inputs else name] = reading
    front_end = data.get("front_end")
    if front_end:  # the converter's first two pins carry its bus
        del inputs["ecg_mv"], inputs["impedance_ohm"]
        inputs |= _of_front_end(front_end)
    pressed = [
        name
        for name, down in zip(("shock", "select", "next"), data["buttons"], strict=True)
        if down
    ]
    state = front_end and {key: front_end[key] for key in ("fault", "calibration")}
    passed_on = {key: data[key] for key in _PASSED_ON}
    return {"inputs": inputs, "pressed": pressed, "front_end": state} | passed_on


def impedance_ohm(front_end: dict[str, Any]) -> np.ndarray:
    return _floats(front_end["impedance_ohm"])


def uncalibrated_ohm(front_end: dict[str, Any]) -> list[float]:
    scale, offset_ohm = front_end["calibration"] or (1, 0)
    return ((impedance_ohm(front_end) - offset_ohm) / scale).tolist()


def _of_front_end(front_end: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The MAX30001's readings. There are none after a fault, lest they look like a flat line."""
    if front_end["fault"]:
        return {}
    ecg_mv = _floats(front_end["ecg_mv"])
    limits = {"mains_mv": _mains(ecg_mv), "at_rail": front_end["clipped"] / len(ecg_mv)}
    return {
        "ecg_mv": _measure(ecg_mv) | limits,
        "impedance_ohm": _measure(impedance_ohm(front_end)[::2]),  # the chip's own rate
    }


def _floats(text: str) -> np.ndarray:
    return np.frombuffer(bytes.fromhex(text), "<f4").astype(float)


def _at_the_pin(pin_v: np.ndarray) -> dict[str, Any]:
    is_at_rail = (pin_v < _RAIL_V) | (pin_v > FULL_SCALE_V - _RAIL_V)
    return {"pin_v": float(pin_v.mean()), "at_rail": float(is_at_rail.mean())}


def _measure(values: np.ndarray) -> dict[str, Any]:
    # From the second difference, in which a slow signal hardly shows, and by its median, which a
    # QRS complex does not move.
    noise = 1.4826 * np.median(abs(np.diff(values, 2))) / 6**0.5
    return {
        "mean": float(values.mean()),
        "peak_to_peak": float(np.ptp(values)),
        "noise": float(noise),
    }


def _mains(ecg_mv: np.ndarray) -> dict[str, float]:
    """The amplitude at either frequency."""
    turns = np.arange(len(ecg_mv)) / INPUT_HZ
    return {
        str(hz): float(2 * abs(np.mean(ecg_mv * np.exp(-2j * np.pi * hz * turns))))
        for hz in (50, 60)
    }
