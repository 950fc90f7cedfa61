"""A rescue in words: what the rescuer hears, and what the outputs do."""

from typing import TYPE_CHECKING, Any

from aed.settings import Settings
from aed_host._base import language

if TYPE_CHECKING:
    from aed_host._twin.rescue import Outcome
    from aed_host._twin.twin import Event

_WORDING = {
    "charge": "charger on: {energy_j} J, {volts} V",
    "ready": "charger off: {volts} V held",
    "dump": "charge dumped: {reason}",
    "shock": "SHOCK {number}: {phase1_us} + {phase2_us} us into {impedance_ohm} ohm",
    "delivered": "{energy_j:.0f} J reached the load",
    "button": "{name} button pressed",
    "fault": "FAULT: {name}",
    "fault_cleared": "fault cleared: {name}",
    "resumed": "resumed after a reset, with {shocks} shocks given",
    "standby": "standing by",
    "self_test": "{kind} self-test: {result}",
    "woke": "woken by {by}; the latest self-test: {self_test}",
    "clock": "the clock reads {date}",
    "part_found": "{part} found: {identity}",
    "part_failed": "{part} failed: {error}",
    "for_study": "WARNING: the {setting} {value} is for study only",
    "link": "link: {what}",
    "mode": "mode: {mode}",
    "energy": "energy set to {energy_j} J",
    "filter": "trace: {trace}",
    "mark": "marked shockable: {shockable}",
    "drug": "{name} given",
    "disagreement": "the user wants {user}, the analysis says {analysis}",
    "confirmed": "the user confirms {user}",
}


def spoken_text(prompt_id: str, settings: Settings | None = None) -> str:
    """The prompt's words in the language of those settings, or else in English."""
    return language.of(settings)["prompts"][prompt_id]["spoken"]


def language_tag(settings: Settings) -> str:
    """Such as "de" or "pt-BR", as a browser's speech takes it."""
    return language.of(settings)["language"]


def describe(kind: str, data: dict[str, Any], settings: Settings | None = None) -> str:
    """An event in words, or "" for one that only the log needs."""
    if kind == "prompt":
        return f'"{spoken_text(data["id"], settings)}"'
    if kind == "prompt_cut":
        spoken = spoken_text(data["id"], settings)
        return f'    (cut short after {data["after_ms"] / 1000:.1f} s: "{spoken}")'
    if kind == "vitals":
        readings = ", ".join(f"{name} {value}" for name, value in data.items())
        return "    machine reports: " + (readings or "nothing").replace("_", " ")
    return "    " + _WORDING[kind].format(**data).replace("_", " ") if kind in _WORDING else ""


def tell(settings: Settings, event: "Event") -> None:
    t_s, kind, data = event
    if words := describe(kind, data, settings):
        print(timed(t_s, words))


def timed(t_s: float, words: str) -> str:
    minutes, seconds = divmod(round(t_s, 1), 60)
    return f"{minutes:3.0f}:{seconds:04.1f}  {words}"


def compare(outcomes: "dict[str, Outcome]") -> None:
    """Print the figures of the rescues side by side."""
    columns = [_figures(outcome) for outcome in outcomes.values()]
    rows = [("", list(outcomes))] if len(outcomes) > 1 else []
    rows += [(label, [column[label] for column in columns]) for label in columns[0]]
    print()
    for label, cells in rows:
        print(f"{label:<34}" + "".join(f"{cell:>16}" for cell in cells))


def _figures(outcome: "Outcome") -> dict[str, str]:
    pauses_s = [s.pause_before_s for s in outcome.shocks if s.pause_before_s is not None]
    return {
        "Shocks": str(len(outcome.shocks)),
        "Pre-shock pause, mean": f"{sum(pauses_s) / len(pauses_s):.1f} s" if pauses_s else "-",
        "Pre-shock pause, longest": f"{max(pauses_s):.1f} s" if pauses_s else "-",
        "Chest compression fraction": f"{outcome.compression_share:.1%}",
        "Rhythm at the end": outcome.final_rhythm,
    }
