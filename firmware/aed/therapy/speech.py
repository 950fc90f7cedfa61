"""The prompts that wait to be spoken, and the record of what the voice has really said.

Speech takes seconds, and the rescue moves on meanwhile. So a prompt stays in the queue, and goes on
being spoken, only while it is still true. Nothing counts as said until the voice reports it.

The voice reports each prompt as started, finished or failed, and a warning counts only once it has
finished. If the voice has failed, a prompt counts as soon as it is on the screen, so that a dead
voice holds no shock back.
"""

from aed.compat import TYPE_CHECKING, const
from aed.therapy.calls import for_pads
from aed.therapy.table import ADVISED, CPR, PAUSES
from aed.therapy.timer import Timer

if TYPE_CHECKING:
    from aed.therapy.protocol import Protocol

_SHORT_PROMPT_MS = const(1100)  # as long as "Charging" or "Stand clear" takes to say
_QUIET_MS = const(3000)  # time to hear a prompt and the one that follows it
# This far into an offer, "Shock advised" is dropped if it would delay both "Child mode" and a shock
# that is charged.
_LATE_MS = const(200)

# Each says "stand clear" or "do not touch".
_WARNINGS = ("analysing", "motion", "stand_clear", "automatic_shock", "timed_shock")
_CALLS = ("start_cpr", "continue_cpr", "resume_cpr", "cpr_if_needed", "charging_continue_cpr")
_WITH_CPR = ("breathe", "firm_cpr", "gradual_cpr")
_FOR_STATE = {
    "check_pulse": "pulse_check", "inconclusive": "cpr", "safe_to_touch": "cpr", "fault": "fault",
    "timed_shock": "timed_offer", "charging_continue_cpr": "charging",
}  # fmt: skip


class Speech:
    def __init__(self, protocol: "Protocol") -> None:
        self._protocol = protocol
        self.waiting: list[str] = []
        self.heard: set[str] = {"adult_mode"}  # spoken to their end; adult mode is the default
        self.latest, self.call = "", "start_cpr"  # the last prompt, and the last call for CPR
        self.called = Timer(protocol.seen)  # since that call
        self.quiet = Timer(protocol.seen)  # while it runs, advice that is not urgent waits
        self.warned = False  # a warning has been spoken to its end in this pause
        self.question = ""  # the prompt that a user in manual mode has yet to answer
        self._started_ms: dict[str, int] = {}

    def say(self, prompt: str, quiet_ms: int = _QUIET_MS) -> None:
        self.quiet.start(max(quiet_ms, self.quiet.left_ms()))
        if prompt not in self.waiting:
            # A fault cannot wait its turn, nor can the breaths that the metronome has stopped for.
            self.waiting.insert(0 if prompt in ("fault", "breathe") else len(self.waiting), prompt)

    def remind(self, prompt: str, every_ms: int) -> bool:
        """Say it unless it was started within `every_ms`. Returns whether it was queued."""
        due = prompt not in self.waiting and self.age_ms(prompt, every_ms) >= every_ms
        if due:
            self.say(prompt)
        return due

    def tell(self, prompt: str) -> None:
        """Repeat the prompt until it has been spoken to its end once."""
        if prompt not in self.heard:
            self.remind(prompt, _QUIET_MS)

    def forget(self, prompt: str) -> None:
        """Treat the prompt as never said, so that `remind` and `tell` say it again."""
        self.heard.discard(prompt)
        self._started_ms.pop(prompt, None)

    def age_ms(self, prompt: str, if_never_ms: int) -> int:
        now_ms = self._protocol.seen.now_ms
        return now_ms - self._started_ms.get(prompt, now_ms - if_never_ms)

    def report(self, prompt: str, what: str) -> None:
        """`what` is "started", "finished" or "failed". A failed prompt counts as heard."""
        if what != "finished":
            self.latest, self._started_ms[prompt] = prompt, self._protocol.seen.now_ms
            self._protocol.emit("prompt", {"id": prompt})
            self.warned = self.warned and prompt not in _CALLS + ("check_pads",)
            if prompt in _CALLS:
                self.call = prompt
                self.called.start()
        if what != "started":
            self.heard.add(prompt)
            self.warned = self.warned or prompt in _WARNINGS

    def is_true(self, prompt: str) -> bool:
        """Whether the prompt still applies. One that is not named here always does."""
        p, begun = self._protocol, self.latest == prompt
        state, seen, offer = p.state, p.seen, p.offer
        if prompt in _FOR_STATE:
            return state == _FOR_STATE[prompt]
        if prompt in _CALLS or prompt in _WITH_CPR:
            checked = state == "pulse_check" and p.rosc.accepted
            return state in CPR or (checked and prompt == "cpr_if_needed")
        must_stop = seen.machine_moves and state in PAUSES  # "Stop CPR" then goes first
        if prompt in ("attach_pads", "child_pads", "check_pads"):
            urgent = state == "fault" or must_stop
            return bool(for_pads(p)) or (begun and not (seen.pads_settled() or urgent))
        if prompt in ("confirm_not_shockable", "confirm_shockable", "offer_disarm"):
            return prompt == self.question
        if prompt in ("child_mode", "adult_mode"):
            return prompt == p.progress.mode()
        if prompt == "self_test_ok":
            return state in ("attach", "pads_off", "fault") and not p.gate.fault
        if prompt == "analysing":  # its "do not touch" holds until CPR is asked for
            return seen.pads_on and (state == "analysing" or (state == "offer" and begun))
        if prompt in ("stop_cpr", "motion"):
            return state in PAUSES and (prompt == "stop_cpr" or seen.is_touched())
        if prompt == "press_shock":
            return p.phase == "ready"
        if prompt == "automatic_shock":
            return offer.countdown_ms is not None
        has_time = offer.countdown_ms is None and offer.charge_left_ms() > _SHORT_PROMPT_MS
        has_time = has_time and not must_stop
        if prompt == "stand_clear":  # the prompts for the shock itself also say "stand clear"
            return state == "offer" and (has_time or not (self.warned or p.mode == "automatic"))
        if prompt == "shock_advised":
            if state == "offer":
                is_late = p.progress.mode() not in self.heard and p.entered.elapsed_ms() > _LATE_MS
                return begun or has_time or not is_late
            return state == "charging" or (state == "cpr" and p.mode == "manual")
        return prompt != "charging" or (state in ADVISED and has_time)
