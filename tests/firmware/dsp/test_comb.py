import numpy as np
import pytest
from scipy.signal import lfilter

from aed.dsp.comb import Comb, find_period
from aed.dsp.velocity import HighpassCanceller

T_S = np.arange(60 * 125) / 125


def test_a_whole_delay_gives_the_difference_equation_block_by_block():
    noise, comb = np.random.default_rng(0).standard_normal(1000), Comb(125)
    zeros, poles = np.zeros((2, 76))
    zeros[[0, 75]], poles[[0, 75]] = (0.91, -0.91), (1, -0.82)
    filtered = np.concatenate([comb.run(block, 75, 0.82) for block in noise.reshape(-1, 25)])
    assert filtered == pytest.approx(lfilter(zeros, poles, noise), abs=1e-9)


@pytest.mark.parametrize("rate_cpm", [80, 100, 102])
@pytest.mark.parametrize("harmonic", [1, 1.03, 2.5, 6, 7.97])
def test_a_fractional_delay_has_the_gain_of_the_formula(rate_cpm, harmonic):
    tone = np.sin(2 * np.pi * harmonic * rate_cpm / 60 * T_S)
    filtered = Comb(125).run(tone, 7500 / rate_cpm, 0.82)
    delay = np.exp(-2j * np.pi * harmonic)
    formula = abs(0.91 * (1 - delay) / (1 - 0.82 * delay))
    assert filtered[-2500:].std() / tone.std() == pytest.approx(formula, abs=0.01)


@pytest.mark.parametrize("period", [9.6, 12.3, 15, 23.5])
def test_the_inverse_comb_finds_the_period_and_not_its_double(period):
    angle = 2 * np.pi * np.arange(75) / period
    found, fit = find_period(np.sin(angle) + 0.5 * np.sin(2 * angle), 40, 9, 25)
    assert (found, fit) == (pytest.approx(period, abs=0.1), pytest.approx(1, abs=0.03))


def test_a_flat_line_has_no_period():
    assert find_period(np.zeros(75), 40, 9, 25) == (0, 0)


@pytest.mark.parametrize(("second_share", "cutoff_hz"), [(0.1, 2), (0.4, 4)])
def test_the_high_pass_cuts_above_four_fifths_of_the_velocity(second_share, cutoff_hz):
    waves = np.sin(2 * np.pi * np.outer((2, 4), T_S[:500]))
    canceller = HighpassCanceller()
    for velocity in (np.sqrt((1 - second_share, second_share)) @ waves).reshape(-1, 125):
        canceller.run(velocity, velocity)
    assert canceller.cutoff_hz == pytest.approx(cutoff_hz, abs=0.4)


def test_the_high_pass_never_cuts_above_5_hz():
    canceller, velocity = HighpassCanceller(), np.sin(2 * np.pi * 9 * T_S[:125])
    canceller.run(velocity, velocity)
    assert canceller.cutoff_hz == 5
