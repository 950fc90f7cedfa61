import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from aed.dsp import iir
from aed.dsp.ring import Ring


@given(st.lists(st.integers(1, 10), min_size=1), st.integers(1, 10))
def test_a_ring_holds_the_newest_samples_in_order(sizes, count):
    ring, everything = Ring(10), [0.0] * 10
    for size in sizes:
        samples = np.arange(size) + float(len(everything))
        ring.push(samples)
        everything += list(samples)
    assert list(ring.span(count, count)) == everything[-count:]
    assert list(ring.span(10, count)) == everything[-10:][:count]


@pytest.mark.parametrize("kind", ["lowpass", "highpass"])
def test_sections_are_butterworth(kind):
    expected = signal.butter(2, 12, kind, fs=125, output="sos")[0]
    assert getattr(iir, kind)(12, 125) == pytest.approx(expected)


def test_filtering_by_blocks_equals_filtering_at_once():
    sections = iir.highpass(0.5, 250), iir.notch(50, 250, 12)
    samples = np.random.default_rng(0).standard_normal(500)
    cascade = iir.Cascade(*sections)
    by_blocks = np.concatenate([cascade.run(block) for block in samples.reshape(10, 50)])
    assert by_blocks == pytest.approx(signal.sosfilt(sections, samples))
