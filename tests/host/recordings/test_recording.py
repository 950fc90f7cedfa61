import numpy as np
import pytest

from aed_host._base.errors import InputError
from aed_host._recordings.recording import Recording


def wave(t_s):
    return np.sin(2 * np.pi * 5 * t_s + 1) + 0.3 * np.cos(2 * np.pi * 17 * t_s)


def times(seconds, rate_hz):
    return np.arange(round(seconds * rate_hz)) / rate_hz


def ecg(recording):
    return np.concatenate([block.ecg_mv[0] for block in recording.blocks()])


@pytest.mark.parametrize("rate_hz", [100, 128, 250, 257.3, 360, 500, 977, 2000])
def test_any_rate_gives_the_same_wave_with_no_delay_across_reads(rate_hz):
    samples = ecg(Recording.from_arrays(wave(times(130, rate_hz)), rate_hz))
    error = np.abs(samples - wave(times(130, 250)))
    assert error[25:-25].max() < 0.002
    assert error.max() < 0.15


@pytest.mark.parametrize("rate_hz", [100, 250, 360, 2000])
def test_a_baseline_leaves_no_ripple_and_no_step_at_the_ends(rate_hz):
    ramp = 300 + times(8, rate_hz)
    blocks = list(Recording.from_arrays(ramp, rate_hz, impedance_ohm=ramp).blocks())
    assert len(blocks) == 40
    samples = np.concatenate([block.ecg_mv[0] for block in blocks])
    assert samples == pytest.approx(300 + times(8, 250), abs=1e-4)
    impedance = np.concatenate([block.references["impedance_ohm"] for block in blocks])
    assert impedance == pytest.approx(300 + times(8, 125), abs=1e-4)


def test_a_tone_that_would_alias_into_the_vf_band_is_removed():
    tone = np.sin(2 * np.pi * 245 * times(8, 1000))
    assert np.abs(ecg(Recording.from_arrays(tone, 1000))[25:-25]).max() < 0.001


def test_lost_samples_are_counted_and_repeat_the_one_before():
    samples = wave(times(130, 250))
    samples[:3] = samples[14_000:16_010] = np.nan
    recording = Recording.from_arrays(samples, 250)
    lost = [block.lost for block in recording.blocks()]
    assert lost == [3] + [0] * 279 + [50] * 40 + [10] + [0] * 329
    assert set(ecg(recording)[14_000:16_010]) == {samples[13_999]}
    assert set(ecg(recording)[:3]) == {samples[3]}


def test_one_lost_sample_at_a_high_rate_is_still_seen():
    samples = np.zeros(4000)
    samples[801] = np.inf
    lost = [block.lost for block in Recording.from_arrays(samples, 2000).blocks()]
    assert lost == [0, 0, 1, 0, 0, 0, 0, 0, 0, 0]


def test_a_lost_reference_is_absent_and_no_impedance_means_pads_off():
    impedance = np.repeat([0.0, np.nan, 5000.0], 50)
    blocks = list(Recording.from_arrays(np.zeros(150), 250, impedance_ohm=impedance).blocks())
    assert ["impedance_ohm" in block.references for block in blocks] == [True, False, True]
    assert all(block.pads_on for block in blocks)


@pytest.mark.parametrize("rate_hz", [0, 99, 10_001, np.nan])
def test_a_rate_out_of_range_is_refused(rate_hz):
    with pytest.raises(InputError, match="outside 100 to 10000 Hz"):
        Recording.from_arrays(np.zeros(1000), rate_hz)
