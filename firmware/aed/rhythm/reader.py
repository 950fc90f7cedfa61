"""The stage that reads the rhythm: from a second of signal to advice and a decision.

One network reads clean ECG, from the first clean second of a pause or of a gap for breaths.
Another reads what the artifact filter left beside what it removed. Under compressions both
`shock` and `no_shock` need evidence of their own, and anything else is `inconclusive`.
"""

from math import exp

from aed.compat import TYPE_CHECKING, Array, const, np
from aed.findings import Findings
from aed.rhythm import features, weights
from aed.rhythm.evidence import Evidence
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
# No one window counts for more than this, so the index turns soon after the rhythm does.
_LOG_ODDS_MAX = 9.0
# A filter that has just started leaves a residue that must not decide by itself.
_WINDOWS_MIN = const(4)
# Evidence this far beyond a threshold is plain, and less of it will do.
_PLAIN = 3.0
# From the last compression to a clean window, with time for letting go.
_STOPPING_S = const(6)
# The filter leaves at most about this share of the artifact's steepest slope.
_RESIDUE_SHARE = 0.35
# Over a flat line the filter leaves an eighth to a twentieth of manual artifact.
_HEAVY = const(6)
# Faster strokes leave more, and their second harmonic lies where VF does.
_FAST_CPM = const(122)

_DECISIONS: "dict[Advice, Decision]" = {
    "shock": "arm",
    "no_shock": "continue_cpr",
    "inconclusive": "pause_cpr",
}


