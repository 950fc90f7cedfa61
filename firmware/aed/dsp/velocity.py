"""The two filters that work from the chest's velocity (EP 2289479, 0051 to 0053)."""

from aed.compat import Array, const, fft, np
from aed.dsp.iir import Cascade, highpass
from aed.dsp.ring import Ring
from aed.signals import ANALYSIS_HZ

_LAGS = const(16)
_LAG_STEP = const(4)  # samples; the lags then span a whole stroke, so any delay can be matched
_HISTORY = ANALYSIS_HZ + (_LAGS - 1) * _LAG_STEP
_HIGHEST_CUTOFF_HZ = const(5)


class LmsCanceller:
    """Five taps, centred on the peak of the cross-correlation, adapted by normalised block LMS."""

    def __init__(self) -> None:
        self._velocity = Ring(_HISTORY)
        self._correlation = np.zeros(_LAGS)
        self._weights = [0.0] * _LAGS
        self._centre = 2

    def run(self, samples: Array, velocity: Array) -> Array:
        """The artifact in a second."""
        self._velocity.push(velocity)
        past = self._velocity.span(_HISTORY, _HISTORY)
        delayed = [past[i * _LAG_STEP :][:ANALYSIS_HZ] for i in range(_LAGS)]
        self._correlation *= 0.8
        self._correlation += np.array([np.dot(samples, wave) for wave in delayed])
        strength = abs(self._correlation[2:-2])
        # Moving the taps discards their weights, so they move only for a clearly better match.
        if np.max(strength) > 1.3 * strength[self._centre - 2]:
            self._centre = int(np.argmax(strength)) + 2
            self._weights = [0.0] * _LAGS
        taps = [self._centre + offset for offset in (0, -2, 2, -1, 1)]
        error = samples
        for tap in taps:
            error = error - delayed[tap] * self._weights[tap]
        for tap in taps:
            wave = delayed[tap]
            step = 0.5 * float(np.dot(error, wave)) / (float(np.dot(wave, wave)) + 1.0)
            self._weights[tap] += step
            error = error - wave * step
        return samples - error


class HighpassCanceller:
    """A fourth-order high-pass with 80% of the velocity's energy below its cutoff."""

    def __init__(self) -> None:
        self._velocity = Ring(64)
        self._before = np.zeros(ANALYSIS_HZ)
        self.cutoff_hz = 0.0

    def run(self, samples: Array, velocity: Array) -> Array:
        """The artifact in a second: all that the high-pass takes away."""
        self._velocity.push(np.mean(velocity.reshape((25, 5)), axis=1))  # at 25 Hz
        real, imaginary = fft(self._velocity.span(64, 64))
        energy = (real * real + imaginary * imaginary)[1:32]
        left, bins = 0.8 * float(np.sum(energy)), 0
        while left > 0:
            left -= float(energy[bins])
            bins += 1
        self.cutoff_hz = min((bins + 0.5) * 25 / 64, _HIGHEST_CUTOFF_HZ)
        # A new filter is made each second. It first runs over the second before, so that a change
        # of cutoff leaves no step.
        cascade = Cascade(*(highpass(self.cutoff_hz, ANALYSIS_HZ, q) for q in (0.5412, 1.3066)))
        both, self._before = np.concatenate((self._before, samples)), samples
        return samples - cascade.run_centred(both)[ANALYSIS_HZ:]
