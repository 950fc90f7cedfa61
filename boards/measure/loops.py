"""The same filter and the same spectrum, by ulab and by a plain Python loop; and the clock."""

import gc
import json
from math import cos, pi, sin, sqrt
from time import ticks_diff, ticks_us

import machine
from ulab import numpy as np
from ulab import scipy

from aed.compat import TYPE_CHECKING, fft

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_SIZE = 256
# A fourth-order Butterworth low-pass at a tenth of the sample rate.
_SECTIONS = (
    (0.004824, 0.009649, 0.004824, 1.0, -1.048600, 0.296140),
    (1.0, 2.0, 1.0, 1.0, -1.320913, 0.632739),
)


def _filter_by_loop(samples: list[float]) -> list[float]:
    for b0, b1, b2, _, a1, a2 in _SECTIONS:
        first = second = 0.0
        filtered = []
        for x in samples:
            y = b0 * x + first
            first = b1 * x - a1 * y + second
            second = b2 * x - a2 * y
            filtered.append(y)
        samples = filtered
    return samples


def _spectrum_by_loop(samples: list[float]) -> list[float]:
    """A radix-2 transform in place, as ulab's is."""
    order = [0]
    while len(order) < _SIZE:
        order = [2 * i for i in order] + [2 * i + 1 for i in order]
    bins = [complex(samples[i]) for i in order]
    half = 1
    while half < _SIZE:
        for k in range(half):
            turn = complex(cos(pi * k / half), -sin(pi * k / half))
            for low in range(k, _SIZE, 2 * half):
                odd = turn * bins[low + half]
                bins[low + half] = bins[low] - odd
                bins[low] += odd
        half *= 2
    return [sqrt(z.real * z.real + z.imag * z.imag) for z in bins]


def _spectrum_by_ulab(samples: "Any") -> "Any":
    real, imaginary = fft(samples)
    return np.sqrt(real * real + imaginary * imaginary)


def _timed(action: "Callable[[Any], Any]", samples: "Any") -> "tuple[float, Any]":
    gc.collect()
    started_us = ticks_us()
    result = action(samples)
    return ticks_diff(ticks_us(), started_us) / 1000, np.array(result)


def compare() -> None:
    print(json.dumps({"kind": "clock", "data": machine.freq()}))
    samples = [sin(0.3 * i) + 0.5 * cos(1.1 * i) for i in range(_SIZE)]
    sections = np.array(_SECTIONS)
    for name, by_ulab, by_loop in (
        ("filter", lambda x: scipy.signal.sosfilt(sections, x), _filter_by_loop),
        ("spectrum", _spectrum_by_ulab, _spectrum_by_loop),
    ):
        ulab_ms, quick = _timed(by_ulab, np.array(samples))
        loop_ms, slow = _timed(by_loop, samples)
        difference = np.max(abs(quick - slow)) / np.max(abs(quick))
        data = {"name": name, "ulab_ms": ulab_ms, "loop_ms": loop_ms, "difference": difference}
        print(json.dumps({"kind": "loop", "data": data}))
