"""The biphasic truncated exponential pulse: the voltage to charge to, and the phases' lengths.

The length of the pulse, not its voltage, compensates for the patient's impedance, because the
impedance may change while a charge is held.

1. The capacitor is charged so that 81% of its energy is the energy that was set.
2. The pulse lasts just long enough to deliver that energy into the measured load, from 5 to 20 ms.
3. That time is split 60:40 between the two phases, with a gap of 0.3 ms between them.
"""

from math import log, sqrt

from aed.compat import TYPE_CHECKING, const
from aed.ports import LEFT_HIGH, LEFT_LOW, RIGHT_HIGH, RIGHT_LOW

if TYPE_CHECKING:
    from aed.ports import Pulse

CAPACITANCE_F = 120e-6
INTERNAL_OHM = 3.0

# The share of the stored energy that reaches the patient. It is as much as 200 Ω can take in the
# longest pulse.
_DELIVERED_SHARE = 0.81
_SHORTEST_US = const(5000)
_LONGEST_US = const(20000)
# Lets one pair of switches turn off before the other turns on.
_GAP_US = const(300)


def stored_j(volts: float) -> float:
    return 0.5 * CAPACITANCE_F * volts * volts


def target_volts(energy_j: int) -> float:
    return sqrt(2 * energy_j / (_DELIVERED_SHARE * CAPACITANCE_F))


def plan(energy_j: int, volts: float, impedance_ohm: float) -> "Pulse":
    """Phases in the ratio 60:40, together just long enough to deliver the energy."""
    circuit_ohm = impedance_ohm + INTERNAL_OHM
    drawn_share = min(energy_j / stored_j(volts) * circuit_ohm / impedance_ohm, 0.99)
    total_us = -0.5e6 * circuit_ohm * CAPACITANCE_F * log(1 - drawn_share)
    total_us = min(max(total_us, _SHORTEST_US), _LONGEST_US)
    return (
        (LEFT_HIGH | RIGHT_LOW, int(0.6 * total_us)),
        (0, _GAP_US),
        (RIGHT_HIGH | LEFT_LOW, int(0.4 * total_us)),
    )
