"""The payloads of a version 2 log: runs of Rice-coded blocks, and findings in half precision."""

import json
import struct
from typing import Any

import numpy as np

from aed.record import codec, packing
from aed.signals import BLOCK_INPUT_SAMPLES, BLOCK_SAMPLES, REFERENCES, Block
from aed_host._recordings.log.parts import make_stroke, set_flags

_RUN_HEAD = struct.Struct(packing.RUN_HEAD)
_RELEASED = (False, True, None)


class _Reader:
    def __init__(self, payload: bytes) -> None:
        self._payload, self._at = payload, 0

    def take(self, layout: str) -> tuple[Any, ...]:
        values = struct.unpack_from(layout, self._payload, self._at)
        self._at += struct.calcsize(layout)
        return values

    def rest(self) -> bytes:
        return self._payload[self._at :]


class _RunReader(_Reader):
    def __init__(self, payload: bytes) -> None:
        super().__init__(payload)
        # The last bit first. So the stream is read backwards, and each number reads as written.
        self._bits = format(int.from_bytes(payload, "little"), f"0{8 * len(payload)}b")
        self._past: dict[int | str, tuple[int, int]] = {}  # each channel's last value and slope

    def channel(self, name: int | str, count: int) -> np.ndarray:
        last, slope = self._past.get(name) or (self.take("<i")[0], 0)
        bits = self._bits
        end = len(bits) - 8 * self._at - 6
        keeps_slope, parameter = int(bits[end + 5]), int(bits[end : end + 5], 2)
        steps = []
        for _ in range(count):
            one = bits.rindex("1", 0, end)
            if one < parameter:
                raise ValueError
            folded = (end - one - 1) << parameter | int(bits[one - parameter : one + 1], 2) >> 1
            end = one - parameter
            slope = slope * keeps_slope + (~(folded >> 1) if folded & 1 else folded >> 1)
            last += slope
            steps.append(last)
        self._at = (len(bits) - end + 7) // 8
        self._past[name] = last, slope
        return np.array(steps, float)


def numbers(payload: bytes) -> range:
    first, count, _ = _RUN_HEAD.unpack_from(payload)
    return range(first, first + count)


def blocks(payload: bytes, leads: int) -> list[Block]:
    reader = _RunReader(payload)
    _, count, present = reader.take(packing.RUN_HEAD)
    run = [Block([], {}) for _ in range(count)]
    for block in run:
        set_flags(block, *reader.take("BBB"))
        if block.device_kind:
            rate, phase = reader.take(packing.DEVICE)
            block.device_rate_cpm, block.device_phase = rate / 100, phase / 65535
        for lead in range(leads):
            block.ecg_mv.append(reader.channel(lead, BLOCK_INPUT_SAMPLES) / packing.ECG_STEPS)
        for place, name in enumerate(REFERENCES):
            if present >> place & 1:
                steps = reader.channel(name, BLOCK_SAMPLES)
                block.references[name] = steps / packing.REFERENCE_STEPS[place]
    return run


def findings(payload: bytes, fields: list[str]) -> tuple[int, bool, dict[str, Any]]:
    """The second, whether every field is given, and those that are."""
    reader = _Reader(payload)
    t_s, whole, halves, strokes = reader.take(codec.FINDINGS_HEAD)
    pairs = [reader.take("<Be") for _ in range(halves)]
    values: dict[str, Any] = {fields[place]: _shortest(half) for place, half in pairs}
    values["strokes"] = []
    for _ in range(strokes):
        ago_s, *measures, released = reader.take(codec.STROKE)
        rate, depth, velocity = (_shortest(each) or None for each in measures)
        at_s = round(t_s - ago_s, 3)
        values["strokes"].append(make_stroke(at_s, rate, depth, velocity, _RELEASED[released]))
    others = json.loads(reader.rest())
    values |= {fields[at]: value for at, value in zip(others[::2], others[1::2], strict=True)}
    return t_s, bool(whole), values


def _shortest(half: float) -> float:
    """A half-precision number, rounded to the digits that it can hold."""
    return float(f"{half:.4g}")
