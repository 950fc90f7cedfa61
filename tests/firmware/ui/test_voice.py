"""The order of speech, on a real protocol whose state a test sets by hand."""

import pytest

from aed.ports import Outputs, Power
from aed.settings import Settings
from aed.therapy.gate import Gate
from aed.therapy.protocol import Protocol
from aed.ui.language import Language
from aed.ui.voice import Voice


class Booth:
    def __init__(self, state="cpr"):
        self.events = []
        self.protocol = Protocol(Settings(), Gate(Power(), print), self.emit)
        self.speech, self.seen = self.protocol.speech, self.protocol.seen
        self.speech.waiting.clear()
        self.protocol.state, self.seen.pads_on = state, True
        self.voice = Voice(self.speech, self.emit, Language("en"), 0)

    def emit(self, kind, data):
        self.events.append((self.seen.now_ms, "cut " * (kind == "prompt_cut") + data["id"]))

    def step(self, t_ms):
        self.seen.now_ms = t_ms
        return self.voice.step(t_ms, Outputs())


def spoken(script, seconds=15):
    """What is started or cut, and when. `script` maps a time to prompts, after any "@state"."""
    booth = Booth()
    for t_ms in range(0, seconds * 1000, 10):
        for word in script.get(t_ms, "").split():
            if word.startswith("@"):
                booth.protocol.state = booth.protocol.phase = word[1:]
            else:
                booth.speech.say(word)
        booth.step(t_ms)
    return booth.events


def words(script):
    return [word for _, word in spoken(script)]


def test_instructions_are_spoken_whole_and_in_order():
    told = spoken({0: "shock_delivered start_cpr", 100: "firm_cpr"})
    assert [word for _, word in told] == ["shock_delivered", "start_cpr", "firm_cpr"]
    assert 0 < told[1][0] - Language("en").speech_ms("shock_delivered") < 500


def test_a_call_for_cpr_that_waits_is_dropped_when_a_pause_begins():
    told = words({0: "no_shock continue_cpr", 200: "@offer stand_clear"})
    assert told == ["no_shock", "stand_clear"]


def test_a_long_prompt_is_cut_once_it_is_untrue_and_only_for_an_instruction():
    script = {0: "@ready press_shock", 500: "@cpr battery_low"}
    assert words(script) == ["press_shock", "battery_low"]
    assert spoken(script | {800: "shock_delivered"})[1:3] == [
        (800, "cut press_shock"), (800, "shock_delivered"),
    ]  # fmt: skip


def test_a_notice_gives_way_and_is_repeated():
    told = words({0: "link_lost", 100: "@analysing analysing"})
    assert told == ["link_lost", "cut link_lost", "analysing", "link_lost"]


def test_coaching_is_spoken_at_once_or_never():
    assert spoken({0: "harder", 100: "breathe"})[-1] == (100, "breathe")
    assert words({0: "start_cpr", 100: "faster"}) == ["start_cpr"]


def test_breaths_do_not_wait_their_turn():
    assert words({0: "no_shock firm_cpr", 10: "breathe"}) == ["no_shock", "breathe", "firm_cpr"]


def test_a_flood_of_prompts_leaves_no_backlog():
    assert spoken(dict.fromkeys(range(0, 2000, 10), "start_cpr continue_cpr"))[-1][0] < 6000


def test_a_reminder_is_timed_from_when_the_prompt_was_spoken_not_from_when_it_was_asked_for():
    booth = Booth("analysing")
    booth.voice.hold(2500)
    booth.speech.say("stop_cpr")
    assert [booth.step(t_ms) for t_ms in (0, 2500)] == ["", "stop_cpr"]
    for booth.seen.now_ms, due in ((3000, False), (5400, False), (5500, True)):
        assert booth.speech.remind("stop_cpr", 3000) == due


@pytest.mark.parametrize("stall_ms", [10, 900, 2900])
def test_a_warning_counts_once_it_has_surely_been_spoken_however_the_loop_stalls(stall_ms):
    booth = Booth("offer")
    booth.speech.say("stand_clear")
    booth.seen.now_ms = stall_ms  # before the voice has had its turn
    assert not booth.speech.warned
    booth.step(stall_ms)
    for t_ms, warned in ((0, False), (899, False), (900, True)):
        booth.step(2 * stall_ms + t_ms)  # and again, before the track has reached the module
        assert booth.speech.warned == warned


def test_the_voice_has_failed_after_three_exceptions_in_a_row_and_not_before():
    booth = Booth("offer")
    booth.speech.say("stand_clear")
    booth.step(0)
    booth.speech.say("shock_advised")
    booth.voice._speak = None
    for t_ms, failed in ((10, False), (20, False), (30, False), (40, True)):
        with pytest.raises(TypeError):
            booth.step(t_ms)
        assert (booth.speech.warned, "shock_advised" in booth.speech.heard) == (failed, failed)
