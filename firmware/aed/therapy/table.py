"""The rescue protocol's states, and every transition between them.

In each step the first row of `TABLE` that applies is taken. The diagram in docs/protocol.md is
drawn from this file.

While a shock is advised (`ADVISED`), a charge that is lost is made again as soon as it can be. So a
pad that lifts for a moment, a late child key or a touch at the press changes no state.
"""

from aed.compat import TYPE_CHECKING, const
from aed.rhythm.window import WINDOW_S
from aed.therapy.faults import FLAT_BATTERY

if TYPE_CHECKING:
    from collections.abc import Callable

    from aed.therapy.protocol import Protocol

CPR = ("pads_off", "cpr", "charging", "fault")  # CPR is wanted
PAUSES = ("analysing", "pulse_check", "offer")  # compressions are to stop
OFFERS = ("offer", "timed_offer")
ADVISED = ("charging", "offer", "timed_offer")  # a shock is wanted, so a lost charge is made again
_ANALYSES = ("analysing", "pulse_check")
_WITHOUT_SHOCK = ("cpr", "analysing", "pulse_check")
_WORKING = ("self_test", "attach", "pads_off", "shocking") + ADVISED + _WITHOUT_SHOCK

CALL_EVERY_MS = const(16000)  # with time for the voice to come free, CPR is asked for within 20 s
_PATIENCE_MS = const(10000)  # a pause that is undisturbed for so long, with no result, is given up
_LONGEST_ANALYSIS_MS = const(16000)  # even if it is disturbed; this leaves time for a second try
_LONGEST_OFFER_MS = const(30000)  # the same for an offer; this leaves time for two more charges
_PULSE_PAUSE_MS = const(9000)  # guidelines allow 10 s, and a linked machine starts again by then


def _analysis_is_over(p: "Protocol") -> bool:
    filling = 0 < p.seen.findings.hands_off_s <= WINDOW_S  # a clean window is nearly there
    waited = p.waited.elapsed_ms() >= _PATIENCE_MS and not filling
    return waited or p.paused.elapsed_ms() >= _LONGEST_ANALYSIS_MS


CONDITIONS: "dict[str, Callable[[Protocol], object]]" = {
    "fault": lambda p: p.gate.fault,
    # The fault has gone, and "Unit ready" has been spoken.
    "fault_cleared": lambda p: not p.gate.fault and "self_test_ok" in p.speech.heard,
    "samples_flow": lambda p: (
        p.seen.inputs.block and p.gate.state == "safe" and p.seen.inputs.battery > FLAT_BATTERY
    ),
    "pads_on": lambda p: p.seen.pads_settled(),
    # There are no pads yet, and compressions are seen or 16 s have passed.
    "cpr_is_due": lambda p: (
        not p.seen.pads_on and (p.seen.findings.compressions or p.seen.now_ms >= CALL_EVERY_MS)
    ),
    "pads_lost": lambda p: p.seen.pads_lost,
    "pulse": lambda p: p.gate.state == "pulsing",
    "pulse_is_over": lambda p: p.gate.state != "pulsing",
    "rhythm_changed": lambda p: p.gate.dump_reason == "rhythm_changed",
    "not_fired": lambda p: p.gate.dump_reason in ("not_fired", "held_too_long"),
    # A charged shock has not been ready for 10 s, or is not ready 30 s into the pause.
    "not_confirmed": lambda p: p.waited.elapsed_ms() >= _PATIENCE_MS or (
        p.paused.elapsed_ms() >= _LONGEST_OFFER_MS and p.phase != "ready"
    ),
    "mode_changed": lambda p: p.seen.mode_changed,
    "timing_in_doubt": lambda p: not p.offer.may_be_timed(),
    # The analysis has had 10 s since the signal last broke, or 16 s in all.
    "no_signal": lambda p: _analysis_is_over(p) and not p.seen.is_readable(),
    "no_verdict": _analysis_is_over,
    "check_is_over": lambda p: p.paused.elapsed_ms() >= _PULSE_PAUSE_MS,
    # Neither signs of a pulse nor an organised rhythm is left.
    "signs_are_gone": lambda p: not (p.rosc.signs_s or p.rosc.converted_s),
}  # fmt: skip

# A `when` that is not in `CONDITIONS` is an intent of the policy: the advisor, or the user in
# manual mode. progress.py gives the length of each kind of CPR, and calls.py the wording of the
# prompts.
TABLE = (
    # in these states   when               go to          CPR          and say
    (_WORKING,          "fault",           "fault",       "",          "fault start_cpr"),
    (("fault",),        "fault_cleared",   "cpr",         "as_before", "start_cpr"),
    (("self_test",),    "samples_flow",    "attach",      "",          ""),
    (("attach",),       "pads_on",         "cpr",         "as_before", "start_cpr"),
    (("attach",),       "cpr_is_due",      "pads_off",    "",          "start_cpr"),
    (("pads_off",),     "pads_on",         "cpr",         "new_pads",  "start_cpr"),

    (OFFERS,            "pulse",           "shocking",    "shock",     ""),
    (("shocking",),     "pulse_is_over",   "cpr",         "",          "shock_delivered start_cpr"),
    (ADVISED,           "pads_lost",       "pads_off",    "",          "shock_cancelled start_cpr"),
    (_WITHOUT_SHOCK,    "pads_lost",       "pads_off",    "",          "start_cpr"),
    (ADVISED,           "rhythm_changed",  "cpr",         "cancelled", "rhythm_changed start_cpr"),
    (ADVISED,           "not_fired",       "cpr",         "missed",    "shock_cancelled start_cpr"),
    (OFFERS,            "not_confirmed",   "cpr",         "missed",    "shock_cancelled start_cpr"),
    (ADVISED,           "mode_changed",    "cpr",         "as_before", "shock_cancelled start_cpr"),
    (("analysing",),    "mode_changed",    "cpr",         "as_before", "start_cpr"),
    (("timed_offer",),  "timing_in_doubt", "offer",       "",          "stop_cpr stand_clear"),

    (("cpr",),          "end_period",      "cpr",         "due",       ""),
    (("cpr",),          "analyse",         "analysing",   "",          "stop_cpr analysing"),
    (("cpr",),          "charge",          "charging",    "",          "charging"),
    (("charging",),     "offer_timed",     "timed_offer", "",          "timed_shock"),
    (("charging",),     "offer",           "offer",       "",          "stop_cpr stand_clear"),
    (_ANALYSES,         "offer",           "offer",       "",          "charging stand_clear"),
    (ADVISED,           "disarmed",        "cpr",         "as_before", "shock_cancelled start_cpr"),
    (_WITHOUT_SHOCK,    "hold",            "cpr",         "held",      "shock_held start_cpr"),
    (_WITHOUT_SHOCK,    "check_pulse",     "pulse_check", "",          "stop_cpr check_pulse"),
    (_WITHOUT_SHOCK,    "next_period",     "cpr",         "no_shock",  "start_cpr"),

    (("analysing",),    "no_signal",       "cpr",         "no_signal", "inconclusive start_cpr"),
    (("analysing",),    "no_verdict",      "cpr",         "unclear",   "inconclusive start_cpr"),
    (("pulse_check",),  "signs_are_gone",  "cpr",         "no_shock",  "start_cpr"),
    (("pulse_check",),  "check_is_over",   "cpr",         "no_shock",  ""),
)  # fmt: skip


def rows_for(state: str) -> list:
    return [row for row in TABLE if state in row[0]]
