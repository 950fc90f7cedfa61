"""The faults that show in the raw readings, whatever the gate is doing."""

from aed.compat import const
from aed.ports import Inputs, Power
from aed.signals import BLOCK_MS

# Below this the capacitor counts as empty.
SAFE_V = 50.0
FLAT_BATTERY = 0.05
_RECOVERED_BATTERY = 0.1

# A tenth above the highest charge.
_OVER_V = 2250.0

# How long each abnormal reading may last before it is a fault. Relays move in 12 ms, and the dump
# resistor needs 1 s. Blocks come every 200 ms, or later after a flash erase. A battery may sag for
# a moment as the charger starts.
_RELAY_MS = const(100)
_DRAIN_MS = const(3000)
_NO_BLOCK_MS = const(1500)
_BATTERY_MS = const(2000)
_RECOVERY_MS = const(3000)


class Faults:
    """Keeps the last time at which each reading was normal."""

    def __init__(self) -> None:
        self._relay_ms = self._drain_ms = self._block_ms = self._battery_ms = self._low_ms = 0
        self.sampled_ms = 0  # the time of the newest samples that have been seen
        self._driven = self.battery_is_back = False

    def find(self, now_ms: int, inputs: Inputs, power: Power) -> str:
        """The name of a fault, or "". `power` is as it was driven before these readings."""
        if inputs.block is None:
            self.sampled_ms = self._block_ms
        else:  # after the loop was held up, the blocks that waited are old
            self._block_ms, self.sampled_ms = now_ms, min(now_ms, self.sampled_ms + BLOCK_MS)
        # A command reaches the pin when its step ends, so the relay's time counts from the next.
        if (
            inputs.patient_relay_closed == power.patient_relay
            or self._driven != power.patient_relay
        ):
            self._relay_ms = now_ms
        self._driven = power.patient_relay
        if power.hold_charge or inputs.capacitor_v < SAFE_V:
            self._drain_ms = now_ms
        if inputs.battery > FLAT_BATTERY:
            self._battery_ms = now_ms
        if not inputs.battery > _RECOVERED_BATTERY:
            self._low_ms = now_ms
        self.battery_is_back = now_ms - self._low_ms > _RECOVERY_MS

        # Written so that a reading that is not a number fails too.
        if inputs.over_voltage or not inputs.capacitor_v <= _OVER_V:
            return "over_voltage"
        if inputs.front_end_fault:
            return inputs.front_end_fault
        if now_ms - self._relay_ms > _RELAY_MS:
            return "relay_welded" if inputs.patient_relay_closed else "relay_open"
        if now_ms - self._drain_ms > _DRAIN_MS:
            return "charge_not_falling"
        if now_ms - self._battery_ms > _BATTERY_MS:
            return "battery_flat"
        return "sampling_stalled" if now_ms - self._block_ms > _NO_BLOCK_MS else ""
