"""What is wired to the device in each set-up. Every pin number comes from a pin map."""

from collections import Counter
from typing import NamedTuple

from aed_host._hardware.board import descriptor
from aed_host._hardware.pins import PATIENT_PINS, PINS, POWER_LINES
from aed_host._hardware.wires import RUN, WIRES, pin_name

# Where each pin stands among a Pico's 40, by its data sheet.
_GROUNDS = (3, 8, 13, 18, 23, 28, 38)
_PLACES = [place for place in range(1, 30) if place not in _GROUNDS]
_HEADER = {f"GP{pin}": place for pin, place in enumerate(_PLACES)} | {
    "RUN": 30, "GP26": 31, "GP27": 32, "AGND": 33, "GP28": 34, "3V3": 36, "VSYS": 39,
}  # fmt: skip
RESISTOR = f"{PATIENT_PINS.FILTER_OHM / 1e3:g} kΩ"
CAPACITOR = f"{PATIENT_PINS.FILTER_F * 1e9:g} nF"
PULL_DOWN = "4.7 kΩ"
_PICO = "Pico or Pico 2, with headers and a USB cable"
# What each thing that a wire may pass through is made of.
_MADE_OF = {
    "filter": {f"resistor, {RESISTOR}": 2, f"capacitor, {CAPACITOR}, film or X7R": 2},
    "resistor": {f"resistor, {RESISTOR}": 1},
    "pull-up": {f"resistor, {RESISTOR}": 1},
    "pull-down": {f"resistor, {PULL_DOWN}": 1},
    "LED": {"LED": 1, f"resistor, {RESISTOR}": 1},
    "button": {"push button": 1},
    "switch": {"slide switch": 1},
    "buzzer": {"passive piezo buzzer": 1},
}


class Row(NamedTuple):
    """A wire from a pin of the device to a pin of a part, or with no `end` to ground."""

    pin: str
    signal: str
    end: str = ""
    through: str = ""
    inward: bool = False  # the signal flows to the device


class Part(NamedTuple):
    """With no name it stands for wires that end at ground."""

    name: str
    rows: list[Row]
    bought: tuple[str, ...] = ()
    beyond: tuple[Row, ...] = ()  # wires on its far side, from its `pin` to the `end` that is named


class SetUp(NamedTuple):
    title: str
    parts: list[Part]
    bought: tuple[str, ...] = ()
    board: str = _PICO


def numbered(pin: str) -> str:
    """With its place on the header. Any of the ground pins will do."""
    return f"{pin} ({_HEADER[pin]})" if pin in _HEADER else pin


def _to(pin: int, signal: str, end: str = "", through: str = "", inward: bool = False) -> Row:
    return Row(pin_name(pin), signal, end, through, inward)


def _supply(pin: str = "3V3", end: str = "VCC", ground: str = "GND") -> list[Row]:
    return [Row(pin, "supply", end), Row(ground, "ground", "GND")]


_I2C = Part(
    "SSD1306 and MPU-6050, side by side",
    [_to(PINS.I2C[0], "I2C data", "SDA"), _to(PINS.I2C[1], "I2C clock", "SCL"), *_supply()],
    ("SSD1306 screen, 128 x 64, I2C (optional)", "MPU-6050 board (optional)"),
)
_SOUND = Part(
    "DFPlayer Mini",
    [_to(PINS.VOICE, "sound module's line", "RX", "resistor"), *_supply("VSYS")],
    ("DFPlayer Mini, speaker and microSD card (optional)",),
    (Row("SPK1", "", "speaker"), Row("SPK2", "", "speaker")),
)
_BUZZER = _to(PINS.BUZZER, "buzzer", through="buzzer")
_LIGHTS = [
    _to(pin, f"{name} light", through="LED")
    for pin, name in zip(PINS.LEDS[1:], ("charge", "shock"), strict=True)
]
_BUTTONS = [
    _to(pin, f"{name} button", through="button")
    for pin, name in zip(PINS.BUTTONS, ("shock", "select", "next"), strict=True)
]


def _first_hour() -> SetUp:
    leads = tuple(Row(lead, "", f"ECG simulator: {lead}") for lead in ("RA", "LA", "RL"))
    rows = [_to(PINS.ANALOG[0], "ECG", "OUTPUT", inward=True), *_supply("3V3", "3.3V", "AGND")]
    front_end = Part("AD8232 board", rows, ("AD8232 board", "ECG simulator"), leads)
    return SetUp("An AD8232 and an ECG simulator", [front_end, _I2C, Part("", [_BUZZER])])


def _real_pads() -> SetUp:
    (clock, to_chip, select), (from_chip, interrupt) = PINS.MAX30001_OUTPUTS, PINS.MAX30001_INPUTS
    rows = [
        _to(clock, "SPI clock", "SCK"),
        _to(to_chip, "SPI data, to the chip", "MOSI"),
        _to(select, "chip select", "CS0"),
        _to(from_chip, "SPI data, from the chip", "MISO", inward=True),
        _to(interrupt, "samples are ready", "INT1", inward=True),
        *_supply(),
    ]
    bought = (
        "ProtoCentral MAX30001 breakout, with its two-lead cable",
        "resistor, 47 Ω, 1%",
        "resistor, 200 Ω, 1%",
        "defibrillator analyser with a rhythm output (optional)",
    )
    leads = tuple(Row(f"lead {n}", "", "analyser or resistor") for n in (1, 2))
    parts = [Part("MAX30001 breakout", rows, bought, leads), _I2C, Part("", [_BUZZER])]
    return SetUp("A MAX30001 on a Pico 2", parts, board="Pico 2, with headers and a USB cable")


