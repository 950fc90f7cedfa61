"""What a board gives the device at each step, and what it gets back."""

from aed.compat import TYPE_CHECKING, const
from aed.signals import Block

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    # Tells the log and any listener that something happened: emit("dump", {"reason": ...}).
    Emit = Callable[[str, dict[str, Any]], None]
    # The bridge's switches and how long to hold them, in microseconds, for each part of a pulse.
    Pulse = tuple[tuple[int, int], ...]

# The bridge's four switches, as bits.
LEFT_HIGH = const(1)
LEFT_LOW = const(2)
RIGHT_HIGH = const(4)
RIGHT_LOW = const(8)


class Inputs:
    """Raw readings. A board fills in the same object at every step."""

    def __init__(self) -> None:
        self.block: Block | None = None  # the oldest one not yet handed over
        self.impedance_ohm = 1000.0
        self.front_end_fault = ""  # why the block and the impedance cannot be trusted, if known
        self.capacitor_v = 0.0
        self.battery = 1.0  # 0 is flat and 1 is full
        self.patient_relay_closed = False  # from the relays' own sense contact
        self.over_voltage = False  # from a comparator that is independent of the ADC
        self.shock_button = False
        self.select_button = False
        self.next_button = False
        self.child_key = False
        self.link_rx = b""


class Power:
    """The power stage's lines. Only the safety gate writes them, and the defaults are safe."""

    def __init__(self) -> None:
        self.charger_duty = 0.0
        self.charge_relay = False
        self.hold_charge = False  # opens the dump relay, which rests closed
        self.patient_relay = False
        self.pulse: Pulse | None = None  # set for one step: start it now, timed by hardware


class Outputs:
    """What the device wants. It returns the same object from every step."""

    screen_off = False  # in standby; the next picture after it lights the screen again

    def __init__(self) -> None:
        self.power = Power()
        self.coil_carrier = False
        self.link_tx = b""

        self.status_led = False
        self.charge_led = False
        self.shock_led = False
        self.tone_hz = 0  # the buzzer; 0 is silent
        self.track = 0  # set for one step: the sound module starts this file
        self.frame: bytearray | None = None  # set for one step: a new picture, in SSD1306 order

        self.events: list[tuple[str, dict[str, Any]]] = []  # since the step before
        self.wait_ms = 0  # step again within this time, or as soon as a button moves
        self.ready = False  # a press would shock
        self.urgent = False  # a press is being acted on, so no slow work may run until the pulse
        self.advancing = False  # samples and analysis are moving, so the watchdog may be fed
