"""The ventilation rate, from the slow rises and falls of the impedance.

1. The impedance is low-passed at 0.55 Hz.
2. A breath is a swing of either polarity, and its return within 4 s. It must exceed 0.25 Ω, and
   0.45 of the compressions' RMS.
3. The mean impedance steps when compressions start or stop. So both halves of a breath must lie
   between two such steps, and the first 2 s after a step are ignored.
4. The rate is that of the last 30 s that could be read, and needs at least three breaths. So the
   two breaths in a pause of 30:2 give no rate.
"""

from aed.compat import Array, const, np
from aed.cpr.tracker import COARSE_HZ
from aed.dsp.iir import FOURTH_ORDER_QS, Cascade, lowpass

_CUTOFF_HZ = 0.55  # above 30 breaths a minute, and far below 80 strokes
_LEAST_OHM = 0.25
# The mean impedance shifts with the strokes' depth, so a breath must stand out from their size.
_SHARE_OF_STROKES = 0.45  # of their RMS
_LONGEST_TURN_S = const(4)  # from a breath's swing to its return
_SETTLING_S = const(3)
_WINDOW_S = const(30)
# Fewer may be all that the sensor can see, or chance, so they give no rate.
_LEAST_BREATHS = const(3)


class Breaths:
    """Follows the impedance a second at a time."""

    def __init__(self) -> None:
        self._slow = Cascade(*(lowpass(_CUTOFF_HZ, COARSE_HZ, q) for q in FOURTH_ORDER_QS))
        self._pressing = False
        self._unbroken_s = self._read_s = self._swung_s = 0
        self._low_ohm = self._high_ohm = self._strokes_ohm = 0.0
        self._direction = 0
        self._breaths_s: list[float] = []  # on the clock of the seconds that could be read

    def run(self, impedance_ohm: Array, pressing: bool) -> float | None:
        """Take a second at COARSE_HZ, and return the rate a minute."""
        slow = self._slow.run_centred(impedance_ohm)[4::5].tolist()
        self._unbroken_s = self._unbroken_s + 1 if pressing == self._pressing else 1
        self._pressing = pressing
        size_ohm = float(np.std(impedance_ohm)) if pressing else 0.0
        self._strokes_ohm += (size_ohm - self._strokes_ohm) / min(self._unbroken_s, 5)
        if self._unbroken_s < _SETTLING_S:
            self._low_ohm = self._high_ohm = slow[-1]
            self._direction = self._swung_s = 0
        else:
            self._read_s += 1
            for fifth in range(5):
                self._follow(slow[fifth], self._read_s + (fifth - 4) / 5)
        return self._rate()

    def _follow(self, level_ohm: float, now_s: float) -> None:
        least_ohm = max(_LEAST_OHM, _SHARE_OF_STROKES * self._strokes_ohm)
        self._low_ohm, self._high_ohm = (
            min(self._low_ohm, level_ohm),
            max(self._high_ohm, level_ohm),
        )
        if self._direction <= 0 and level_ohm - self._low_ohm > least_ohm:
            self._direction, self._high_ohm = 1, level_ohm
        elif self._direction >= 0 and self._high_ohm - level_ohm > least_ohm:
            self._direction, self._low_ohm = -1, level_ohm
        else:
            return
        if self._swung_s and self._read_s - self._swung_s <= _LONGEST_TURN_S:
            self._breaths_s.append(now_s)
            self._swung_s = 0
        else:
            self._swung_s = self._read_s

    def _rate(self) -> float | None:
        since_s = self._read_s - _WINDOW_S
        times_s = self._breaths_s = [t_s for t_s in self._breaths_s if t_s > since_s]
        if len(times_s) < _LEAST_BREATHS:
            return None
        # The rate follows from the breaths' spacing, unless the window has a long gap at one end.
        spacing_s = (times_s[-1] - times_s[0]) / (len(times_s) - 1)
        return 60 / max(spacing_s, min(self._read_s, _WINDOW_S) / (len(times_s) + 1))
