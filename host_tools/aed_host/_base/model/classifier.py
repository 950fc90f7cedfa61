"""A user's own classifier, which replaces the rhythm reader's networks and nothing else.

It is called once a second while the signal is readable. Its answers add up as evidence, just as the
networks' do, and the reader's fixed bounds still hold. An answer that is not one number from 0 to 1
raises `InputError`, and an exception in the classifier reaches the caller as it is.
"""

import reprlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from aed.analysis import Analyzer
from aed.compat import Array
from aed.findings import Findings
from aed.rhythm.evidence import LOG_ODDS_MAX
from aed.rhythm.network import Network
from aed.rhythm.reader import RhythmReader
from aed.rhythm.window import WINDOW_S
from aed.settings import Settings
from aed.signals import ANALYSIS_HZ, Second
from aed_host._base.errors import InputError


@dataclass(frozen=True)
class Window:
    """The last four seconds. The arrays are the classifier's own, to keep or to change."""

    t_s: int  # the time of the window's end
    ecg_mv: np.ndarray  # the first lead, free of drift, mains and compression artifact
    raw_mv: np.ndarray
    rate_hz: int
    compressions: bool  # whether they go on now
    # How many of the newest seconds are undisturbed, from 0 to 4. As a pause begins, the device may
    # confirm a shock on one to three.
    hands_off_s: int
    features: np.ndarray  # the network's inputs: 110 numbers if `hands_off_s` is 0, or else 96


Classifier = Callable[[Window], Any]  # gives the probability that the rhythm is shockable


class _Escape(BaseException):
    """Carries the user's exception past the device, which would take it for a fault of its own."""


@contextmanager
def raising_its_errors() -> Iterator[None]:
    """Whatever runs an analysis with a classifier in it must do so within this block."""
    try:
        yield
    except _Escape as escape:
        (error,) = escape.args
        raise error from error.__cause__  # so that its traceback shows nothing of the escape


def put_in(analyzer: Analyzer, settings: Settings, classifier: Classifier) -> None:
    if not callable(classifier):
        raise InputError("classifier must be a function from a window to a probability")
    if settings.decision_rule == "table":
        raise InputError("decision_rule=table has a network of its own, and takes no classifier")
    analyzer.stages = tuple(  # type: ignore[assignment]
        _Reader(settings, classifier) if isinstance(stage, RhythmReader) else stage
        for stage in analyzer.stages
    )


def name_of(classifier: Classifier) -> str:
    """What a log says in the place of a model's hash."""
    return f"{getattr(classifier, '__name__', type(classifier).__name__)} (a classifier)"


class _Reader(RhythmReader):
    def __init__(self, settings: Settings, classifier: Classifier) -> None:
        super().__init__(settings)
        self._classifier = classifier
        self._seconds: deque[tuple[Array, Array]] = deque(maxlen=WINDOW_S)
        self._now = Findings(0)

    def _listen(self, second: Second, findings: Findings) -> None:
        super()._listen(second, findings)
        self._seconds.append((second.cleaned_mv[0].copy(), second.ecg_mv[0].copy()))
        self._now = findings

    def _ask(self, network: Network, seen: Array) -> list[float]:
        """A rhythm that is not shockable counts as organised, so the network plays no part."""
        now, (ecg_mv, raw_mv) = self._now, np.hstack(self._seconds)
        clean_s = min(now.hands_off_s, WINDOW_S)
        window = Window(now.t_s, ecg_mv, raw_mv, ANALYSIS_HZ, bool(now.compressions), clean_s, seen)
        try:
            probability = _checked(self._classifier(window), now.t_s)
        except Exception as error:
            raise _Escape(error) from None
        with np.errstate(divide="ignore"):
            log_odds = np.log(probability) - np.log(1 - probability)
        log_odds = float(np.clip(log_odds, -LOG_ODDS_MAX, LOG_ODDS_MAX))
        return [log_odds, -log_odds]


def _checked(answer: Any, t_s: int) -> float:
    """The answer as a probability. It may be wrapped, as in scikit-learn's array of one."""
    try:
        value = np.asarray(answer).item()
        if 0 <= value <= 1:
            return float(value)
    except (TypeError, ValueError):
        pass
    shown = " ".join(reprlib.repr(answer).split())
    raise InputError(
        f"at {t_s} s the classifier returned {shown}; it must return one number from 0 to 1, "
        "the probability that the rhythm is shockable"
    )
