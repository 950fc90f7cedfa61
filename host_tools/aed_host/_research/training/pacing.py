"""A pacemaker's spikes, as recorders show them."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, fftconvolve, sosfilt

from aed.signals import INPUT_HZ

_OVERSAMPLING = 4  # so that a spike falls anywhere between two samples
_FINE_HZ = _OVERSAMPLING * INPUT_HZ
_LEAD_IN = 2 * _FINE_HZ


def spikes(count: int, rng: np.random.Generator, sharp: bool = False) -> np.ndarray:
    """`count` samples whose largest excursion is 1, from one chamber or two, at 50 to 120 a minute.

    A spike is up to 32 ms wide at half its height, or up to 12 ms if `sharp`. Most are followed by
    the electrode's recharge: a tail of the other polarity, up to as tall, with a time constant of
    up to 150 ms.
    """
    pulses = _pulses(count, rng.uniform(50, 120), rng)
    if rng.random() < 0.2:  # a pacemaker that senses some of the waves holds back at times
        pulses *= rng.random(len(pulses)) < 0.75
    return _spikes(pulses, rng, sharp)


def captured(seconds: int, rate_bpm: float, rng: np.random.Generator) -> np.ndarray:
    """Such spikes, each with the wide beat that it starts."""
    pulses = _pulses(seconds * INPUT_HZ, rate_bpm, rng)
    t_s = np.arange(0, 0.7, 1 / _FINE_HZ)
    qrs_s, t_wave_s = (
        rng.uniform(0.11, 0.17),
        0.16 + rng.uniform(0.22, 0.3) * (60 / rate_bpm) ** 0.5,
    )
    waves = (
        (qrs_s, 1, rng.uniform(0.022, 0.04)),
        (qrs_s + rng.uniform(0.05, 0.09), rng.uniform(-0.5, 0.2), rng.uniform(0.02, 0.04)),
        (t_wave_s, rng.uniform(-0.6, -0.15), rng.uniform(0.045, 0.08)),
    )
    beat = sum(height * np.exp(-0.5 * ((t_s - at) / width) ** 2) for at, height, width in waves)
    return _sampled(pulses, np.asarray(beat)) + rng.uniform(0.3, 2.5) * _spikes(pulses, rng)


def _pulses(count: int, rate_bpm: float, rng: np.random.Generator) -> np.ndarray:
    pulses, period = np.zeros(count * _OVERSAMPLING + _LEAD_IN), 60 * _FINE_HZ / rate_bpm
    places = np.arange(rng.uniform(0, period), len(pulses), period).astype(int)
    pulses[places] = 1 + rng.uniform(0, 0.1) * rng.standard_normal(len(places))
    return pulses


def _spikes(pulses: np.ndarray, rng: np.random.Generator, sharp: bool = False) -> np.ndarray:
    if rng.random() < 0.3:
        atrial = np.roll(pulses, -int(rng.uniform(0.12, 0.22) * _FINE_HZ))
        pulses = pulses + atrial * rng.uniform(0.3, 1) * rng.choice((-1, 1))
    return rng.choice((-1, 1)) * _sampled(pulses, _shape(rng, sharp))


def _sampled(pulses: np.ndarray, shape: np.ndarray) -> np.ndarray:
    train = fftconvolve(pulses, shape)[_LEAD_IN : len(pulses) : _OVERSAMPLING]
    return train / (abs(train).max() + 1e-9)


def _shape(rng: np.random.Generator, sharp: bool) -> np.ndarray:
    t_s = np.arange(-0.06, 0.6, 1 / _FINE_HZ)
    width_s = (
        rng.uniform(0.003, 0.012) if rng.random() < 0.2 or sharp else rng.uniform(0.012, 0.032)
    )
    kind = rng.integers(3)
    if kind == 0:  # widened by software
        spike = np.exp(-0.5 * (2.355 * t_s / width_s) ** 2)
    elif kind == 1:  # by an amplifier, which rings
        band = butter(rng.choice((2, 4)), min(0.45 / width_s, 120), fs=_FINE_HZ, output="sos")
        spike = sosfilt(band, (np.arange(len(t_s)) == 40).astype(float))
    else:  # a pulse of that length
        spike = gaussian_filter1d((abs(t_s) < width_s / 2) * 1.0, rng.uniform(1, 5))
    spike /= spike.max()
    if rng.random() < 0.3:
        return spike
    since_s = t_s - t_s[spike.argmax()] - width_s * rng.uniform(0.3, 0.9)
    tail = np.where(since_s > 0, np.exp(-abs(since_s) / rng.uniform(0.03, 0.15)), 0)
    return spike - rng.uniform(0.1, 1.2) * gaussian_filter1d(tail, rng.uniform(2, 9))
