"""Signs of a pulse: a wave in the impedance that follows each QRS complex (WO 2013/166446).

The heart's ejection makes a wave of about 0.05 Ω. That is often smaller than the breaths, the
residue of compressions or a tone of the amplifier's own, so a matched filter looks for it:

1. The slope of the last 2.56 s of impedance is transformed, and so is a train of impulses at the
   QRS complexes. Under compressions the impedance has been through the comb.
2. Each frequency from 1.2 to 6.2 Hz is weighted by the inverse of its power in the last 3 s, so
   that a tone or the residue of compressions counts for little.
3. The wave's shape is learnt from the last minute. The newest second is left out, so that its noise
   cannot match itself.
4. The log-likelihood ratio of that shape against no wave, less 0.3, is added to a sum that is held
   between 0 and 8. Signs of a pulse begin at 7 and end at 4.

Waves of about 0.02 to 0.5 Ω are found. With no other sensor, a larger wave at over 60 a minute is
taken for compressions.
"""

from math import pi

from aed.compat import Array, const, fft, np
from aed.cpr.tracker import COARSE_HZ
from aed.dsp.ring import Ring

_SIZE = const(64)  # coarse samples: 2.56 s
_FIRST_BIN = const(3)  # 1.2 Hz
_END_BIN = const(16)  # 6.2 Hz
_BINS = const(_END_BIN - _FIRST_BIN)
_DELAY = const(5)  # coarse samples from a QRS complex to the middle of its wave
_MEMORY_S = const(60)
_PRIOR = const(1000)  # the weight of "no wave", which holds the shape back until it is known
_LEAST_RMS_OHM = 0.006  # a wave of about 0.02 Ω from peak to peak

# The evidence is a sum of log-likelihood ratios. `_TOLL` is subtracted each second, so that the
# signs end unless new evidence comes.
_FOUND = const(7)
_LOST = const(4)
_MOST = const(8)
_SHARE = 0.8  # of a window's ratio, since the windows overlap
_TOLL = 0.3
_TOLL_WITH_NO_QRS = const(2)


class Ejection:
    """A spectrum is a pair of arrays, real and imaginary, since ulab may lack complex numbers."""

    def __init__(self) -> None:
        self._trace = Ring(_SIZE + 1)
        self._beats: list[float] = []  # where each wave should lie, in samples of the window
        self._powers: list[Array] = []
        self._sums = np.zeros((3, _BINS))  # the weighted cross-spectrum, and the weights
        self._newest = self._sums.copy()  # added to the sums a second late, as the windows overlap
        self._evidence = 0.0
        self._found = False

    def run(self, trace_ohm: Array, qrs: tuple[int, ...], organised: bool) -> bool:
        """Take a second at COARSE_HZ, and the places of its QRS complexes at the analysis rate."""
        self._trace.push(trace_ohm)
        self._beats = [at - COARSE_HZ for at in self._beats if at >= COARSE_HZ]
        self._beats += [_SIZE - COARSE_HZ + _DELAY + place / 5 for place in qrs]
        gain = self._weigh() - _TOLL if organised else -_TOLL_WITH_NO_QRS
        self._evidence = min(max(self._evidence + gain, 0), _MOST)
        self._found = self._evidence > (_LOST if self._found else _FOUND)
        return self._found and organised

    def _weigh(self) -> float:
        """The log-likelihood ratio of the newest window, which is then learnt from."""
        window = 0.5 - 0.5 * np.cos(np.linspace(0, 2 * pi, _SIZE))
        # The slope, so that breaths do not leak into the band.
        seen_re, seen_im = _spectrum(np.diff(self._trace.copy()) * window)
        beats_re, beats_im = _spectrum(self._impulses() * window)
        self._powers = self._powers[-2:] + [seen_re * seen_re + seen_im * seen_im]
        weight = len(self._powers) / sum(self._powers, 1e-6)
        cross_re = (seen_re * beats_re + seen_im * beats_im) * weight
        cross_im = (seen_im * beats_re - seen_re * beats_im) * weight
        beats = beats_re * beats_re + beats_im * beats_im

        sums = self._sums
        trust = sums[2] + _PRIOR
        shape_re, shape_im = sums[0] / trust, sums[1] / trust
        expected = (shape_re * shape_re + shape_im * shape_im) * beats
        fit = 2 * (np.dot(shape_re, cross_re) + np.dot(shape_im, cross_im))
        ratio = _SHARE * float(fit - np.dot(expected, weight))

        sums *= 1 - 1 / _MEMORY_S
        sums += self._newest
        self._newest = np.array([cross_re, cross_im, beats * weight])
        return ratio if _rms_ohm(expected) > _LEAST_RMS_OHM else min(ratio, 0)

    def _impulses(self) -> Array:
        train = np.zeros(_SIZE)
        for at in self._beats:
            if at < _SIZE - 1:
                whole = int(at)
                train[whole] += whole + 1 - at
                train[whole + 1] += at - whole
        return train - np.mean(train)


def _spectrum(samples: Array) -> tuple[Array, Array]:
    real, imaginary = fft(samples)
    return real[_FIRST_BIN:_END_BIN].copy(), imaginary[_FIRST_BIN:_END_BIN].copy()


def _rms_ohm(power: Array) -> float:
    """Of a wave, from the power spectrum of its slope under the window."""
    slope = 2 * np.sin(np.linspace(_FIRST_BIN, _END_BIN - 1, _BINS) * (pi / _SIZE))
    return float(np.sum(power / (slope * slope)) * 16 / 3) ** 0.5 / _SIZE
