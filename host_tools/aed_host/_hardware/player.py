"""A scenario as a board meets it: through its pins, and through what its sound module is told.

The emulator's rig and the patient board both play through this, so that the rescuer, the cues of a
scenario's events and the record of a rescue are the same for both.
"""

from dataclasses import dataclass, replace
from typing import Any

from aed.calibration import spans
from aed.settings import Settings
from aed.therapy.gate import pads_on
from aed_host._hardware.emulator.parts import Voice
from aed_host._twin import narration
from aed_host._twin.scenario import Scenario
from aed_host._twin.scene import Scene
from aed_host._twin.twin import Event

SENSOR_SETTINGS = {"force_n": "force_sensor", "switch": "release_switch", "coil": "coil_sensor"}
# The questions that the device asks when the user and the analysis disagree.
_DISAGREEMENTS = ("confirm_not_shockable", "confirm_shockable", "offer_disarm")


@dataclass
class Shock:
    """As seen on the bridge's pins."""

    at_ms: float
    parts: tuple[tuple[int, int], ...]  # switches and microseconds
    energy_j: float
    after_press_ms: float | None


def settings_for(scenario: Scenario) -> Settings:
    """A board must be told of the sensors that a scenario has, unless a MAX30001 has their pins."""
    if scenario.settings.front_end != "adc":
        return scenario.settings
    fitted = {setting: name in scenario.sensors for name, setting in SENSOR_SETTINGS.items()}
    return Settings(scenario.settings.as_dict() | fitted)


def set_up_for(scenario: Scenario, settings: Settings) -> Scenario:
    """The scenario with these settings, and with the further sensors that they name."""
    sensors = [name for name in scenario.sensors if name not in SENSOR_SETTINGS]
    sensors += [name for name, setting in SENSOR_SETTINGS.items() if getattr(settings, setting)]
    return replace(scenario, settings=settings, sensors=sensors)


def beyond_pins(scenario: Scenario, *more: str) -> tuple[Scenario, list[str]]:
    """Without the events that happen inside the chip, or that `more` names; and their names."""
    events, left_out = [], []
    for event in scenario.events:
        keys = [key for key in ("stall_ms", *more) if key in event]
        left_out += keys
        if event.get("break") == "converter":
            keys.append("break")
            left_out.append("a broken converter")
        events.append({key: value for key, value in event.items() if key not in keys})
    return replace(scenario, events=events), sorted(set(left_out))


class Player:
    """All times passed in are the board's. The scene's own clock may run ahead of them."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.voice = Voice(scene.scenario.settings.voice_checksum)
        self.prompts: list[tuple[int, str]] = []  # milliseconds and id
        self.shocks: list[Shock] = []
        self.events: list[Event] = []  # all that was seen, as the twin would name it
        self._spans = spans(scene.scenario.settings)
        self._charging = self._holding = False

    def share(self, name: str, value: Any) -> Any:
        """How far up its input's range a value lies: 0 at 0 V, and 1 at full scale."""
        low, high = self._spans[name]
        return (value - low) / (high - low)

    def hear(self, line: bytearray, at_ms: int) -> None:
        """Take the whole commands off the sound module's line."""
        for prompt in self.voice.listen(line, at_ms):
            self.prompts.append((at_ms, prompt))
            self._notice(at_ms, "prompt", {"id": prompt})
            if prompt in _DISAGREEMENTS:
                self.scene.notice("disagreement", {}, self.scene.now_ms - at_ms)

    def follow(self, charge_relay: bool, hold_charge: bool, at_ms: int) -> None:
        """Report the steps of a charge from two lines. The self-test's charge is ignored."""
        if charge_relay and not self._charging and pads_on(self.scene.impedance_ohm):
            self._charging = self._holding = True
            self._notice(at_ms, "charge", {})
        elif self._charging and not charge_relay:
            self._charging = False
            if hold_charge:
                self._notice(at_ms, "ready", {})
        if self._holding and not hold_charge:
            self._holding = False
            self._notice(at_ms, "dump", {})

    def pulse(self, shock: Shock) -> None:
        self.shocks.append(shock)
        self._holding = False
        self.scene.deliver(shock.energy_j, round(shock.at_ms))
        self._notice(round(shock.at_ms), "shock", {"shock": shock})

    def _notice(self, at_ms: int, kind: str, data: dict[str, Any]) -> None:
        self.events.append((at_ms / 1000, kind, data))
        self.scene.notice(kind, data, self.scene.now_ms - at_ms)


def describe(kind: str, data: dict[str, Any], settings: Settings | None = None) -> str:
    """One of a player's events, in words."""
    if kind == "prompt":
        return narration.describe(kind, data, settings)
    if kind != "shock":
        return (
            "    " + {"charge": "charger on", "ready": "charge held", "dump": "charge dumped"}[kind]
        )
    shock: Shock = data["shock"]
    phases = " + ".join(str(us) for switches, us in shock.parts if switches)
    pressed = (
        "" if shock.after_press_ms is None else f", {shock.after_press_ms:.0f} ms after the press"
    )
    return f"    SHOCK: {phases} us, {shock.energy_j:.0f} J{pressed}"
