"""The stage that reads the rhythm: from a second of signal to advice and a decision.

1. A network scores the newest 4 s in log-odds. One network reads hands-off ECG, from the first
   clean second of a pause. Another reads what the artifact filter left, beside what it removed. The
   two velocity filters and the decision table each have a network that was fitted for them.
2. The bounds overrule that score for asystole, and for complexes that repeat and are narrow or
   slow. The window then gets the lowest score for a shock.
3. Under compressions the score is lowered if the window may hold only residual artifact.
4. The score is added to the evidence of the earlier windows.
5. The evidence and the newest window are compared with two thresholds. The three `_judge` methods
   give the rules for a whole clean window, a shorter one, and compressions. Whatever they do not
   decide is `inconclusive`.

A second is clean only if it holds no part of a compression. The band-pass starts afresh with the
first clean second, because the end of the last compression can be ten times the size of fine VF,
and would pass for a QRS complex.

The shock index is the newest window's score as a number from 0 to 1. With `shock` it is no less
than the upper threshold, and otherwise no more than the evidence. It is not a probability.
"""

from math import exp

from aed.compat import TYPE_CHECKING, Array, const, np
from aed.findings import Findings
from aed.rhythm import features, weights
from aed.rhythm.bounds import Bounds
from aed.rhythm.evidence import LOG_ODDS_MAX, Evidence
from aed.rhythm.network import Network
from aed.rhythm.qrs import QrsDetector
from aed.rhythm.quality import QualityCheck
from aed.rhythm.thresholds import Thresholds
from aed.rhythm.window import WINDOW_S, Window
from aed.settings import Settings
from aed.signals import Second

if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from aed.findings import Advice, Decision

_ASYSTOLE_MV = 0.1
# How far beyond a threshold, in log-odds, the shortest hands-off windows must score.
_MARGIN = 3.0
# Lasting doubt ends in a shock. A clean window between the thresholds counts as at least this score
# if it has waves but no QRS complexes, and a sensor shows that the patient is still.
_WAVES_LOG_ODDS = 1.0
# From the last compression to a clean window, with time for letting go.
_STOPPING_S = const(6)
# The filter leaves at most about this share of the artifact's steepest slope.
_RESIDUE_SHARE = 0.35
# Over a flat line the filter leaves an eighth to a twentieth of manual artifact.
_HEAVY = const(6)
# Faster strokes leave more, and their second harmonic lies where VF does.
_FAST_CPM = const(122)
# What a window's score loses if it may hold nothing but what the filter left.
_RESIDUE_LOG_ODDS = 3.0

_DECISIONS: "dict[Advice, Decision]" = {
    "shock": "arm",
    "no_shock": "continue_cpr",
    "inconclusive": "pause_cpr",
}


