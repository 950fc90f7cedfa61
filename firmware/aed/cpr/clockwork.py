"""Tells a machine's compressions from a rescuer's by their timing.

1. Two Kalman filters predict how many strokes each second will hold. One models a clock, which
   seems early or late only by the error of the measurement. The other models a rescuer, whose phase
   and rate both wander.
2. The log of the ratio of their likelihoods is summed from second to second, as in Page's
   cumulative sum test.
3. A machine is recognised when that sum passes `_PROOF`, and forgotten when it falls to zero.
"""

from math import log

from aed.compat import const

# Standard deviations in strokes. The wander and the drift are those of one second.
_ERROR = 0.008  # of a measured phase
_MACHINE_WANDER, _MACHINE_DRIFT = 0.002, 0.00005
_HANDS_WANDER, _HANDS_DRIFT = 0.02, 0.008
_FIRST_RATE_ERROR = 0.02

_PROOF = const(6)  # odds of 400 to 1, which a machine reaches in about 12 s
_EVIDENCE_MAX = const(12)  # so that a rescuer who takes over is noticed within seconds


class _Pace:
    """A Kalman filter of phase and rate, in strokes and seconds."""

    def __init__(self, wander: float, drift: float) -> None:
        self._wander, self._drift = wander * wander, drift * drift
        self.start(0.0)

    def start(self, rate: float) -> None:
        self.rate, self._rate_variance = rate, _FIRST_RATE_ERROR**2 + self._wander
        self.resume()

    def resume(self) -> None:
        """After a stop the rate is as it was, and the phase is new."""
        self.ahead = self._covariance = 0.0
        self._phase_variance = _ERROR**2

    def follow(self, strokes: float) -> float:
        """Take a second's strokes, and return the log of how likely they were.

        The error follows Student's t with three degrees of freedom, so one jolt proves little.
        """
        miss = self.ahead + strokes - self.rate
        self._phase_variance += 2 * self._covariance + self._rate_variance + self._wander
        self._covariance += self._rate_variance
        self._rate_variance += self._drift
        variance = self._phase_variance + _ERROR**2
        surprise = 1 + miss * miss / (3 * variance)

        doubted = self._phase_variance + _ERROR**2 * max(1, 0.75 * surprise)
        left, rate_gain = 1 - self._phase_variance / doubted, self._covariance / doubted
        self.ahead = miss * left
        self.rate += rate_gain * miss
        self._rate_variance -= rate_gain * self._covariance
        self._covariance *= left
        self._phase_variance *= left
        return -0.5 * log(variance) - 2 * log(surprise)


class Clockwork:
    def __init__(self) -> None:
        self.clock = _Pace(_MACHINE_WANDER, _MACHINE_DRIFT)
        self._hands = _Pace(_HANDS_WANDER, _HANDS_DRIFT)
        self.forget()

    def forget(self) -> None:
        self.is_machine = False
        self._evidence = 0.0

    def begin(self, rate_cpm: float) -> None:
        """The first whole second after a stop."""
        self._hands.start(rate_cpm / 60)
        if self.is_machine:
            self.clock.resume()
        else:
            self.clock.start(rate_cpm / 60)

    def follow(self, rate_cpm: float) -> None:
        gain = self.clock.follow(rate_cpm / 60) - self._hands.follow(rate_cpm / 60)
        self._evidence = min(self._evidence + gain, _EVIDENCE_MAX)
        if self._evidence > _PROOF:
            self.is_machine = True
        elif self._evidence <= 0:
            self.forget()
            self.clock.start(self._hands.rate)  # a machine may have taken over just now
