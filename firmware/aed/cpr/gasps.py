"""Tells a patient's gasps from a rescuer's strokes, by their rhythm.

One gasp and one slow stroke look alike. But strokes follow each other within 1.5 s. A gasp is
smaller than a full stroke, is over within 2.4 s, and is followed by at least 0.6 s of stillness.

Gasps are recognised from the second in a row. A gasp then still holds a shock back while it lasts,
but it does not start a countdown again.
"""

from aed.compat import const
from aed.signals import BLOCK_MS

# The longest that a gasp shows in the touch guard, whose tests look back for almost a second.
_LONGEST_MS = const(2400)
_APART_MS = const(600)
# Gasps further apart than this leave time for the longest countdown, and need no telling apart.
_OVER_MS = const(7000)
_ENOUGH = const(2)


class Gasps:
    def __init__(self) -> None:
        self._count = 0  # movements in a row that were like gasps, the latest included
        self._movement_ms = self._quiet_ms = _LONGEST_MS  # since the last movement began; ended
        self._was_firm = self._shown = False

    def are_seen(self) -> bool:
        return self._count >= _ENOUGH

    def lasting_ms(self) -> int:
        """For how long a movement that goes on now has had no rest."""
        return 0 if self._quiet_ms else self._movement_ms

    def feed(self, faint: bool, firm: bool, strong: bool) -> None:
        """Take what the sensors show in one block.

        `faint` is a wave just above the noise, `firm` a clear touch, and `strong` a full stroke. A
        gasp is firm at some time, and never strong.
        """
        self._movement_ms += BLOCK_MS
        follows, self._shown = self._shown, faint or firm
        # One faint block alone may be noise, so it counts as neither movement nor rest.
        if firm or (faint and follows):
            if self._quiet_ms >= _APART_MS and self._movement_ms > _LONGEST_MS:
                self._count = self._count + 1 if self._was_firm else 1
                self._movement_ms, self._was_firm = 0, False
            if strong or self._movement_ms > _LONGEST_MS:
                self._count = 0
            self._quiet_ms, self._was_firm = 0, self._was_firm or firm
        elif not faint:
            self._quiet_ms += BLOCK_MS
            if self._quiet_ms > _OVER_MS:
                self._count = 0
