"""The progress of a rescue: its shocks and its CPR period. A reset restores this same record.

The table names the kind of CPR that follows each transition, and the kind sets its length:

    shock, no_shock, cancelled, held   `cpr_period_s`
    unclear                            `pause_interval_s`
    no_signal                          the same, but the advisor ends it once the signal is back
    missed                             25 s
    as_before                          what was left of the period; none at the start of a rescue
    due, new_pads                      no time

Pauses that end with no result must not crowd out CPR. Each second of such a pause adds three
seconds to a debt of CPR, and a period is lengthened until no more than 45 s of that debt is left.
So the first 15 s of pause can be repeated at once, and in the long run compressions have over 70%
of the time.
"""

from aed.compat import const
from aed.settings import Settings
from aed.therapy.timer import Clock, Timer

_OFFER_AGAIN_MS = const(25000)  # the CPR after an advised shock that could not be given
_CPR_PER_PAUSE = const(3)  # 75% for CPR, or over 70% once the prompts have taken their time
_CREDIT_MS = const(45000)  # the debt of CPR that may remain when the next pause begins


class Progress:
    def __init__(self, settings: Settings, clock: Clock) -> None:
        self._settings = settings
        self.shocks = self.step = 0  # in all, and since the child key last moved
        self.first_log, self.child = 0, False  # this rescue's first log; the child key is in
        self.outcome = ""  # of the last period, as the table names it; "" until one has ended
        self.skipped = False  # that period ended with no hands-off analysis
        self.restored = False  # restored after a reset, so the rescue began before power-on
        self.period = Timer(clock)
        self._owed_ms, self._counted = 0, Timer(clock)  # the debt of CPR, and its last update

    def energy_j(self) -> int:
        return self._settings.energy_j(self.step, self.child)

    def mode(self) -> str:
        """The prompt that announces child or adult mode."""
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
