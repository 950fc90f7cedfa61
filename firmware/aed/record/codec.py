"""Encodes the log's records. docs/log-format.md gives their framing, and packing.py the signals.

The header is a JSON object, and is written twice:

    version     of the format
    release, model, board   the firmware, the rhythm model's hash, and the board's name and serial
                number. Older logs lack some of these.
    settings    those in force
    leads       a direction for each ECG lead
    references  the sensors that are fitted
    fields      the names of the findings, which findings.py explains
    store       the `signatures` and the `likelihood` that the device started with, or null
    simulated   only in the twin's logs

Findings come every second. A field is given by its place in the header's `fields`. One that is left
out is as in the second before, and every tenth record has them all. f16 is IEEE half precision.

    u32, u8     the second; 1 if every field follows
    u8, u8      how many numbers follow, and how many compressions
    u8, f16     for each number, its place and its value
    4 f16, u8   for each compression, the seconds before the second's end; its rate, depth and
                velocity, or 0 if unknown; and whether it was released (0 or 1, or 2 if unknown)
    JSON        the other fields, as [place, value, place, value, ...]

In version 1 the findings are JSON: [t_s, place, value, ...], with every field in at least each
fifth record. Its `strokes` are each [t_s, rate_cpm, depth_mm, velocity_mm_s, released].

An event is JSON: [t_ms, kind, data], such as [9400, "prompt", {"id": "stand_clear"}]. Its time
counts from the first sample, which after standby may be up to 0.2 s older than time zero. These
kinds need a word of explanation:

    prompt       is logged as it starts to play. `prompt_cut` follows if it was not finished.
    woke         says `by` what standby ended, and gives the result of the latest `self_test`.
    clock        gives the `date` at the event's own time, as UTC in ISO 8601.
    vitals       holds a linked device's readings when they change, at most every 5 s.
    resumed      gives the shocks from before a reset, which are in the previous log.
    part_found   gives a `part` and its `identity`: the screen, the accelerometer, MicroPython,
                 ulab, or a MAX30001 as the `front end`, with its INFO register and calibration.
    part_failed  names a part that failed, or a setting that the board could not apply.
    for_study    names a setting that is meant only for study.
"""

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
# One compression, as the module's docstring describes it.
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
    """Rounded here, because MicroPython's own rounding drops a carry and packs 7.999 as 4."""
    fraction, exponent = frexp(min(_LARGEST_HALF, value or 0.0))
    return ldexp(round(fraction * 2048), exponent - 11)


def pack_json(value: "Any") -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()
