"""Filters the screen's trace with a fixed comb at the rate of the compressions (WO 2013/166446)."""

from aed.compat import Array, const, np
from aed.dsp.adaptive import safe_share
from aed.dsp.comb import Comb
from aed.findings import Findings
from aed.signals import ANALYSIS_HZ

_SLOWEST_CPM = const(55)
_FASTEST_CPM = const(180)


class StrokeComb:
    """Passes a signal untouched while there are no compressions."""

    def __init__(self, rate_hz: int = ANALYSIS_HZ) -> None:
        self._samples_a_minute = 60 * rate_hz
        self._comb = Comb(self._samples_a_minute // _SLOWEST_CPM)
        self._strokes = 0.0

    def run(self, samples: Array, findings: Findings, wanted: bool = True) -> Array:
        if not (wanted and findings.compressions and findings.rate_cpm):
            self._strokes = 0.0
            self._comb.prime(samples)
            return samples
        period = self._samples_a_minute / min(max(findings.rate_cpm, _SLOWEST_CPM), _FASTEST_CPM)
        # A machine gets narrow notches (b = 0.82, Q = 16). A rescuer's rate varies, and gets Q = 4.
        b = 0.44 if findings.source == "manual" else 0.82
        # At first b is that of a plain mean of the strokes so far, which settles soonest.
        self._strokes += len(samples) / period
        filtered = self._comb.run(samples, period, min(b, self._strokes / (self._strokes + 1)))
        artifact = samples - filtered
        share = safe_share(_roughness(samples), _roughness(artifact))
        return filtered if share == 1 else samples - artifact * share


def _roughness(samples: Array) -> float:
    steps = np.diff(samples)
    return float(np.dot(steps, steps))
