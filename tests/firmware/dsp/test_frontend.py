import numpy as np
import pytest
from scipy.signal import sosfilt

from aed.dsp.frontend import FrontEnd, sections
from aed_host._twin.ecg import synthesise


def through(ecg_mv):
    front_end = FrontEnd(50)
    return np.concatenate([front_end.run(block) for block in ecg_mv.reshape(-1, 50)])


@pytest.mark.parametrize("shape", [(4,), (-3, -3), (4, -2), (1, 4, 1)])
def test_takes_out_a_pacing_spike_wherever_it_falls_in_a_block(shape):
    vf = synthesise("vf", 1, np.random.default_rng(0))
    for at in range(100, 150):
        paced = vf.copy()
        paced[at : at + len(shape)] += shape
        assert abs(through(paced) - through(vf)).max() < 0.45, at


@pytest.mark.parametrize(
    ("rhythm", "mains_mv", "error_mv"), [("sinus", 0, 0.25), ("svt", 0, 0.25), ("vf", 1, 1e-9)]
)
def test_leaves_beats_and_mains_to_the_filters(rhythm, mains_mv, error_mv):
    ecg = synthesise(rhythm, 20, np.random.default_rng(0), amplitude_mv=2.5)
    ecg += mains_mv * np.sin(2 * np.pi * 50 * np.arange(len(ecg)) / 250)
    # The first step of a tall QRS at the very end of a block is taken for a spike, and held back.
    assert abs(through(ecg) - sosfilt(sections(50), ecg - ecg[:50].mean())[::2]).max() < error_mv
