"""Traces every wire between the two boards, and names any that is wrong.

Only one pin of the two boards is driven at a time, and only low. All the others are pulled up
weakly, so that no wrong wire can set one output against another.
"""

from collections.abc import Iterator

from aed_host._base.errors import InputError
from aed_host._hardware.board.connection import Connection
from aed_host._hardware.pins import HEADER, PATIENT_PINS, PINS, POWER_LINES
from aed_host._hardware.wires import RUN, WIRES, Wire, pin_name

# A pull-up takes this long to fill a filter's capacitors again.
_SETTLE_MS = 120
# An LED or a buzzer holds a weak pull-up at a level that may read either way.
_UNSURE = {*PINS.LEDS, PINS.BUZZER}
_RESET = next(wire for wire in WIRES if wire.device == RUN)
_TRACED = [wire for wire in WIRES if wire is not _RESET]

# Each call leaves the pins safe by itself, in case the cable is pulled before the next.
_ON_EITHER = f"""
from machine import Pin
from time import sleep_ms
def pull_up():
    return [Pin(number, Pin.IN, Pin.PULL_UP) for number in {HEADER}]
def lows(power_lines=()):
    try:
        pins = pull_up()
        sleep_ms({_SETTLE_MS})
        return [number for number, pin in zip({HEADER}, pins) if not pin()]
    finally:
        for number in power_lines:
            Pin(number, Pin.OUT, value=0)
"""
_GROUND = "pull_up()\nPin({}, Pin.OUT, value=0)"
# A reset makes the device let go of a line that it was holding high through a resistor. The line is
# emptied before it is read, because an RP2350's input can stick high (erratum RP2350-E9).
_TRY_RESET = f"""
def is_held_high():
    Pin({PATIENT_PINS.VOICE}, Pin.OUT, value=0)
    line = Pin({PATIENT_PINS.VOICE}, Pin.IN, None)
    sleep_ms(5)
    return line()
before = is_held_high()
Pin({_RESET.patient}, Pin.OUT, value=0)
sleep_ms(20)
resets = before and not is_held_high()
pull_up()
"""


def trace(device: Connection, patient: Connection) -> list[str]:
    """What is wrong with every wire but the reset's, as a sentence each."""
    device.run(_ON_EITHER)
    patient.run(_ON_EITHER + "pull_up()")
    reading = f"lows({POWER_LINES})"
    stuck = set(device.value(reading))
    if grounded := [wire for wire in _TRACED if wire.device in stuck]:
        return [
            f"{pin_name(wire.device)} of the device ({wire.name}) is held low: something ties it "
            "to ground"
            for wire in grounded
        ]
    reached = {}
    for pin in HEADER:
        if pin != _RESET.patient:
            patient.run(_GROUND.format(pin))
            try:
                reached[pin] = set(device.value(reading)) - stuck - _UNSURE
            except InputError:
                return [
                    f"the device fell silent when GP{pin} of the patient board went low: that pin "
                    "is wired to RUN, or the device's cable is loose"
                ]
    patient.run("pull_up()")
    return list(_faults(reached))


def _faults(reached: dict[int, set[int]]) -> Iterator[str]:
    """`reached` has, for each pin of the patient board, the device's pins that follow it."""
    if not any(reached.values()):
        yield "no wire joins the two boards"
        return
    if all(wire.patient in reached[wire.device] | _UNSURE for wire in _TRACED):
        yield "the two boards have changed places: name the other one with --port"
        return
    named = {wire.patient for wire in _TRACED}
    for wire in _TRACED:
        found = reached[wire.patient]
        starts = [pin for pin, ends in reached.items() if wire.device in ends]
        if found and found != {wire.device}:
            yield f"{_wanted(wire)}, but it reaches {_listed(found)} of the device"
        elif starts and not found:
            named.update(starts)
            yield f"{_wanted(wire)}, but it starts from {_listed(starts)} of the patient board"
        elif not found:
            yield f"{_wanted(wire)}, but it is missing or leads elsewhere"
    for pin, ends in reached.items():
        if ends and pin not in named:
            yield f"GP{pin} of the patient board needs no wire, but it reaches {_listed(ends)}"


def try_reset(device: Connection, patient: Connection) -> list[str]:
    """The same for the reset wire, once the others are right. It restarts the device."""
    device.run(f"Pin({PINS.VOICE}, Pin.OUT, value=1)")
    patient.run(_TRY_RESET)
    return [] if patient.value("resets") else [f"{_wanted(_RESET)}, but the device does not reset"]


def let_go(patient: Connection) -> None:
    """Release every line. A soft reset alone would leave the outputs driven."""
    patient.interrupt()
    patient.run(_ON_EITHER + "pull_up()")


def _wanted(wire: Wire) -> str:
    return (
        f'the wire "{wire.name}" should join GP{wire.patient} of the patient board to '
        f"{pin_name(wire.device)} of the device"
    )


def _listed(pins: set[int] | list[int]) -> str:
    return " and ".join(map(pin_name, sorted(pins)))
