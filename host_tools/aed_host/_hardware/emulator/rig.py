"""An emulated Pico wired into a simulated rescue, as docs/hardware.md draws it.

Only pins and buses join the two: the rescuer knows what the sound module is told to say.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from aed.ports import Power
from aed.signals import INPUT_HZ, REFERENCES
from aed_host._base.scratch import temporary
from aed_host._base.store import MemoryStore
from aed_host._hardware.board import image
from aed_host._hardware.emulator.chip import Chip, Edge, take
from aed_host._hardware.emulator.flash import read_uf2
from aed_host._hardware.emulator.max30001 import Breakout
from aed_host._hardware.emulator.parts import Accelerometer, Clock, Screen
from aed_host._hardware.pins import PINS
from aed_host._hardware.player import SENSOR_SETTINGS, Player, Shock, settings_for
from aed_host._twin.converter import CODES
from aed_host._twin.machine import Machine, pair_stores
from aed_host._twin.scenario import BUTTONS, Scenario
from aed_host._twin.scene import OPEN_OHM, Scene

_SAMPLE_MS = 1000 // INPUT_HZ
_BATCH = 10  # samples drawn from the scene at a time
_PULSE_OVER_US = 1000  # longer than the gap between its phases


@cache
def firmware(board: str = "pico", script: str = "") -> Mapping[str, bytes]:
    """What `aed flash` puts on it. A script is run in place of the device."""
    with temporary() as folder:
        built = image.build(board, folder, script)
        files = {name: path.read_bytes() for name, path in built.items()}
    return files | {"main.py": b"import boards.script"} if script else files


@contextmanager
def wired(
    uf2: Path,
    scenario: Scenario,
    files: Mapping[str, bytes] | None = None,
    idle_machine: bool = False,
    **options: Any,
) -> Iterator["Rig"]:
    """A Pico with the firmware, the scenario's settings and any further files, just powered.

    An idle machine keeps the link busy while the compressions are manual. A MAX30001 that the
    settings name has been calibrated.
    """
    store = MemoryStore()
    scene = Scene(scenario, store)
    if idle_machine:
        pair_stores(store, machine_store := MemoryStore())
        scene.rescuer.machine = Machine("piston", np.random.default_rng(0), machine_store)
    settings = {"settings.json": json.dumps(settings_for(scenario).as_dict()).encode()}
    stored = {name: bytes(content) for name, content in store.contents.items()}
    if scenario.settings.front_end == "max30001":
        stored |= options.setdefault("breakout", Breakout()).calibration()
    flashed = firmware(read_uf2(uf2).model.board)
    with Chip(uf2, {**flashed, **stored, **settings, **(files or {})}, **options) as chip:
        yield Rig(chip, scene)


class Rig:
    def __init__(self, chip: Chip, scene: Scene) -> None:
        self.chip, self.scene = chip, scene
        self.player = player = Player(scene)
        self.prompts, self.shocks = player.prompts, player.shocks
        self.screen, self.voice, self.accelerometer = Screen(), player.voice, Accelerometer()
        chip.i2c[Screen.ADDRESS] = self.screen
        has_clock = scene.scenario.settings.real_time_clock
        if has_clock:
            chip.i2c[Clock.ADDRESS] = Clock(lambda: scene.now_ms, datetime.now(UTC))
        if "accel_g" in scene.scenario.sensors:
            chip.i2c[Accelerometer.ADDRESS + has_clock] = self.accelerometer
        self.shown_ms: int | None = None  # when the screen first held a prompt
        self.link_bytes = [0, 0]  # sent and received

        self._multiplexed = bool(SENSOR_SETTINGS.keys() & scene.scenario.sensors)
        self._samples = self._draw_samples()
        self._bridge: list[Edge] = []
        self._pressed_ms: int | None = None

    def run(self, seconds: float, until: Callable[[], object] = lambda: False) -> None:
        for _ in range(round(seconds * INPUT_HZ)):
            self._set_inputs()
            edges = self.chip.reset() if self.scene.reset_due else []
            self.scene.reset_due = False
            self._follow_outputs(edges + self.chip.run(_SAMPLE_MS))
            if until():
                return

    def _draw_samples(self) -> Iterator[dict[int | str, float]]:
        """Each lead by its number, and each sensor by its name."""
        while True:
            signals = self.scene.signals(_BATCH)
            channels: dict[int | str, np.ndarray] = {"impedance_ohm": signals.impedance_ohm}
            channels.update(enumerate([np.nan_to_num(signals.ecg_mv), *signals.further_mv]))
            channels.update({name: getattr(signals.motion, name) for name in REFERENCES[1:]})
            for row in np.transpose(list(channels.values())).tolist():
                yield dict(zip(channels, row, strict=True))

    def _code(self, name: str, value: float) -> float:
        return CODES * self.player.share(name, value)

    def _set_inputs(self) -> None:
        chip, scene, stage = self.chip, self.scene, self.scene.stage
        now = next(self._samples)
        now["coil"] *= PINS.COIL_CARRIER in chip.pwm
        leads = [self._code("ecg_mv", now.get(lead, 0.0)) for lead in PINS.MULTIPLEXED_LEADS]
        sensors = [self._code(name, now[name]) for name in PINS.MULTIPLEXED_SENSORS]
        shared = scene.scenario.settings.lead_multiplexer, self._multiplexed
        for pin, codes in enumerate((leads, sensors)):
            chip.analog[pin] = (
                {"select": PINS.MULTIPLEXER, "codes": codes} if shared[pin] else codes[0]
            )
        if chip.breakout:
            chip.breakout.ecg_mv = now[0]
            chip.breakout.ohms = now["impedance_ohm"] if now["impedance_ohm"] < OPEN_OHM else None
        chip.analog[2] = self._code("capacitor_v", stage.volts)
        chip.analog[3] = self._code("battery", scene.battery)
        if scene.now_ms % (2 * _SAMPLE_MS) == 0:
            self.accelerometer.sample(now["accel_g"])

        if scene.buttons["shock"] and chip.levels.get(PINS.BUTTONS[0], True):
            self._pressed_ms = scene.now_ms
        for pin, name in zip(PINS.BUTTONS, BUTTONS, strict=True):
            chip.levels[pin] = not scene.buttons[name]
        chip.levels[PINS.CHILD_KEY] = not scene.child_key
        chip.levels[PINS.RELAY_SENSE] = not stage.patient_relay.closed
        chip.levels[PINS.OVER_VOLTAGE] = bool(stage.over_voltage)

    def _follow_outputs(self, edges: list[Edge]) -> None:
        chip, scene = self.chip, self.scene
        scene.advance(_SAMPLE_MS)
        power = Power()
        power.charger_duty = chip.pwm.get(PINS.CHARGER, (0, PINS.CHARGER in chip.high))[1]
        power.charge_relay = PINS.CHARGE_RELAY in chip.high
        power.hold_charge = PINS.HOLD_CHARGE in chip.high
        power.patient_relay = PINS.PATIENT_RELAY in chip.high
        scene.stage.drive(power)
        self.player.follow(power.charge_relay, power.hold_charge, scene.now_ms)

        self._bridge += [edge for edge in edges if edge.pin in PINS.BRIDGE]
        is_off = self._bridge and chip.high.isdisjoint(PINS.BRIDGE)
        if is_off and chip.now_us - self._bridge[-1].at_us > _PULSE_OVER_US:
            self._discharge()

        if self.shown_ms is None and self.screen.shows_prompt():
            self.shown_ms = scene.now_ms

        sent = take(chip.from_uart[0])
        received = scene.exchange(sent)
        chip.to_uart[0].extend(received)
        self.link_bytes[0] += len(sent)
        self.link_bytes[1] += len(received)
        self.player.hear(chip.from_uart[1], scene.now_ms)

    def _discharge(self) -> None:
        edges, self._bridge = self._bridge, []
        parts, switches = [], 0
        for edge, following in pairwise(edges):
            switches ^= 1 << PINS.BRIDGE.index(edge.pin)
            if following.at_us > edge.at_us:
                parts.append((switches, round(following.at_us - edge.at_us)))
        at_ms = edges[0].at_us / 1000
        after_press_ms = None if self._pressed_ms is None else at_ms - self._pressed_ms
        energy_j = self.scene.stage.discharge(tuple(parts), self.scene.impedance_ohm)
        self.player.pulse(Shock(at_ms, tuple(parts), energy_j, after_press_ms))
