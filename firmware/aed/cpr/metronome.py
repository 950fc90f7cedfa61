"""The beat for manual compressions, continuous or in sets between two breaths."""

from aed.compat import const, ticks_add, ticks_diff
from aed.settings import Settings

_BEATS_PER_SET = const(30)
_CHILD_BEATS_PER_SET = const(15)  # with two rescuers
# Two breaths of a second each, and time to move; far inside the 10 s that guidelines allow.
_BREATHS_MS = const(4500)
_IDLE_WAIT_MS = const(1000)


class Metronome:
    def __init__(self, settings: Settings) -> None:
        self._pattern = settings.metronome
        self._period_ms = round(60000 / settings.metronome_cpm)
        self._due_ms: int | None = None
        self._beats = 0

    def step(self, now_ms: int, running: bool, child: bool = False) -> str:
        """What to sound now: "beat", "breathe", "resume" or nothing. Each run counts from one."""
        if not running or self._pattern == "off":
            self._due_ms, self._beats = None, 0
            return ""
        # Counting from when the beat was due keeps a late step from slowing the rate. After a
        # stall, count from now, so that the missed beats do not come in a burst.
        if self._due_ms is None or ticks_diff(now_ms, self._due_ms) > self._period_ms // 4:
            self._due_ms = now_ms
        if self.wait_ms(now_ms):
            return ""

        sound, gap_ms = "beat", self._period_ms
        if self._pattern != "continuous" and (child or self._pattern != "auto"):
            self._beats += 1
            if not self._beats:
                sound = "resume"
            elif self._beats > (
                _CHILD_BEATS_PER_SET if child and self._pattern == "15:2" else _BEATS_PER_SET
            ):
                sound, gap_ms, self._beats = "breathe", _BREATHS_MS, -1
        self._due_ms = ticks_add(self._due_ms, gap_ms)
        return sound

    def wait_ms(self, now_ms: int) -> int:
        """The time to the next sound."""
        return _IDLE_WAIT_MS if self._due_ms is None else max(ticks_diff(self._due_ms, now_ms), 0)
