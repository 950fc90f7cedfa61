"""The bench's signals are what their names say."""

import numpy as np
import pytest
from scipy.signal import find_peaks, welch

from aed_host._verify import waves
from aed_host._verify.catalogue import SWEEPS
from aed_host._verify.sweep import ANY


def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("shape", waves.QRS_SHAPES)
@pytest.mark.parametrize("width_ms", [50, 100, 180])
def test_a_qrs_complex_is_as_wide_and_tall_as_asked(shape, width_ms):
    wave = waves.beats(np.array([1.0, 20.0]), waves.Beat(shape, width_ms, t_wave=0, size=2))
    away = np.flatnonzero(abs(wave) > 1e-9)
    assert (away[0], away[-1]) == pytest.approx((1000, 1000 + width_ms), abs=1)
    assert abs(wave).max() == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize("rate_bpm", [40, 150, 300])
def test_beats_come_at_their_rate_to_both_ends(rate_bpm):
    for wave in (waves.sinus(rate_bpm, rng()), waves.ventricular_tachycardia(rate_bpm, "R", rng())):
        peaks = find_peaks(wave, 0.9)[0]
        assert 60_000 / np.diff(peaks).mean() == pytest.approx(rate_bpm, rel=0.02)
        assert len(peaks) == pytest.approx(rate_bpm / 6, abs=1)


@pytest.mark.parametrize("kind", waves.VF_KINDS)
@pytest.mark.parametrize("hz", [3, 5, 8])
def test_vf_has_its_frequency_and_size(kind, hz):
    wave = waves.sized(waves.fibrillation(hz, kind, rng()), 0.7)
    bins_hz, power = welch(wave, 1000, nperseg=2000)
    assert bins_hz[np.searchsorted(power.cumsum(), power.sum() / 2)] == pytest.approx(hz, rel=0.15)
    assert np.median([np.ptp(wave[at : at + 1000]) for at in range(0, 10_000, 1000)]) == (
        pytest.approx(0.7)
    )


def test_every_sweep_asks_for_something_and_gives_the_same_signals_each_time():
    assert len({sweep.title for sweep in SWEEPS}) == len(SWEEPS)
    for sweep in SWEEPS:
        assert sum(sweep.wanted(value) != ANY for value in sweep.values) >= 5, sweep.title
        point = next(sweep.points())
        assert np.array_equal(sweep.signal_mv(*point), sweep.signal_mv(*point))
