"""Judges each shock by the rhythm that follows it, as US 9907477 defines success.

1. The seconds from 60 to 90 s after the shock are watched. A second is readable if it shows QRS
   complexes, a shockable rhythm, or asystole with hands off.
2. With fewer than 15 readable seconds there is no verdict.
3. The shock succeeded if 80% of the readable seconds show an organised rhythm of at least 40 a
   minute. It has failed if another shock comes first.
4. A success scores 1 at 50 to 90 a minute, and 0.5 at 40 and at 150.
"""

from aed.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from aed.findings import Findings

_WATCH_FROM_S = const(60)
_WATCH_FOR_S = const(30)
VERDICT_S = const(_WATCH_FROM_S + _WATCH_FOR_S)
_RATE_MIN_BPM = const(40)
_ORGANISED_SHARE = 0.8


class ShockHistory:
    def __init__(self) -> None:
        self.best_score = 0.0  # of the shocks so far
        self._number = 0
        self._shocked_s: int | None = None  # while a verdict is due
        self._readable_s = self._organised_s = 0
        self._score_sum = 0.0

    def update(self, findings: "Findings", shocked: bool) -> None:
        if shocked:
            if self._shocked_s is not None:  # another shock was needed, so the last one failed
                findings.shock_outcome = (self._number, False, 0.0)
            self._number += 1
            self._shocked_s = findings.t_s
            self._readable_s = self._organised_s = 0
            self._score_sum = 0.0
        if self._shocked_s is None:
            return
        watched_s = findings.t_s - self._shocked_s - _WATCH_FROM_S
        # A second of doubt tells nothing, and compressions can hide beats in a flat line.
        flat = "asystole" in findings.reasons and not findings.compressions
        shows = findings.organised or findings.advice == "shock" or flat
        if watched_s > 0 and findings.quality == "good" and shows:
            self._readable_s += 1
            rate_bpm = findings.heart_rate_bpm or 0
            if findings.organised and findings.advice != "shock" and rate_bpm >= _RATE_MIN_BPM:
                self._organised_s += 1
                # Best from 50 to 90 a minute, half as good at 40 and at 150.
                self._score_sum += 1 - min(
                    0.75, max(0, (50 - rate_bpm) / 20, (rate_bpm - 90) / 120)
                )
        if watched_s >= _WATCH_FOR_S:
            self._shocked_s = None
            # If most of the time could not be read, there is no verdict either way.
            if self._readable_s >= _WATCH_FOR_S // 2:
                succeeded = self._organised_s >= _ORGANISED_SHARE * self._readable_s
                score = self._score_sum / self._organised_s if succeeded else 0.0
                self.best_score = max(self.best_score, score)
                findings.shock_outcome = (self._number, succeeded, score)
