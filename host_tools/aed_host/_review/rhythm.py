"""The rhythm as a reviewer would write it down: in stretches, without the seconds of doubt."""

from collections.abc import Sequence
from enum import IntEnum
from itertools import pairwise

import numpy as np

from aed.findings import Findings
from aed.outcome.history import VERDICT_S, ShockHistory
from aed.rhythm.window import WINDOW_S
from aed_host._review import ticks
from aed_host._review.marks import Mark
from aed_host._review.study import Study
from aed_host._review.ticks import TICKS_PER_S, during


class Rhythm(IntEnum):
    UNCLEAR = 0
    SHOCKABLE = 1
    ORGANISED = 2
    ASYSTOLE = 3
    PEA = 4  # only the user can know that an organised rhythm had no pulse

    @property
    def word(self) -> str | None:
        return self.name.lower() if self else None


_FIRM_S = 4  # a reading that holds for less is no change of rhythm
_DOUBT_S = 10  # a rhythm is carried this far into seconds that show none
_PLAIN_RATE_BPM = 60  # for a rhythm that the user calls organised, where no beat was found
_MARKED = {
    "vf": Rhythm.SHOCKABLE, "vt": Rhythm.SHOCKABLE, "organised": Rhythm.ORGANISED,
    "asystole": Rhythm.ASYSTOLE, "pea": Rhythm.PEA,
}  # fmt: skip


def readings(study: Study, count: int) -> np.ndarray:
    """A `Rhythm` for each tick, from the window of ECG that has the tick in its middle."""
    names = ("quality", "advice", "organised", "reasons", "compressions")
    read = [_read(*each) for each in zip(*(study.seconds[name] for name in names), strict=True)]
    lag = WINDOW_S * TICKS_PER_S // 2
    return study.as_ticks(read, count + lag)[lag:].astype(np.int8)


def _read(quality: str, advice: str, organised: bool, reasons: tuple, pressed: bool) -> Rhythm:
    if quality != "good" or advice == "inconclusive":
        return Rhythm.UNCLEAR
    if advice == "shock":
        return Rhythm.SHOCKABLE
    if "asystole" in reasons:
        return Rhythm.UNCLEAR if pressed else Rhythm.ASYSTOLE
    return Rhythm.ORGANISED if organised else Rhythm.UNCLEAR


def was_shockable(read: np.ndarray, since_s: float, t_s: float) -> bool:
    """Whether the last clear reading whose window had ended by `t_s` was shockable."""
    recent = read[during(max(since_s + WINDOW_S, t_s - 2 * _DOUBT_S), t_s - WINDOW_S / 2)]
    return bool(recent[recent != Rhythm.UNCLEAR][-1:].tolist() == [Rhythm.SHOCKABLE])


def found(read: np.ndarray, shocks_s: Sequence[float]) -> np.ndarray:
    """The rhythm at each tick. None is carried across a shock, or read from a window with one."""
    rhythm = read.copy()
    for t_s in shocks_s:
        rhythm[during(t_s - WINDOW_S / 2, t_s + WINDOW_S / 2)] = Rhythm.UNCLEAR
    for start, end in pairwise([0, *map(ticks.tick, sorted(shocks_s)), len(read)]):
        rhythm[start:end] = _settled(rhythm[start:end], shocked=end < len(read))
    return rhythm


def _settled(read: np.ndarray, *, shocked: bool) -> np.ndarray:
    known = [run for run in ticks.runs(read) if run[2] != Rhythm.UNCLEAR]
    firm = np.zeros_like(read)
    for start_s, end_s, rhythm in known:
        if end_s - start_s >= _FIRM_S or (shocked and start_s == known[-1][0]):
            firm[during(start_s, end_s)] = rhythm
    firm = _carried(firm)
    return np.where(firm == Rhythm.UNCLEAR, _carried(read), firm)


def _carried(read: np.ndarray) -> np.ndarray:
    """Each unclear tick takes the nearest rhythm, if that is near enough."""
    known = np.flatnonzero(read)
    if not len(known):
        return read
    places = np.arange(len(read))
    nearest = known[np.searchsorted((known[:-1] + known[1:]) / 2, places)]
    return np.where(np.abs(nearest - places) <= _DOUBT_S * TICKS_PER_S, read[nearest], read)


def correct(rhythm: np.ndarray, marks: Sequence[Mark], shocks_s: Sequence[float]) -> np.ndarray:
    """Lay the labels over `rhythm`, and return the ticks that they cover.

    A label with no end holds until the next label, shock or return of circulation.
    """
    marked = np.zeros(len(rhythm), bool)
    changes = (mark for mark in marks if mark.kind in _MARKED or mark.kind == "circulation")
    changes_s = [*shocks_s, *(mark.start_s or 0 for mark in changes), len(rhythm) / TICKS_PER_S + 1]
    for mark in marks:
        if mark.kind in _MARKED:
            start_s = mark.start_s or 0
            span = during(start_s, mark.end_s or min(t_s for t_s in changes_s if t_s > start_s))
            rhythm[span], marked[span] = _MARKED[mark.kind], True
    return marked


def succeeded(rhythm: np.ndarray, study: Study, t_s: float, next_s: float) -> bool | None:
    """The firmware's own verdict on a shock, given these stretches in place of its readings."""
    history, first_s = ShockHistory(), round(t_s)
    rates_bpm = dict(zip(study.seconds["t_s"], study.seconds["heart_rate_bpm"], strict=True))
    rate_bpm = None
    for now_s in range(first_s, first_s + VERDICT_S + 1):
        findings = Findings(now_s)
        (now,) = rhythm[ticks.tick(now_s) :][:1].tolist() or (Rhythm.UNCLEAR,)
        findings.quality = "good" if now else "lost"
        findings.advice = "shock" if now == Rhythm.SHOCKABLE else "no_shock"
        findings.reasons = ("asystole",) if now == Rhythm.ASYSTOLE else ()
        findings.organised = now in (Rhythm.ORGANISED, Rhythm.PEA)
        rate_bpm = rates_bpm.get(now_s) or rate_bpm
        findings.heart_rate_bpm = rate_bpm or _PLAIN_RATE_BPM
        history.update(findings, shocked=now_s == first_s or now_s >= next_s)
        if findings.shock_outcome:
            return findings.shock_outcome[1]
    return None
