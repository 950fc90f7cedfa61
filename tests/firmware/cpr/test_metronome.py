import numpy as np
import pytest

from aed.compat import ticks_add
from aed.cpr.metronome import Metronome
from aed.settings import Settings


def sounds(times_ms, start_ms=0, stopped=(), **settings):
    metronome = Metronome(Settings(settings))
    heard = {ms: metronome.step(ticks_add(start_ms, ms), ms not in stopped) for ms in times_ms}
    return {ms: sound for ms, sound in heard.items() if sound}


@pytest.mark.parametrize("rate_cpm", [100, 110, 120])
def test_keeps_its_rate_through_late_steps_and_the_wrap_of_the_clock(rate_cpm):
    beats = list(sounds(range(0, 120_000, 37), 2**30 - 5000, metronome_cpm=rate_cpm))
    assert 60_000 / np.mean(np.diff(beats)) == pytest.approx(rate_cpm, abs=0.2)


def test_thirty_beats_then_time_for_two_breaths():
    heard = sounds(range(0, 50_000, 5), metronome="30:2")
    assert list(heard.values())[:64] == (["beat"] * 30 + ["breathe", "resume"]) * 2
    times_ms = list(heard)
    assert 4000 < times_ms[32] - times_ms[29] < 6000


def test_counts_from_one_after_a_stop():
    heard = sounds(range(0, 30_000, 5), stopped=range(8000, 9000), metronome="30:2")
    assert [sound for ms, sound in heard.items() if ms >= 8000].index("breathe") == 30


def test_missed_beats_do_not_come_in_a_burst():
    beats = list(sounds([*range(0, 2000, 5), *range(5000, 8000, 5)]))
    assert min(np.diff(beats)) >= 545


def test_says_how_long_to_wait():
    metronome = Metronome(Settings({"metronome_cpm": 100}))
    metronome.step(0, True)
    assert [metronome.wait_ms(ms) for ms in (0, 250, 700)] == [600, 350, 0]


def test_can_be_turned_off():
    assert sounds(range(0, 5000, 5), metronome="off") == {}