class RhythmReader:
    def __init__(self, settings: Settings) -> None:
        self.hands_off_network = Network(weights.HANDS_OFF)
        self.cpr_network = Network(weights.DURING_CPR)
        self.window = Window()
        self.features: Array | None = None  # what a network was given in this second
        self._removed = Window()
        self._quality = QualityCheck()
        self._qrs = QrsDetector()
        self._thresholds = Thresholds(settings)
        self._evidence = Evidence()
        self._table = None
        if settings.decision_rule == "table":
            from aed.rhythm.table import Table  # few use it, and the heap is small

            self._table, self._unfiltered = Table(), Window()
        self._before = Findings(0)
        self._pressed_s = -_STOPPING_S
        self._slope_mv = 0.0
        self._armed_by = 0.0  # how far above the threshold compressions left the index
        self._was_flat = False  # at the last clean look

    def run(self, second: Second, findings: Findings) -> "Iterator[None]":
        before, self._before = self._before, findings
        self._thresholds.remember(second, before, self._slope_mv)
        self._listen(second, findings)
        yield

        clean_s = min(findings.hands_off_s, WINDOW_S)
        if findings.compressions:
            self._pressed_s = findings.t_s
        # Outside CPR, a window that is not clean was disturbed by something else.
        in_cpr = findings.t_s - self._pressed_s < _STOPPING_S
        findings.quality = self._quality.run(second, findings, 0 if in_cpr else WINDOW_S)
        findings.hands_off = clean_s == WINDOW_S
        self.features = None
        if findings.quality == "good":
            yield from self._advise(second, findings, clean_s)
        else:
            self._evidence.interrupt()
            self._armed_by = 0.0
            if findings.quality == "recovering":
                self._evidence.doubtful.count, self._was_flat = 0, False
        findings.suspect = findings.advice != "no_shock" and self._may_be_vf(findings, clean_s)
        if not findings.organised:
            findings.qrs, findings.heart_rate_bpm = (), None
        if findings.quality != "settling":
            findings.decision = _DECISIONS[findings.advice]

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
        shockable, organised = yield from self._score(findings, clean_s)
        yield
        lower, upper, findings.reasons = self._thresholds.now(second, findings, self._slope_mv)
        findings.amplitude_mv = self.window.amplitude_mv(clean_s or WINDOW_S)
        flat = findings.amplitude_mv < _ASYSTOLE_MV
        if flat:
            findings.reasons += ("asystole",)
            shockable = organised = -_LOG_ODDS_MAX
        evidence = self._evidence
        evidence.add(shockable, organised, clean_s)

        if clean_s < WINDOW_S or flat:
            evidence.clean.count = 0  # a clean look owes nothing to what went before it
        if clean_s == WINDOW_S or self._ends_the_look(shockable, lower, upper, clean_s):
            findings.hands_off = True
            evidence.clean.add(shockable)
            index, self._was_flat = evidence.clean.value, flat
            self._judge_clean(findings, shockable, lower, upper, bool(second.references))
        else:
            yield from self._judge_under_cpr(findings, shockable, lower, upper, flat)
            # The long average is slow to fall when the rhythm converts, and the index must not be.
            newest = max(shockable, upper) if findings.advice == "shock" else evidence.recent.value
            index = min(evidence.lasting.value, newest)
        if not clean_s:
            armed = evidence.lasting.count >= _WINDOWS_MIN and findings.advice != "no_shock"
            self._armed_by = max(evidence.lasting.value - upper, 0.0) if armed else 0.0

        index = findings.shock_index = _probability(index)
        findings.lower, findings.upper = _probability(lower), _probability(upper)
        findings.certainty = max(index, 1 - index)
        beats = shockable < lower and (findings.hands_off or findings.advice == "no_shock")
        findings.organised = beats and findings.heart_rate_bpm is not None

    def _score(self, findings: Findings, clean_s: int) -> "Generator[None, None, list[float]]":
        """The newest window's log-odds of being shockable, and of being organised."""
        if clean_s or self._table:
            network = self.hands_off_network
            self.features = yield from features.hands_off(self.window, clean_s or WINDOW_S)
        else:
            network = self.cpr_network
            self.features = yield from features.during_cpr(self.window, self._removed, findings)
        yield
        return [min(max(x, -_LOG_ODDS_MAX), _LOG_ODDS_MAX) for x in network.log_odds(self.features)]

    def _ends_the_look(self, shockable: float, lower: float, upper: float, clean_s: int) -> bool:
        """Less than a clean window may confirm an `arm`, or plainly show that none is due."""
        if clean_s < 2:
            return clean_s == 1 and min(self._armed_by, shockable - upper) > _PLAIN
        return (self._armed_by > 0 and shockable > upper) or shockable < lower - _PLAIN

    def _judge_clean(
        self, findings: Findings, newest: float, lower: float, upper: float, felt: bool
    ) -> None:
        """`felt` says that a sensor vouches for the stillness."""
        evidence = self._evidence
        # The first whole window of a look decides by itself only if it is plain.
        margin = _PLAIN if evidence.clean.count == 1 and findings.hands_off_s >= WINDOW_S else 0.0
        if evidence.clean.value < lower - margin:
            findings.advice, evidence.doubtful.count = "no_shock", 0
        elif newest <= lower:  # the average lags, so the newest window has a veto
            return
        elif evidence.clean.value > upper + (0 if self._armed_by else margin):
            findings.advice = "shock"
        elif (
            felt
            and self._qrs.sees_only_waves(findings.amplitude_mv)
            and evidence.outweighs_doubt(newest, lower, upper)
        ):
            findings.advice = "shock"
            findings.reasons += ("lasting doubt with no QRS",)

    def _judge_under_cpr(
        self, findings: Findings, newest: float, lower: float, upper: float, flat: bool
    ) -> "Iterator[None]":
        evidence = self._evidence
        settled = evidence.lasting.count >= _WINDOWS_MIN
        beats = evidence.organised.value > -lower and newest < upper
        heavy = self._removed.amplitude_mv() > _HEAVY * findings.amplitude_mv
        # What is left may then be residue alone, as it may with a phase read from the ECG itself.
        if heavy or findings.reference == "ecg" or (findings.rate_cpm or 0) > _FAST_CPM:
            upper += _PLAIN
        if self._table:
            seen = yield from features.hands_off(self._unfiltered, WINDOW_S)
            unfiltered = self.hands_off_network.log_odds(seen)[0]
            findings.advice = self._table.advise(unfiltered, newest, self.window, lower, upper)
        # Flat alone is no evidence: the filter can take the whole of a steady VT.
        elif (settled and beats) or (flat and self._was_flat):
            findings.advice = "no_shock"
        elif settled and evidence.lasting.value > upper and evidence.recent.value > 0:
            findings.advice = "shock" if newest > lower else "inconclusive"
        elif heavy:
            findings.reasons += ("heavy artifact",)


def _probability(log_odds: float) -> float:
    return 1 / (1 + exp(-log_odds))
