"""The pulse that the firmware plans, through the twin's power stage."""

from pathlib import Path

import numpy as np

from aed.ports import LEFT_HIGH
from aed.simulated_stage import PowerStage
from aed.therapy import pulse
from aed_host._base.files import writing

_ENERGIES_J = (50, 120, 150, 200)
_LOADS_OHM = (25, 50, 100, 150, 200)
_DRAWN_J = 150
_DRAWN_STEP_US = 20


def report(data: Path | None) -> list[str]:
    lines = [
        "Delivered energy and the pulse's length, through the twin's power stage:",
        " " * 16 + "".join(f"{load_ohm:>16} Ω" for load_ohm in _LOADS_OHM),
    ]
    for energy_j in _ENERGIES_J:
        volts = pulse.target_volts(energy_j)
        line = f"  {energy_j:>3} J, {volts:4.0f} V "
        for load_ohm in _LOADS_OHM:
            phases = pulse.plan(energy_j, volts, load_ohm)
            delivered_j = _charged(volts).discharge(phases, load_ohm)
            line += f"{delivered_j:8.1f} J {sum(us for _, us in phases) / 1000:4.1f} ms"
        lines.append(line)
    return lines


def plot(data: Path | None, output: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3.2), dpi=100, layout="constrained")
    axes = figure.subplots()
    for load_ohm in (25, 50, 100, 200):
        axes.plot(*_current(load_ohm), label=f"{load_ohm} Ω")
    axes.set(xlabel="ms", ylabel="current through the load, A")
    axes.grid(alpha=0.3)
    axes.legend(title=f"{_DRAWN_J} J into", ncols=2)
    with writing(output) as path:
        figure.savefig(path)


def _current(load_ohm: float) -> np.ndarray:
    """Rows of milliseconds and amperes."""
    stage = _charged(pulse.target_volts(_DRAWN_J))
    points, t_us = [(0.0, 0.0)], 0.0
    for switches, phase_us in pulse.plan(_DRAWN_J, stage.volts, load_ohm):
        sign = (1 if switches & LEFT_HIGH else -1) if switches else 0
        for _ in range(phase_us // _DRAWN_STEP_US):
            points.append((t_us / 1000, sign * stage.volts / (load_ohm + stage.internal_ohm)))
            stage.discharge(((switches, _DRAWN_STEP_US),), load_ohm)
            t_us += _DRAWN_STEP_US
    return np.array([*points, (t_us / 1000, 0.0)]).T


def _charged(volts: float) -> PowerStage:
    stage = PowerStage()
    stage.volts, stage.patient_relay.closed = volts, True
    return stage
