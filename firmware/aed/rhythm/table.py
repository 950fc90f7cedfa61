"""The decision table of EP 2854627 B1, figures 7 and 8: `decision_rule = "table"`.

1. One network classes two consecutive windows as shockable (S) or not (N), both with and without
   the artifact filter.
2. Those four classes select an entry of the table: arm (a), pause (p) or continue CPR (c).
3. Arm and continue also need a filtered window whose class is reliable. Otherwise the advice is
   `inconclusive`.
"""

from aed.compat import TYPE_CHECKING, np
from aed.rhythm.window import WINDOW_S, Window

if TYPE_CHECKING:
    from aed.findings import Advice

# Rows are the unfiltered pair and columns the filtered pair, each in the order SS, SN, NS, NN.
_TABLE = ("aaac", "ppcc", "ppcc", "apcc")
# The sum of a window's absolute second differences, for a wave of 0.2 mV at 3 Hz.
_VIGOUR_MIN_MV = 0.7


class Table:
    def __init__(self) -> None:
        # For each second: the unfiltered and the filtered log-odds, and whether the filtered window
        # is large enough for VF.
        self._history: list[tuple[float, float, bool]] = []

    def advise(
        self, unfiltered: float, filtered: float, window: Window, lower: float, upper: float
    ) -> "Advice":
        """`window` is the filtered one; a class is reliable beyond `lower` or `upper`."""
        vigour = np.sum(window.rows()[2])
        self._history = self._history[-WINDOW_S:] + [
            (unfiltered, filtered, vigour > _VIGOUR_MIN_MV)
        ]
        pair = first, last = self._history[0], self._history[-1]
        row, column = (2 * (first[at] < 0) + (last[at] < 0) for at in (0, 1))
        entry = _TABLE[row][column]
        sure_shock = any(odds > upper and vigorous for _, odds, vigorous in pair)
        if entry == "a" and sure_shock and len(self._history) > WINDOW_S:
            return "shock"
        if entry == "c" and (sure_shock or min(first[1], last[1]) < lower):
            return "no_shock"
        return "inconclusive"
