"""Whoever or whatever compresses the chest, and the motion and artifact that follow."""

import numpy as np

from aed.storage import Store
from aed_host._base.store import MemoryStore
from aed_host._twin.artifact import Artifact
from aed_host._twin.chest import Chest, Motion
from aed_host._twin.hands import Hands
from aed_host._twin.machine import Machine, pair_stores
from aed_host._twin.recorded import RecordedArtifact
from aed_host._twin.scenario import Scenario

STARTING = ("start_cpr", "continue_cpr", "resume_cpr", "charging_continue_cpr")
STOPPING = ("stop_cpr", "analysing", "stand_clear", "motion", "automatic_shock", "check_pulse")


class Rescuer:
    """Compresses by hand or works a machine, as the prompts say."""

    def __init__(self, scenario: Scenario, rng: np.random.Generator, aed_store: Store) -> None:
        self._scenario, self._rng = scenario, rng
        self._chest = Chest(rng)
        self._artifact: Artifact | RecordedArtifact | None = None
        self._machine_store = MemoryStore()
        kinds = {scenario.cpr, *(event.get("cpr") for event in scenario.events)}
        if scenario.paired and kinds & {"piston", "band"}:
            pair_stores(aed_store, self._machine_store)
        self.hands: Hands | None = None
        self.machine: Machine | None = None
        self.kind = "none"
        self.use(scenario.cpr)
        if scenario.cpr_at_start:
            self.start()

    def use(self, kind: str) -> None:
        """Change to "manual", "piston", "band" or "none", at rest."""
        scenario, rng = self._scenario, self._rng
        self.kind, self.hands, self.machine = kind, None, None
        if kind == "manual":
            self.hands = Hands(
                rng, scenario.rate_cpm or 110, scenario.depth_mm, scenario.lean_mm,
                scenario.tiring, scenario.breaths, scenario.irregularity,
            )  # fmt: skip
        elif kind != "none":
            rate_cpm = scenario.rate_cpm or (80 if kind == "band" else 100)
            self.machine = Machine(kind, rng, self._machine_store, rate_cpm, scenario.depth_mm)
        self._artifact = None if kind == "none" else Artifact(rng, kind, scenario.artifact_mv)
        if self._artifact and scenario.artifact_record:
            span_s = scenario.artifact_from_s, scenario.artifact_to_s
            self._artifact = RecordedArtifact(rng, scenario.artifact_record, span_s, self._artifact)

    def start(self) -> None:
        source = self.hands or self.machine
        if source:
            source.start()

    def stop(self) -> None:
        source = self.hands or self.machine
        if source:
            source.stop()

    def change(self) -> None:
        if self.hands and self._artifact:
            self.hands.change_rescuer()
            self._artifact.change_rescuer()

    def obey(self, prompt: str, has_pulse: bool = False) -> None:
        """Follow a prompt.

        The rescuer switches a machine off only when told to stop CPR, or if the patient has a
        pulse. Any other pause is left to the AED.
        """
        if self._scenario.heeds < 1 and self._rng.random() >= self._scenario.heeds:
            return
        if prompt in STARTING or (prompt == "cpr_if_needed" and not has_pulse):
            self.start()
        elif prompt in ("stop_cpr", "cpr_if_needed") or (self.hands and prompt in STOPPING):
            self.stop()
        elif self.hands:
            self.hands.hear(prompt)

    def advance(self, count: int) -> tuple[Motion, np.ndarray, np.ndarray]:
        """The chest's motion, and what it adds to the ECG in mV and to the impedance in ohms."""
        source = self.hands or self.machine
        rest = np.zeros(count)
        motion = self._chest.move(*(source.advance(count) if source else (rest, rest)))
        ecg_mv, impedance_ohm = self._artifact.render(motion) if self._artifact else (rest, rest)
        return motion, ecg_mv, impedance_ohm
