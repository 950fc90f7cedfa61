"""The bounds hold inside the whole analysis, even against a network that would shock anything."""

import numpy as np
import pytest
from scipy.signal import sawtooth

from aed.rhythm.network import Network
from tests.firmware.rhythm.test_reader import HZ, ecg, read_all

T_S = np.arange(10 * HZ) / HZ
NARROW, SLOW = "narrow QRS complexes", "slow QRS complexes"


def pulses(rate_bpm, base_ms, delay_s=0.0, shape="haversine"):
    """Of 1 mV, as a defibrillator analyser draws them."""
    part = np.minimum((T_S - delay_s) % (60 / rate_bpm) * 1000 / base_ms, 1)
    return np.sin(np.pi * part) ** 2 if shape == "haversine" else 1 - abs(2 * part - 1)


def beats(rate_bpm, qrs_ms=80, delay_s=0.0, shape="haversine"):
    t_wave = pulses(rate_bpm, min(160, 30_000 / rate_bpm), delay_s + qrs_ms / 1000)
    return pulses(rate_bpm, qrs_ms, delay_s, shape) + 0.25 * t_wave


def verdicts(ecg_mv, child=False):
    seconds = read_all(ecg_mv, mark=lambda block, t_s: setattr(block, "child", child))
    return [each for each in seconds.values() if each.quality == "good"]


@pytest.fixture
def _eager_network(monkeypatch):
    monkeypatch.setattr(Network, "log_odds", lambda self, features: [9.0, -9.0])


def assert_forbidden(ecg_mv, reason, child=False):
    seconds = verdicts(ecg_mv, child)
    assert {each.advice for each in seconds} == {"no_shock"}
    assert all(reason in each.reasons for each in seconds)


@pytest.mark.usefixtures("_eager_network")
class TestAgainstAnEagerNetwork:
    @pytest.mark.parametrize("rate_bpm", [45, 100, 155, 200, 260, 280])
    @pytest.mark.parametrize("qrs_ms", [60, 100])
    @pytest.mark.parametrize(("size_mv", "shape"), [(0.3, "triangle"), (-3, "haversine")])
    def test_narrow_complexes_are_not_shocked_at_any_rate(self, rate_bpm, qrs_ms, size_mv, shape):
        assert_forbidden(size_mv * beats(rate_bpm, qrs_ms, shape=shape), NARROW)

    @pytest.mark.parametrize("hz", [4, 6.5, 9])
    def test_nor_under_a_tremor(self, hz):
        assert_forbidden(beats(75, 60) + 0.15 * np.sin(2 * np.pi * hz * T_S), NARROW)

    @pytest.mark.parametrize("ratio", [2, 4, 6])
    def test_nor_between_flutter_waves(self, ratio):
        waves_mv = 0.15 * sawtooth(2 * np.pi * 5 * T_S, 0.3)
        assert_forbidden(0.5 * pulses(300 / ratio, 60) + waves_mv, NARROW)

    def test_nor_in_trigeminy(self):
        ectopic_mv = 1.5 * pulses(25, 180, 1.4) - 1.1 * pulses(25, 300, 1.55)
        assert_forbidden(beats(25, 60) + beats(25, 60, 0.8) + ectopic_mv, NARROW)

    @pytest.mark.parametrize(("child", "rate_bpm"), [(False, 130), (True, 160)])
    def test_wide_complexes_are_not_shocked_while_slow_for_the_patient(self, child, rate_bpm):
        assert_forbidden(pulses(rate_bpm, 160), SLOW, child)

    @pytest.mark.parametrize(("child", "rate_bpm"), [(False, 155), (False, 250), (True, 185)])
    def test_faster_ones_are_left_to_the_network(self, child, rate_bpm):
        assert {each.advice for each in verdicts(pulses(rate_bpm, 160), child)} == {"shock"}

    @pytest.mark.parametrize("child", [False, True])
    def test_so_is_vf(self, child):
        assert {each.advice for each in verdicts(ecg("vf", 20), child)} == {"shock"}


@pytest.mark.parametrize("hz", np.arange(3, 10.1, 0.5))
@pytest.mark.parametrize("wave", [np.sin, lambda angle: sawtooth(angle, 0.5)])
def test_a_generators_wave_is_shocked_from_3_to_10_hz(hz, wave):
    assert verdicts(0.5 * wave(2 * np.pi * hz * T_S))[-1].advice == "shock"


@pytest.mark.parametrize("qrs_ms", [50, 80, 100])
@pytest.mark.parametrize("shape", ["triangle", "haversine"])
def test_svt_is_not_shocked_at_300_a_minute_where_its_waves_run_together(qrs_ms, shape):
    seconds = read_all(beats(300, qrs_ms, shape=shape))
    assert "shock" not in {each.advice for each in seconds.values()}


def test_no_bound_is_named_where_the_network_agrees():
    assert not any(NARROW in each.reasons for each in verdicts(ecg("sinus")))
