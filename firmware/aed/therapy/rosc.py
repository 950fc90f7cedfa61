"""Return of spontaneous circulation: its signs, and whether the rescuer was asked to check."""

from aed.compat import const
from aed.findings import Findings

# Signs of a pulse come and go, so their seconds are counted up, and the others down.
_ENOUGH_S = const(3)
_MOST_S = const(10)
# More compressions than a last stroke or a bump, so the rescuer found no pulse.
_RESUMED_S = const(10)


class Rosc:
    def __init__(self) -> None:
        self.signs_s = 0
        self.checked = False  # and the rhythm has stayed organised since
        self._pressed_s = 0

    def take(self, findings: Findings) -> None:
        # Compressions or motion can hide the beats; in a clean signal they are really gone.
        gone = findings.hands_off and not findings.organised
        change = 1 if findings.pulse_signs else -3 if gone else -1
        self.signs_s = min(max(self.signs_s + change, 0), _MOST_S)
        self.checked = self.checked and bool(self.signs_s or findings.organised)
        self._pressed_s += findings.compressions

    def check(self) -> None:
        self.checked, self._pressed_s = True, 0

    def is_watched(self) -> bool:
        """No CPR is asked for while this lasts."""
        return self.checked and self.signs_s > 0

    def needs_checking(self) -> bool:
        return self.signs_s >= _ENOUGH_S and (not self.checked or self._pressed_s >= _RESUMED_S)
