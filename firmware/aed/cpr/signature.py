"""Tells a rescuer from a piston or a band by the strokes, and remembers each source's signature.

A signature holds the source, its rate a minute, its variability (the strokes' RMS distance from a
steady clock, in strokes), the strokes between stops, and the fundamental's share of the power.
`signatures.json` keeps eight.

Whether the source is a person or a machine is always judged afresh, by clockwork.py. A machine
stays recognised through a pause for breaths, unless the strokes resume at another rate.

A stored signature only names the machine as a piston or a band. It improves neither the filtering
nor the advice, because the artifact depends on the patient and the pads, and the harmonic filter
learns it within a few strokes. So advice never depends on an earlier rescue, and a log replays the
same anywhere.
"""

from aed.compat import const
from aed.cpr.clockwork import Clockwork
from aed.storage import Store

_VERSION = const(1)
_MOST_KEPT = const(8)
_WINDOW_S = const(9)
_LEARNT_AFTER_S = const(15)
_OTHER_SOURCE_CPM = const(10)
_TOLERANCES = (3, 0.015, 20, 0.25)


class Signatures:
    def __init__(self, store: Store | None) -> None:
        self._store = store
        self._known = _load(store)
        self._saved = False
        self._clockwork = Clockwork()
        self._seconds = self._set_strokes = 0
        self._last_cpm = self._variability = self._fundamental = 0.0
        self.source = "manual"
        self.rate_cpm = 0.0

    def rest(self) -> None:
        if self._seconds > _WINDOW_S:
            # Sets are counted only so far as to tell 30:2 from continuous compressions.
            strokes = round(self._seconds * self.rate_cpm / 60)
            self._set_strokes = strokes if strokes < 45 else 0
        self._seconds = 0

    def observe(self, rate_cpm: float, fundamental: float, told: str) -> None:
        """A second of strokes. `told` is the source as the user or the device names it, or ""."""
        self._seconds += 1
        share = 1 / min(self._seconds, _WINDOW_S)
        self._fundamental += (fundamental - self._fundamental) * share
        self._time(rate_cpm)
        ahead = self._clockwork.clock.ahead
        self._variability = ((1 - share) * self._variability**2 + share * ahead * ahead) ** 0.5

        machine = told != "manual" if told else self._clockwork.is_machine
        marks = [self.rate_cpm, self._variability, self._set_strokes, self._fundamental]
        match = None
        for known in self._known:
            # A rescuer varies more than a machine, and is matched with wider tolerances.
            if (known[0] != "manual") == machine and all(
                abs(mark - kept) <= tolerance * (1 if machine else 3)
                for mark, kept, tolerance in zip(marks, known[1:], _TOLERANCES)
            ):
                match = known
                break
        # Band devices run at 80 a minute, and pistons at 100 or a little more.
        usual = ("band" if self.rate_cpm < 90 else "piston") if machine else "manual"
        self.source = told or (match[0] if match else usual)
        if self._seconds == _LEARNT_AFTER_S:
            self._learn(marks, match)

    def _time(self, rate_cpm: float) -> None:
        """Follow the rate, but for the first two seconds and the newest: they may be partial."""
        clockwork, last_cpm, self._last_cpm = self._clockwork, self._last_cpm, rate_cpm
        if self._seconds == 3 and abs(rate_cpm - self.rate_cpm) > _OTHER_SOURCE_CPM:
            clockwork.forget()
        elif self._seconds == 4:
            clockwork.begin(last_cpm)
        elif self._seconds > 4:
            clockwork.follow(last_cpm)
        if clockwork.is_machine:
            # The comb's narrow notches need a machine's rate to a few parts in ten thousand.
            self.rate_cpm = 60 * clockwork.clock.rate
        else:
            self.rate_cpm += (rate_cpm - self.rate_cpm) * (0.6 if self._seconds > 3 else 1)

    def _learn(self, marks: list[float], match: list | None) -> None:
        if match:
            self._known.remove(match)
            marks = [kept + (mark - kept) / 4 for mark, kept in zip(marks, match[1:])]
        self._known = [[self.source] + marks] + self._known[: _MOST_KEPT - 1]
        # A flash write stalls the chip, so there is one a rescue, and more only for a new machine.
        if self._store and not (self._saved and (match or self.source == "manual")):
            self._saved = True
            self._store.save("signatures", {"version": _VERSION, "known": self._known})


def _load(store: Store | None) -> list[list]:
    """The stored signatures. A file that is damaged or of another version is ignored."""
    stored = store.load("signatures") if store else None
    try:
        if stored and stored["version"] == _VERSION:
            return [
                [source, float(rate), float(variability), float(strokes), float(fundamental)]
                for source, rate, variability, strokes, fundamental in stored["known"][:_MOST_KEPT]
                if source in ("manual", "piston", "band")
            ]
    except (KeyError, TypeError, ValueError):
        pass
    return []