def _pair() -> SetUp:
    rows = [
        _to(
            wire.device, wire.name, numbered(pin_name(wire.patient)),
            "pull-up" if wire.device == RUN else wire.through, wire.to_device,
        )
        for wire in WIRES
    ]  # fmt: skip
    button = Row(numbered(pin_name(PATIENT_PINS.NEXT_PATIENT)), "next patient", through="button")
    patient = Part(
        "Patient board", [*rows, Row("AGND", "ground", numbered("AGND"))], (_PICO,), (button,)
    )
    return SetUp("Two Picos", [patient, Part("", [_BUTTONS[0], *_LIGHTS, _BUZZER])])


def _stage() -> SetUp:
    wired = {wire.device: wire.name for wire in WIRES}
    inputs = (PINS.RELAY_SENSE, PINS.OVER_VOLTAGE, *PINS.ANALOG[:3])
    rows = [_to(pin, wired[pin], "in", "pull-down") for pin in POWER_LINES]
    rows += [_to(pin, wired[pin], "out", inward=True) for pin in inputs]
    stage = Part(
        "Power stage and front end", [*rows, Row("AGND", "ground", "GND")],
        ("a power stage and a front end of your own, with a dummy load",),
    )  # fmt: skip
    key = _to(PINS.CHILD_KEY, "child key", through="switch")
    return SetUp(
        "A whole device", [stage, _I2C, _SOUND, Part("", [*_BUTTONS, key, *_LIGHTS, _BUZZER])]
    )


def _multiplexer() -> SetUp:
    sensors = {"impedance_ohm": "impedance", "force_n": "force", "switch": "release switch"}
    inputs = [
        Row(f"1Y{n}", "", f"{('first', 'second', 'third')[lead]} lead")
        for n, lead in enumerate(PINS.MULTIPLEXED_LEADS)
    ] + [
        Row(f"2Y{n}", "", sensors.get(name, name))
        for n, name in enumerate(PINS.MULTIPLEXED_SENSORS)
    ]
    rows = [
        _to(PINS.ANALOG[0], "leads", "1Z", inward=True),
        _to(PINS.ANALOG[1], "sensors", "2Z", inward=True),
        _to(PINS.MULTIPLEXER[0], "select A", "S0"),
        _to(PINS.MULTIPLEXER[1], "select B", "S1"),
        *_supply(),
        Row("GND", "enable", "E"),
        Row("GND", "negative supply", "VEE"),
    ]
    carrier = Part("Coil's driver", [_to(PINS.COIL_CARRIER, "coil carrier", "in")])
    return SetUp(
        "More leads and sensors", [Part("74HC4052", rows, ("74HC4052",), tuple(inputs)), carrier],
        ("a buffer for each input",),
    )  # fmt: skip


def _compressor() -> SetUp:
    theirs = descriptor.load("compressor").pin_map()

    def pin(number: int) -> str:
        return numbered(pin_name(number))

    rows = [
        _to(PINS.LINK[0], "link, from the device", pin(theirs.LINK[1])),
        _to(PINS.LINK[1], "link, to the device", pin(theirs.LINK[0]), inward=True),
        Row("GND", "ground", "GND"),
    ]
    beyond = (
        Row(pin(theirs.RUN_SWITCH), "run", through="switch"),
        Row(pin(theirs.PAIR_BUTTON), "pair", through="button"),
        Row(pin(theirs.ACTUATOR), "actuator", through="LED"),
    )
    return SetUp("A compression device", [Part("Compression device", rows, (_PICO,), beyond)])


SETUPS = {
    "pair": _pair, "ad8232": _first_hour, "max30001": _real_pads, "stage": _stage,
    "multiplexer": _multiplexer, "compressor": _compressor,
}  # fmt: skip


def parts_list(setup: SetUp) -> str:
    """As a Markdown table."""
    bought = Counter([setup.board, *setup.bought])
    for part in setup.parts:
        bought.update(part.bought)
        for row in (*part.rows, *part.beyond):
            bought.update(_MADE_OF.get(row.through, {}))
    lines = [f"| {name} | {count} |" for name, count in bought.items()]
    return "\n".join(["| part | number |", "| --- | --- |", *lines])


def wire_list(setup: SetUp) -> str:
    """The same for the wires. The numbers in brackets are places on a Pico's header."""
    lines = ["| signal | one end | by way of | other end |", "| --- | --- | --- | --- |"]
    for part in setup.parts:
        name = part.name
        for row in part.rows:
            end = f"{name}: {row.end}" if row.end else "ground"
            lines.append(f"| {row.signal} | Device: {numbered(row.pin)} | {row.through} | {end} |")
        for row in part.beyond:
            lines.append(
                f"| {row.signal} | {name}: {row.pin} | {row.through} | {row.end or 'ground'} |"
            )
    return "\n".join(lines)
