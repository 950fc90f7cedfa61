"""Second-order sections by the bilinear transform, and a cascade that keeps its state."""

from math import cos, pi, sin

from aed.compat import Array, np, sosfilt

_BUTTERWORTH_Q = 0.70710678
FOURTH_ORDER_QS = (0.5412, 1.3066)  # of the two sections of a Butterworth filter

Section = tuple


def lowpass(cutoff_hz: float, rate_hz: float, q: float = _BUTTERWORTH_Q) -> Section:
    gain = (1 - cos(2 * pi * cutoff_hz / rate_hz)) / 2
    return _section((gain, 2 * gain, gain), cutoff_hz / rate_hz, q)


def highpass(cutoff_hz: float, rate_hz: float, q: float = _BUTTERWORTH_Q) -> Section:
    gain = (1 + cos(2 * pi * cutoff_hz / rate_hz)) / 2
    return _section((gain, -2 * gain, gain), cutoff_hz / rate_hz, q)


def notch(centre_hz: float, rate_hz: float, q: float) -> Section:
    return _section((1, -2 * cos(2 * pi * centre_hz / rate_hz), 1), centre_hz / rate_hz, q)


def _section(zeros: tuple[float, float, float], cycles_per_sample: float, q: float) -> Section:
    angle = 2 * pi * cycles_per_sample
    damping = sin(angle) / (2 * q)
    a0 = 1 + damping
    b0, b1, b2 = zeros
    return (b0 / a0, b1 / a0, b2 / a0, 1.0, -2 * cos(angle) / a0, (1 - damping) / a0)


class Cascade:
    """Filters one block after another as though they were one signal."""

    def __init__(self, *sections: Section) -> None:
        self._sections = sections  # a tuple: from an array, ulab would allocate at every call
        self.reset()

    def reset(self) -> None:
        self._state = np.zeros((len(self._sections), 2))
        self._offset: Array | None = None

    def retune(self, sections: tuple[Section, ...]) -> None:
        """Change the coefficients. The state is kept if the number of sections is the same."""
        before, self._sections = self._sections, sections
        if len(sections) != len(before):
            self.reset()

    def run(self, samples: Array) -> Array:
        if not self._sections:
            return samples
        filtered, self._state = sosfilt(self._sections, samples, zi=self._state)
        return filtered

    def run_centred(self, samples: Array) -> Array:
        """For a high-pass: subtract the first sample seen, so that a baseline makes no step."""
        if self._offset is None:
            self._offset = samples[:1].copy()
        return self.run(samples - self._offset)
