"""The rate and the phase of compressions in one signal of any baseline and polarity.

1. The signal is averaged down to 25 Hz, and band-passed around the strokes' fundamental.
2. The period is the peak of the normalised autocorrelation (the inverse comb of WO 2013/166446),
   from 60 to 167 a minute, with parabolic interpolation.
3. The phase comes from quadrature demodulation of the fundamental over exactly one stroke.
"""

from math import atan2, pi

from aed.compat import Array, const, np
from aed.dsp.adaptive import TIMES
from aed.dsp.comb import find_period
from aed.dsp.iir import Cascade, highpass, lowpass

# A fifth of the analysis rate is ample for a stroke's fundamental, at a fifth of the cost.
COARSE_HZ = const(25)
_SHORTEST = const(9)  # coarse samples: 167 a minute
_LONGEST = const(25)  # 60 a minute
# The newest second's first and last full-rate samples, in coarse samples from the one before.
_FIRST = 24.6
_LAST = 49.4
_SECOND_DIFFERENCE = np.array((-0.5, 0, 0, 0, 1, 0, 0, 0, -0.5))
_TRAPEZIUM = np.array((0.0, 1.0, 1.0, 0.0))


def coarse(samples: Array) -> Array:
    """One second at COARSE_HZ."""
    return np.mean(samples.reshape((COARSE_HZ, 5)), axis=1)


class Tracker:
    def __init__(self) -> None:
        # Breaths lie below this band. Above it lie the harmonics that dominate an acceleration.
        self._band = Cascade(highpass(0.6, COARSE_HZ), lowpass(2, COARSE_HZ))
        self._wave = np.zeros(3 * COARSE_HZ)
        self._size = self._middle = 0.0
        self.period = 0.0  # in coarse samples
        self.fundamental = 0.0  # the fundamental's share of the signal's power

    def push(self, samples: Array) -> float:
        """Take a second, and return the RMS of its swing at about the pace of compressions."""
        new = coarse(samples)
        self._wave = np.concatenate((self._wave[COARSE_HZ:], self._band.run_centred(new)))
        self._size = float(np.std(new))
        # From this second alone: a filter's ringing would hide the first still one.
        return float(np.std(np.convolve(new, _SECOND_DIFFERENCE)[8:COARSE_HZ]))

    def fit(self, span: int) -> float:
        """Find the period of the newest `span` coarse samples; 1 if they repeat exactly."""
        self.period, fit = find_period(self._wave, span, _SHORTEST, _LONGEST)
        return fit

    def phase(self) -> Array:
        """The fundamental's phase in strokes, at each sample of the newest second."""
        period, times = self.period, TIMES[:50]
        wave = self._wave[COARSE_HZ:]
        angle = times * (2 * pi / period)
        cosine, sine = np.cos(angle), np.sin(angle, out=angle)
        cosine *= wave
        sine *= wave
        # A window of exactly one stroke is blind to every harmonic. The last ends now.
        centres = [25, 37.25 - period / 4, 49.5 - period / 2]
        leads: list[float] = []
        power = 0.0
        for centre in centres:
            start, end = centre - period / 2 - 0.5, centre + period / 2 + 0.5
            window = np.interp(times, np.array((start, start + 1, end - 1, end)), _TRAPEZIUM)
            x, y = float(np.dot(cosine, window)), -float(np.dot(sine, window))
            lead = atan2(y, x) / (2 * pi)
            leads.append(lead - round(lead - leads[-1]) if leads else lead)
            power += x * x + y * y
        power *= 1 + (12.5 / period) ** 4  # what the low-pass took
        self.fundamental = power / (1.5 * (period * self._size) ** 2 + 1e-12)
        # A straight line from centre to centre, carried on at the period's pace to both ends.
        knots = [_FIRST] + centres + [_LAST]
        phases = [at / period + lead for at, lead in zip(knots, leads[:1] + leads + leads[-1:])]
        return np.interp(TIMES, np.array([(at - _FIRST) * 5 for at in knots]), np.array(phases))

    def rate_cpm(self, phase: Array, under_way: bool) -> float:
        """The rate from the phase gained since the last second, whose errors do not add up."""
        before, self._middle = self._middle, float(phase[62])
        strokes = COARSE_HZ / self.period
        extra = (self._middle - before - strokes + 0.5) % 1 - 0.5
        return 60 * (strokes + extra if under_way and abs(extra) < 0.1 else strokes)
