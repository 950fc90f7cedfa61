"""What the windows so far add up to. Everything here is in log-odds."""

from aed.compat import const

# How many windows an average remembers. An artifact's residue comes and goes; the rhythm stays.
_CLEAN_MEMORY = const(4)
_RECENT_MEMORY = const(4)
_LASTING_MEMORY = const(30)
# The long average never lags further than this behind the short one, so a change is not buried.
_LAG_MAX = 4.0
# The upper threshold sinks to the lower one over this many doubtful seconds.
_PATIENCE_S = const(10)


class Average:
    """A plain mean at first, and an exponential one once `memory` is full."""

    def __init__(self, memory: int) -> None:
        self._memory = memory
        self.value = 0.0
        self.count = 0

    def add(self, value: float, weight: int = 1) -> None:
        self.count = min(self.count + weight, self._memory)
        self.value += (value - self.value) * min(weight / self.count, 1)


class Evidence:
    def __init__(self) -> None:
        # For VF or rapid VT: in this clean look, in the last seconds, and in the last half minute.
        self.clean = Average(_CLEAN_MEMORY)
        self.recent = Average(_RECENT_MEMORY)
        self.lasting = Average(_LASTING_MEMORY)
        self.organised = Average(_RECENT_MEMORY)  # for QRS complexes
        self.doubtful = Average(_LASTING_MEMORY)  # in the clean seconds that settled nothing

    def add(self, shockable: float, organised: float, clean_s: int) -> None:
        """One window. A clean one counts for more, the longer it is."""
        weight = 1 + clean_s
        self.recent.add(shockable, weight)
        self.organised.add(organised, weight)
        lasting, recent = self.lasting, self.recent.value
        lasting.add(shockable, weight)
        lasting.value = min(max(lasting.value, recent - _LAG_MAX), recent + _LAG_MAX)

    def interrupt(self) -> None:
        """Seconds that could not be read: what came before them is no longer vouched for."""
        self.clean.count = self.recent.count = self.lasting.count = self.organised.count = 0

    def outweighs_doubt(self, shockable: float, lower: float, upper: float) -> bool:
        """Take a clean, doubtful second with no QRS. Whether all such together call for a shock."""
        doubtful = self.doubtful
        doubtful.add(shockable)
        return doubtful.value > upper - (upper - lower) * min((doubtful.count - 1) / _PATIENCE_S, 1)
