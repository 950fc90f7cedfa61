"""The two thresholds of the shock index: set by the certainty, shifted by the analysis factors.

The upper threshold is `certainty_percent`, and the lower one is its complement. The factors are
those of US 2025/0256114, paragraphs 96 to 103. Everything here is in log-odds, where a shift means
the same at every certainty.
"""

from math import log

from aed.compat import const
from aed.findings import Findings
from aed.settings import Settings
from aed.signals import Second

# All factors together move a threshold no further than this. It is less than the log-odds of the
# lowest certainty (1.39), so no history can have a shock advised for an index under one half.
_SHIFT_MAX = 1.0
_RECENT_S = const(30)
_COARSE_MV = 0.2
_TREND_S = const(6)


class Thresholds:
    def __init__(self, settings: Settings) -> None:
        self._base = log(settings.certainty_percent / (100 - settings.certainty_percent))
        self._enabled = settings.analysis_factors
        self._coarse_vf_s = self._shock_s = self._pulse_s = -_RECENT_S
        self._vf_slope_mv = 0.0
        self._indices: list[float] = []

    def remember(self, second: Second, before: Findings, slope_mv: float) -> None:
        """Take in the finished findings of the second before, and its mean slope."""
        if before.advice == "shock" and before.hands_off and before.amplitude_mv > _COARSE_MV:
            self._coarse_vf_s = before.t_s
            self._vf_slope_mv = max(self._vf_slope_mv, slope_mv)
        if before.pulse_signs:
            self._pulse_s = before.t_s
        if before.quality == "good":
            self._indices = self._indices[1 - _TREND_S :] + [before.shock_index]
        if any(block.shocked for block in second.blocks):
            # What was seen before a shock says little of what follows it.
            self._shock_s, self._coarse_vf_s = before.t_s, -_RECENT_S
            self._vf_slope_mv, self._indices = 0.0, []

    def now(
        self, second: Second, findings: Findings, slope_mv: float, repeats: bool
    ) -> tuple[float, float, tuple[str, ...]]:
        """The lower threshold, the upper one, and the reason for each shift.

        `repeats` says that the window holds complexes that repeat.
        """
        block, since_s = second.blocks[-1], findings.t_s - _RECENT_S
        pressing, manual = findings.compressions, findings.source == "manual"
        steady = len(self._indices) == _TREND_S
        # Each row has a reason, whether it applies, and the shifts of the lower and upper
        # threshold.
        factors = (
            # A child's heart can beat very fast and still fill. VF is read as in an adult.
            ("child", block.child, 0.0, _SHIFT_MAX if repeats else 0.0),
            ("recent coarse VF", self._coarse_vf_s > since_s, -0.5, -0.4),
            # Runs of wide beats often follow a shock, and end by themselves.
            ("recent shock", self._shock_s > since_s, 0.0, 0.4),
            # A machine's artifact repeats, so less of it is left than of a rescuer's.
            ("mechanical compressions", pressing and not manual, 0.2, -0.2),
            ("manual compressions", pressing and manual, 0.0, 0.2),
            # No clean ECG is to be had, so asking for a pause again is of little use.
            ("compressions during a pause", pressing and block.pause_requested, 0.6, 0.0),
            # Untreated VF grows finer, and harder to tell from noise.
            ("falling slopes", slope_mv < 0.5 * self._vf_slope_mv, -0.3, -0.2),
            ("earlier indices high", steady and min(self._indices) > 0.5, -0.3, -0.3),
            ("earlier indices low", steady and max(self._indices) < 0.5, 0.5, 0.3),
            ("recent pulse", self._pulse_s > since_s, 0.3, 0.6),
        )
        present = [factor for factor in factors if factor[1] and self._enabled]
        return (
            _bounded(sum(factor[2] for factor in present)) - self._base,
            _bounded(sum(factor[3] for factor in present)) + self._base,
            tuple(factor[0] for factor in present),
        )


def _bounded(shift: float) -> float:
    return min(max(shift, -_SHIFT_MAX), _SHIFT_MAX)
