"""One pass over a recording: the findings of each second, and the traces behind them."""

from bisect import bisect_right
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from aed.findings import Findings, Stroke
from aed.settings import Settings
from aed.signals import ANALYSIS_HZ, BLOCK_INPUT_SAMPLES, BLOCK_SAMPLES, Block, Second
from aed_host._recordings.channel import resampled
from aed_host._recordings.recording import Recording
from aed_host._recordings.replay import replay
from aed_host._review import ticks
from aed_host._review.discharges import Outline

STEPS_PER_MV = 400
STEPS_PER_MMHG = 10
LOST_STEP = -32768
_LATEST_READING_S = 10
_KEPT = (
    "t_s", "advice", "decision", "quality", "reasons", "shock_index", "lower", "upper",
    "heart_rate_bpm", "organised", "compressions", "hands_off_s", "source", "rate_cpm",
    "pulse_signs", "amsa", "likelihood_percent",
    "velocity_mm_s", "ventilations_per_min", "amsa_trend", "collapse_min",
)  # fmt: skip


@dataclass
class Reading:
    """What this firmware made of the rhythm at some moment."""

    advice: str
    decision: str  # empty with hands off
    amsa: float
    likelihood_percent: float | None
    shock_for_s: int  # how long it had been advising a shock, or arming


@dataclass
class Study:
    """The findings are kept as columns, which a day's recording needs to fit in memory."""

    seconds: dict[str, list[Any]] = field(default_factory=lambda: {name: [] for name in _KEPT})
    # For each of those seconds, whether compressions would have shown in it.
    watched: list[bool] = field(default_factory=list)
    has_motion_sensor: bool = False
    strokes: list[Stroke] = field(default_factory=list)
    outline: Outline = field(default_factory=Outline)
    raw: bytearray = field(default_factory=bytearray)  # 16-bit steps at the analysis rate
    filtered: bytearray = field(default_factory=bytearray)
    co2: bytearray = field(default_factory=bytearray)  # likewise, if the file has any
    # For a log: how many replayed seconds gave the device's own answer, and of how many.
    agreement: tuple[int, int] | None = None

    def add(self, findings: Findings, watched: bool = True) -> None:
        for name, column in self.seconds.items():
            value = getattr(findings, name)
            column.append(round(value, 3) if isinstance(value, float) else value)
        self.watched.append(watched)
        self.strokes += findings.strokes

    def as_ticks(self, values: list, count: int, missing: float = 0) -> np.ndarray:
        """A value for each of `seconds`, spread over `count` ticks."""
        return ticks.by_second(self.seconds["t_s"], values, count, missing)

    def co2_mmhg(self) -> np.ndarray:
        """The capnogram at the analysis rate, with NaN where it is lost."""
        steps = np.frombuffer(self.co2, "<i2")
        return np.where(steps == LOST_STEP, np.nan, steps / np.float32(STEPS_PER_MMHG))

    def reading(self, t_s: float) -> Reading | None:
        """The firmware's reading in the last readable second up to `t_s`."""
        seconds = self.seconds
        first, last = (bisect_right(seconds["t_s"], t_s - ago) for ago in (_LATEST_READING_S, 0))
        readable = (at for at in reversed(range(first, last)) if seconds["quality"][at] == "good")
        if (at := next(readable, None)) is None:
            return None
        # The seconds in which the hands come off are unreadable, and break no run of advice.
        since = at
        for earlier in range(at, -1, -1):
            if seconds["quality"][earlier] != "motion" and seconds["decision"][earlier] != "arm":
                break
            since = earlier if seconds["decision"][earlier] == "arm" else since
        return Reading(
            seconds["advice"][at],
            seconds["decision"][at] if seconds["compressions"][at] else "",
            seconds["amsa"][at],
            seconds["likelihood_percent"][at],
            round(t_s - seconds["t_s"][since] + 1) if seconds["decision"][at] == "arm" else 0,
        )


def examine(recording: Recording, settings: Settings, *, as_logged: bool) -> Study:
    """Analyse the recording. With `as_logged`, a log's own findings count, and are only checked."""
    result = Study(has_motion_sensor=bool(set(recording.sensors.references) - {"impedance_ohm"}))
    logged = {findings.t_s: findings for findings in recording.logged} if as_logged else {}
    watched_s = set()
    agreed = compared = 0
    for findings, second in replay(recording, settings):
        result.raw += _ecg_steps(second.ecg_mv[0], second)
        result.filtered += _ecg_steps(second.cleaned_mv[0], second)
        result.outline.add(second.blocks)
        watched = all(_shows_the_chest(block, recording) for block in second.blocks)
        if not logged:
            result.add(findings, watched)
        elif watched and (then := logged.get(findings.t_s)):
            watched_s.add(findings.t_s)
            compared += 1
            agreed += (then.advice, then.decision) == (findings.advice, findings.decision)
    if recording.co2_mmhg is not None:
        blocks = len(result.raw) // (2 * BLOCK_SAMPLES)
        for mmhg in resampled(recording.co2_mmhg, ANALYSIS_HZ, blocks):
            result.co2 += _steps(mmhg * STEPS_PER_MMHG).tobytes()
    for t_s, findings in logged.items():
        # A full flash drops the signals first, but the device still saw them.
        result.add(findings, t_s in watched_s or findings.quality not in ("pads_off", "lost"))
    result.agreement = (agreed, compared) if logged else None
    return result


def _shows_the_chest(block: Block, recording: Recording) -> bool:
    """Whether this block tells of the chest. With the pads off, a sensor may lie elsewhere."""
    if recording.sensors.references:
        return block.pads_on and bool(block.references)
    return block.pads_on and block.lost < BLOCK_INPUT_SAMPLES


def _steps(samples: np.ndarray) -> np.ndarray:
    steps = np.clip(np.round(samples), LOST_STEP + 1, -LOST_STEP - 1)
    return np.nan_to_num(steps, nan=LOST_STEP).astype("<i2")


def _ecg_steps(samples_mv: np.ndarray, second: Second) -> bytes:
    steps = _steps(samples_mv * STEPS_PER_MV)
    for place, block in enumerate(second.blocks):
        if block.lost == BLOCK_INPUT_SAMPLES or not block.pads_on:
            steps[place * BLOCK_SAMPLES : (place + 1) * BLOCK_SAMPLES] = LOST_STEP
    return steps.tobytes()