class RhythmReader:
    def __init__(self, settings: Settings) -> None:
        self.hands_off_network = Network(weights.HANDS_OFF)
        self.cpr_network = Network(weights.DURING_CPR)
        self.variant = "table" if settings.decision_rule == "table" else settings.analysis_filter
        packed = weights.VARIANTS.get(self.variant)
        self.variant_network = Network(packed) if packed else None
        self.window = Window()
        # Training puts a list here, to collect each network that was asked in this second and the
        # features that it was given.
        self.given: list[tuple[Network, Array]] | None = None
        self.bound = ""  # why this second's window may not be shocked
        self._removed = Window()
        self._quality = QualityCheck()
        self._qrs = QrsDetector()
        self._bounds = Bounds()
        self._thresholds = Thresholds(settings)
        self._evidence = Evidence()
        self._table = None
        if settings.decision_rule == "table":
            from aed.rhythm.table import Table  # imported only if used, to save heap

            self._table, self._unfiltered = Table(), Window()
        self._before = Findings(0)
        self._pressed_s = -_STOPPING_S
        self._slope_mv = 0.0
        self._filter = ""  # the name of the artifact filter that ran last

    def run(self, second: Second, findings: Findings) -> "Iterator[None]":
        self._thresholds.remember(second, self._before, self._slope_mv)
        self._listen(second, findings)
        yield

        self._bounds.push(second.cleaned_mv[0])
        clean_s = min(findings.hands_off_s, WINDOW_S)
        if findings.compressions:
            self._pressed_s = findings.t_s
        # Outside CPR, a window that is not clean was disturbed by something else.
        in_cpr = findings.t_s - self._pressed_s < _STOPPING_S
        findings.quality = self._quality.run(second, findings, 0 if in_cpr else WINDOW_S)
        findings.hands_off = clean_s == WINDOW_S
        self.given = self.given and []
        self._filter = findings.filter or self._filter
        if findings.quality == "good":
            yield from self._advise(second, findings, clean_s)
        else:
            self._evidence.forget()  # the rhythm may have changed while it could not be read
        findings.suspect = findings.advice != "no_shock" and self._may_be_vf(findings, clean_s)
        if not findings.organised:
            findings.qrs, findings.heart_rate_bpm = (), None
        if findings.quality != "settling":
            findings.decision = _DECISIONS[findings.advice]
        self._before = findings

    def _may_be_vf(self, findings: Findings, clean_s: int) -> bool:
        """Even before the first window is full, clean ECG can show beats or a flat line."""
        if findings.quality != "settling" or not clean_s:
            return True
        size_mv = self.window.amplitude_mv(clean_s)
        return clean_s > 1 and size_mv > _ASYSTOLE_MV and self._qrs.sees_only_waves(size_mv)

    def _listen(self, second: Second, findings: Findings) -> None:
        ecg_mv, cleaned_mv = second.ecg_mv[0], second.cleaned_mv[0]
        if findings.hands_off_s == 1:
            self.window.restart()
        slope_mv = self.window.push(cleaned_mv)
        self._slope_mv += (float(np.mean(slope_mv)) - self._slope_mv) / WINDOW_S
        floor_mv = 0.0
        if findings.hands_off_s < WINDOW_S:
            floor_mv = _RESIDUE_SHARE * float(np.max(self._removed.push(ecg_mv - cleaned_mv)))
        if self._table:
            self._unfiltered.push(ecg_mv)
        findings.qrs = self._qrs.run(slope_mv, floor_mv)
        findings.heart_rate_bpm = self._qrs.rate_bpm()

    def _advise(self, second: Second, findings: Findings, clean_s: int) -> "Iterator[None]":
        newest, organised = yield from self._score(findings, clean_s)
        yield
        findings.amplitude_mv = self.window.amplitude_mv(clean_s or WINDOW_S)
        flat = findings.amplitude_mv < _ASYSTOLE_MV
        self.bound = "asystole" if flat else self._bounds.forbid(second.blocks[-1].child)
        yield
        lower, upper, findings.reasons = self._thresholds.now(
            second, findings, self._slope_mv, self._bounds.repeats
        )
        if self.bound:
            if flat or newest > lower:  # a QRS bound is named only if it overruled the network
                findings.reasons += (self.bound,)
            # As compressions stop, the step in the window can pass for beats. So until the window
            # is clean, a QRS bound forbids a shock but cannot by itself give `no_shock`.
            is_mixed = 0 < clean_s < WINDOW_S and not flat and newest > lower
            newest = lower if is_mixed else -LOG_ODDS_MAX
            organised = -LOG_ODDS_MAX if flat else LOG_ODDS_MAX
        elif not clean_s and self._may_be_residue(findings):
            newest -= _RESIDUE_LOG_ODDS

        if clean_s == WINDOW_S:
            self._judge_whole_window(findings, newest, lower, upper, bool(second.references))
        elif clean_s:
            self._judge_short_window(findings, newest, lower, upper)
        else:
            self._evidence.add_under_cpr(newest, organised)
        if not findings.hands_off:
            yield from self._judge_under_cpr(findings, newest, lower, upper)

        # The evidence is slow to fall when the rhythm converts, and the index must not be.
        shock = findings.advice == "shock"
        index = max(newest, upper) if shock else min(newest, self._evidence.for_shock())
        index = findings.shock_index = _probability(index)
        findings.lower, findings.upper = _probability(lower), _probability(upper)
        findings.certainty = max(index, 1 - index)
        beats = newest < lower and (findings.hands_off or findings.advice == "no_shock")
        findings.organised = beats and findings.heart_rate_bpm is not None

    def _may_be_residue(self, findings: Findings) -> bool:
        heavy = self._removed.amplitude_mv() > _HEAVY * findings.amplitude_mv
        if heavy:
            findings.reasons += ("heavy artifact",)
        return heavy or findings.reference == "ecg" or (findings.rate_cpm or 0) > _FAST_CPM

    def _score(self, findings: Findings, clean_s: int) -> "Generator[None, None, list[float]]":
        """The newest window's log-odds of being shockable, and of being organised."""
        if clean_s or self._table:
            seen = yield from features.hands_off(self.window, clean_s or WINDOW_S)
        else:
            seen = yield from features.during_cpr(self.window, self._removed, findings)
        yield
        return self._ask(self.hands_off_network if clean_s else self._network_for_cpr(), seen)

    def _network_for_cpr(self) -> Network:
        """With no motion sensor the harmonic filter runs, so its network is used."""
        if self.variant_network and self.variant in ("table", self._filter):
            return self.variant_network
        return self.cpr_network

    def _ask(self, network: Network, seen: Array) -> list[float]:
        if self.given is not None:
            self.given.append((network, seen))
        return [min(max(x, -LOG_ODDS_MAX), LOG_ODDS_MAX) for x in network.log_odds(seen)]

    def _judge_whole_window(
        self, findings: Findings, newest: float, lower: float, upper: float, sensed: bool
    ) -> None:
        """Advise from 4 s of hands-off ECG.

        New advice needs both the evidence and the newest window beyond their threshold. Advice that
        already stands is withdrawn only when the evidence falls back, or the window crosses the
        opposite threshold. `sensed` says that a sensor is fitted that would show motion.
        """
        size_mv, evidence = findings.amplitude_mv, self._evidence
        standing = self._before.advice if self._before.hands_off else ""
        waves = sensed and lower < newest <= upper and self._qrs.sees_only_waves(size_mv)
        counted = max(newest, _WAVES_LOG_ODDS) if waves else newest
        evidence.add_clean(counted, size_mv < _ASYSTOLE_MV, WINDOW_S)
        if evidence.for_shock() > upper:
            if waves or newest > (lower if standing == "shock" else upper):
                findings.advice = "shock"
                findings.reasons += ("lasting doubt with no QRS",) if waves else ()
        elif evidence.for_shock() < lower and newest < (upper if standing == "no_shock" else lower):
            findings.advice = "no_shock"

    def _judge_short_window(
        self, findings: Findings, newest: float, lower: float, upper: float
    ) -> None:
        """Advise from 1 to 3 s of hands-off ECG.

        Such a window confirms a shock if the evidence was above the upper threshold already, and
        the window is too. A single second must be above it by `_MARGIN`. A window rules a shock out
        only if it has 2 s or more, and is below the lower threshold by `_MARGIN`.
        """
        clean_s, evidence = findings.hands_off_s, self._evidence
        if evidence.for_shock() > upper and newest > upper + (_MARGIN if clean_s == 1 else 0):
            findings.advice, findings.hands_off = "shock", True
        elif clean_s > 1 and newest < lower - _MARGIN:
            findings.advice, findings.hands_off = "no_shock", True
        evidence.add_clean(newest, findings.amplitude_mv < _ASYSTOLE_MV, clean_s)

    def _judge_under_cpr(
        self, findings: Findings, newest: float, lower: float, upper: float
    ) -> "Iterator[None]":
        """Advise under compressions, or when a short hands-off window has decided nothing.

        `shock` needs the evidence above the upper threshold, and the window above the lower one.
        `no_shock` needs equally strong evidence for QRS complexes, and the window below the upper
        threshold. While the trace is under 0.1 mV, the evidence for asystole counts too.
        """
        size_mv, evidence = findings.amplitude_mv, self._evidence
        if self._table:
            seen = yield from features.hands_off(self._unfiltered, WINDOW_S)
            yield
            unfiltered = self._ask(self._network_for_cpr(), seen)[0]
            findings.advice = self._table.advise(unfiltered, newest, self.window, lower, upper)
        elif evidence.for_shock() > upper and newest > lower:
            findings.advice = "shock"
        elif evidence.against_shock(size_mv < _ASYSTOLE_MV) > -lower and newest < upper:
            findings.advice = "no_shock"


def model_hash() -> str:
    """The hash of the model that a new `RhythmReader` would use."""
    return weights.HASH


def _probability(log_odds: float) -> float:
    return 1 / (1 + exp(-log_odds))
