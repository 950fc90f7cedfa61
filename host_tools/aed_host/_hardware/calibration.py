"""Calibrates a MAX30001's impedance on known resistors.

A straight line is fitted, because the chip's current sets the scale and the leads add an offset.
That takes a low resistor and a high one. If they come in two runs, the first is kept in the stored
file meanwhile. Nothing is stored if the scale or the offset is beyond a sound chip's.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from aed import max30001
from aed_host._base.errors import InputError

FILE = max30001.CALIBRATION + ".json"
LOW_OHM, HIGH_OHM = (20, 60), (150, 250)
# Two seconds in a row must agree within the first limit. The second limits any resistor's distance
# from the fitted line.
_STEADY_OHM = 0.3
_OFF_THE_LINE = 0.02

Document = dict[str, Any]


class Point(NamedTuple):
    true_ohm: float
    read_ohm: float  # before any calibration


def check_resistors(resistors: Sequence[float]) -> None:
    for ohms in resistors:
        if not LOW_OHM[0] <= ohms <= HIGH_OHM[1]:
            raise InputError(f"--resistor takes {LOW_OHM[0]} to {HIGH_OHM[1]} Ω, not {ohms:g}")
    if len(set(resistors)) < len(resistors):
        raise InputError("--resistor names the same value twice")


def measure(true_ohm: float, seconds: Iterator[Sequence[float]], before: Point | None) -> Point:
    """Wait for a steady reading that this resistor could give, and that is not the last one's.

    Each of `seconds` holds one second of readings, before any calibration.
    """
    last: Sequence[float] = []
    for readings in seconds:
        both, last, is_first = np.append(last, readings), readings, not len(last)
        point = Point(true_ohm, round(float(both.mean()), 3))
        is_new = not before or abs(point.read_ohm - before.read_ohm) > 2 * _STEADY_OHM
        if not is_first and np.ptp(both) < _STEADY_OHM and is_new and _is_possible(point):
            return point
    ohms = float(np.mean(last)) if len(last) else np.inf
    found = "an open circuit" if ohms > 1000 else f"about {ohms:.0f} Ω"
    if len(last) and np.ptp(last) >= _STEADY_OHM:
        found = "a reading that is not steady"
    raise InputError(f"no resistor of {true_ohm:g} Ω was found between the leads, but {found}")


def _is_possible(point: Point) -> bool:
    least, most = (
        scale * point.read_ohm + offset_ohm
        for scale, offset_ohm in zip(max30001.SCALES, max30001.OFFSETS_OHM, strict=True)
    )
    return least <= point.true_ohm <= most


def parse(content: bytes | None) -> Document:
    """A document that cannot be read counts as empty."""
    with suppress(ValueError, TypeError):
        document = dict(json.loads(content or b""))
        if document.get("version") == max30001.CALIBRATION_VERSION:
            return document
    return {}


def waiting(document: Document) -> list[Point]:
    with suppress(ValueError, TypeError):
        points = [Point(*map(float, each)) for each in document.get("waiting", [])]
        return list(filter(_is_possible, points))
    return []


def lacking(points: Iterable[Point]) -> list[tuple[int, int]]:
    """The ranges from which a resistor is still needed."""
    values = [point.true_ohm for point in points]
    return [(a, b) for a, b in (LOW_OHM, HIGH_OHM) if not any(a <= ohms <= b for ohms in values)]


def updated(document: Document, measured: Sequence[Point]) -> Document:
    """The document with a new calibration, or with the old one while a resistor is missing.

    A resistor from an earlier run is used only for a range that this run lacks.
    """
    points = list(measured)
    for point in reversed(waiting(document)):
        if lacking([*points, point]) != lacking(points):
            points.append(point)
    if lacking(points):
        return document | {"version": max30001.CALIBRATION_VERSION, "waiting": sorted(points)}
    return fit(points)


def fit(points: Sequence[Point]) -> Document:
    true_ohm, read_ohm = np.transpose(points)
    scale, offset_ohm = np.polyfit(read_ohm, true_ohm, 1)
    document = {
        "version": max30001.CALIBRATION_VERSION,
        "scale": round(float(scale), 5),
        "offset_ohm": round(float(offset_ohm), 3),
        "resistors": sorted(points),
    }
    is_straight = np.all(abs((scale * read_ohm + offset_ohm) / true_ohm - 1) < _OFF_THE_LINE)
    if not (is_straight and max30001.calibration(document)):
        told = ", ".join(f"{true:g} Ω read {read:.1f}" for true, read in sorted(points))
        raise InputError(
            f"no sound chip gives these readings ({told}), so nothing was stored: check the "
            "resistors' values and the leads, and give a low and a high one together"
        )
    return document


def describe(document: Document) -> str:
    """What has been stored, and what is left to do."""
    if "waiting" not in document:
        return (
            f"Calibrated and stored: the reading is multiplied by {document['scale']:.4f}, and "
            f"{document['offset_ohm']:+.2f} Ω is added."
        )
    wanted = " and one of ".join(f"{a} to {b} Ω" for a, b in lacking(waiting(document)))
    until = "the earlier calibration stays" if max30001.calibration(document) else "therapy is off"
    return f"Run it again with a resistor of {wanted}. Until then {until}."
