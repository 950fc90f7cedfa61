"""Whole Holter records, and the seconds of each in which shock advice would be false."""

from pathlib import Path

import numpy as np
import wfdb

from aed.rhythm.window import WINDOW_S

_SHOCKABLE = ("(VT", "(VFL")


def not_shockable(path: Path, latency_s: int = WINDOW_S + 1) -> np.ndarray:
    """For each second: outside annotated VT and flutter, and the `latency_s` that follow them."""
    header, marks = wfdb.rdheader(str(path)), wfdb.rdann(str(path), "atr")
    shockable = np.zeros(int(header.sig_len / header.fs), bool)
    changes = [
        (int(sample / header.fs), note.strip("\0"))
        for sample, symbol, note in zip(marks.sample, marks.symbol, marks.aux_note, strict=True)
        if symbol == "+"
    ]
    ends_s = [start_s for start_s, _ in changes[1:]] + [len(shockable)]
    for (start_s, rhythm), end_s in zip(changes, ends_s, strict=True):
        if rhythm in _SHOCKABLE:
            shockable[start_s : end_s + 1 + latency_s] = True
    return ~shockable
