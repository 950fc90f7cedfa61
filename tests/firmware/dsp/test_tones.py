import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from aed.analysis import Analyzer
from aed.settings import Settings
from aed.signals import Block, Sensors
from aed_host._twin.ecg import synthesise

SECONDS = 12
T = np.arange(SECONDS * 250) / 250


def heart(rhythm, amplitude_mv=None, rate_bpm=None, seed=0):
    return synthesise(rhythm, SECONDS, np.random.default_rng(seed), rate_bpm, amplitude_mv)


def tone(hz, mv=1.0):
    return mv * np.sin(2 * np.pi * hz * T + 1)


VF = heart("vf", 0.5)


class Played:
    def __init__(self, *leads, pads_at_s=0, **settings):
        directions = tuple(map(tuple, np.eye(3)[: len(leads)]))
        analyzer = Analyzer(Settings(settings), Sensors(directions))
        self.findings, seconds, traces = [], [], []
        for at in range(0, len(T), 50):
            block = Block([lead[at : at + 50] for lead in leads], {})
            block.pads_on = T[at] >= pads_at_s
            analyzer.feed(block)
            analyzer.finish()
            traces.append(analyzer.trace_mv)
            if at % 250 == 200:
                self.findings.append(analyzer.findings)
                seconds.append(analyzer.second.ecg_mv[0])
        self.ecg_mv, self.trace_mv = np.concatenate(seconds), np.concatenate(traces)
        self.advice = [each.advice for each in self.findings[3:]]
        self.quality = [each.quality for each in self.findings[3:]]


HUMS = {
    "13 Hz": tone(13),
    "railway": tone(16.7),
    "railway with harmonics": sum(tone(16.7 * order, 1 / order) for order in (1, 2, 3, 5)),
    "small pump": tone(40, 0.1),
    "two tones": tone(19) + tone(43, 0.5),
    "drifting": tone(25 + 0.2 * T),
    "waxing and waning": tone(31) * (1 + tone(0.3, 0.4)),
    "50 Hz": tone(50, 2),
    "slow mains": tone(49.4, 2),
    "60 Hz": tone(60, 2),
}


@pytest.mark.parametrize("mains_hz", [50, 60])
@pytest.mark.parametrize("hum", HUMS)
def test_vf_under_a_tone_is_shocked_as_soon_as_without(hum, mains_hz):
    played = Played(VF + HUMS[hum], mains_hz=mains_hz)
    assert played.advice == Played(VF).advice == ["shock"] * (SECONDS - 3)


@pytest.mark.parametrize("rhythm", ["sinus", "asystole"])
@pytest.mark.parametrize("hum", HUMS)
def test_no_tone_gets_a_shock_for_a_rhythm_that_needs_none(hum, rhythm):
    assert "shock" not in Played(heart(rhythm) + HUMS[hum]).advice


@pytest.mark.parametrize("hz", [13.2, 16.7, 23.4, 37, 44.9])
def test_under_a_twentieth_of_a_tone_is_left_even_in_the_first_second(hz):
    left_mv = Played(VF + tone(hz)).ecg_mv - Played(VF).ecg_mv
    turning = np.exp(2j * np.pi * hz * T[::2])
    assert 2 * abs((left_mv * turning).reshape(SECONDS, -1).mean(axis=1)).max() < 1 / 20


def test_the_screen_loses_the_tone_within_two_seconds():
    left_mv = Played(VF + tone(16.7)).trace_mv - Played(VF).trace_mv
    assert abs(left_mv[250:]).max() < 0.1


@pytest.mark.parametrize("hz", [16.7, 25, 40])
def test_amsa_does_not_count_a_tone_in_any_lead(hz):
    other = heart("vf", 0.5, seed=1)
    clean, hummed = Played(VF, other), Played(VF + tone(hz), other + tone(hz + 4))
    assert hummed.findings[-1].amsa == pytest.approx(clean.findings[-1].amsa, rel=0.1)


@pytest.mark.parametrize("rate_bpm", range(60, 301, 20))
def test_the_harmonics_of_a_steady_heart_are_left_alone(rate_bpm):
    played = Played(heart("svt", 2, rate_bpm))
    # The trace is behind the front end only, unless a tone has been found.
    assert np.array_equal(played.ecg_mv[125:], played.trace_mv[125:])
    assert set(played.quality) == {"good"}


NOISE = sosfilt(
    butter(2, (15, 45), "band", fs=250, output="sos"), np.random.default_rng(1).normal(size=len(T))
)


@pytest.mark.parametrize("added", [NOISE, tone(17) + tone(20.5), tone(12.2)])
def test_what_cannot_be_cancelled_is_inconclusive_and_named(added):
    played = Played(VF + added)
    assert (set(played.advice), set(played.quality)) == ({"inconclusive"}, {"interference"})


@pytest.mark.parametrize("at_s", np.arange(5, 6, 0.125))
@pytest.mark.parametrize("switch", [np.greater, np.less])
def test_a_tone_that_starts_or_stops_only_delays_the_shock(switch, at_s):
    played = Played(VF + tone(16.7) * switch(T, at_s))
    assert "no_shock" not in played.advice
    assert played.advice[-1] == "shock"


def test_the_hum_of_a_loose_pad_does_not_delay_the_first_advice():
    played = Played(np.where(T < 3, tone(60, 3), VF), pads_at_s=3)
    assert played.quality[:4] == ["pads_off"] * 3 + ["good"]
