"""A case to train on: a scenario, and what the instructor has made of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from aed_host._base import scratch
from aed_host._base.errors import InputError
from aed_host._base.files import read_json
from aed_host._twin import scenario as scenarios
from aed_host._twin.scenario import Scenario

FREE = "your own choices"
# A scenario pairs the AED with a machine only if it names one, and the instructor may bring one.
_A_MACHINE_SOME_DAY = {"at_s": 1e9, "cpr": "piston"}


@dataclass
class Case:
    name: str
    scenario: Scenario
    # The instructor's choices before the pads went on, and each change of rhythm after, by its
    # milliseconds from then. A restart makes them all again.
    set_up: dict[str, Any] = field(default_factory=dict)
    changes: list[tuple[int, str]] = field(default_factory=list)

    def to_play(self) -> Scenario:
        """The scenario to play, without its button presses, which are left to the learner."""
        events = [
            {key: value for key, value in event.items() if key not in ("press", "hold")}
            for event in self.scenario.events
        ]
        return replace(self.scenario, events=[*events, _A_MACHINE_SOME_DAY], presses_shock=False)


def on_offer(sources: Sequence[str]) -> dict[str, Scenario]:
    """The cases: first the user's files and folders, then free play and the built-in ones."""
    free = Scenario("You choose the rhythm and the CPR. Attach the pads to begin.", pads_at_s=1e9)
    offered = {FREE: free} | {name: scenarios.load(name) for name in scenarios.built_in()}
    own: dict[str, Scenario] = {}
    for source in sources:
        files = sorted(map(str, Path(source).glob("*.json"))) if Path(source).is_dir() else [source]
        if not files:
            raise InputError(f"{source}: the folder holds no scenario")
        for file in files:
            name = file if Path(file).name in own else Path(file).name
            own[name] = scenarios.choose(file)[0]
    return own | {name: each for name, each in offered.items() if name not in own}


def uploaded(name: str, content: bytes) -> Scenario:
    with scratch.temporary() as folder:
        (path := folder / "scenario.json").write_bytes(content)
        try:
            values = read_json(path)
        except InputError as error:
            raise InputError(str(error).replace(str(path), name)) from error
    scenario = scenarios.from_dict(values, name)
    if scenario.record or scenario.artifact_record:
        raise InputError(f"{name}: it needs a recording, so name it after aed panel instead")
    return scenario
