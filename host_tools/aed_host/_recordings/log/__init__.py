"""A device's incident log, as docs/log-format.md specifies it. Damaged parts are skipped."""

import json
import re
import struct
from binascii import crc32
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from aed.findings import Findings
from aed.record import codec
from aed.rhythm.reader import model_hash
from aed.settings import Settings, names
from aed.signals import BLOCK_INPUT_SAMPLES, BLOCKS_PER_SECOND, REFERENCES, Block, Sensors
from aed_host._base.errors import InputError
from aed_host._base.store import MemoryStore
from aed_host._recordings.log import version_1, version_2

_VERSIONS = {1: version_1, 2: version_2}
_LARGEST_BYTES = 200_000_000  # more than a day of the heaviest case
_MOST_BLOCKS = 72 * 3600 * BLOCKS_PER_SECOND
_MARKER = struct.pack("<H", codec.MARKER)
_RECORD_HEAD = struct.Struct(codec.RECORD_HEAD)
_CRC_BYTES = 4
# A board begins each sector with such a mark, wherever in a record that falls.
_SECTOR_MARK = re.compile(b"AEDSECTR.{4}", re.DOTALL)
_ERASED = 0xFF
_LATE_S = 2  # a power cut may cost this much signal after the last shock or findings
# A false mark can claim 64 KB. After this many bytes fail their checksums, long claims are skipped.
_MOST_BYTES_IN_VAIN, _SHORT_BYTES = 200_000_000, 2048
# What a record with a good checksum raises if it is not what its kind says.
_MALFORMED = (
    ValueError, TypeError, LookupError, AttributeError, RecursionError, OverflowError, struct.error,
)  # fmt: skip


@dataclass
class IncidentLog:
    settings: Settings
    sensors: Sensors
    documents: dict[str, dict[str, Any]]  # what the device's store held when it started
    fields: list[str]
    version: ModuleType  # which reads its payloads
    simulated: bool  # the twin made it
    identity: dict[str, str]  # its release, model and board, as far as it names them
    findings: list[Findings] = field(default_factory=list)
    events: list[tuple[int, str, dict[str, Any]]] = field(default_factory=list)  # t_ms, kind, data
    warnings: list[str] = field(default_factory=list)
    packed_blocks: dict[int, bytes] = field(default_factory=dict)  # the payload that holds each

    @property
    def duration_s(self) -> float:
        """To the last sample; findings and events go on if a full flash dropped the signals."""
        return (max(self.packed_blocks, default=-1) + 1) / BLOCKS_PER_SECOND

    def began(self) -> datetime | None:
        """The date and time at which the log began, if the device had a clock."""
        for t_ms, kind, data in self.events:
            if kind == "clock":
                with suppress(*_MALFORMED):
                    date = datetime.strptime(data["date"], "%Y-%m-%dT%H:%M:%S%z").astimezone(UTC)
                    return date - timedelta(milliseconds=t_ms)
        return None

    def store(self) -> MemoryStore:
        return MemoryStore(self.documents)

    def blocks(self) -> Iterator[Block]:
        """Every block in order. One that the log lacks comes with all its samples `lost`."""
        block = Block([np.zeros(1) for _ in self.sensors.leads], {})
        block.pads_on = False
        run: dict[int, Block] = {}
        for number in range(max(self.packed_blocks, default=-1) + 1):
            if number not in run and (packed := self.packed_blocks.get(number)):
                run = self._unpack(packed)
            block = run.get(number) or _lost_after(block)
            yield block

    def _unpack(self, packed: bytes) -> dict[int, Block]:
        try:
            blocks = self.version.blocks(packed, len(self.sensors.leads))
        except _MALFORMED:
            return {}
        return dict(zip(self.version.numbers(packed), blocks, strict=True))


