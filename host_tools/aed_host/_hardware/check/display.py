"""What `aed check` shows."""

from typing import Any

from rich.console import Group
from rich.table import Table
from rich.text import Text

from aed.calibration import multiplexed
from aed.settings import Settings
from aed.ui.language import Language
from aed_host._base import self_tests
from aed_host._hardware.board import clock
from aed_host._hardware.board.descriptor import Descriptor
from aed_host._twin.narration import spoken_text

# Each input's label, unit, factor and decimals.
_INPUTS = {
    "ecg_mv": ("ECG", "mV", 1, 3),
    "ecg2_mv": ("ECG, lead 2", "mV", 1, 3),
    "ecg3_mv": ("ECG, lead 3", "mV", 1, 3),
    "impedance_ohm": ("impedance", "Ω", 1, 2),
    "capacitor_v": ("capacitor", "V", 1, 1),
    "battery": ("battery", "%", 100, 0),
    "force_n": ("force", "N", 1, 1),
    "coil": ("coil", "V", 1, 3),
    "switch": ("release switch", "pressed", 1, 1),
}


def history(tests: list[self_tests.Test], board: Descriptor) -> str:
    if not board.takes("aed.standby"):
        return f"A {board.title} has no room for standby, so it tests itself only at power-on."
    return "\n".join(self_tests.table(tests))


def parts(found: dict[str, Any]) -> str:
    identity = found["accelerometer"]
    addresses = ", ".join(f"0x{address:02X}" for address in found["i2c"])
    front_end = f"Front end: {found['front_end']}.\n" if found.get("front_end") else ""
    date = f"{clock.describe(found['date'])}\n" if found.get("date") else ""
    return (
        f"{front_end}{date}Screen: {'found' if found['screen'] else 'none'}. "
        f"Accelerometer: {f'found, identity {identity}' if identity else 'none'}. "
        f"I2C answers at: {addresses or 'no address'}.\nWatch and listen:"
    )


def output(name: str, settings: Settings) -> str:
    has_chip = settings.front_end != "adc"
    is_taken = has_chip or settings.lead_multiplexer or multiplexed(settings)
    if name in ("charge_led", "shock_led") and is_taken:
        taker = "MAX30001" if has_chip else "multiplexer"
        return f"  (the {taker} has the pin of the {name.removesuffix('_led')} light)"
    if name.endswith("_led"):
        return f"  the {name.removesuffix('_led')} light is on"
    if name in ("screen", "buzzer"):
        shown = Language(settings.language).text("attach_pads").upper()
        return f'  the screen says "{shown}"' if name == "screen" else "  the buzzer sounds"
    hint = "; if the first was cut short, raise voice_delay_ms"
    if name != "attach_pads":
        hint = f"; if it is silent, set voice_checksum={str(not settings.voice_checksum).lower()}"
    return f'  the voice says "{spoken_text(name, settings)}"{hint}'


def second(result: dict[str, Any]) -> Group:
    table = Table("input", box=None)
    for heading in ("mean", "peak to peak", "noise, RMS", "unit", "at the pin"):
        table.add_column(heading, justify="right")
    for name, (label, unit, factor, decimals) in _INPUTS.items():
        if reading := result["inputs"].get(name):
            values = (reading[key] * factor for key in ("mean", "peak_to_peak", "noise"))
            cells = (f"{value:.{decimals}f}" for value in values)
            pin = f"{reading['pin_v']:.3f} V" if "pin_v" in reading else ""
            table.add_row(label, *cells, unit, pin)
    if result["accel_noise_g"] is not None:
        gravity, noise = result["gravity_g"], result["accel_noise_g"]
        table.add_row("acceleration", f"{gravity:.3f}", "", f"{noise:.3f}", "g", "")
    switches = (
        f"Buttons down: {', '.join(result['pressed']) or 'none'}. "
        f"Child key: {'in' if result['child'] else 'out'}. "
        f"Patient relay: {'closed' if result['relay_closed'] else 'open'}. "
        f"Over-voltage: {'high' if result['over_voltage'] else 'low'}."
    )
    problems = [Text(f"! {problem}", "bold") for problem in result["problems"]]
    return Group("", table, Text(switches), "", *(problems or [Text("Nothing looks miswired.")]))
