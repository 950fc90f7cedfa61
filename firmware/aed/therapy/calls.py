"""Chooses the wording of the table's prompts, and repeats the prompts that a state needs.

Three prompts of the table change with the situation:

    start_cpr   "Continue CPR" if compressions are going on. With signs of a pulse it is always
                "If not breathing normally, start CPR".
    stop_cpr    Nothing, if hands are off already or the link is pausing a machine.
    charging    "Charging. Continue CPR" while CPR is to go on.

The pads are asked for every 10 s. CPR is asked for every 16 s once it has stopped for 8 s. During a
pause a touch is announced every 3 s, and the warning is repeated until it has been spoken in full.
"""

from aed.compat import TYPE_CHECKING, const
from aed.therapy.gate import is_open, load_in_range
from aed.therapy.table import ADVISED, CALL_EVERY_MS, CPR, OFFERS, PAUSES

if TYPE_CHECKING:
    from aed.therapy.protocol import Protocol

_REMIND_MS = const(3000)
_REMIND_PRESS_MS = const(6000)
_REMIND_PADS_MS = const(10000)
_STOPPED_MS = const(8000)  # longer than two breaths take
_PULSE_CHECK_MS = const(7500)  # shorter than a machine's pause, to leave time to switch it off
LOW_BATTERY = 0.2
_WARNINGS = {"analysing": "analysing", "offer": "stand_clear", "timed_offer": "timed_shock"}


def say(p: "Protocol", prompt: str, state: str) -> None:
    """Queue a prompt of the table, in the wording that fits the state that is being entered."""
    early = p.progress.period.left_ms() and p.mode != "manual"  # CPR has some seconds to run
    if prompt in ("start_cpr", "resume_cpr") and p.rosc.suspected:
        prompt = "cpr_if_needed"  # only the rescuer can tell whether CPR is needed
    elif prompt == "start_cpr" and p.seen.findings.compressions:
        prompt = "continue_cpr"
    elif prompt == "stop_cpr" and (p.seen.machine or not p.seen.is_touched()):
        return
    elif prompt == state == "charging" and (p.seen.is_touched() or early):
        prompt = "continue_cpr" if p.gate.state == "charged" else "charging_continue_cpr"
    p.speech.say(prompt)


def for_pads(p: "Protocol") -> str:
    """The prompt that the pads need, if any."""
    ohms = p.seen.inputs.impedance_ohm
    if p.seen.pads_on or p.state in ("self_test", "shocking", "fault"):
        return "check_pads" if p.state in ADVISED and not load_in_range(ohms) else ""
    return "attach_pads" if is_open(ohms) and not p.seen.had_pads else "check_pads"


def keep_up(p: "Protocol") -> None:
    """Repeat the reminders that are due in the present state."""
    seen, speech, state, pads = p.seen, p.speech, p.state, for_pads(p)
    if pads and speech.remind(pads, _REMIND_PADS_MS):
        if pads == "attach_pads" and p.progress.child:
            speech.say("child_pads")
        elif pads == "check_pads" and state in CPR:
            say(p, "start_cpr", state)
    if state in CPR:
        stopped = min(seen.idle.elapsed_ms(), p.entered.elapsed_ms()) >= _STOPPED_MS
        if stopped and speech.called.elapsed_ms() >= CALL_EVERY_MS:
            say(p, "resume_cpr", state)
    elif state in PAUSES + OFFERS:
        _keep_clear(p)
    _give_notices(p)


def _keep_clear(p: "Protocol") -> None:
    seen, speech, state = p.seen, p.speech, p.state
    if state == "pulse_check":
        if p.paused.elapsed_ms() >= _PULSE_CHECK_MS:
            p.rosc.accept()
            speech.remind("cpr_if_needed", _PULSE_CHECK_MS)
        return
    if seen.is_touched() and p.paused.elapsed_ms() >= _REMIND_MS:
        pressed = seen.machine_moves or seen.findings.compressions
        speech.remind("stop_cpr" if pressed else "motion", _REMIND_MS)
    if seen.pads_settled() and not speech.warned:
        speech.remind(_WARNINGS[state], _REMIND_MS)
    if p.gate.ready and p.mode != "automatic":
        speech.remind("press_shock", _REMIND_PRESS_MS)


def _give_notices(p: "Protocol") -> None:
    # "Adult mode" or "Child mode" would delay "Stop CPR", so it waits for the analysis.
    if p.state in PAUSES + ADVISED or p.progress.period.left_ms() or not p.seen.pads_on:
        p.speech.tell(p.progress.mode())
    if not p.gate.fault and (p.state == "fault" or (p.state == "attach" and p.gate.tested)):
        p.speech.tell("self_test_ok")
    if p.seen.inputs.block and p.seen.inputs.battery < LOW_BATTERY:
        p.speech.tell("battery_low")
