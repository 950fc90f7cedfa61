"""Everything outside the AED's processor: patient, rescuer, pads, buttons and power stage.

The twin and the boards all sit in it. It knows the device only by its pins and its prompts.
"""

import heapq
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from aed.calibration import leads
from aed.link.messages import VITALS
from aed.signals import INPUT_HZ
from aed.simulated_stage import PowerStage
from aed.storage import Store
from aed_host._recordings import read
from aed_host._twin.chest import ACCELEROMETER_NOISE_G, Motion
from aed_host._twin.patient import Patient
from aed_host._twin.rescuer import Rescuer
from aed_host._twin.scenario import BUTTONS, PICKED_UP, Scenario
from aed_host._twin.surroundings import Surroundings
from aed_host._twin.tally import Tally

OPEN_OHM = 2000.0
_MAINS_MV = 0.02
_LOOSE_PAD_MV = 3.0
# The heart's vector turns, so another lead sees the same waves smaller and later: the share, the
# delay in samples, and the share of the artifact.
_FURTHER_LEADS = ((0.7, 11, 0.6), (0.5, 19, -0.3))
_TAP_MS = 200
_HOLD_MS = 2300
# A prompt that is cut sooner than this has told the rescuer nothing.
_UNDERSTOOD_MS = 700


@dataclass
class Signals:
    """At the pads and the sensors, at INPUT_HZ, before any converter."""

    ecg_mv: np.ndarray  # NaN where a recording has none
    impedance_ohm: np.ndarray
    motion: Motion
    further_mv: list[np.ndarray]  # the second and third leads


