"""Return of spontaneous circulation: its signs, and whether the rescuer has accepted them.

A heart that beats near the rate of the compressions leaves no sign in the impedance. So after a
shock a trained rescuer is asked once to check for a pulse on an organised rhythm alone.
"""

from aed.compat import const
from aed.findings import Findings
from aed.settings import Settings

IDLE_S = const(6)  # after this long with hands off, a pause interrupts no CPR
# Signs of a pulse come and go. A count rises in each second with signs and falls in each without,
# up to `_MOST_S`, and the signs are believed from `_ENOUGH_S`.
_ENOUGH_S = const(3)
_MOST_S = const(10)
_RESUMED_S = const(10)  # this much CPR is no last stroke or bump: the rescuer found no pulse


class Rosc:
    def __init__(self, settings: Settings, shocked: bool = False) -> None:
        self.suspected = 0  # the calls for CPR are conditional for this many more seconds of CPR
        # A pulse check has ended, or a lay rescuer has left the patient alone, and the rhythm has
        # stayed organised since.
        self.accepted = False
        self._trained = settings.rescuer == "trained"
        self._shocked = shocked  # a shock was given, and no pulse check has followed
        self.signs_s = self.converted_s = self._pressed_s = 0

    def take(self, findings: Findings) -> None:
        """A signal that cannot be read changes nothing."""
        if findings.quality != "good":
            return
        self.signs_s = _count(self.signs_s, findings.pulse_signs, findings)
        converted = self._shocked and findings.organised
        self.converted_s = _count(self.converted_s, converted, findings)
        self.accepted = self.accepted and bool(self.signs_s or findings.organised)
        if self.accepted or self.signs_s:
            self.suspected = _RESUMED_S
        elif findings.organised or findings.advice == "inconclusive":
            self.suspected = max(0, self.suspected - findings.compressions)
        else:
            self.suspected = 0
        self._pressed_s += findings.compressions
        if not self._trained and self.signs_s >= _ENOUGH_S and findings.hands_off_s >= IDLE_S:
            self.accept()

    def accept(self) -> None:
        self.accepted, self.suspected, self._shocked, self._pressed_s = True, _RESUMED_S, False, 0

    def is_watched(self) -> bool:
        """The patient is taken to have a pulse, and still shows signs of it."""
        return self.accepted and self.signs_s > 0

    def needs_checking(self) -> bool:
        """Whether to ask for a pulse check. A lay rescuer is never asked for one."""
        signs = self.signs_s >= _ENOUGH_S and (not self.accepted or self._pressed_s >= _RESUMED_S)
        return self._trained and (signs or (self._shocked and self.converted_s >= _ENOUGH_S))

    def may_check_now(self, findings: Findings) -> bool:
        """A pulse check waits for the period's end only so as not to interrupt CPR."""
        return findings.hands_off_s >= IDLE_S and self.needs_checking()


def _count(seconds: int, seen: bool, findings: Findings) -> int:
    # Compressions or motion can hide the beats; in a clean signal they are really gone.
    gone = findings.hands_off and not findings.organised
    return min(max(seconds + (1 if seen else -3 if gone else -1), 0), _MOST_S)
