"""The policy of the AED modes: it decides from the findings when to charge and when to pause.

It keeps one rule: analysis during compressions may save time, but may never delay a shock. An
ordinary AED makes a hands-off analysis at the end of each CPR period. So does this one, unless the
rhythm has already been decided during compressions:

    decision        in the period's last 10 s     as the period ends
    arm             advise the shock, and charge  stand clear, confirm, shock
    pause_cpr       charge quietly, show the ECG  a hands-off analysis, with the charge ready
    continue_cpr    nothing                       the analysis is skipped

A skipped analysis runs as soon as the evidence against a shock ends. An analysis is skipped twice
in a row only while QRS complexes are seen, and only if the last hands-off analysis saw them too,
because the artifact that the filter leaves can look like QRS complexes.
"""

from aed.compat import const
from aed.findings import Findings
from aed.rhythm.window import WINDOW_S
from aed.therapy.protocol import CHARGE_LEAD_MS, Protocol
from aed.therapy.rosc import IDLE_S

# For how many seconds in a row a decision must hold before it is acted on.
_ARM_S = const(2)  # to charge; this is short because the shock is confirmed with hands off
_EVIDENCE_S = const(3)  # to skip an analysis
_NEW_RHYTHM_S = const(5)  # to count as a change of rhythm
_DOUBT_S = const(4)  # to show the filtered trace; a filter that has just started needs less
_ADVICE_MS = const(3000)  # time to say "Shock advised. Continue CPR" before the period ends
_FRESH_GAP_MS = const(1000)  # with hands off for less than this, compressions have just stopped
_TIMED_FIRST_MS = const(9000)  # how long a first analysis waits for the `arm` of a timed shock
_LEAST_CPR_MS = const(20000)  # the shortest period: no button cuts the CPR after a shock below it


