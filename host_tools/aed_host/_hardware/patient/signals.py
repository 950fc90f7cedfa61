"""Plays signals of the bench test through the patient board, and reads the advice from the log.

Each comes as a new patient: the pads are off for a while, and then on for as long as it lasts.
Nobody presses the shock button.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from aed.calibration import spans
from aed.settings import Settings
from aed.simulated_stage import PowerStage
from aed_host._hardware.patient.stream import PIECE_MS, Piece, Report
from aed_host._hardware.pins import PATIENT_PINS
from aed_host._recordings.log import IncidentLog
from aed_host._verify import advice
from aed_host._verify.sweep import ANY, Sweep
from aed_host._verify.waves import RATE_HZ, SECONDS

# Time for the device to start, or to take the pads for new ones.
_PADS_OFF_S = 4
_LOAD_OHM, _OPEN_OHM = 80.0, 2000.0
# The log of this many signals fits any device that has space for a rescue's log.
_MOST_IN_A_RUN = 20


class Signal(NamedTuple):
    sweep: Sweep
    shape: str
    value: float


def choose(sweeps: Sequence[Sweep], each: int) -> list[Signal]:
    """`each` signals from every sweep, spread evenly over its shapes and its judged values."""
    chosen = []
    for sweep in sweeps:
        values = [value for value in sweep.values if sweep.wanted(value) != ANY]
        points = [(shape, value) for value in values for shape in sweep.shapes]
        count = min(each, len(points))
        chosen += [
            Signal(sweep, *points[(2 * n + 1) * len(points) // (2 * count)]) for n in range(count)
        ]
    return chosen


def runs(signals: Sequence[Signal]) -> Iterator[list[Signal]]:
    """Those that need the same settings are played in a row."""

    def needs(signal: Signal) -> str:
        return str(signal.sweep.settings)

    for _, alike in groupby(sorted(signals, key=needs), needs):
        waiting = list(alike)
        yield from (
            waiting[at : at + _MOST_IN_A_RUN] for at in range(0, len(waiting), _MOST_IN_A_RUN)
        )


def duration_s(signals: Sequence[Signal]) -> int:
    """With the pads off at the end, for the last second to reach the log."""
    return len(signals) * (_PADS_OFF_S + SECONDS) + 2


class Sequencer:
    """A source for `stream.play`."""

    def __init__(
        self, signals: Sequence[Signal], settings: Settings, tell: Callable[[int], None]
    ) -> None:
        self._spans, self._tell = spans(settings), tell
        self._pieces = self._play(signals)

    def next_piece(self) -> Piece:
        return next(self._pieces, None) or self._piece(np.zeros(1), _OPEN_OHM, False)

    def take(self, report: Report) -> None:
        self._tell(report.at_ms)

    def _play(self, signals: Sequence[Signal]) -> Iterator[Piece]:
        for sweep, shape, value in signals:
            for _ in range(1000 * _PADS_OFF_S // PIECE_MS):
                yield self._piece(np.zeros(1), _OPEN_OHM, sweep.child)
            for ecg_mv in sweep.signal_mv(shape, value).reshape(-1, PIECE_MS * RATE_HZ // 1000):
                yield self._piece(ecg_mv, _LOAD_OHM, sweep.child)

    def _piece(self, ecg_mv: np.ndarray, load_ohm: float, child: bool) -> Piece:
        ecg = np.interp(ecg_mv, self._spans["ecg_mv"], (0, 1))
        impedance = np.interp(np.full(len(ecg), load_ohm), self._spans["impedance_ohm"], (0, 1))
        grounded = [PATIENT_PINS.CHILD_KEY] * child
        return Piece(ecg, impedance, load_ohm, grounded, charger_w=PowerStage().charger_w)


def judge(
    signals: Sequence[Signal], logs: Sequence[IncidentLog], settings: Settings
) -> Iterator[dict[str, Any]]:
    """A signal passes if the board's advice is right, or is the twin's."""
    findings = [each for log in logs for each in log.findings]
    stretches = [
        [each.advice for each in stretch]
        for pads_off, stretch in groupby(findings, lambda each: each.quality == "pads_off")
        if not pads_off
    ]
    for number, (sweep, shape, value) in enumerate(signals):
        wanted = sweep.wanted(value)
        twin = advice.advise(sweep.signal_mv(shape, value), settings, sweep.child)
        expected = advice.outcome(twin, wanted)
        # If the log has another number of patients than were played, none can be told from it.
        found = advice.outcome(stretches[number], wanted) if len(stretches) == len(signals) else ""
        yield {
            "test": sweep.title, "signal": f"{shape}, at {value:g} {sweep.unit}", "wanted": wanted,
            "board": found or "not in the log", "twin": expected,
            "passed": bool(found) and (advice.is_right(found, wanted) or found == expected),
        }  # fmt: skip
