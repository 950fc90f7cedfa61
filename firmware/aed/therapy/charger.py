"""Regulates one charge by the voltage, and checks that reading against the energy put in."""

from aed.therapy.pulse import stored_j

POWER_W = 45.0  # at full duty

# The duty tapers off over the last quarter second of the charge, to a level at which a step that
# comes a quarter second late overshoots the energy by only 3%.
_TAPER_J = POWER_W * 0.25
_OVERSHOOT_SHARE = 0.03
_LEAST_DUTY = 0.15
# How far the energy that the voltage reading implies may differ from the energy put in. The share
# covers the tolerances of the charger and the capacitor. The joules cover the lag of the reading
# and of the relay.
_BALANCE_SHARE = 0.12
_BALANCE_J = 2.0


def time_to_charge_ms(volts: float, target_v: float) -> int:
    return int(1000 * (stored_j(target_v) - stored_j(min(target_v, volts))) / POWER_W)


class Charger:
    def __init__(self, target_v: float) -> None:
        self._target_j = stored_j(target_v)
        # A new duty reaches the pin at some time before the next step, so the energy put in is
        # known only to lie between two sums.
        self._least_j = self._most_j = self._duty_before = self.duty = 0.0

    def regulate(self, elapsed_ms: int, volts: float) -> None:
        """Account for the duty held since the last call, and choose the next: 0 once full."""
        full_j = POWER_W * elapsed_ms / 1000
        self._least_j += full_j * min(self._duty_before, self.duty)
        self._most_j += full_j * max(self._duty_before, self.duty)
        self._duty_before = self.duty
        missing_j = self._target_j - stored_j(volts)
        wanted = max(missing_j, _OVERSHOOT_SHARE * self._target_j) / _TAPER_J
        self.duty = min(1.0, max(_LEAST_DUTY, wanted)) if missing_j > 0 else 0.0

    def balances(self, volts: float) -> bool:
        """False if the charge does not rise as it is fed, or the reading is stuck or drifting."""
        slack_j = _BALANCE_SHARE * self._least_j + _BALANCE_J
        return self._least_j - slack_j <= stored_j(volts) <= self._most_j + slack_j
