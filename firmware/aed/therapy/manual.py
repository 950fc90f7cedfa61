"""The policy of manual mode: the user charges, disarms and marks the rhythm from a one-line menu.

Whenever the user and the analysis disagree, the user is asked to confirm and both views are logged.
An answer counts only after its question has been spoken. No shock is synchronised to the QRS.
"""

from aed.compat import const
from aed.findings import Findings
from aed.therapy.protocol import CHARGE_LEAD_MS, Protocol
from aed.therapy.table import ADVISED
from aed.therapy.timer import Timer

ITEMS = ("charge", "energy", "mark_shock", "mark_no_shock", "filter", "adrenaline", "amiodarone")
_ENERGIES_J = (10, 20, 30, 50, 70, 100, 120, 150, 200)
_DOUBT_S = const(2)  # one doubtful second is not worth a question
_UNCLEAR_S = const(4)  # a filter that has just started is in doubt for less than this
_REMIND_MS = const(30000)
_ASK_AGAIN_MS = const(10000)  # a question that holds up a shock is put again this often
_UNANSWERED_MS = const(30000)  # with no answer for this long, the shock is given up
# How strongly the analysis objects to a shock. If it objects more strongly than when the user
# confirmed, the user is asked again.
_UNCLEAR = const(1)
_NO_SHOCK = const(2)
_QRS = const(3)


