"""Detects QRS complexes, and gives the heart rate.

1. The input is the magnitude of the ECG's first difference, a second at a time.
2. The threshold is 45% of the usual steepest slope of the last 5 s. It is raised if need be to
   clear the mean slope, and the slope that compression artifact may have left.
3. The steepest slope above the threshold is a beat. The 216 ms on each side of it are blanked, and
   the search is repeated.
"""

from aed.compat import Array, const, np
from aed.signals import ANALYSIS_HZ

_REFRACTORY = const(27)  # samples: 216 ms, so up to 277 beats a minute
_MEMORY_S = const(5)  # holds two beats down to 24 a minute
_SLOPE_MIN_MV = 0.012  # per sample: the slope of a wide complex of 0.15 mV
_SHARE_OF_USUAL = 0.45  # a T wave is seldom half as steep as its QRS
_ABOVE_BACKGROUND = 1.6  # a sine's steepest slope is 1.57 times its mean one
# VF's steepest slope is about three times its mean one, and a train of QRS complexes has over five.
_LONE_SLOPES = 4.5
# The mean slope of VF at 8 Hz, as a share of its amplitude. Broad-band noise has more.
_ROUGHEST = 0.1


class QrsDetector:
    def __init__(self) -> None:
        self._steepest: list[float] = []  # of each recent second
        self._mean_mv = 0.0  # the mean slope of the last few seconds
        self._beats: list[int] = []  # in samples from the start of the newest second

    def run(self, steep: Array, floor_mv: float) -> tuple[int, ...]:
        """The samples at which beats lie in this second. `steep` is overwritten.

        `steep` is the magnitude of the slope, and `floor_mv` the slope that artifact may have left.
        """
        self._steepest = self._steepest[1 - _MEMORY_S :] + [float(np.max(steep))]
        ranked, mean_mv = sorted(self._steepest), float(np.mean(steep))
        self._mean_mv += (mean_mv - self._mean_mv) / min(len(ranked), 3)
        # One tall ectopic beat must not hide the others, nor one lone beat let noise in.
        usual_mv = max(ranked[-min(len(ranked), 2)], 0.6 * ranked[-1])
        threshold_mv = max(
            _SLOPE_MIN_MV, floor_mv, _SHARE_OF_USUAL * usual_mv, _ABOVE_BACKGROUND * mean_mv
        )
        beats = [at - ANALYSIS_HZ for at in self._beats if at > (2 - _MEMORY_S) * ANALYSIS_HZ]
        if beats and beats[-1] + _REFRACTORY > 0:
            steep[: beats[-1] + _REFRACTORY] = 0.0
        found = []
        while np.max(steep) > threshold_mv:
            at = int(np.argmax(steep))
            found.append(at)
            steep[max(at - _REFRACTORY, 0) : at + _REFRACTORY] = 0.0
        found.sort()
        self._beats = beats + found
        return tuple(found)

    def sees_only_waves(self, amplitude_mv: float) -> bool:
        """No slope stands out as a QRS complex would, and the trace is not broad-band noise."""
        usual_mv = sorted(self._steepest)[len(self._steepest) // 2]
        return usual_mv / _LONE_SLOPES < self._mean_mv < _ROUGHEST * amplitude_mv

    def rate_bpm(self) -> float | None:
        beats = self._beats
        if len(beats) < 2:
            return None
        return 60 * ANALYSIS_HZ * (len(beats) - 1) / (beats[-1] - beats[0])
