"""The reference compression device's stroke, and the rules that no AED can override.

Only the operator starts it. A pause ends by itself, cannot be prolonged, and is followed by a run
of compressions before the next.
"""

from aed.compat import const

# From the start of the last stroke before a pause to the start of the first after it.
_PAUSE_MS = const(10_000)
# The device compresses for this long between two pauses. It also does so after power-on, so that a
# restart cannot join two pauses.
_RUN_MS = const(5000)
# One stroke, in milliseconds times hundredths of a stroke a minute. These are whole numbers, so the
# rate is exact by the device's clock. Holding 100 ± 0.01 a minute takes a clock within 100 ppm.
_STROKE = const(6_000_000)


class Drive:
    def __init__(self, rate_cpm: float, depth_mm: int) -> None:
        self.centi_cpm = round(rate_cpm * 100)
        self.depth_mm = depth_mm  # of the stroke under way
        self.next_depth_mm = depth_mm
        self.strokes = 0  # completed
        self._on = False
        self._position = 0
        self._pause_left_ms = 0
        self._run_owed_ms = _RUN_MS

    @property
    def phase(self) -> float:
        """0 to 1 from the start of the downstroke; 0 at rest."""
        return self._position / _STROKE

    @property
    def paused(self) -> bool:
        return self._pause_left_ms > 0

    @property
    def moving(self) -> bool:
        return self._position > 0 or (self._on and not self.paused)

    def switch(self, on: bool) -> None:
        """The operator's control, which also ends a pause."""
        self._on = on
        self.resume()

    def pause(self) -> bool:
        """Stop at the end of this stroke; False if that is not allowed yet."""
        if self._run_owed_ms or not self._on:
            return False
        self._pause_left_ms = _PAUSE_MS - (self._position or _STROKE) // self.centi_cpm
        self._run_owed_ms = _RUN_MS
        return True

    def resume(self) -> None:
        self._pause_left_ms = 0

    def advance(self, elapsed_ms: int) -> None:
        held_ms = min(elapsed_ms, self._pause_left_ms) if self._on else elapsed_ms
        run_ms = elapsed_ms - held_ms
        self._pause_left_ms = max(0, self._pause_left_ms - elapsed_ms)
        self._run_owed_ms = max(0, self._run_owed_ms - run_ms)
        if self._position:  # the chest is never left pressed
            self._position = min(_STROKE, self._position + held_ms * self.centi_cpm)
        completed, self._position = divmod(self._position + run_ms * self.centi_cpm, _STROKE)
        self.strokes += completed
        if completed or not self._position:
            self.depth_mm = self.next_depth_mm