class Manual:
    def __init__(self, protocol: Protocol) -> None:
        self._protocol = protocol
        self.question = ""  # the open question; the menu stays on it until it is answered
        self.confirmed = False  # the user wants the shock against the advice
        self._item = self._chosen_j = 0  # with no energy chosen, the protocol's steps are followed
        self._wish = ""  # when the user wants a shock: "now", at the "period_end", or "" for never
        self._objection = 0  # the strongest objection to that shock that the user has been told
        self._declined = False  # the user has confirmed that the advised shock is not wanted
        self._doubt_s = self._unclear_s = 0
        self.filtered = self.suspects = False  # as in `Advisor`, but no precautionary charge
        self._held_up: Timer | None = None  # runs while an open question delays the shock
        protocol.speech.forget("not_synchronised")

    def energy_j(self) -> int:
        due_j = self._protocol.progress.energy_j()
        chosen_j = self._chosen_j or due_j
        return min(chosen_j, due_j) if self._protocol.progress.child else chosen_j

    def menu(self) -> str:
        """What the select button would do."""
        armed = self._wish == "now" or (self._wish and self._protocol.state in ADVISED)
        return self.question or ("disarm" if armed and not self._item else ITEMS[self._item])

    def next(self) -> None:
        """Move on through the menu, or answer a question with no."""
        if self.question == "offer_disarm":
            self._ask("confirm_not_shockable")
        elif self.question == "confirm_not_shockable":
            self._disarm()
        elif self.question:
            self._close_question()
        else:
            self._item = (self._item + 1) % len(ITEMS)

    def select(self) -> None:
        emit, item = self._protocol.emit, self.menu()
        if item in ("confirm_not_shockable", "confirm_shockable"):
            if item in self._protocol.speech.heard:
                self._confirm()
        elif item == "charge":
            self._want("now")
        elif item == "energy":
            higher = [energy_j for energy_j in _ENERGIES_J if energy_j > self.energy_j()]
            before_j, self._chosen_j = self.energy_j(), (higher or _ENERGIES_J)[0]
            if self.energy_j() == before_j:  # at the limit for a child
                self._chosen_j = _ENERGIES_J[0]
            self._disarm()
            emit("energy", {"energy_j": self.energy_j()})
        elif item == "mark_shock":
            emit("mark", {"shockable": True})
            self._want("period_end")
        elif item in ("disarm", "offer_disarm", "mark_no_shock"):
            if item == "mark_no_shock":
                emit("mark", {"shockable": False})
            self._disarm()
            if self._protocol.seen.findings.advice == "shock":
                self._ask("confirm_shockable")
        elif item == "filter":
            self._show(not self.filtered)
        else:
            emit("drug", {"name": item})

    def take(self, findings: Findings) -> None:
        state, speech = self._protocol.state, self._protocol.speech
        self._doubt_s = 0 if findings.advice == "shock" else self._doubt_s + 1
        self._declined = self._declined and findings.advice != "no_shock"
        # Under compressions, lasting doubt turns the screen to the filtered trace.
        unclear = findings.advice == "inconclusive" and findings.quality == "good"
        self._unclear_s = self._unclear_s + 1 if unclear and findings.compressions else 0
        if self._unclear_s == _UNCLEAR_S:
            self._show(filtered=True)
            speech.remind("inconclusive", _REMIND_MS)
        if findings.advice == "shock":
            self._objection = min(self._objection, _NO_SHOCK)  # ask again if QRS complexes return
            answered = self._wish or self.question or self._declined
            if state == "cpr" and not speech.quiet.left_ms() and not answered:
                speech.remind("shock_advised", _REMIND_MS)
        elif self._wish and _objection(findings) > self._objection:
            if _objection(findings) == _QRS:
                self._ask("offer_disarm")
            elif state in ADVISED and (self._doubt_s >= _DOUBT_S or self._objection):
                self._ask("confirm_not_shockable")

    def intent(self) -> str:
        p = self._protocol
        state, findings, period = p.state, p.seen.findings, p.progress.period
        if state == "cpr":
            p.speech.tell("not_synchronised")
        # The user's request holds for one charge, and for this patient only.
        if self._wish and (p.gate.dump_reason or state not in ADVISED + ("cpr",)):
            self._disarm()
            if state in ADVISED:
                p.speech.forget("shock_advised")  # so that the user is reminded at once
        if not self._wish:
            if state != "cpr":
                return "disarmed" if state in ADVISED else "carry_on"
            if period.left_ms() and not p.rosc.may_check_now(findings):
                return "carry_on"
            if p.progress.outcome and findings.advice == "inconclusive":
                p.speech.say("inconclusive")  # silence could be taken for "no shock"
            self._declined = False  # two stray taps must not silence the advice for good
            return "check_pulse" if p.rosc.needs_checking() else "next_period"
        wait_ms = 0 if self._wish == "now" else period.left_ms()
        if wait_ms > CHARGE_LEAD_MS or state not in ("cpr", "charging"):
            return "carry_on"
        if self.question and findings.advice != "shock":
            return self._ask_again()
        if state == "cpr":
            return "charge" if p.seen.pads_on else "carry_on"
        return "carry_on" if wait_ms else p.offer.when_ready()

    def _show(self, filtered: bool) -> None:
        if filtered != self.filtered:
            self.filtered = filtered
            self._protocol.emit("filter", {"trace": "filtered" if filtered else "raw"})

    def _want(self, wish: str) -> None:
        p = self._protocol
        if p.state not in ADVISED + ("cpr",):
            return  # with no patient to judge, there is nothing to confirm
        self._wish, self._item, self._declined = wish, 0, False
        shown = self._unclear_s >= _UNCLEAR_S and self.filtered
        if shown and wish == "now" and "inconclusive" in p.speech.heard:
            # The user was shown the trace so as to judge it (US 2025/0256114, paragraph 71).
            self._objection = max(self._objection, _UNCLEAR)
            self._confirm()
        elif _objection(p.seen.findings) > self._objection:
            self._ask("confirm_not_shockable")

    def _ask(self, question: str) -> None:
        p = self._protocol
        self.question, self.confirmed, self._held_up = question, False, None
        least = _NO_SHOCK if self._wish else 0  # its "not shockable" covers a doubt too
        self._objection = max(self._objection, _objection(p.seen.findings), least)
        self._report("disagreement")
        p.speech.forget(question)
        p.speech.say(question)

    def _ask_again(self) -> str:
        """Nothing is charged, and CPR is not stopped, for a shock that is still in question."""
        self._held_up = self._held_up or Timer(self._protocol.seen, _UNANSWERED_MS)
        if self._held_up.left_ms():
            self._protocol.speech.remind(self.question, _ASK_AGAIN_MS)
            return "carry_on"
        self._disarm()
        self._protocol.speech.say("shock_cancelled")
        return "disarmed"

    def _confirm(self) -> None:
        self._report("confirmed")
        self._close_question()
        self.confirmed, self._declined = bool(self._wish), not self._wish

    def _close_question(self) -> None:
        self.question, self._held_up = "", None
        self._protocol.speech.heard.discard("inconclusive")

    def _report(self, kind: str) -> None:
        user = "shock" if self._wish else "no_shock"
        self._protocol.emit(kind, {"user": user, "analysis": self._protocol.seen.findings.advice})

    def _disarm(self) -> None:
        self._close_question()
        self._wish, self._objection, self.confirmed = "", 0, False


def _objection(findings: Findings) -> int:
    if findings.advice == "shock":
        return 0
    if findings.organised:
        return _QRS
    return _NO_SHOCK if findings.advice == "no_shock" else _UNCLEAR
