"""The simulated board: converters and pins between a scene and the real firmware."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from aed.compat import ticks_add
from aed.device import Device
from aed.ports import Inputs, Outputs, Power
from aed.signals import BLOCK_INPUT_SAMPLES, BLOCK_MS, Block
from aed.storage import Store
from aed.unit import Unit
from aed_host._base.store import MemoryStore
from aed_host._twin import front_ends
from aed_host._twin.scenario import Scenario
from aed_host._twin.scene import Scene

Event = tuple[float, str, dict[str, Any]]  # seconds, kind, data

# As in boards/common/frames.py, dfplayer.py and run.py.
_RING_MS = 1700
_VOICE_GAP_MS = 100
WATCHDOG_MS = 3000
# What an emulated Pico takes, on average, for a step with no block of samples, for a step with one,
# and for a slice of slow work. They were measured at 125 MHz, so they leave a margin at 200 MHz.
_PICO_STEP_MS, _PICO_BLOCK_STEP_MS, _PICO_SLICE_MS = 6, 30, 20

# What the device's real-time clock reads at the start, if it has one.
_FIRST_DATE = datetime(2026, 1, 1)


class Twin:
    """Besides the device's events, it reports `delivered`: the joules that reached the load."""

    def __init__(
        self,
        scenario: Scenario,
        store: Store | None = None,
        *,
        screen: bool = False,
        first_tick: int = 0,
        boot_ms: int = 0,
    ) -> None:
        """With `boot_ms`, the start takes that long, and waits for its sound module."""
        self.store = store or MemoryStore()
        self.scene = Scene(scenario, self.store)
        self._rng = np.random.default_rng(int(scenario.seed))
        self._front_end = front_ends.fitted(self.scene, self._rng)
        self.sensors = self._front_end.sensors
        self._screen, self._first_tick, self._starts_in_ms = screen, first_tick, boot_ms
        self._inputs = Inputs()
        self._block_due_ms = BLOCK_MS
        self.outputs = Outputs()
        self.power_on()

    def power_on(self) -> None:
        """Start the firmware afresh, as a reset does. The scene goes on."""
        self.device = self.make_device()
        if self._starts_in_ms:
            self.scene.stage.drive(Power())
            self.scene.advance(self._starts_in_ms)
            self._drop_blocks(0)
            starting_ms = self.scene.scenario.settings.voice_start_ms - self._starts_in_ms
            self.device.hold_voice(max(0, starting_ms) + _VOICE_GAP_MS)

    def make_device(self) -> Device:
        return Device(
            self.scene.scenario.settings, self.sensors, self.store,
            screen=self._screen, random_bytes=self._rng.bytes, board="the twin",
        )  # fmt: skip

    @property
    def device(self) -> Device:
        """The rescue that is under way; in standby, the next one."""
        return self.unit.device

    @device.setter
    def device(self, first: Device) -> None:
        self.unit = Unit(first, self.make_device, self.sensors, self.store, self._read_date)

    def _read_date(self) -> str:
        date = _FIRST_DATE + timedelta(seconds=self.scene.now_ms // 1000)
        return f"{date.isoformat()}Z" if self.scene.scenario.settings.real_time_clock else ""

    def skip(self, ms: int) -> None:
        """In standby, let whole blocks of time pass with no samples and no step."""
        ms = max(0, ms - ms % BLOCK_MS)
        self._block_due_ms += ms
        self._front_end.skip(ms)
        self.scene.skip(ms)
        self.scene.advance(max(0, self._block_due_ms - self.scene.now_ms))  # so a block comes next

    def run(self, until_s: float | None = None) -> Iterator[Event]:
        """Go on to that time, or to the scenario's end, where the log is closed."""
        end_s = self.scene.scenario.duration_s if until_s is None else until_s
        while self.scene.now_ms <= end_s * 1000:
            yield from self.step()
        if until_s is None:
            self.unit.close()

    def step(self) -> list[Event]:
        """One step of the firmware, its slow work, and the wait that it asked for."""
        scene = self.scene
        if scene.stall_ms:
            self._stall()
        if scene.reset_due:
            scene.reset_due = False
            self.power_on()
        began_ms, inputs = scene.now_ms, self.read()
        self.outputs = self.unit.step(ticks_add(self._first_tick, began_ms), inputs)
        # As a board does, it steps early for a whole block, and when a button may have moved.
        due_ms = min(began_ms + self.outputs.wait_ms, self._block_due_ms, scene.next_act_ms())
        self._spend(_PICO_BLOCK_STEP_MS if inputs.block else _PICO_STEP_MS)
        events = [(scene.now_ms / 1000, kind, data) for kind, data in self.apply(self.outputs)]
        due_ms = min(due_ms, scene.next_act_ms())
        while self.unit.work():
            if self._spend(_PICO_SLICE_MS) and scene.now_ms >= due_ms:
                break
        scene.advance(max(1, due_ms - scene.now_ms))
        return events

    def _spend(self, pico_ms: int) -> bool:
        """Let the time pass that a Pico would need, if the scenario asks for its delays."""
        if self.scene.scenario.pico_delays:
            self.scene.advance(pico_ms)
        return self.scene.scenario.pico_delays

    def _stall(self) -> None:
        """The main loop stands still with its pins as they are, until the watchdog resets it."""
        scene = self.scene
        stall_ms, scene.stall_ms = scene.stall_ms, 0
        scene.advance(min(stall_ms, WATCHDOG_MS))
        if stall_ms >= WATCHDOG_MS:
            scene.reset_due = True
            self._drop_blocks(0)

    def _drop_blocks(self, kept_ms: int) -> bool:
        """Lose the waiting blocks that began longer ago than that. True if there were any."""
        first_due_ms = self._block_due_ms
        while self.scene.now_ms - self._block_due_ms >= max(0, kept_ms - BLOCK_MS):
            self._block_due_ms += BLOCK_MS
            self._sample()
        return self._block_due_ms != first_due_ms

    def read(self) -> Inputs:
        scene, inputs = self.scene, self._inputs
        inputs.block = None
        overrun = self._drop_blocks(_RING_MS)
        if scene.now_ms >= self._block_due_ms:
            self._block_due_ms += BLOCK_MS
            inputs.block = self._sample()
            inputs.block.lost = BLOCK_INPUT_SAMPLES if overrun else inputs.block.lost
        inputs.impedance_ohm = self._front_end.impedance_ohm()
        inputs.front_end_fault = self._front_end.fault
        inputs.capacitor_v = self._front_end.capacitor_v()
        inputs.battery, inputs.child_key = scene.battery, scene.child_key
        inputs.patient_relay_closed = scene.stage.patient_relay.closed
        inputs.over_voltage = scene.stage.over_voltage
        inputs.shock_button = scene.buttons["shock"]
        inputs.select_button = scene.buttons["select"]
        inputs.next_button = scene.buttons["next"]
        return inputs

    def apply(self, outputs: Outputs) -> list[tuple[str, dict[str, Any]]]:
        scene, events = self.scene, list(outputs.events)
        scene.stage.drive(outputs.power)
        if outputs.power.pulse:
            events.append(("delivered", {"energy_j": scene.discharge(outputs.power.pulse)}))
        self._inputs.link_rx = scene.exchange(outputs.link_tx)
        for kind, data in outputs.events:
            scene.notice(kind, data)
        return events

    def _sample(self) -> Block:
        block = self._front_end.block()
        if "coil" in block.references and not self.outputs.coil_carrier:
            block.references["coil"] = 0 * block.references["coil"]
        return block
