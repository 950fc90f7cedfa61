"""A whole simulated rescue, and its result."""

import os
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from aed.device import Device
from aed.storage import Store
from aed_host._base.files import writing
from aed_host._base.model.classifier import Classifier, name_of, put_in
from aed_host._base.store import MemoryStore
from aed_host._recordings.log import marked_as_simulated
from aed_host._twin.scenario import Scenario
from aed_host._twin.tally import Shock
from aed_host._twin.twin import Event, Twin


@dataclass
class Outcome:
    duration_s: float
    events: list[Event]
    shocks: list[Shock]
    compression_share: float
    final_rhythm: str
    log: bytes  # since the last reset

    def summary(self) -> dict[str, Any]:
        return {
            "duration_s": self.duration_s,
            "shocks": [asdict(shock) for shock in self.shocks],
            "compression_share": self.compression_share,
            "final_rhythm": self.final_rhythm,
        }

    def save_log(self, path: str | os.PathLike[str], inputs: tuple[Path, ...] = ()) -> None:
        with writing(path, inputs) as draft:
            draft.write_bytes(self.log)


class _ClassifiedTwin(Twin):
    """A user's classifier reads the rhythm, after each reset and standby too."""

    def __init__(self, scenario: Scenario, store: MemoryStore, classifier: Classifier) -> None:
        self._classifier = classifier
        super().__init__(scenario, store)

    def make_device(self) -> Device:
        device = super().make_device()
        put_in(device.analyzer, self.scene.scenario.settings, self._classifier)
        return device


def play(
    scenario: Scenario,
    documents: dict[str, dict[str, Any]] | None = None,
    listener: Callable[[Event], None] | None = None,
    classifier: Classifier | None = None,
) -> Outcome:
    """`documents` are on the device's flash at power-on; `listener` hears events as they happen."""
    store = MemoryStore(documents)
    if classifier is None:
        twin, header = Twin(scenario, store), {}
    else:
        twin, header = _ClassifiedTwin(scenario, store, classifier), {"model": name_of(classifier)}
    events = []
    for event in twin.run():
        events.append(event)
        if listener:
            listener(event)
    tally = twin.scene.tally
    return Outcome(
        scenario.duration_s,
        events,
        tally.shocks(),
        tally.compressed_s() / scenario.duration_s,
        twin.scene.patient.rhythm,
        latest_log(store, **header),
    )


def latest_log(store: Store, **header: str) -> bytes:
    log = store.read(max(file for file in store.files() if file.endswith(".aedlog")))
    return marked_as_simulated(log, **header)
