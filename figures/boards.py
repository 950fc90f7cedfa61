"""The tables of time and memory: on the emulated boards, from `aed bench`, and on the host."""

from collections.abc import Callable
from typing import Any

from figures.cells import Results, Row, Target, at_least, at_most, table
from figures.measurements import HEAVIEST_SETS

Run = dict[str, Any]

_RUNS = {
    "pico": "Pico",
    "pico_125": "Pico at 125 MHz",
    "pico2": "Pico 2",
    "max30001": "with a MAX30001",
}
_MOST_LOAD = {"pico2": 25, "max30001": 30}  # and otherwise 40%
_FIGURES: dict[str, tuple[Callable[[Run], float], Target | None]] = {
    "load in the worst second, %": (lambda run: round(100 * run["load_worst_second"]), at_most(55)),
    "the same after the first second": (
        lambda run: round(100 * run["load_worst_later_second"]),
        at_most(55),
    ),
    "million cycles a second": (lambda run: round(run["cycles_per_s"] / 1e6, 1), at_most(78)),
    "least free heap, KB": (lambda run: round(run["heap_free_min_bytes"] / 1024, 1), at_least(30)),
    "samples lost": (lambda run: run["samples_lost"], at_most(0)),
    "first prompt on the screen, s": (lambda run: round(run["boot_s"], 2), at_most(3)),
    "power-on to the first shock, s": (lambda run: round(run["first_shock_s"], 1), None),
    "button to pulse, ms": (
        lambda run: round(max(x["after_press_ms"] for x in run["shocks"])),
        at_most(100),
    ),
    "AMSA against the twin's, %": (lambda run: round(100 * run["amsa_difference"], 1), at_most(2)),
}


def figure(name: str, run: Run) -> str:
    read, target = _FIGURES[name]
    return target.mark(read(run), f"{read(run):g}") if target else f"{read(run):g}"


def load(results: Results, name: str) -> str:
    if results[name]["fault"]:
        raise ValueError(f"the benchmark {name} had the fault {results[name]['fault']}")
    percent = 100 * results[name]["load_mean"]
    return at_most(_MOST_LOAD.get(name, 40)).mark(percent, f"{percent:.1f}")


def heaviest_case(results: Results) -> str:
    rows: list[Row] = [
        ("mean load, %", *(load(results, name) for name in _RUNS), ""),
        ("its target", *(at_most(_MOST_LOAD.get(name, 40)) for name in _RUNS), ""),
    ]
    for name, (_, target) in _FIGURES.items():
        rows.append((name, *(figure(name, results[run]) for run in _RUNS), target or ""))
    return table(("", *_RUNS.values(), "target"), rows)


def heaviest_settings(results: Results) -> str:
    shown = ("load in the worst second, %", "least free heap, KB", "button to pulse, ms")
    rows = (
        (
            ", ".join(f"`{each.removesuffix('=true')}`" for each in settings),
            load(results, name),
            *(figure(each, results[name]) for each in shown),
        )
        for name, settings in HEAVIEST_SETS.items()
    )
    return table(("Pico with", "mean load, %", *shown), rows)


def checks(results: Results) -> str:
    pico, slow, same = (results[name] for name in ("pico", "slow_flash", "agreement"))
    loads = (each for chip in results["impedance"]["chips"] for each in chip["loads"])
    error_percent = 100 * max(each["worst_error"] for each in loads)
    return (
        f"- Between the halves of its second minute, the Pico's free heap changes by "
        f"{-pico['heap_growth_bytes']:+d} bytes. Those two minutes of log take "
        f"{pico['log_bytes'] / 1024:.0f} KB.\n"
        f"- The Pico's float32 gives the twin's advice on {same['same_advice']} of "
        f"{same['segments']} recorded segments.\n"
        f"- With a MAX30001, 4 mV of artifact and {slow['erases']} erases of 400 ms, "
        f"{slow['samples_lost']} samples are lost, and the board gives the twin's advice in "
        f"{slow['same_advice_s']} of {slow['replayed_s']} s.\n"
        f"- After calibration, the model of that chip reads 25 to 200 Ω within "
        f"{at_most(5).mark(error_percent, f'{error_percent:.1f}')}% (target {at_most(5)})."
    )


def host(results: Results) -> str:
    rows = (
        (name, f"{each['length_s'] / 60:.0f}", f"{each['cpu_s']:.0f}", f"{each['peak_mb']:.0f}")
        for name, each in results["host"].items()
    )
    return table(("recording", "minutes", "CPU time, s", "peak memory, MB"), rows)


TABLES = {
    "heaviest-case": heaviest_case,
    "heaviest-settings": heaviest_settings,
    "board-checks": checks,
    "host": host,
}
