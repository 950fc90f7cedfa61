"""The power stage as a circuit: relays that take time, a charger, a capacitor and its loads.

The twin and the patient board run it; the device does not. Its parts have their own values, a
little off those that the firmware assumes.
"""

from math import exp, sqrt

from aed.ports import LEFT_HIGH, LEFT_LOW, RIGHT_HIGH, RIGHT_LOW, Power

_RELAY_MS = 12
_DUMP_OHM = 2_000
_BLEED_OHM = 20e6
_COMPARATOR_V = 2_300
_CONDUCTING = (LEFT_HIGH | RIGHT_LOW, RIGHT_HIGH | LEFT_LOW)


class Relay:
    def __init__(self, closed: bool = False) -> None:
        self.closed = self._wanted = closed
        self.stuck = False  # welded if closed, or failed open
        self._moving_ms = 0.0

    def drive(self, closed: bool) -> None:
        if closed != self._wanted:
            self._wanted, self._moving_ms = closed, _RELAY_MS

    def advance(self, ms: float) -> float:
        """Let time pass, and return how much of it the contact was closed for."""
        before_ms = min(ms, self._moving_ms)
        self._moving_ms -= before_ms
        closed_ms = before_ms * self.closed
        if not (self._moving_ms or self.stuck):
            self.closed = self._wanted
        return closed_ms + (ms - before_ms) * self.closed


class PowerStage:
    def __init__(self) -> None:
        self.capacitance_f = 118e-6
        self.internal_ohm = 3.3
        self.charger_w = 44.0
        self.volts = 0.0
        self.charge_relay, self.patient_relay, self.dump_relay = Relay(), Relay(), Relay(True)
        self._duty = 0.0

    @property
    def over_voltage(self) -> bool:
        return self.volts > _COMPARATOR_V

    def drive(self, power: Power) -> None:
        self._duty = power.charger_duty
        self.charge_relay.drive(power.charge_relay)
        self.patient_relay.drive(power.patient_relay)
        self.dump_relay.drive(not power.hold_charge)

    def advance(self, ms: float) -> None:
        self.patient_relay.advance(ms)
        added_j = self.charger_w * self._duty * self.charge_relay.advance(ms) / 1000
        drained = (self.dump_relay.advance(ms) / _DUMP_OHM + ms / _BLEED_OHM) / 1000
        self.volts = sqrt(self.volts**2 + 2 * added_j / self.capacitance_f)
        self.volts *= exp(-drained / self.capacitance_f)

    def discharge(self, pulse: tuple[tuple[int, int], ...], load_ohm: float) -> float:
        """Switch the bridge as told, and return the joules that reach the load."""
        if not self.patient_relay.closed:
            return 0.0
        circuit_ohm = load_ohm + self.internal_ohm
        flowing_s = sum(us for switches, us in pulse if switches in _CONDUCTING) / 1e6
        before_v = self.volts
        self.volts *= exp(-flowing_s / (circuit_ohm * self.capacitance_f))
        return 0.5 * self.capacitance_f * (before_v**2 - self.volts**2) * load_ohm / circuit_ohm
