"""Which prompt the sound module plays, and when.

Instructions are spoken in order and whole. One is dropped or cut only when it has ceased to be
true, as "Press the shock button" does at the shock. A notice such as "Battery low" gives way to an
instruction and is repeated. Coaching is spoken at once or never. Each prompt is reported as
started, and then as finished or failed.
"""

from aed.compat import TYPE_CHECKING, const
from aed.ui.prompts import COACHING, NOTICE, STEP, priority, track

if TYPE_CHECKING:
    from aed.ports import Emit, Outputs
    from aed.therapy.speech import Speech
    from aed.ui.language import Language

# The sound module takes a moment to find a file, and sentences need a breath between them.
_GAP_MS = const(250)
# An instruction this short is finished, since half of it would only confuse the rescuer.
_SHORT_MS = const(1300)
# The voice has failed once this many steps in a row have raised an exception.
_TRIES = const(3)


class Voice:
    def __init__(self, speech: "Speech", emit: "Emit", language: "Language", delay_ms: int) -> None:
        self._speech, self._emit, self._language, self._delay_ms = speech, emit, language, delay_ms
        self._speaking = ""
        self._stale = False  # it has ceased to be true
        self._began_ms = self._free_ms = self._misses = 0
        self._ends_ms: int | None = None

    def hold(self, until_ms: int) -> None:
        self._free_ms = until_ms

    def step(self, now_ms: int, outputs: "Outputs") -> str:
        """Returns the prompt that it starts, if any."""
        speech = self._speech
        self._misses += 1
        if speech.waiting:
            speech.waiting = [each for each in speech.waiting if speech.is_true(each)]
        if self._misses > _TRIES:
            if self._speaking:
                speech.report(self._speaking, "failed")
            while speech.waiting:
                speech.report(speech.waiting.pop(0), "failed")
            self._speaking = ""
        prompt = self._speak(now_ms, outputs)
        self._misses = 0
        return prompt

    def _speak(self, now_ms: int, outputs: "Outputs") -> str:
        speech = self._speech
        if self._speaking and self._ends_ms is None:
            # A track reaches the module when its step ends, so its time counts from the next.
            self._ends_ms = now_ms + self._length_ms(self._speaking)
            self._free_ms = max(self._free_ms, self._ends_ms)
        if self._speaking and now_ms >= (self._ends_ms or 0):
            speech.report(self._speaking, "finished")
            self._speaking = ""
        self._stale = self._stale or bool(self._speaking and not speech.is_true(self._speaking))
        prompt = self._choose(now_ms) if speech.waiting else ""
        if prompt:
            outputs.track = track(prompt)
            self._speaking, self._stale, self._began_ms, self._ends_ms = prompt, False, now_ms, None
            self._free_ms = now_ms + self._length_ms(prompt) + _GAP_MS
            speech.waiting.remove(prompt)
            speech.report(prompt, "started")
        elif self._speaking or speech.waiting:
            due_ms = (self._ends_ms or 0) if self._speaking else self._free_ms
            outputs.wait_ms = min(outputs.wait_ms, max(1, due_ms - now_ms))
        return prompt

    def _length_ms(self, prompt: str) -> int:
        return self._delay_ms + self._language.speech_ms(prompt)

    def _choose(self, now_ms: int) -> str:
        speech, speaking = self._speech, self._speaking
        instructions = [each for each in speech.waiting if priority(each) >= STEP]
        if instructions or now_ms < self._free_ms:
            speech.waiting = [each for each in speech.waiting if priority(each) != COACHING]
        if now_ms >= self._free_ms:
            return (instructions or speech.waiting)[0]
        if not (instructions and speaking):
            return ""
        may_be_cut = self._stale and self._language.speech_ms(speaking) > _SHORT_MS
        if priority(speaking) >= STEP and not may_be_cut:
            return ""
        self._emit("prompt_cut", {"id": speaking, "after_ms": now_ms - self._began_ms})
        if priority(speaking) == NOTICE:
            speech.say(speaking, quiet_ms=0)
        return instructions[0]
