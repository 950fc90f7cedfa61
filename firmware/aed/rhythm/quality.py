"""Whether the signal can be trusted, second by second.

A second is spoilt by pads off, a shock, more than 20 ms lost, more than 30% clipped, or a swing of
over 20 mV. The quality is not `good` until that second has left the 4 s window. Nor is it good
during interference, or motion that is not CPR. The advice is then `inconclusive`.
"""

from aed.compat import TYPE_CHECKING, const, np
from aed.findings import Findings
from aed.rhythm.window import WINDOW_S
from aed.signals import Second

if TYPE_CHECKING:
    from aed.findings import Quality

# Of a second's 250 samples. A gap of 20 ms changes no rhythm; a tall QRS may touch the limit.
_LOST_MAX = const(5)
_CLIPPED_MAX = const(75)
# No heart gives this much at the skin, though compressions can.
_HEART_MAX_MV = const(20)
# The pads stay polarised for about this long after a shock.
_RECOVERY_S = const(2)
# The limit on interference, averaged over a window, as a share of the signal's swing. Recorded VF
# stays under 0.06, and with added noise VF begins to be taken for beats at 0.09. Under compressions
# the swing includes their artifact, so less counts as interference.
_INTERFERENCE_MAX = 0.08


class QualityCheck:
    def __init__(self) -> None:
        self._good_s = 0  # unspoilt seconds in a row, up to now
        self._trouble: Quality = "settling"
        self._interference = [0.0] * WINDOW_S

    def run(self, second: Second, findings: Findings, still_s: int) -> "Quality":
        """The latest problem with the signal, or "good" once a whole window has been free of it.

        `still_s` is how many seconds of that window must be free of motion.
        """
        self._interference = self._interference[1:] + [second.interference]
        trouble = _trouble(second)
        if trouble == "good":
            self._good_s += 1
        else:
            self._trouble = trouble
            self._good_s = 1 - _RECOVERY_S if trouble == "recovering" else min(self._good_s, 0)
        if self._good_s < WINDOW_S:
            return self._trouble
        if sum(self._interference) > WINDOW_S * _INTERFERENCE_MAX:
            return "interference"
        return "motion" if findings.hands_off_s < still_s else "good"


def _trouble(second: Second) -> "Quality":
    blocks = second.blocks
    if not all(block.pads_on for block in blocks):
        return "pads_off"
    if any(block.shocked for block in blocks):
        return "recovering"
    if sum(block.lost for block in blocks) > _LOST_MAX:
        return "lost"
    if sum(block.clipped for block in blocks) > _CLIPPED_MAX:
        return "saturated"
    ecg_mv = second.cleaned_mv[0]
    if np.max(ecg_mv) - np.min(ecg_mv) > _HEART_MAX_MV:
        return "saturated"
    return "good"
