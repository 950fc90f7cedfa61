"""Scenario files: who the patient is, who helps, and what happens when."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from aed.link.messages import VITALS
from aed.settings import Settings
from aed.signals import REFERENCES
from aed_host._base.errors import InputError
from aed_host._base.files import changed, read_json, reject_unknown
from aed_host._recordings import read
from aed_host._twin.ecg import RHYTHMS

_BUILT_IN = Path(__file__).parent / "scenarios"
BUTTONS = ("shock", "select", "next")
_TRIGGERS = ("charge", "ready", "shock", "dump", "disagreement")

# A pair of numbers is a range, a set holds the choices, a type takes any such value, and a list
# takes a list of what it holds.
_RHYTHM = set(RHYTHMS)
_CPR = {"none", "manual", "piston", "band"}
_TIME_S = (0, 86_400)
_HEART_RATE_BPM = (20, 600)
_IMPEDANCE_OHM = (5, 1000)
# What the pads pick up besides the heart. An event may change any of these.
PICKED_UP = {"tremor_mv": (0, 5), "tremor_hz": (2, 15), "tone_mv": (0, 8), "tone_hz": (1, 120)}
_KEYS: dict[str, Any] = {
    "version": {1},
    "description": str,
    "duration_s": (1, 86_400),
    "seed": (0, 2**32),
    "settings": dict,
    "sensors": [set(REFERENCES)],
    "loose_accelerometer": bool,
    "pico_delays": bool,
    "rhythm": _RHYTHM,
    "heart_rate_bpm": _HEART_RATE_BPM,
    "record": str,
    "vf_amplitude_mv": (0.05, 5),
    "after_shocks": [_RHYTHM | {"recording"}],
    "impedance_ohm": _IMPEDANCE_OHM,
    "pads_at_s": _TIME_S,
    "cpr": _CPR,
    "cpr_at_start": bool,
    "linked": bool,
    "paired": bool,
    "artifact_mv": (0, 8),
    "artifact_record": str,
    "artifact_from_s": _TIME_S,
    "artifact_to_s": _TIME_S,
    "rate_cpm": (40, 160),
    "depth_mm": (10, 80),
    "irregularity": (0, 0.3),
    "lean_mm": (0, 25),
    "tiring": bool,
    "breaths": bool,
    "reaction_s": (0.1, 30),
    "heeds": (0, 1),
    "presses_shock": bool,
    "gasps_per_min": (0, 20),
    "vibration_g": (0, 0.5),
    **PICKED_UP,
    "events": [dict],
}
_WHEN: dict[str, Any] = {"at_s": _TIME_S, "on": set(_TRIGGERS), "nth": (1, 99), "after_s": _TIME_S}
_ACTIONS: dict[str, Any] = {
    "rhythm": _RHYTHM,
    "heart_rate_bpm": _HEART_RATE_BPM,
    **PICKED_UP,
    "cpr": _CPR,
    "change_rescuer": bool,
    "pads": bool,
    "impedance_ohm": _IMPEDANCE_OHM,
    "noise_mv": (0, 5),
    "press": set(BUTTONS),
    "hold": set(BUTTONS),
    "child_key": bool,
    "battery": (0, 1),  # from empty to full
    "cable": bool,
    "pair_machine": bool,
    "reset": bool,
    "stall_ms": (0, 60_000),
    "break": {"relay", "charger", "converter"},
    **dict.fromkeys(VITALS, (0, 254)),
}


@dataclass
class Scenario:
    """A scenario's keys and their defaults. `_KEYS` has the ranges; see also docs/scenarios.md."""

    description: str = ""
    duration_s: float = 60
    seed: int = 1
    settings: Settings = field(default_factory=Settings)
    # There are also "force_n", "switch" and "coil". With no sensor at all, therapy is disabled.
    sensors: list[str] = field(default_factory=lambda: ["impedance_ohm", "accel_g"])
    loose_accelerometer: bool = False  # it lies beside the patient, and shows only its noise
    pico_delays: bool = False  # each step and each slice of analysis takes as long as on a Pico

    rhythm: str = "vf"
    # For VF this is the dominant frequency times 60. None gives the rhythm's usual rate, which a
    # rhythm that follows a shock always has.
    heart_rate_bpm: float | None = None
    record: str = ""  # a recording to play in place of `rhythm`
    vf_amplitude_mv: float | None = None  # peak to peak; None gives about 1 mV for "vf"
    # The rhythm after each shock; the last one repeats. With "recording", the record plays on.
    after_shocks: list[str] = field(default_factory=lambda: ["sinus"])
    impedance_ohm: float = 80
    pads_at_s: float = 0
    gasps_per_min: float = 0  # agonal breaths
    vibration_g: float = 0  # an engine, as RMS in the accelerometer
    tremor_mv: float = 0  # in the ECG, peak to peak
    tremor_hz: float = 6
    tone_mv: float = 0  # a steady tone in the ECG, from zero to its peak
    tone_hz: float = 16.7

    cpr: str = "manual"
    cpr_at_start: bool = False  # compressions are under way before the device asks for them
    linked: bool = True  # a compression machine's cable is plugged in
    paired: bool = True  # the machine and the AED already share a key
    artifact_mv: float = 1.5  # of the synthetic compression artifact, peak to peak
    # A recording of compressions over asystole, in place of the synthetic artifact. Its strokes are
    # played at their own size, in step with the simulated ones, and only while someone compresses.
    artifact_record: str = ""
    artifact_from_s: float = 0  # this and the next choose the part of that recording to use
    artifact_to_s: float = 86_400
    rate_cpm: float | None = None  # None gives 110 by hand, 100 for a piston and 80 for a band
    depth_mm: float = 54
    irregularity: float = 0  # the spread of the strokes' length and depth, as a share of them
    lean_mm: float = 0  # how far the chest stays down between strokes
    tiring: bool = False  # the strokes grow shallower and slower
    breaths: bool = False  # the rescuer works 30:2
    reaction_s: float = 0.5  # the time to act on a spoken prompt
    heeds: float = 1  # the share of prompts that the person compressing acts on
    presses_shock: bool = True

    events: list[dict[str, Any]] = field(default_factory=list)


