"""Plays a scenario through the patient board, and the same on the twin."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from aed.signals import INPUT_HZ
from aed.storage import Store
from aed_host._base.files import changed
from aed_host._hardware.patient.stream import PIECE_MS, Piece, Report
from aed_host._hardware.pins import PATIENT_PINS
from aed_host._hardware.player import SENSOR_SETTINGS, Player, Shock, beyond_pins
from aed_host._twin.scenario import BUTTONS, Scenario
from aed_host._twin.scene import Scene
from aed_host._twin.twin import Twin

# What the device must be set to, for there is one wire to each of its inputs and no sound module.
_AS_WIRED = dict.fromkeys(("lead_multiplexer", *SENSOR_SETTINGS.values()), False) | {
    "front_end": "adc", "bench_ecg": "off", "voice_start_ms": 3000, "voice_checksum": True,
}  # fmt: skip


@dataclass
class Course:
    """What a patient and a rescuer met, on the board or on the twin."""

    prompts: list[tuple[int, str]] = field(default_factory=list)  # milliseconds and id
    shocks: list[Shock] = field(default_factory=list)
    volts: list[tuple[int, float]] = field(default_factory=list)


def playable(scenario: Scenario) -> tuple[Scenario, list[str]]:
    """The part of the scenario that the wires can carry, and the names of what is left out."""
    scenario, left_out = beyond_pins(scenario, "battery")
    usual = Scenario().sensors
    left_out += [name for name in scenario.sensors if name not in usual]
    left_out += [
        key for key, value in _AS_WIRED.items() if getattr(scenario.settings, key) != value
    ]
    settings = changed(scenario.settings, _AS_WIRED, "the patient board")
    return replace(scenario, settings=settings, sensors=["impedance_ohm"]), left_out


class Rescue:
    """A source for `stream.play`. `store` gets what the device must hold at its start."""

    def __init__(self, scenario: Scenario, store: Store, tell: Callable[[int], None]) -> None:
        self._scene = Scene(scenario, store)
        self._player = Player(self._scene)
        self._tell = tell
        self._voice, self._link = bytearray(), b""
        self.course = Course(self._player.prompts, self._player.shocks)

    def next_piece(self) -> Piece:
        scene, share = self._scene, self._player.share
        scene.advance(0)
        down = zip(PATIENT_PINS.BUTTONS, BUTTONS, strict=True)
        grounded = [pin for pin, name in down if scene.buttons[name]]
        grounded += [PATIENT_PINS.CHILD_KEY] * scene.child_key + [
            PATIENT_PINS.RUN
        ] * scene.reset_due
        scene.reset_due = False
        answer, self._link = scene.exchange(self._link), b""
        signals = scene.signals(PIECE_MS * INPUT_HZ // 1000)
        piece = Piece(
            share("ecg_mv", np.nan_to_num(signals.ecg_mv)),
            share("impedance_ohm", signals.impedance_ohm), scene.impedance_ohm, grounded,
            scene.stage.patient_relay.stuck, scene.stage.charger_w, answer,
        )  # fmt: skip
        scene.advance(PIECE_MS)
        return piece

    def take(self, report: Report) -> None:
        for kind, at_ms, *values in report.events:
            if kind == "relays":
                self._player.follow(bool(values[0]), bool(values[1]), at_ms)
            else:
                parts, energy_j, after_ms = values
                self._player.pulse(Shock(at_ms, tuple(map(tuple, parts)), energy_j, after_ms))
        self._voice += report.voice
        self._player.hear(self._voice, report.at_ms)
        self._link += report.link
        self.course.volts.append((report.at_ms, report.volts))
        self._tell(report.at_ms)


def on_twin(scenario: Scenario, boot_ms: int, pico_delays: bool) -> Course:
    """With the board's own time to start, so that the two clocks can be compared."""
    twin, course = Twin(replace(scenario, pico_delays=pico_delays), boot_ms=boot_ms), Course()
    while twin.scene.now_ms <= scenario.duration_s * 1000:
        for t_s, kind, data in twin.step():
            if kind == "prompt":
                course.prompts.append((round(1000 * t_s), data["id"]))
            elif kind == "delivered":
                pulse = twin.outputs.power.pulse or ()
                course.shocks.append(Shock(1000 * t_s, pulse, data["energy_j"], None))
        course.volts.append((twin.scene.now_ms, twin.scene.stage.volts))
    return course