class Scene:
    """`advance` moves the clock; `signals` draws the next samples, and should keep up with it."""

    def __init__(self, scenario: Scenario, aed_store: Store) -> None:
        self.scenario = scenario
        rngs = np.random.default_rng(int(scenario.seed)).spawn(4)
        heart_rng, hands_rng, self._rng, other_rng = rngs
        self.now_ms = 0
        self.stage = PowerStage()
        self.patient = Patient(heart_rng, scenario.after_shocks, scenario.vf_amplitude_mv)
        self.rescuer = Rescuer(scenario, hands_rng, aed_store)
        self._around = Surroundings(other_rng, scenario)
        self.tally = Tally()
        self.buttons = dict.fromkeys(BUTTONS, False)
        self.pads = not scenario.pads_at_s
        self._load_ohm: float | None = None  # once an event has changed the scenario's
        self.cable = scenario.linked
        self.child_key = False
        self.battery = 0.95
        self.noise_mv = 0.0
        self.pulse_ms = -np.inf  # the latest
        # For the board to act on.
        self.reset_due = False
        self.stall_ms = 0
        self.converter_stuck = False

        self._spoken: list[str] = []
        self._spoken_ms = 0
        self._samples = 0
        self._further = _FURTHER_LEADS[: len(leads(scenario.settings)) - 1]
        self._heart_mv = np.zeros(_FURTHER_LEADS[-1][1])
        self._seen: Counter[str] = Counter()
        self._agenda: list[tuple[int, int, Callable[[], None]]] = []
        self._planned = 0
        if scenario.record:
            self.patient.play(_recorded(scenario.record))
        else:
            self.patient.change(scenario.rhythm, rate_bpm=scenario.heart_rate_bpm)
        if not self.pads:
            self._plan(scenario.pads_at_s, partial(self.act, {"pads": True}))
        for event in scenario.events:
            if "at_s" in event:
                self._plan(event["at_s"], partial(self.act, event))

    @property
    def impedance_ohm(self) -> float:
        return (self._load_ohm or self.scenario.impedance_ohm) if self.pads else OPEN_OHM

    def advance(self, ms: int) -> None:
        self.stage.advance(ms)
        self.now_ms += ms
        while self._agenda and self._agenda[0][0] <= self.now_ms:
            heapq.heappop(self._agenda)[2]()

    def skip(self, ms: int) -> None:
        """As `advance`, but the samples of this time are never drawn."""
        self._samples += ms * INPUT_HZ // 1000
        self.advance(ms)

    def next_act_ms(self) -> int:
        return self._agenda[0][0] if self._agenda else sys.maxsize

    def signals(self, count: int) -> Signals:
        heart_mv, pulse_ohm = self.patient.advance(count)
        motion, artifact_mv, artifact_ohm = self.rescuer.advance(count)
        self.tally.compress(self._samples, motion.depth_mm)
        t_s = (self._samples + np.arange(count)) / INPUT_HZ
        self._samples += count
        shaken_g, breath_ohm = self._around.render(t_s)
        motion.accel_g += shaken_g
        if self.scenario.loose_accelerometer:
            motion.accel_g = ACCELEROMETER_NOISE_G * self._rng.standard_normal(count)
        mains = np.sin(2 * np.pi * self.scenario.settings.mains_hz * t_s)
        if not self.pads:
            loose_mv = _LOOSE_PAD_MV * mains
            open_ohm = np.full(count, OPEN_OHM)
            return Signals(loose_mv, open_ohm, motion, [loose_mv] * len(self._further))
        artifact_mv = artifact_mv + self._around.picked_up_mv(t_s)
        ecg_mv = heart_mv + artifact_mv + _MAINS_MV * mains
        if self.noise_mv:
            ecg_mv += self.noise_mv * self._rng.standard_normal(count)
        impedance_ohm = self.impedance_ohm + pulse_ohm + breath_ohm + artifact_ohm
        return Signals(ecg_mv, impedance_ohm, motion, self._further_leads(heart_mv, artifact_mv))

    def _further_leads(self, heart_mv: np.ndarray, artifact_mv: np.ndarray) -> list[np.ndarray]:
        if not self._further:
            return []
        both = np.concatenate((self._heart_mv, np.nan_to_num(heart_mv)))
        self._heart_mv = both[len(heart_mv) :]
        return [
            share * both[-len(heart_mv) - delay : -delay] + artifact_share * artifact_mv
            for share, delay, artifact_share in self._further
        ]

    def discharge(self, pulse: tuple[tuple[int, int], ...]) -> float:
        """Run a pulse through the bridge, and return the joules delivered."""
        energy_j = self.stage.discharge(pulse, self.impedance_ohm)
        self.deliver(energy_j, self.now_ms)
        return energy_j

    def deliver(self, energy_j: float, at_ms: int) -> None:
        self.pulse_ms = at_ms
        if energy_j and self.pads:
            self.tally.shock(at_ms / 1000, energy_j)
            self.patient.shock(energy_j)

    def exchange(self, tx: bytes) -> bytes:
        """Carry the AED's bytes to the compression device, and return its answer."""
        machine = self.rescuer.machine
        answer = machine.step(self.now_ms, tx if self.cable else b"") if machine else b""
        return answer if self.cable else b""

    def notice(self, kind: str, data: dict[str, Any], ago_ms: int = 0) -> None:
        """Take a prompt that begins to be spoken, or any event that may cue a scripted one."""
        scenario, at_ms, ago_s = self.scenario, self.now_ms - ago_ms, ago_ms / 1000
        if kind == "prompt":
            if at_ms - self._spoken_ms < _UNDERSTOOD_MS:
                self._spoken.clear()  # the one before was cut too soon
            self._spoken, self._spoken_ms = [data["id"]], at_ms
            late_s = scenario.settings.voice_delay_ms / 1000
            self._plan(late_s + scenario.reaction_s - ago_s, partial(self._obey, self._spoken))
        self._seen[kind] += 1
        for event in scenario.events:
            if event.get("on") == kind and event.get("nth", 1) == self._seen[kind]:
                self._plan(event.get("after_s", 0) - ago_s, partial(self.act, event))

    def _obey(self, spoken: list[str]) -> None:
        for prompt in spoken:
            self.rescuer.obey(prompt, self.patient.has_pulse)
            if prompt == "press_shock" and self.scenario.presses_shock:
                self.press("shock")

    def press(self, button: str, hold_ms: int = _TAP_MS) -> None:
        self.buttons[button] = True
        self._plan(hold_ms / 1000, partial(self.buttons.update, {button: False}))

    def act(self, event: dict[str, Any]) -> None:
        """Do what a scenario's event says."""
        for key, value in event.items():
            if key == "rhythm":
                self.patient.change(value, rate_bpm=event.get("heart_rate_bpm"))
            elif key in PICKED_UP:
                setattr(self._around, key, value)
            elif key == "cpr":
                self.rescuer.use(value)
                self.rescuer.start()
            elif key == "change_rescuer" and value:
                self.rescuer.change()
            elif key == "pair_machine" and value and self.rescuer.machine:
                self.rescuer.machine.press_pair()
            elif key in VITALS and self.rescuer.machine:
                self.rescuer.machine.device.vitals[key] = value
            elif key == "impedance_ohm":
                self._load_ohm = value
            elif key == "reset":
                self.reset_due = value
            elif key == "stall_ms":
                self.stall_ms += round(value)
            elif key == "break":
                self.converter_stuck |= value == "converter"
                self.stage.patient_relay.stuck |= value == "relay"
                self.stage.charger_w *= value != "charger"
            elif key in ("press", "hold"):
                self.press(value, _TAP_MS if key == "press" else _HOLD_MS)
            elif key in ("pads", "cable", "child_key", "battery", "noise_mv"):
                setattr(self, key, value)

    def _plan(self, delay_s: float, action: Callable[[], None]) -> None:
        self._planned += 1  # keeps actions that fall together in their order
        heapq.heappush(self._agenda, (self.now_ms + round(delay_s * 1000), self._planned, action))


def _recorded(path: str) -> Iterator[np.ndarray]:
    blocks = read(path).blocks()
    return (
        np.where(np.arange(len(block.ecg_mv[0])) < block.lost, np.nan, block.ecg_mv[0])
        for block in blocks
    )
