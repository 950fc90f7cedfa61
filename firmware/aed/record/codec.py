"""The log's records, but for those of blocks, as docs/log-format.md specifies them."""

import json
import struct
from binascii import crc32
from math import frexp, ldexp

from aed.compat import TYPE_CHECKING, const
from aed.findings import Findings, Stroke

if TYPE_CHECKING:
    from typing import Any

VERSION = const(2)
SIGNATURE = b"AEDLOG\r\n"
SUFFIX = ".aedlog"

# A record is the marker, its kind and its length; the payload; and a CRC-32 of all that.
MARKER = const(0xD1AE)
RECORD_HEAD = "<HBH"
HEADER = const(0)
BLOCKS = const(1)
FINDINGS = const(2)
EVENT = const(3)

FIELDS = sorted(name for name in Findings.__dict__ if name[0] != "_")
# The second; whether every field follows; and the counts of half-precision numbers and of strokes.
FINDINGS_HEAD = "<IBBB"
# How long before the second's end; rate, depth and velocity, or 0; released, or 2.
STROKE = "<eeeeB"
_LARGEST_HALF = 65504.0


def frame(kind: int, payload: bytes) -> bytes:
    head = struct.pack(RECORD_HEAD, MARKER, kind, len(payload))
    return b"".join((head, payload, struct.pack("<I", crc32(payload, crc32(head)))))


def pack_findings(findings: Findings, before: Findings | None) -> bytes:
    """The fields that differ from the second before, each with its place in `FIELDS`."""
    halves = [b""]
    others: list[Any] = []
    for place in range(len(FIELDS)):
        name = FIELDS[place]
        value = getattr(findings, name)
        if name == "strokes" or (before and value == getattr(before, name)):
            continue
        if isinstance(value, float) and abs(value) < _LARGEST_HALF:
            halves.append(struct.pack("<Be", place, _half(value)))
        else:
            others.append(place)
            others.append(value)
    t_s, strokes = findings.t_s, findings.strokes
    halves[0] = struct.pack(FINDINGS_HEAD, t_s, not before, len(halves) - 1, len(strokes))
    for stroke in strokes:
        halves.append(_pack_stroke(stroke, t_s))
    halves.append(pack_json(others))
    return b"".join(halves)


def _pack_stroke(stroke: Stroke, t_s: int) -> bytes:
    return struct.pack(
        STROKE, _half(t_s - stroke.t_s), _half(stroke.rate_cpm), _half(stroke.depth_mm),
        _half(stroke.velocity_mm_s), 2 if stroke.released is None else stroke.released,
    )  # fmt: skip


def _half(value: float | None) -> float:
    """Rounded to half precision here, for MicroPython drops a carry and packs 7.999 as 4."""
    fraction, exponent = frexp(min(_LARGEST_HALF, value or 0.0))
    return ldexp(round(fraction * 2048), exponent - 11)


def pack_json(value: "Any") -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()
