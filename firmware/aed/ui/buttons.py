"""Debouncing, and telling a tap from a hold."""

from aed.compat import const

_DEBOUNCE_MS = const(15)
# Two readings this far apart say nothing of the time between them.
_STALE_MS = const(80)
_HOLD_MS = const(2000)


class Button:
    def __init__(self) -> None:
        # A button starts as if long held, so that one that is stuck at power-on does nothing.
        self.down = self._held = True
        self.settling = False  # the contact has moved, and must be read again soon
        self._moved_ms = 0

    def step(self, now_ms: int, contact: bool) -> str:
        """One of "down", "tap" (let go early), "hold" (still down after 2 s) and ""."""
        if contact == self.down:
            self.settling = False
            if contact and not self._held and now_ms - self._moved_ms >= _HOLD_MS:
                self._held = True
                return "hold"
        elif not self.settling or now_ms - self._moved_ms > _STALE_MS:
            self.settling, self._moved_ms = True, now_ms
        elif now_ms - self._moved_ms >= _DEBOUNCE_MS:
            held, self._held = self._held, False
            self.down, self.settling = contact, False
            return "down" if contact else "" if held else "tap"
        return ""
