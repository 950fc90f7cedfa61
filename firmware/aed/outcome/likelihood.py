"""The logistic curve from AMSA to the chance that a shock succeeds.

The published curve is uncalibrated, and holds only for AMSA's default window and length. It gives
50% at 14.1 mV·Hz, and 75% at 18.0 mV·Hz.
"""

from math import exp

from aed.compat import const

STORE_NAME = "likelihood"
VERSION = const(1)

# The log odds are the sum of these weights, each times its term of `terms`.
TERMS = ("intercept", "amsa", "high_impedance", "earlier_success")

# Uncalibrated, from published points:
# - The odds rise 1.33 times for each mV·Hz (Ristagno et al. 2015).
# - In US 9907477, midway between 85% sensitivity and 85% specificity lies 10.0 mV·Hz, or 12.25
#   above 150 Ω. There AMSA says nothing either way, so the odds are the cohort's: 305 to 987.
# - That patent gives an earlier success a direction but no size; 2 mV·Hz is assumed.
PUBLISHED = (-4.026, 0.2852, -0.642, 0.570)

_HIGH_OHM = const(150)
# Above this a reading is no chest's, but that of a channel with some other baseline.
_PLAUSIBLE_OHM = const(250)
# Far beyond any fitted weight, and small enough to keep the sum finite in float32.
_WEIGHT_MAX = const(1000)


def terms(amsa: float, impedance_ohm: float, earlier_score: float) -> tuple[float, ...]:
    return (1, amsa, _HIGH_OHM < impedance_ohm <= _PLAUSIBLE_OHM, earlier_score)


def percent(weights: tuple[float, ...], values: tuple[float, ...]) -> float:
    log_odds = sum(weight * value for weight, value in zip(weights, values))
    return 100 / (1 + exp(min(-log_odds, 30)))


def weights_in(curve: dict | None) -> tuple[float, ...] | None:
    """The weights of a stored curve; None if it is absent, damaged or of another version."""
    if not curve or curve.get("version") != VERSION:
        return None
    weights = tuple(curve.get(name, _WEIGHT_MAX) for name in TERMS)
    if all(type(weight) in (int, float) and abs(weight) < _WEIGHT_MAX for weight in weights):
        return weights
    return None