class Advisor:
    def __init__(self, protocol: Protocol, asked: bool = False) -> None:
        self._protocol, self.energy_j = protocol, protocol.progress.energy_j
        self._asked = asked  # the user wants an analysis now
        self.suspects = False  # a precautionary charge is wanted for the coming analysis
        self.filtered = False  # the screen is to show the filtered trace
        self.question, self.confirmed = "", False  # only manual mode asks the user questions
        self._decision, self._run_s = "", 0  # and for how long it has stood
        self._lapsed_s = 0  # since the last `continue_cpr`
        self._since = ""  # the best sign in this period that VF has ended: "no_vf" or "pulse"
        self._had_qrs = False  # the last analysis ended on QRS complexes, and only CPR has followed
        self._outlook = ""  # the kind of CPR to ask for when it next begins

    def select(self) -> None:
        self._asked = self._protocol.state == "cpr"

    def take(self, findings: Findings) -> None:
        p = self._protocol
        decision = findings.decision if p.seen.is_readable() else ""
        self._run_s = self._run_s + 1 if decision == self._decision else 1
        self._decision = decision
        self._lapsed_s = 0 if decision == "continue_cpr" else self._lapsed_s + 1
        self._had_qrs = self._had_qrs and p.state in ("cpr", "pulse_check")
        if p.state != "cpr":
            self._since = ""
        elif p.rosc.accepted:
            self._since = "pulse"
        elif self._holds("continue_cpr", _NEW_RHYTHM_S):
            self._since = self._since or "no_vf"

    def intent(self) -> str:
        """The transition of the table that the advisor asks for in this step, or "carry_on"."""
        p = self._protocol
        state, seen, left_ms = p.state, p.seen, p.progress.period.left_ms()
        near = state == "analysing" or (state == "cpr" and left_ms <= CHARGE_LEAD_MS)
        worth_it = seen.findings.suspect or p.gate.holds_charge()
        self.suspects = near and worth_it and not p.settings.conventional
        shown = state == "cpr" and 0 < left_ms <= 1000 * p.settings.inconclusive_show_s
        self.filtered = shown and self._holds_under_cpr("pause_cpr", _DOUBT_S)
        if not seen.pads_on:
            return "carry_on"
        if state == "cpr":
            return self._in_period(left_ms) if left_ms else self._end_period()
        if state == "charging":
            # If the rescuer has just stopped for breaths, that pause is used for the shock.
            in_gap = not seen.is_touched() and seen.still_ms < _FRESH_GAP_MS
            return p.offer.when_ready() if in_gap or not left_ms else "carry_on"
        if state in ("analysing", "pulse_check") and seen.fresh and seen.findings.hands_off:
            return self._judge_hands_off(seen.findings)
        return "carry_on"

    def _holds(self, decision: str, seconds: int) -> bool:
        return self._decision == decision and self._run_s >= seconds

    def _holds_under_cpr(self, decision: str, seconds: int) -> bool:
        return self._holds(decision, seconds) and not self._protocol.settings.conventional

    def _in_period(self, left_ms: int) -> str:
        p, asked, self._asked = self._protocol, self._asked, False
        if self._outlook and p.progress.outcome in ("shock", "held"):
            p.speech.say(self._outlook)
        self._outlook = ""
        protected = p.progress.outcome == "shock" and p.progress.period.elapsed_ms() < _LEAST_CPR_MS
        if (asked and not protected) or (p.seen.fresh and self._cannot_wait(p.seen.findings)):
            return "end_period"
        if self.filtered:
            p.speech.remind("inconclusive", 1000 * p.settings.inconclusive_show_s)
        due = _ADVICE_MS <= left_ms <= CHARGE_LEAD_MS and self._holds_under_cpr("arm", _ARM_S)
        return self._advise_shock("charge") if due else "carry_on"

    def _cannot_wait(self, findings: Findings) -> bool:
        """Whether the CPR period is to end early."""
        p, outcome = self._protocol, self._protocol.progress.outcome
        if p.rosc.may_check_now(findings) or (outcome == "no_signal" and self._decision):
            return True
        if p.progress.skipped and outcome != "shock" and self._since != "pulse":
            return self._lapsed_s >= _EVIDENCE_S
        if not self._since and outcome in ("shock", "held", "missed"):
            return False  # VF now is the same episode that was just treated or offered a shock
        # Nobody is giving CPR, or a patient who had a pulse has fibrillated again: shock now.
        if findings.hands_off_s >= IDLE_S or self._since == "pulse":
            return self._holds("arm", _ARM_S)
        allowed = outcome == "cancelled" or p.settings.shock_refibrillation_at_once
        rested = p.progress.period.elapsed_ms() >= 1000 * p.settings.pause_interval_s
        rested = rested or outcome == "shock"
        return allowed and rested and self._holds_under_cpr("arm", _NEW_RHYTHM_S)

    def _end_period(self) -> str:
        p, findings, self._asked = self._protocol, self._protocol.seen.findings, False
        if self._holds_under_cpr("arm", _ARM_S):
            return self._advise_shock("charge")
        has_qrs = findings.organised and self._had_qrs
        may_skip = has_qrs or findings.hands_off or not p.progress.skipped
        if may_skip and self._holds_under_cpr("continue_cpr", _EVIDENCE_S):
            return self._advise_no_shock()
        timed = p.offer.allows_timing and p.seen.linked and not p.progress.outcome
        return "carry_on" if timed and p.entered.elapsed_ms() < _TIMED_FIRST_MS else "analyse"

    def _judge_hands_off(self, findings: Findings) -> str:
        p = self._protocol
        if findings.advice == "shock":
            return self._advise_shock("offer")
        # A window of under 4 s may confirm an earlier "no shock", but may not reach a new one.
        repeats = p.progress.outcome == "no_shock" and not p.settings.conventional
        sure = findings.advice == "no_shock" and (repeats or findings.hands_off_s >= WINDOW_S)
        # The touch guard must agree that hands were off, for the detector can miss strokes.
        least_ms = 0 if p.seen.gasping else 1000 * (min(findings.hands_off_s, WINDOW_S) - 1)
        clean = p.seen.still_ms >= least_ms and not (p.seen.is_touched() or p.seen.misled)
        if not (sure and clean and p.state == "analysing"):
            return "carry_on"
        self._had_qrs = findings.organised
        return self._advise_no_shock()

    def _advise_no_shock(self) -> str:
        self._protocol.speech.say("no_shock")
        return "check_pulse" if self._protocol.rosc.needs_checking() else "next_period"

    def _advise_shock(self, intent: str) -> str:
        """Advise the shock. `hold_below_percent` may delay it, but only once for the same VF."""
        p, findings = self._protocol, self._protocol.seen.findings
        likelihood = findings.likelihood_percent
        is_poor = likelihood is not None and likelihood < p.settings.hold_below_percent
        if is_poor and p.progress.outcome in ("", "shock", "no_shock"):
            self._outlook = "gradual_cpr" if findings.outlook == "gradual_cpr" else "firm_cpr"
            return "hold"
        p.speech.say("shock_advised")
        if p.settings.speak_outlook and findings.likelihood_band:
            p.speech.say("chance_" + findings.likelihood_band)
            self._outlook = "" if findings.outlook == "shock" else findings.outlook
        return intent
