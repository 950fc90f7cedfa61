"""AMSA over one episode of fibrillation: its running mean over 10 s, and its trend."""

from aed.compat import const

_MEAN_OVER_S = const(10)
# One second moves the mean no further than this, so a jolt counts for little. On the published
# curve it is under 4 points of likelihood.
_STEP_MAX = 0.55
# The trend is a line through the running mean, taken every ten seconds over the last two minutes.
_POINT_S = const(10)
_POINTS_MAX = const(12)
_POINTS_MIN = const(3)


class Course:
    def __init__(self, first: list[float]) -> None:
        """It starts from the median of these seconds' AMSA."""
        self.latest_s = 0
        self.mean = sorted(first)[len(first) // 2]
        self.trend: float | None = None  # mV·Hz a minute
        self._count = 1
        self._points: list[tuple[float, float]] = []

    def add(self, t_s: int, amsa: float) -> None:
        self._count += 1
        step = (amsa - self.mean) / min(self._count + 1, _MEAN_OVER_S)
        self.mean += min(max(step, -_STEP_MAX), _STEP_MAX)
        if self._count % _POINT_S:
            return
        points = self._points = self._points[1 - _POINTS_MAX :]
        points.append((t_s / 60, self.mean))
        if len(points) >= _POINTS_MIN:
            middle = sum(minute for minute, _ in points) / len(points)
            rise = spread = 0.0
            for minute, value in points:
                rise += (minute - middle) * (value - self.mean)
                spread += (minute - middle) ** 2
            self.trend = rise / spread
