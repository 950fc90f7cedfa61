"""QRS complexes, found as the steepest slopes that stand alone."""

from aed.compat import Array, const, np
from aed.signals import ANALYSIS_HZ

_REFRACTORY = const(27)  # samples: 216 ms, so up to 277 beats a minute
_MEMORY_S = const(5)  # holds two beats down to 24 a minute
_SLOPE_MIN_MV = 0.012  # a sample: that of a wide complex of 0.15 mV
_SHARE_OF_USUAL = 0.45  # a T wave is seldom half as steep as its QRS
_ABOVE_BACKGROUND = 1.6  # a sine's steepest slope is 1.57 times its mean one
# VF's steepest slope is about three times its mean one, and a train of QRS complexes has over five.
_LONE_SLOPES = 4.5
# VF of 8 Hz has this mean slope against its size; noise that fills the band has more.
_ROUGHEST = 0.1


class QrsDetector:
    def __init__(self) -> None:
        self._steepest: list[float] = []  # of each recent second
        self._mean_mv = 0.0  # the slope, over about as long
        self._beats: list[int] = []  # in samples from the start of the newest second

    def run(self, steep: Array, floor_mv: float) -> tuple[int, ...]:
        """The beats in a second, from the size of its slope, which this overwrites.

        `floor_mv` is the slope that an artifact may have left.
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
        """No slope stands out as a QRS complex would, and noise is not what hides it."""
        usual_mv = sorted(self._steepest)[len(self._steepest) // 2]
        return usual_mv / _LONE_SLOPES < self._mean_mv < _ROUGHEST * amplitude_mv

    def rate_bpm(self) -> float | None:
        beats = self._beats
        if len(beats) < 2:
            return None
        return 60 * ANALYSIS_HZ * (len(beats) - 1) / (beats[-1] - beats[0])
