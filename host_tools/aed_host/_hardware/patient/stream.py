"""Plays through the patient board. The other end, boards/patient/remote.py, has the format."""

import json
from base64 import b64decode, b64encode
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from aed_host._base.errors import InputError
from aed_host._hardware.board.connection import Connection
from aed_host._hardware.patient.calibration import TOP

PIECE_MS = 40
# The host may be held up for nearly this long, and the signals still have no gap.
_AHEAD_MS = 200
# A device that has started has spoken by then.
_SILENCE_MS = 10_000


@dataclass
class Piece:
    """What the patient board gives for PIECE_MS."""

    ecg: np.ndarray  # shares of the device's full scale, at 250 Hz or 1 kHz
    impedance: np.ndarray
    load_ohm: float
    grounded: list[int] = field(default_factory=list)  # pins of the patient board
    relay_stuck: bool = False
    charger_w: float = 0
    link: bytes = b""


@dataclass
class Report:
    at_ms: int
    starved_ms: int
    volts: float
    events: list[list[Any]]
    voice: bytes
    link: bytes


class Source(Protocol):
    def next_piece(self) -> Piece: ...

    def take(self, report: Report) -> None: ...


def play(patient: Connection, source: Source, duration_ms: int, capacitor_full_v: float) -> int:
    """From the device's power-on. Gives the time for which the signals came too late."""
    sent_ms, starved_ms, ended, has_spoken = 0, 0, False, False
    script = f"from boards.patient.remote import play\nplay({capacitor_full_v})"
    for line in patient.follow(script):
        at_ms, starved_ms, volts, events, voice, link = json.loads(line)
        report = Report(at_ms, starved_ms, volts, events, b64decode(voice), b64decode(link))
        if ended:
            continue
        source.take(report)
        has_spoken = has_spoken or b"\x7e" in report.voice
        while sent_ms < at_ms + _AHEAD_MS:
            patient.send(_line(sent_ms, source.next_piece()))
            sent_ms += PIECE_MS
        ended = at_ms >= duration_ms or (at_ms > _SILENCE_MS and not has_spoken)
        if ended:
            patient.send("[]")
    if not ended:
        raise InputError("the patient board waited 2 s for this computer: close other programs")
    if duration_ms > _SILENCE_MS and not has_spoken:
        raise InputError("the device does not start, or is silent: check its cable")
    return starved_ms


def codes(ecg: np.ndarray, impedance: np.ndarray) -> np.ndarray:
    return np.rint(TOP * np.clip(np.column_stack((ecg, impedance)), 0, 1)).astype("<u2")


def _line(at_ms: int, piece: Piece) -> str:
    packed = b64encode(codes(piece.ecg, piece.impedance).tobytes()).decode()
    order = [
        at_ms, PIECE_MS // len(piece.ecg), packed, piece.grounded, piece.load_ohm,
        piece.relay_stuck, piece.charger_w, b64encode(piece.link).decode(),
    ]  # fmt: skip
    return json.dumps(order, separators=(",", ":"))
