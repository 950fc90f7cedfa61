"""What outlives a state: the shocks, and the period of CPR. A reset restores this same record.

It answers for CPR never being starved, however often a pause comes to nothing.
"""

from aed.compat import const
from aed.settings import Settings
from aed.therapy.timer import Clock, Timer

_OFFER_AGAIN_MS = const(25000)  # for VF that is known, and only lacked a press or a clear moment
_CPR_PER_PAUSE = const(3)  # which leaves over 70% once the prompts have taken their time
_CREDIT_MS = const(45000)  # so much may stay unpaid, which lets a pause of 15 s start again at once


class Progress:
    def __init__(self, settings: Settings, clock: Clock) -> None:
        self._settings = settings
        self.shocks = self.step = 0  # in all, and since the child key last moved
        self.first_log, self.child = 0, False  # the number of this rescue's first log; the key
        self.outcome = ""  # of the last period, as the table names it; "" until one has ended
        self.skipped = False  # that period ended with no hands-off analysis
        self.restored = False  # by a reset, so the rescue is older than the clock
        self.period = Timer(clock)
        self._owed_ms, self._counted = 0, Timer(clock)  # CPR owed for pauses with no result

    def energy_j(self) -> int:
        return self._settings.energy_j(self.step, self.child)

    def mode(self) -> str:
        """The prompt that announces it."""
        return "child_mode" if self.child else "adult_mode"

    def count_time(self, paused: bool) -> None:
        share = _CPR_PER_PAUSE if paused else -1
        self._owed_ms = max(0, self._owed_ms + share * self._counted.elapsed_ms())
        self._counted.start()

    def begin_period(self, kind: str, analysed: bool) -> None:
        """`analysed` says whether the period before has ended in a hands-off analysis."""
        settings, least_ms = self._settings, 0
        if kind == "as_before":
            least_ms = self.period.left_ms()
        elif kind == "new_pads":
            self.skipped = bool(self.outcome)
        elif kind != "due":
            self.outcome, self.skipped = kind, not analysed
            if kind == "shock":
                self.shocks, self.step = self.shocks + 1, self.step + 1
            if kind == "missed":
                least_ms = _OFFER_AGAIN_MS
            elif kind in ("unclear", "no_signal"):
                least_ms = 1000 * settings.pause_interval_s
            else:
                least_ms, self._owed_ms = 1000 * settings.cpr_period_s, 0
        self.period.start(max(least_ms, self._owed_ms - _CREDIT_MS))
