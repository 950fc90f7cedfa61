"""The wires between a patient board and a device.

The drawing, the wiring check and the emulated pair all take them from here.
"""

from math import pi
from typing import NamedTuple

from aed_host._hardware.pins import PATIENT_PINS, PINS

RUN = -1  # in place of a GPIO number: the device's reset pin
_SWITCHES = ("left high", "left low", "right high", "right low")
_BUTTONS = ("shock", "select", "next")


class Wire(NamedTuple):
    name: str
    patient: int
    device: int
    to_device: bool
    through: str = ""  # "filter" or "resistor"


def _wires() -> tuple[Wire, ...]:
    ours, theirs = PATIENT_PINS, PINS
    bridge = zip(_SWITCHES, ours.BRIDGE, theirs.BRIDGE, strict=True)
    buttons = zip(_BUTTONS, ours.BUTTONS, theirs.BUTTONS, strict=True)
    analog = zip(("ECG", "impedance", "capacitor"), ours.ANALOG, theirs.ANALOG, strict=False)
    return (
        Wire("link, from the device", ours.LINK[1], theirs.LINK[0], False),
        Wire("link, to the device", ours.LINK[0], theirs.LINK[1], True),
        *(Wire(f"bridge {name}", patient, device, False) for name, patient, device in bridge),
        Wire("charge relay", ours.CHARGE_RELAY, theirs.CHARGE_RELAY, False),
        Wire("hold charge", ours.HOLD_CHARGE, theirs.HOLD_CHARGE, False),
        Wire("charger", ours.CHARGER, theirs.CHARGER, False, "filter"),
        Wire("patient relay", ours.PATIENT_RELAY, theirs.PATIENT_RELAY, False),
        Wire("relay sense", ours.RELAY_SENSE, theirs.RELAY_SENSE, True),
        Wire("over-voltage", ours.OVER_VOLTAGE, theirs.OVER_VOLTAGE, True),
        *(Wire(f"{name} button", patient, device, True) for name, patient, device in buttons),
        Wire("child key", ours.CHILD_KEY, theirs.CHILD_KEY, True),
        Wire("sound module's line", ours.VOICE, theirs.VOICE, False, "resistor"),
        *(Wire(name, patient, device, True, "filter") for name, patient, device in analog),
        Wire("reset", ours.RUN, RUN, True),
    )


WIRES = _wires()


def pin_name(pin: int) -> str:
    return "RUN" if pin == RUN else f"GP{pin}"


def filter_gain(hertz: float, farads: float = PATIENT_PINS.FILTER_F) -> float:
    """The gain of the two-stage RC filter. The second stage loads the first, hence 3 and not 2."""
    turn = 2j * pi * hertz * PATIENT_PINS.FILTER_OHM * farads
    return abs(1 / (1 + 3 * turn + turn**2))
