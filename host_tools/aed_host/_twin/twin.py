"""The simulated board: converters and pins between a scene and the real firmware."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from aed import calibration
from aed.compat import ticks_add
from aed.device import Device
from aed.ports import Inputs, Outputs, Power
from aed.signals import BLOCK_INPUT_SAMPLES, BLOCK_MS, Block, Sensors
from aed.storage import Store
from aed_host._base.store import MemoryStore
from aed_host._twin.converter import CODES, RP2040
from aed_host._twin.scenario import Scenario
from aed_host._twin.scene import Scene

Event = tuple[float, str, dict[str, Any]]  # seconds, kind, data

_CONVERSIONS = 4  # for each sample of an input that has a pin to itself
# As in boards/common/frames.py, dfplayer.py and run.py.
_RING_MS = 1700
_VOICE_GAP_MS = 100
WATCHDOG_MS = 3000
# What an emulated Pico takes, on average, for a step with no block of samples, for a step with one,
# and for a slice of slow work. They were measured at 125 MHz, so they leave a margin at 200 MHz.
_PICO_STEP_MS, _PICO_BLOCK_STEP_MS, _PICO_SLICE_MS = 6, 30, 20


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
        """With `boot_ms` it takes that long to start, and then waits for its sound module."""
        self.store = store or MemoryStore()
        self.scene = Scene(scenario, self.store)
        self.sensors = Sensors(calibration.leads(scenario.settings), tuple(scenario.sensors))
        self._spans = calibration.spans(scenario.settings)
        # Behind the multiplexer, as boards/pico/pins.py has it.
        shared = not {"force_n", "switch", "coil"}.isdisjoint(scenario.sensors)
        self._conversions = {
            "ecg_mv": 2 if scenario.settings.lead_multiplexer else _CONVERSIONS,
            "impedance_ohm": 1 if shared else _CONVERSIONS,
            "capacitor_v": _CONVERSIONS,
        }
        self._rng = np.random.default_rng(int(scenario.seed))
        self._screen, self._first_tick, self._starts_in_ms = screen, first_tick, boot_ms
        self._inputs = Inputs()
        self._block_due_ms = BLOCK_MS
        self._held_mv = 0.0
        self.outputs = Outputs()
        self.power_on()

    def power_on(self) -> None:
        """Start the firmware afresh, as a reset does. The scene goes on."""
        self.device = Device(
            self.scene.scenario.settings, self.sensors, self.store,
            screen=self._screen, random_bytes=self._rng.bytes,
        )  # fmt: skip
        if self._starts_in_ms:
            self.scene.stage.drive(Power())
            self.scene.advance(self._starts_in_ms)
            self._drop_blocks(0)
            starting_ms = self.scene.scenario.settings.voice_start_ms - self._starts_in_ms
            self.device.hold_voice(max(0, starting_ms) + _VOICE_GAP_MS)

    def run(self, until_s: float | None = None) -> Iterator[Event]:
        """Go on to that time, or to the scenario's end, where the log is closed."""
        end_s = self.scene.scenario.duration_s if until_s is None else until_s
        while self.scene.now_ms <= end_s * 1000:
            yield from self.step()
        if until_s is None:
            self.device.close()

    def step(self) -> list[Event]:
        """One step of the firmware, its slow work, and the wait that it asked for."""
        scene = self.scene
        if scene.stall_ms:
            self._stall()
        if scene.reset_due:
            scene.reset_due = False
            self.power_on()
        began_ms, inputs = scene.now_ms, self.read()
        self.outputs = self.device.step(ticks_add(self._first_tick, began_ms), inputs)
        # As a board does, it steps early for a whole block, and when a button may have moved.
        due_ms = min(began_ms + self.outputs.wait_ms, self._block_due_ms, scene.next_act_ms())
        self._spend(_PICO_BLOCK_STEP_MS if inputs.block else _PICO_STEP_MS)
        events = [(scene.now_ms / 1000, kind, data) for kind, data in self.apply(self.outputs)]
        due_ms = min(due_ms, scene.next_act_ms())
        while self.device.work():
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
        inputs.impedance_ohm = self._reading(scene.impedance_ohm, "impedance_ohm")
        inputs.capacitor_v = self._reading(scene.stage.volts, "capacitor_v")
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
        signals = self.scene.signals(BLOCK_INPUT_SAMPLES)
        lost = np.isnan(signals.ecg_mv)
        ecg_mv = self._convert(np.where(lost, self._held_mv, signals.ecg_mv), "ecg_mv")
        if self.scene.converter_stuck:
            ecg_mv[:] = self._held_mv
        self._held_mv = ecg_mv[-1]
        references = {}
        for name in self.sensors.references:
            if name == "impedance_ohm":
                samples = self._convert(signals.impedance_ohm, name)
            elif name in ("force_n", "coil"):
                samples = self._convert(getattr(signals.motion, name), name)
            else:
                samples = getattr(signals.motion, name)
            references[name] = (
                samples[::2] if name == "switch" else (samples[::2] + samples[1::2]) / 2
            )
        if "coil" in references and not self.outputs.coil_carrier:
            references["coil"] = 0 * references["coil"]
        further_mv = [self._convert(lead, "ecg_mv", 1) for lead in signals.further_mv]
        block = Block([ecg_mv, *further_mv], references)
        block.lost = int(lost.sum())
        low_mv, high_mv = self._spans["ecg_mv"]
        margin_mv = calibration.RAIL_SHARE * (high_mv - low_mv)
        block.clipped = int(((ecg_mv < low_mv + margin_mv) | (ecg_mv > high_mv - margin_mv)).sum())
        return block

    def _convert(self, samples: np.ndarray, name: str, conversions: int = 0) -> np.ndarray:
        low, high = self._spans[name]
        step, conversions = (high - low) / CODES, conversions or self._conversions.get(name, 1)
        return RP2040.mean_of(conversions, (samples - low) / step, self._rng) * step + low

    def _reading(self, value: float, name: str) -> float:
        low, high = self._spans[name]
        step = (high - low) / CODES
        return (
            RP2040.one_mean(self._conversions[name], (value - low) / step, self._rng) * step + low
        )
