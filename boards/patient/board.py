"""All that must answer the device within milliseconds: the power stage, and its contacts."""

import gc
from array import array
from time import sleep_ms

from machine import ADC, UART, Pin

from aed.compat import TYPE_CHECKING, const
from aed.ports import Power
from aed.simulated_stage import PowerStage
from aed.storage import Store
from boards.patient import pins
from boards.patient.analog import TOP, Analog
from boards.patient.bridge import Bridge

if TYPE_CHECKING:
    from typing import Any

_STEP_MS = const(4)
_OPEN_OHM = 2000.0
_CALIBRATION_VERSION = const(1)
# The converter reads a little above zero from a line that is low.
_LEAST_DUTY = 0.02
# A small heap of garbage is collected quickly, so the stage never answers much later than usual.
_GARBAGE_BYTES = const(24000)


class PatientBoard:
    """Call `step` in a loop. It waits for its own time, and adds to `events`.

    An event is ("relays", ms, charge, hold, patient) when one of those lines has moved, or
    ("pulse", ms, parts, joules, ms since the shock button was pressed).
    """

    def __init__(self, capacitor_full_v: float) -> None:
        gc.threshold(_GARBAGE_BYTES)
        self.stage = PowerStage()
        self.load_ohm = _OPEN_OHM
        self.events: list[Any] = []
        self.analog = Analog(_calibration())
        self.now_ms = self.analog.now_ms()
        self.voice = UART(1, 9600, tx=Pin(pins.SPARE), rx=Pin(pins.VOICE, pull=Pin.PULL_UP))
        Pin(pins.SPARE, Pin.IN)

        self._codes_per_v = TOP / capacitor_full_v
        self._power = Power()
        self._charger = ADC(Pin(pins.CHARGER))
        self._relays = [
            Pin(pin, Pin.IN, Pin.PULL_DOWN)
            for pin in (pins.CHARGE_RELAY, pins.HOLD_CHARGE, pins.PATIENT_RELAY)
        ]
        self._driven = [0, 0, 0]
        self._bridge = Bridge(self.analog.now_ms)
        self._relay_sense, self._over_voltage = map(_contact, (pins.RELAY_SENSE, pins.OVER_VOLTAGE))
        self._switches = {pin: _contact(pin) for pin in pins.BUTTONS + (pins.CHILD_KEY, pins.RUN)}
        self._closed: Any = ()
        self._pressed_ms: int | None = None
        self.take_pads_off()

    def close_only(self, closed: "Any") -> None:
        """Of the buttons, the child key and the device's RUN pin, ground those on these pins."""
        if closed == self._closed:
            return
        for pin, contact in self._switches.items():
            contact(pin not in closed)
        if pins.BUTTONS[0] in closed and pins.BUTTONS[0] not in self._closed:
            self._pressed_ms = self.analog.now_ms()
        self._closed = closed

    def take_pads_off(self) -> None:
        """The device then dumps any charge, and waits."""
        self.load_ohm = _OPEN_OHM
        self.analog.put(self.analog.now_ms() + 1, bytes(array("H", (TOP // 2, TOP))), _STEP_MS)

    def is_driven(self) -> bool:
        return any(self._driven)

    def step(self) -> None:
        sleep_ms(max(0, self.now_ms + _STEP_MS - self.analog.now_ms()))
        before_ms, self.now_ms = self.now_ms, self.analog.now_ms()
        stage, power = self.stage, self._power
        driven = [line() for line in self._relays]
        if driven != self._driven:
            self._driven = driven
            self.events.append(["relays", self.now_ms] + driven)
        power.charge_relay, power.hold_charge, power.patient_relay = map(bool, driven)
        duty = self._charger.read_u16() / TOP
        power.charger_duty = duty if duty > _LEAST_DUTY else 0.0
        stage.advance(self.now_ms - before_ms)
        stage.drive(power)

        pulse = self._bridge.take()
        if pulse:
            began_ms, parts = pulse
            after_ms = None if self._pressed_ms is None else began_ms - self._pressed_ms
            energy_j = stage.discharge(parts, self.load_ohm)
            self.events.append(["pulse", began_ms, parts, energy_j, after_ms])
            self._pressed_ms = None
        self._relay_sense(not stage.patient_relay.closed)
        self._over_voltage(stage.over_voltage)
        self.analog.show_capacitor(int(stage.volts * self._codes_per_v))

    def stop(self) -> None:
        """Let go of every line. The device takes the open over-voltage line for a fault."""
        self.close_only(())
        self._relay_sense(1)
        self._over_voltage(1)
        self._bridge.stop()
        self.analog.stop()


def _contact(pin: int) -> Pin:
    return Pin(pin, Pin.OPEN_DRAIN, value=1)


def _calibration() -> "Any":
    """Until `aed rig` has measured them, the two boards' supplies are taken to be equal."""
    stored = Store(".").load("calibration") or {}
    if stored.get("version") == _CALIBRATION_VERSION:
        return stored["outputs"]
    return [(1, 0)] * len(pins.ANALOG)
