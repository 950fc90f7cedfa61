"""The whole twin shocks VF through each test load, and is measured at its power stage."""

from collections.abc import Callable
from typing import Any, NamedTuple

from aed.settings import Settings
from aed_host._base.files import changed
from aed_host._twin.scenario import Scenario
from aed_host._twin.twin import Twin

LOADS_OHM = (25, 50, 75, 100, 125, 150, 175)
_GIVE_UP_S = 60
_EMPTY_V = 50


class Shock(NamedTuple):
    energy_j: float
    peak_a: float
    pulse_ms: float
    charge_s: float  # from an empty capacitor until the charger first rests
    at_s: float  # from power-on


class Check(NamedTuple):
    name: str
    unit: str
    measure: Callable[[Shock], float]
    limits: Callable[[float], tuple[float, float]]  # for the energy that is set
    goal: str
    basis: str

    @property
    def title(self) -> str:
        return f"{self.name}, by load"


def _energy_limits(set_j: float) -> tuple[float, float]:
    tolerance_j = max(0.15 * set_j, 3)
    return set_j - tolerance_j, set_j + tolerance_j


CHECKS = (
    Check("Delivered energy", "J", lambda x: x.energy_j, _energy_limits, "±15% or 3 J", "IEC"),
    # What the power stage's highest voltage drives through the smallest load.
    Check("Peak current", "A", lambda x: x.peak_a, lambda _: (0, 73), "73 A at most", "own"),
    Check("Pulse length", "ms", lambda x: x.pulse_ms, lambda _: (5, 20), "5 to 20 ms", "own"),
    Check("Charge time", "s", lambda x: x.charge_s, lambda _: (0, 15), "15 s at most", "IEC"),
    Check("Power-on to shock", "s", lambda x: x.at_s, lambda _: (0, 30), "30 s at most", "IEC"),
)


def measure(settings: Settings, energy_j: float, load_ohm: float, child: bool) -> Shock | None:
    """The first shock with that energy set, or None if none comes."""
    values = {"mode": "semi_automatic"} | ({} if child else {"first_energy_j": energy_j})
    events = [{"at_s": 0, "child_key": True}] if child else []
    settings = changed(settings, values, "the bench test")
    twin = Twin(Scenario(settings=settings, impedance_ohm=load_ohm, cpr="none", events=events))
    scene, stage = twin.scene, twin.scene.stage
    scene.advance(0)
    empty_s = full_s = 0.0
    while scene.now_ms < _GIVE_UP_S * 1000:
        now_s, volts = scene.now_ms / 1000, stage.volts
        happened = {kind: data for _, kind, data in twin.step()}
        if "delivered" in happened:
            pulse_ms = sum(us for switches, us in twin.outputs.power.pulse or () if switches) / 1000
            peak_a = volts / (load_ohm + stage.internal_ohm)
            delivered_j = happened["delivered"]["energy_j"]
            return Shock(delivered_j, peak_a, pulse_ms, (full_s or now_s) - empty_s, now_s)
        if volts < _EMPTY_V:
            empty_s, full_s = now_s, 0.0
        elif not (full_s or twin.outputs.power.charger_duty):
            full_s = now_s
    return None


def run(checks: list[Check], settings: Settings) -> list[dict[str, Any]]:
    if not checks:
        return []
    adult_j = {settings.first_energy_j, settings.second_energy_j, settings.later_energy_j}
    choices = [
        (settings.child_energy_j, True),
        *((energy_j, False) for energy_j in sorted(adult_j)),
    ]
    series = {
        (f"{energy_j:g} J" + ", child" * child, energy_j): [
            measure(settings, energy_j, load_ohm, child) for load_ohm in LOADS_OHM
        ]
        for energy_j, child in choices
    }
    return [_judge(check, series) for check in checks]


def _judge(check: Check, series: dict[tuple[str, Any], list[Shock | None]]) -> dict[str, Any]:
    readings: dict[str, list[float | None]] = {}
    misses = {}
    for (label, energy_j), shocks in series.items():
        found = readings[label] = [shock and round(check.measure(shock), 2) for shock in shocks]
        low, high = check.limits(energy_j)
        wrong = (each is None or not low <= each <= high for each in found)
        if loads := [[ohm, ohm] for ohm, fails in zip(LOADS_OHM, wrong, strict=True) if fails]:
            misses[label] = loads
    known = [each for found in readings.values() for each in found if each is not None]
    return {
        "name": check.title,
        "passed": not misses,
        "result": f"{min(known):.1f} to {max(known):.1f} {check.unit}" if known else "no shock",
        "goal": check.goal,
        "basis": check.basis,
        "unit": "Ω",
        "thresholds": [],
        "holes": [],
        "misses": misses,
        "values": list(LOADS_OHM),
        "readings": readings,
        "readings_unit": check.unit,
    }
