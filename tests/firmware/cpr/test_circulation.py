import numpy as np
import pytest

from aed.cpr.circulation import Circulation
from tests.firmware.cpr.strokes import HZ, play, strokes

SECONDS = 80
T_S = np.arange(SECONDS * HZ) / HZ
BEATS_S = np.cumsum(np.random.default_rng(0).normal(0.83, 0.02, 95))


def wave_ohm(size_ohm, beats_s=BEATS_S):
    return -size_ohm * sum(np.exp(-(((T_S - at - 0.22) / 0.1) ** 2)) for at in beats_s)


def breaths_ohm(size_ohm):
    return size_ohm * np.sin(np.pi * np.minimum(T_S % 6 / 2.5, 1)) ** 2


def chest_ohm(kind="", rate_cpm=102):
    if kind:
        return strokes(kind, rate_cpm, SECONDS).references["impedance_ohm"]
    return np.random.default_rng(1).normal(80, 0.02, len(T_S))


def circulation(ohm, organised=True, beats_s=BEATS_S):
    """The findings of each second, with the true QRS in place of the detector's."""
    qrs = np.round(beats_s * 125).astype(int)
    stage, seconds = Circulation(), play(0 * T_S, {"impedance_ohm": ohm})
    for findings, second in zip(*seconds, strict=True):
        findings.organised = organised
        findings.qrs = tuple(qrs[qrs // 125 == findings.t_s - 1] % 125)
        list(stage.run(second, findings))
    return seconds[0]


def signs(*arguments, **options):
    return [findings.pulse_signs for findings in circulation(*arguments, **options)]


@pytest.mark.parametrize("kind", ["", "piston"])
def test_a_wave_in_step_with_the_qrs_is_a_sign_of_a_pulse(kind):
    assert np.mean(signs(chest_ohm(kind) + wave_ohm(0.12))[25:]) > 0.9


@pytest.mark.parametrize("size_ohm", [0.03, 0.2, 0.5])
def test_a_slow_heart_is_found_over_the_range_of_real_waves(size_ohm):
    beats_s = BEATS_S * 1.5
    assert all(signs(chest_ohm() + wave_ohm(size_ohm, beats_s), beats_s=beats_s)[40:])


def test_a_wave_smaller_than_the_breaths_and_a_tone_on_it_is_found():
    tone_ohm = 0.1 * np.sin(2 * np.pi * 4.3 * T_S)
    assert np.mean(signs(chest_ohm() + wave_ohm(0.05) + breaths_ohm(1) + tone_ohm)[40:]) > 0.9


@pytest.mark.parametrize("size_ohm", [0.05, 0.12, 0.25])
def test_the_signs_are_lost_within_20_seconds_of_the_wave(size_ohm):
    found = signs(chest_ohm() + wave_ohm(size_ohm, BEATS_S[BEATS_S < 50]))
    assert found[49]
    assert not any(found[70:])


@pytest.mark.parametrize("kind", ["", "piston", "band", "manual"])
def test_qrs_without_a_pulse_gives_no_sign(kind):
    assert not any(signs(chest_ohm(kind) + breaths_ohm(1)))


@pytest.mark.parametrize("kind", ["piston", "manual"])
@pytest.mark.parametrize("rate_bpm", [34, 51, 68, 100, 102, 104])
def test_strokes_in_step_with_the_qrs_are_no_pulse(kind, rate_bpm):
    assert not any(signs(chest_ohm(kind), beats_s=np.arange(0.3, SECONDS, 60 / rate_bpm)))


def test_a_wave_out_of_step_with_the_qrs_is_no_pulse():
    other_s = np.cumsum(np.random.default_rng(5).uniform(0.6, 1.1, 90))
    assert not any(signs(chest_ohm() + wave_ohm(0.12), beats_s=other_s))


def test_there_is_no_pulse_without_an_organised_rhythm():
    assert not any(signs(chest_ohm() + wave_ohm(0.12), organised=False))


@pytest.mark.parametrize("kind", ["", "piston", "manual"])
@pytest.mark.parametrize("size_ohm", [1, -1])
def test_breaths_are_counted_whatever_their_polarity(kind, size_ohm):
    last = circulation(chest_ohm(kind) + breaths_ohm(size_ohm))[-1]
    assert last.ventilations_per_min == pytest.approx(10, abs=2)


@pytest.mark.parametrize("kind", ["piston", "band", "manual"])
@pytest.mark.parametrize(("on_s", "off_s"), [(80, 0), (17, 4), (6, 3), (4, 6)])
def test_compressions_that_stop_and_start_are_no_breaths(kind, on_s, off_s):
    sets = [
        strokes(kind, 102, on_s + off_s, stop_s=on_s).references["impedance_ohm"]
        for _ in range(0, SECONDS, on_s + off_s)
    ]
    found = circulation(np.concatenate(sets)[: len(T_S)])
    assert {findings.ventilations_per_min for findings in found} == {None}
