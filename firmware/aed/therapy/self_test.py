"""One self-test in standby. The safety gate runs it; this only asks, and reads the result.

Each test has a new gate, as each rescue has, so that a fault is judged afresh every day.
"""

from aed.compat import TYPE_CHECKING, const
from aed.ports import Inputs, Power
from aed.settings import Settings
from aed.therapy.gate import Gate, Request

if TYPE_CHECKING:
    from typing import Any

_FULL_J = const(200)  # the most that any setting or any user can choose


class SelfTest:
    def __init__(self, full: bool, settings: Settings, delay_ms: int, power: Power) -> None:
        """A `full` test charges to the highest energy. Any other repeats the power-on test."""
        self._full = full
        self._gate = Gate(power, lambda kind, data: None, settings.check_charge_balance, delay_ms)
        self._request = Request()
        self.now_ms = self._charge_ms = 0
        self._begun = False
        self._stuck = True  # a button has been down all along, and a new press would end the test
        self._highest_v = self._battery = 0.0
        self._result = ""

    def step(self, elapsed_ms: int, inputs: Inputs) -> str:
        """Returns "" while it runs; then "passed", or the name of what failed."""
        gate, request = self._gate, self._request
        self.now_ms += elapsed_ms
        if gate.state == "test_charge":
            self._charge_ms += elapsed_ms
        if not self._begun:
            self._battery = inputs.battery  # before the charger loads it
        self._highest_v = max(self._highest_v, inputs.capacitor_v)
        down = inputs.shock_button or inputs.select_button or inputs.next_button
        self._stuck = self._stuck and down
        request.test = not (self._begun or self._full)
        request.test_j = _FULL_J if self._full and not self._begun else 0
        gate.step(self.now_ms, inputs, request)

        if gate.fault:
            self._result = gate.fault
        elif gate.state in ("test_relays", "test_charge"):
            self._begun = True
        elif self._begun and gate.state == "safe":  # so the dump resistor has been tested too
            self._result = self._verdict()
        return self._result

    def _verdict(self) -> str:
        if not self._gate.tested:  # with no pads, only contacts that close by themselves stop it
            return "relay_welded"
        return "button_stuck" if self._stuck else "passed"

    def stop(self) -> None:
        self._gate.stop()

    def record(self) -> "dict[str, Any]":
        return {
            "kind": "monthly" if self._full else "daily",
            "result": self._result,
            "battery_percent": round(100 * self._battery),
            "volts": round(min(self._highest_v, 9999)),
            "charge_ms": self._charge_ms,
        }
