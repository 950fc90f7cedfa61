"""Return of spontaneous circulation: its signs, and whether the rescuer was asked to check.

A heart that beats near the rate of the compressions leaves no sign in the impedance. So an
organised rhythm after a shock earns one check by itself.
"""

from aed.compat import const
from aed.findings import Findings

# Signs of a pulse come and go, so their seconds are counted up, and the others down.
_ENOUGH_S = const(3)
_MOST_S = const(10)
# More compressions than a last stroke or a bump, so the rescuer found no pulse.
_RESUMED_S = const(10)


class Rosc:
    def __init__(self, shocked: bool = False) -> None:
        self.signs_s = 0
        self.checked = False  # and the rhythm has stayed organised since
        self._shocked = shocked  # and not checked since
        self._converted_s = self._pressed_s = 0

    def take(self, findings: Findings) -> None:
        self.signs_s = _count(self.signs_s, findings.pulse_signs, findings)
        converted = self._shocked and findings.organised
        self._converted_s = _count(self._converted_s, converted, findings)
        self.checked = self.checked and bool(self.signs_s or findings.organised)
        self._pressed_s += findings.compressions

    def check(self) -> None:
        self.checked, self._shocked, self._pressed_s = True, False, 0

    def is_possible(self) -> bool:
        return bool(self.signs_s or self._converted_s)

    def is_watched(self) -> bool:
        """No CPR is asked for while this lasts."""
        return self.checked and self.signs_s > 0

    def needs_checking(self) -> bool:
        if self._shocked and self._converted_s >= _ENOUGH_S:
            return True
        return self.signs_s >= _ENOUGH_S and (not self.checked or self._pressed_s >= _RESUMED_S)


def _count(seconds: int, seen: bool, findings: Findings) -> int:
    # Compressions or motion can hide the beats; in a clean signal they are really gone.
    gone = findings.hands_off and not findings.organised
    return min(max(seconds + (1 if seen else -3 if gone else -1), 0), _MOST_S)
