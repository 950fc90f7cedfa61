"""What a force sensor adds: the chest's compliance, leaning, and a second measure of depth.

1. The sensor's zero is learnt while the chest is at rest.
2. The compliance is each stroke's depth, by an accelerometer or a coil, over its swing in force.
3. If the compliance jumps by over 5% a stroke, as in a vehicle, the motion sensor is disturbed.
   Compliance times force then replaces the accelerometer's depth.
4. The chest is released if the least force of a stroke would press it down by under 2 mm.
"""

from aed.compat import Array, const, np

TYPICAL_MM_N = 0.125  # 400 N for 50 mm; stands in until this chest has been measured

# On a typical chest this is 16 N. A chest is softest near the top, so the true depth is greater.
_LEANING_MM = const(2)
_PUSH_N = const(30)
_STILL_N = const(10)
# Steady force may be resting hands, so the zero follows it upward no faster than a sensor drifts.
_DRIFT_N_S = 0.2
# No chest's compliance changes by this share from one stroke to the next, so the floor is moving.
_DISTURBED = 0.05
# Strokes in the mean. Shaking errs both ways, so a long mean still finds the compliance.
_MEAN_OF = const(8)
_SHAKEN_MEAN_OF = const(40)


class Force:
    def __init__(self) -> None:
        self.compliance_mm_n = 0.0  # until it is measured
        self.disturbed = False  # the motion sensor's depths no longer follow the force
        self.proven = False  # it has measured a push, so it is connected and under the hands
        self._rest_n: float | None = None
        self._last_mm_n = self._scatter = 0.0
        self._strokes = 0

    def watch(self, force_n: Array) -> None:
        """Follow the sensor's zero through one more second."""
        swing_n = np.max(force_n) - np.min(force_n)
        if swing_n > _PUSH_N:
            self.proven = True
        elif swing_n < _STILL_N:
            level_n, rest_n = float(np.mean(force_n)), self._rest_n
            self._rest_n = level_n if rest_n is None else min(level_n, rest_n + _DRIFT_N_S)

    def learn(self, depth_mm: float, swing_n: float) -> None:
        """Take one downstroke: its depth by a motion sensor, and its swing in force."""
        if swing_n < _PUSH_N or not depth_mm:
            return
        mm_n = depth_mm / swing_n
        jump = abs(mm_n - (self._last_mm_n or mm_n)) / (self.compliance_mm_n or mm_n)
        self._last_mm_n = mm_n
        self._scatter += (jump - self._scatter) / 4
        self.disturbed = self._scatter > _DISTURBED
        self._strokes += 1
        if self._strokes > _MEAN_OF:
            self._strokes = _SHAKEN_MEAN_OF if self.disturbed else _MEAN_OF
        self.compliance_mm_n += (mm_n - self.compliance_mm_n) / self._strokes

    def released(self, least_n: float) -> bool:
        """Whether this force lets this chest recoil. A stiff chest bears more force."""
        left_n = least_n - (self._rest_n or 0.0)
        return left_n * (self.compliance_mm_n or TYPICAL_MM_N) < _LEANING_MM
