"""The comb that rejects a period and its harmonics, and the inverse comb that finds one."""

from aed.compat import Array, const, np, sosfilt
from aed.dsp.ring import Ring

# Taps on each side of a fractional delay. The loop magnifies the delay's error five times, and
# with a straight line between two samples the notches would be too shallow from 5 Hz up.
_REACH = const(3)
_RUNNING_SUM = ((1.0, 0.0, 0.0, 1.0, -1.0, 0.0),)
_ZERO = np.zeros(1)


class Comb:
    """The feedback comb notch of WO 2013/166446: H(z) = a(1 - z^-n)/(1 - b z^-n), a = (1 + b)/2.

    The period n is a six-tap Lagrange fractional delay, of 4 to `longest` samples.
    """

    def __init__(self, longest: int) -> None:
        self._average = Ring(longest + _REACH + 1)  # the periods so far, each weighted by b
        self._period = 0.0

    def prime(self, samples: Array) -> None:
        """Store samples without filtering them, so that filtering can start with a period known."""
        self._average.push(samples)

    def run(self, samples: Array, period: float, b: float) -> Array:
        whole, count = int(period), len(samples)
        most = whole - _REACH + 1
        if count > most:  # the end would need the filter's output for the beginning
            parts = [self.run(samples[at : at + most], period, b) for at in range(0, count, most)]
            return np.concatenate(tuple(parts))
        if period != self._period:
            self._period, self._taps = period, np.dot(_LAGRANGE, _powers(period - whole))
        past = self._average.span(whole + _REACH, count + 2 * _REACH - 1)
        delayed = np.convolve(past, self._taps)[2 * _REACH - 1 : len(past)]
        change = samples - delayed
        delayed += change * (1 - b)
        self._average.push(delayed)
        change *= (1 + b) / 2
        return change


def _powers(x: float) -> Array:
    return np.array([x**exponent for exponent in range(2 * _REACH)])


# Times the powers of a fraction, this gives the taps of the Lagrange delay by that fraction.
_LAGRANGE = np.linalg.inv(np.array([_powers(float(x)) for x in range(1 - _REACH, _REACH + 1)]).T)


def find_period(wave: Array, span: int, shortest: int, longest: int) -> tuple[float, float]:
    """The delay n at which the inverse comb 1 + z^-n passes most of the newest `span` samples.

    Returns n, between whole samples, and its fit: 1 for a wave that repeats exactly, 0 for none.
    """
    new, old = wave[-span:], wave[-span - longest - 1 : 1 - shortest]
    # For every delay at once, longest first. `convolve` has no "valid" mode in ulab.
    fits = np.convolve(old, new[::-1].copy())[span - 1 : len(old)]
    totals = sosfilt(_RUNNING_SUM, np.concatenate((_ZERO, old * old)))
    powers = abs(totals[span:] - totals[:-span])
    powers *= np.dot(new, new)
    powers += 1e-12
    fits /= np.sqrt(powers, out=powers)

    period = best = before = fit = 0.0
    lag = shortest - 2
    for after in reversed(fits.tolist()):
        lag += 1
        if lag > shortest and before < fit >= after:
            shift = (after - before) / (4 * fit - 2 * before - 2 * after)
            peak = fit + (after - before) * shift / 4
            # Twice the period fits as well as the period, so a longer one must be clearly better.
            if peak > best * 1.2:
                period, best = lag - 1 + shift, peak
        before, fit = fit, after
    return float(period), float(best)
