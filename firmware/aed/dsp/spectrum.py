"""Windows, the power in a band of bins, and the gain of a filter at those bins."""

from math import pi

from aed.compat import Array, np, spectrogram
from aed.dsp.iir import Section

# The share of a Tukey window that is tapered, both ends together.
_TUKEY_TAPER = 0.2

# The weights of cos(0), cos(x), cos(2x) and so on.
_COSINE_SUMS = {
    "hann": (0.5, -0.5),
    "blackman_harris": (0.35875, -0.48829, 0.14128, -0.01168),
    "flat_top": (0.21557895, -0.41663158, 0.27726316, -0.08357895, 0.00694737),
}


def window(kind: str, size: int) -> Array:
    angle = np.linspace(0, 2 * pi, size, endpoint=False)
    if kind == "tukey":
        from_end = pi - abs(angle - pi)
        return 0.5 - 0.5 * np.cos(np.minimum(from_end / _TUKEY_TAPER, pi))
    total = np.zeros(size)
    for order, weight in enumerate(_COSINE_SUMS[kind]):
        total += np.cos(angle * order) * weight
    return total


def power(samples: Array, first: int, end: int) -> Array:
    """The squared magnitude of the transform, from bin `first` up to bin `end`.

    The samples are overwritten.
    """
    spectrogram(samples, out=samples)
    band = samples[first:end]
    return band * band


def power_gain(sections: tuple[Section, ...], cycles_per_sample: Array) -> Array:
    """The squared magnitude of a cascade's response."""
    angle = cycles_per_sample * (2 * pi)
    cosine, sine = np.cos(angle), np.sin(angle)
    gain = np.ones(len(angle))
    for b0, b1, b2, a0, a1, a2 in sections:
        gain *= (cosine * (b0 + b2) + b1) ** 2 + (sine * (b0 - b2)) ** 2
        gain /= (cosine * (a0 + a2) + a1) ** 2 + (sine * (a0 - a2)) ** 2
    return gain