def is_log(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        signed = file.read(len(codec.SIGNATURE)) == codec.SIGNATURE
    return signed or path.suffix.lower() == codec.SUFFIX


def read_log(path: Path) -> IncidentLog:
    if path.stat().st_size > _LARGEST_BYTES:
        raise InputError(f"it is over the limit of {_LARGEST_BYTES // 10**6} MB for a log")
    return parse_log(path.read_bytes())


def parse_log(data: bytes) -> IncidentLog:
    log = None
    data = _SECTOR_MARK.sub(b"", data)
    events_seen = set()  # a write that failed half way is repeated whole
    good_bytes = end = len(codec.SIGNATURE)
    for kind, payload, end in _records(data):  # noqa: B007
        if log is None:
            if kind != codec.HEADER:
                break
            log = _header(payload)
        try:
            if kind == codec.BLOCKS:
                _add_blocks(log, payload)
            elif kind == codec.FINDINGS:
                _add_findings(log, *log.version.findings(payload, log.fields))
            elif kind == codec.EVENT and payload not in events_seen:
                t_ms, name, details = json.loads(payload)
                log.events.append((round(float(t_ms)), str(name), dict(details)))
                events_seen.add(payload)
        except _MALFORMED:
            continue
        good_bytes += _RECORD_HEAD.size + len(payload) + _CRC_BYTES
    if log is None:
        raise InputError(_why_no_header(data))

    if end > good_bytes:
        log.warnings.append(f"{end - good_bytes} damaged bytes were skipped")
    if data.count(_ERASED, end) < len(data) - end:
        log.warnings.append("the log ends in the middle of a record, as after a power cut")
    missing_s = log.duration_s - len(log.packed_blocks) / BLOCKS_PER_SECOND
    if missing_s > 0:
        log.warnings.append(f"{missing_s:.1f} s of signal are not in the log and count as lost")
    shocks_s = (t_ms / 1000 for t_ms, kind, _ in log.events if kind == "shock")
    if max([0, *shocks_s, *(each.t_s for each in log.findings[-1:])]) > log.duration_s + _LATE_S:
        log.warnings.append(f"the flash was full: the signals stop at {log.duration_s:.0f} s")
    return log


def _why_no_header(data: bytes) -> str:
    if not data:
        return "it is empty"
    if codec.SIGNATURE.startswith(data[: len(codec.SIGNATURE)]):
        return "the log's header is damaged or cut short"
    return "it is not a log from the device"


def _records(data: bytes) -> Iterator[tuple[int, bytes, int]]:
    """The kind, payload and end of each record whose checksum holds."""
    at, in_vain = data.find(_MARKER), 0
    while 0 <= at <= len(data) - _RECORD_HEAD.size:
        _, kind, length = _RECORD_HEAD.unpack_from(data, at)
        end = at + _RECORD_HEAD.size + length
        tried = length <= _SHORT_BYTES or in_vain < _MOST_BYTES_IN_VAIN
        crc = data[end : end + _CRC_BYTES]
        if tried and crc == struct.pack("<I", crc32(memoryview(data)[at:end])):
            yield kind, data[end - length : end], end + _CRC_BYTES
            at = data.find(_MARKER, end + _CRC_BYTES)
        else:
            at, in_vain = data.find(_MARKER, at + 1), in_vain + length


def _header(payload: bytes) -> IncidentLog:
    try:
        header = json.loads(payload)
        if header["version"] not in _VERSIONS:
            raise ValueError(f"version {header['version']} is not known to this release")
        leads = tuple((float(x), float(y), float(z)) for x, y, z in header["leads"])
        references = tuple(header["references"])
        if not 1 <= len(leads) <= 3 or not set(references) <= set(REFERENCES):
            raise ValueError("its sensors are not known to this release")
        known = [*names(), "version"]
        log = IncidentLog(
            Settings({key: value for key, value in header["settings"].items() if key in known}),
            Sensors(leads, references),
            {name: dict(document) for name, document in header["store"].items() if document},
            [str(name) for name in header["fields"]],
            _VERSIONS[header["version"]],
            bool(header.get("simulated")),
            {key: str(header[key]) for key in ("release", "model", "board") if header.get(key)},
        )
    except _MALFORMED as error:
        raise InputError(f"the log's header cannot be used: {error}") from error
    if unknown := [key for key in header["settings"] if key not in known]:
        log.warnings.append(f"settings not known to this release: {', '.join(unknown)}")
    if (model := header.get("model", model_hash())) != model_hash():
        log.warnings.append(
            f"it was made with the model {model!s:.80}, so a replay with the model "
            f"{model_hash()} may give other advice than the device did"
        )
    return log


def marked_as_simulated(data: bytes, **known: str) -> bytes:
    """The log with a header that says so, and whatever else the firmware could not know."""
    for payload in {payload for kind, payload, _ in _records(data) if kind == codec.HEADER}:
        marked = codec.pack_json(json.loads(payload) | {"simulated": True, **known})
        data = data.replace(codec.frame(codec.HEADER, payload), codec.frame(codec.HEADER, marked))
    return data


def _add_blocks(log: IncidentLog, payload: bytes) -> None:
    numbers = log.version.numbers(payload)
    if numbers.stop > _MOST_BLOCKS:
        raise ValueError
    log.packed_blocks.update(dict.fromkeys(numbers, payload))


def _lost_after(before: Block) -> Block:
    block = Block([np.full(BLOCK_INPUT_SAMPLES, lead[-1]) for lead in before.ecg_mv], {})
    block.lost = BLOCK_INPUT_SAMPLES
    block.pads_on, block.child = before.pads_on, before.child
    return block


def _add_findings(log: IncidentLog, t_s: int, whole: bool, values: dict[str, Any]) -> None:
    findings = Findings(t_s)
    last = log.findings[-1] if log.findings else None
    if last and t_s <= last.t_s:
        return
    if not whole:
        if last is None or last.t_s + 1 != t_s:
            return  # the second that it builds on is missing
        vars(findings).update(vars(last), t_s=t_s)
    for name, value in values.items():
        if name in codec.FIELDS:
            setattr(findings, name, tuple(value) if isinstance(value, list) else value)
    log.findings.append(findings)
