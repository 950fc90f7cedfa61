"""One pass over a recording: the findings of each second, and the traces behind them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from aed.findings import Findings, Stroke
from aed.settings import Settings
from aed.signals import ANALYSIS_HZ, BLOCK_INPUT_SAMPLES, BLOCK_SAMPLES, Second
from aed_host._recordings.channel import resampled
from aed_host._recordings.recording import Recording
from aed_host._recordings.replay import replay

STEPS_PER_MV = 400
STEPS_PER_MMHG = 10
_BREATH_S = 10  # long enough to hold the end of one, even in CPR
LOST_STEP = -32768
_KEPT = (
    "t_s", "advice", "decision", "quality", "reasons", "shock_index", "lower", "upper",
    "heart_rate_bpm", "compressions", "source", "rate_cpm", "pulse_signs",
    "amsa", "likelihood_percent", "shock_outcome",
    "velocity_mm_s", "ventilations_per_min", "amsa_trend", "collapse_min",
)  # fmt: skip


@dataclass
class Study:
    """The findings are kept as columns, which a day's recording needs to fit in memory."""

    seconds: dict[str, list[Any]] = field(default_factory=lambda: {name: [] for name in _KEPT})
    strokes: list[Stroke] = field(default_factory=list)
    raw: bytearray = field(default_factory=bytearray)  # 16-bit steps at the analysis rate
    filtered: bytearray = field(default_factory=bytearray)
    co2: bytearray = field(default_factory=bytearray)  # likewise, if the file has any
    # For a log: of the seconds that were replayed, how many gave the device's own answer.
    agreement: tuple[int, int] | None = None

    def add(self, findings: Findings) -> None:
        for name, column in self.seconds.items():
            value = getattr(findings, name)
            column.append(round(value, 3) if isinstance(value, float) else value)
        self.strokes += findings.strokes

    def co2_peaks(self) -> dict[str, list[float | None]]:
        """The capnogram's upper envelope, which is near to the end-tidal CO2."""
        steps = np.frombuffer(self.co2, "<i2")
        starts = np.arange(0, len(steps), _BREATH_S * ANALYSIS_HZ)
        peaks = np.maximum.reduceat(steps, starts).tolist() if len(steps) else []
        return {
            "t_s": (starts / ANALYSIS_HZ + _BREATH_S / 2).tolist(),
            "mmhg": [None if peak == LOST_STEP else peak / STEPS_PER_MMHG for peak in peaks],
        }


def study(recording: Recording, settings: Settings, *, as_logged: bool) -> Study:
    """With `as_logged`, a log shows what its device found, and the replay only checks that."""
    result = Study()
    logged = {findings.t_s: findings for findings in recording.logged} if as_logged else {}
    agreed = compared = 0
    for findings, second in replay(recording, settings):
        result.raw += _steps(second.ecg_mv[0], second)
        result.filtered += _steps(second.cleaned_mv[0], second)
        if not logged:
            result.add(findings)
        elif then := logged.get(findings.t_s):
            compared += 1
            agreed += (then.advice, then.decision) == (findings.advice, findings.decision)
    if recording.co2_mmhg is not None:
        blocks = len(result.raw) // (2 * BLOCK_SAMPLES)
        for mmhg in resampled(recording.co2_mmhg, ANALYSIS_HZ, blocks):
            steps = np.clip(np.round(mmhg * STEPS_PER_MMHG), LOST_STEP + 1, -LOST_STEP - 1)
            result.co2 += np.nan_to_num(steps, nan=LOST_STEP).astype("<i2").tobytes()
    for findings in logged.values():
        result.add(findings)
    result.agreement = (agreed, compared) if logged else None
    return result


def _steps(samples_mv: np.ndarray, second: Second) -> bytes:
    steps = np.clip(np.round(samples_mv * STEPS_PER_MV), LOST_STEP + 1, -LOST_STEP - 1)
    for place, block in enumerate(second.blocks):
        if block.lost == BLOCK_INPUT_SAMPLES or not block.pads_on:
            steps[place * BLOCK_SAMPLES : (place + 1) * BLOCK_SAMPLES] = LOST_STEP
    return steps.astype("<i2").tobytes()