def built_in() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_BUILT_IN.glob("*.json"))}


def load(name_or_path: str) -> Scenario:
    """A built-in scenario by name, or a file. Its records are found from the file's folder."""
    path = built_in().get(name_or_path, Path(name_or_path))
    if not (path.suffix or path.exists()):
        reject_unknown([name_or_path], built_in(), "scenario")
    scenario = from_dict(read_json(path), name_or_path)
    if scenario.record:
        scenario.record = str(path.parent / scenario.record)
    if scenario.artifact_record:
        scenario.artifact_record = str(path.parent / scenario.artifact_record)
    return scenario


def choose(source: str, record: str | None = None) -> tuple[Scenario, tuple[Path, ...]]:
    """What a user named, and the files behind it. A recording alone is played whole, hands off."""
    if source in built_in() or _is_scenario_file(Path(source)):
        scenario, files = load(source), [built_in().get(source, Path(source))]
    else:
        scenario, files = (
            Scenario(f"The patient's ECG is {source}.", 0, record=source, cpr="none"),
            [],
        )
    scenario.record = record or scenario.record
    if scenario.record and (record or not scenario.duration_s):
        scenario.duration_s = round(read(scenario.record).duration_s, 1)
    return scenario, (*files, *recorded_files(scenario))


def recorded_files(scenario: Scenario) -> tuple[Path, ...]:
    records = filter(None, (scenario.record, scenario.artifact_record))
    return tuple(file for record in records for file in read(record).files)


def _is_scenario_file(path: Path) -> bool:
    """A bare word is a misspelt scenario, unless it names a WFDB record."""
    return path.suffix.lower() == ".json" or not (path.suffix or path.with_suffix(".hea").exists())


def from_dict(values: dict[str, Any], where: str = "scenario") -> Scenario:
    values = _checked(values, _KEYS, where)
    for index, event in enumerate(values.get("events", ())):
        place = f"{where}: event {index + 1}"
        values["events"][index] = _checked(event, _WHEN | _ACTIONS, place)
        if ("at_s" in event) == ("on" in event):
            raise InputError(f'{place}: it needs either "at_s" or "on"')
        if not event.keys() & _ACTIONS.keys():
            raise InputError(f"{place}: it does nothing; give one of {', '.join(_ACTIONS)}")
        if "heart_rate_bpm" in event and "rhythm" not in event:
            raise InputError(f"{place}: heart_rate_bpm needs the rhythm that has that rate")
    if values.get("record") and "heart_rate_bpm" in values:
        raise InputError(f"{where}: heart_rate_bpm cannot change the rate of a record")
    if values.get("after_shocks") == []:
        raise InputError(f"{where}: after_shocks must name at least one rhythm")
    if "recording" in values.get("after_shocks", ()) and not values.get("record"):
        raise InputError(f'{where}: after_shocks can name "recording" only if there is a record')
    if values.get("artifact_from_s", 0) >= values.get("artifact_to_s", Scenario.artifact_to_s):
        raise InputError(f"{where}: artifact_to_s must be later than artifact_from_s")
    given = {each.name: values[each.name] for each in fields(Scenario) if each.name in values}
    given["settings"] = changed(Settings(), values.get("settings", {}), f"{where}: settings")
    return Scenario(**given)


def _checked(values: dict[str, Any], rules: dict[str, Any], where: str) -> dict[str, Any]:
    reject_unknown(values, rules, where)
    values = {key: value if rules[key] is str else _folded(value) for key, value in values.items()}
    for key, value in values.items():
        wanted = _unmet(value, rules[key])
        if wanted:
            raise InputError(f"{where}: {key} must be {wanted}, not {value!r}")
    return values


def _folded(value: Any) -> Any:
    if isinstance(value, list):
        return [_folded(item) for item in value]
    return value.strip().lower() if isinstance(value, str) else value


def _unmet(value: Any, rule: Any) -> str:
    """What the value should have been, or "" if it is."""
    if isinstance(rule, list):
        if not isinstance(value, list):
            return "a list"
        wanted = next(filter(None, (_unmet(item, rule[0]) for item in value)), "")
        return wanted and f"a list in which each is {wanted}"
    if isinstance(rule, set):
        return "" if value in list(rule) else "one of " + ", ".join(sorted(map(str, rule)))
    if isinstance(rule, tuple):
        within = type(value) in (int, float) and rule[0] <= value <= rule[1]
        return "" if within else f"a number from {rule[0]} to {rule[1]}"
    kinds = {bool: "true or false", str: "text", dict: "an object in braces"}
    return "" if isinstance(value, rule) else kinds[rule]
