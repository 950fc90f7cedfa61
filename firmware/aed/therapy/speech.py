"""Which prompts are still true.

Speech takes seconds, and the rescue moves on meanwhile. So a prompt waits for its turn, and goes on
being spoken, only while it is true.
"""

from aed.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from aed.therapy.protocol import Protocol

# As long as "Charging" or "Stand clear" takes to say.
_SHORT_PROMPT_MS = const(1100)

_FOR_CPR = (
    "start_cpr", "continue_cpr", "resume_cpr", "cpr_if_needed", "breathe", "firm_cpr",
    "gradual_cpr",
)  # fmt: skip
_FOR_STATE = {
    "attach_pads": "pads_off", "press_shock": "ready",
    "check_pulse": "pulse_check", "inconclusive": "cpr", "fault": "fault",
}  # fmt: skip


def is_true(prompt: str, protocol: "Protocol") -> bool:
    """Whatever is not named here stays true."""
    state, request, offer = protocol.state, protocol.request, protocol.offer
    if prompt in _FOR_STATE:
        return state == _FOR_STATE[prompt]
    if prompt == "cpr_if_needed" and state == "pulse_check":
        return protocol.rosc.checked
    if prompt == "self_test_ok":
        return state in ("pads_off", "fault") and not protocol.gate.fault
    if prompt in _FOR_CPR:
        return not (protocol.wants_pause() or request.timed)
    if prompt == "analysing":  # its "do not touch" holds until CPR is asked for
        return state == "analysing" or offer.begun == prompt
    if prompt in ("stop_cpr", "motion"):
        return protocol.wants_pause() and (prompt == "stop_cpr" or protocol.is_touched())
    if prompt == "stand_clear":  # which the prompts for the shock itself say too
        needed = not (offer.warned or offer.is_automatic())
        return state == "clear" and (needed or protocol.charge_left_ms > _SHORT_PROMPT_MS)
    if prompt == "automatic_shock":
        return offer.announced
    if prompt == "timed_shock":
        return request.timed
    if prompt == "shock_advised":  # a timed shock has no time for it
        return not request.timed and (protocol.advised or request.manual)
    if prompt == "charging":
        return protocol.advised and protocol.charge_left_ms > _SHORT_PROMPT_MS
    if prompt == "charging_continue_cpr":
        return protocol.advised and state == "cpr"
    if prompt in ("confirm_not_shockable", "confirm_shockable", "offer_disarm"):
        return prompt == protocol.question
    return True
