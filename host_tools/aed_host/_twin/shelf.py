"""Days and months of standby on the twin, and what may happen in them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from aed.settings import Settings
from aed_host._twin.scenario import Scenario
from aed_host._twin.twin import Event, Twin

DAY_S = 86_400
# As a scenario's events say them.
FAILURES: dict[str, dict[str, object]] = {
    "relay": {"break": "relay"},
    "charger": {"break": "charger"},
    "converter": {"break": "converter"},
    "battery": {"battery": 0.15},
}
# Each test is played whole. Between them, one second is played every six hours and at each event.
_SKIPPED_MS, _PLAYED_MS = 6 * 3_600_000, 1000
_PATIENT_AFTER_S = DAY_S // 2
_RESCUE_S = 30


@dataclass
class Shelf:
    """Day 1 begins at power-on. A part fails as its day begins, and a patient comes at noon."""

    days: int
    settings: Settings = field(default_factory=Settings)
    failures: Mapping[str, int] = field(default_factory=dict)  # each part's day
    patient_day: int | None = None

    def scenario(self) -> Scenario:
        events = [
            {"at_s": (day - 1) * DAY_S} | FAILURES[part] for part, day in self.failures.items()
        ]
        duration_s = self.days * DAY_S
        if self.patient_day:
            at_s = (self.patient_day - 1) * DAY_S + _PATIENT_AFTER_S
            events.append({"at_s": at_s, "pads": True})
            duration_s = at_s + _RESCUE_S
        return Scenario(
            duration_s=duration_s, settings=self.settings, cpr="none", pads_at_s=2 * duration_s,
            events=events,
        )  # fmt: skip


def play(twin: Twin, until_s: float) -> Iterator[Event]:
    """Yield the events, and `beacon` when that changes. Most of the idle time is skipped."""
    scene, shown, played_ms = twin.scene, "", 0
    while scene.now_ms < 1000 * until_s:
        began_ms = scene.now_ms
        yield from twin.step()
        standby, readiness = twin.unit.standby, twin.unit.readiness
        if standby and readiness.state == "standby":
            played_ms += scene.now_ms - began_ms
            if standby.condition() != shown:
                shown = standby.condition()
                yield scene.now_ms / 1000, "beacon", {"condition": shown}
        else:
            played_ms = 0
        if played_ms >= _PLAYED_MS:
            next_ms = min(scene.next_act_ms(), 1000 * until_s) - scene.now_ms
            twin.skip(int(min(_SKIPPED_MS, next_ms, readiness.test_in_ms)) - _PLAYED_MS // 2)
            played_ms = 0
