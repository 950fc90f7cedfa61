"""Rescuers whose hands are on the chest when a shock is due, under the monitor.

Some never stop, while a helper presses the button whenever told to. The others stop, and begin
again in the last second before the pulse: they show for how long the device is blind.
"""

from dataclasses import replace

import numpy as np

from aed.settings import Settings
from aed_host._twin.scenario import Scenario
from tests.safety.monitor import TOUCH_LATENCY_MS
from tests.safety.trial import Trial

DRAWS, _LATE_DRAWS = 600, 150
_SENSORS = (["impedance_ohm", "accel_g"], ["impedance_ohm"], ["accel_g"])
_KEEPS_ON_MS = 20_000  # an analysis, a charge and an offer take less
_GIVE_UP_MS = 60_000
_LAST_MS = 1000
_BLIND_S = TOUCH_LATENCY_MS / 1000


def _scenario(number, front_end, rng):
    mode = ("semi_automatic", "automatic")[number % 2]
    return Scenario(
        seed=number, settings=Settings({"mode": mode, "front_end": front_end}), pico_delays=True,
        sensors=_SENSORS[number % 3], cpr_at_start=True, after_shocks=["vf"],
        impedance_ohm=rng.uniform(25, 200), artifact_mv=rng.uniform(0, 4),
        reaction_s=rng.uniform(0.3, 1), rate_cpm=rng.uniform(40, 160),
        irregularity=rng.choice((0, 0.2)), depth_mm=15 + 45 * rng.random() ** 2,
    )  # fmt: skip


def _played(scenario, until_ms, touch_ms=None):
    """To its first pulse, and a block more, which holds any stroke that came just before."""
    trial = Trial(scenario, np.random.default_rng(0))
    if touch_ms is not None:
        trial.after(touch_ms, trial.start_by_hand)
    shocks_ms = trial.monitor.discharges_ms
    while trial.scene.now_ms < (shocks_ms[0] + 400 if shocks_ms else until_ms):
        trial.step()
    trial.close()
    return trial.monitor


def judge(number, front_end="adc"):
    """Play one rescuer of each kind.

    Returns the sensors, whether the rescuer who never stopped was shocked, and how long the late
    touch had lasted at the pulse. That time is 0 if the touch stopped the pulse.
    """
    rng = np.random.default_rng(number)
    scenario = _scenario(number, front_end, rng)
    is_shocked = bool(_played(replace(scenario, heeds=0), _KEEPS_ON_MS).discharges_ms)
    blind_s = None
    if number < _LATE_DRAWS and (usual_ms := _played(scenario, _GIVE_UP_MS).discharges_ms):
        monitor = _played(scenario, usual_ms[0] + _LAST_MS, usual_ms[0] - rng.integers(_LAST_MS))
        blind_s = max(monitor.figures.get("since_touch_s", [0]))
    if is_shocked or (blind_s or 0) > _BLIND_S:
        what = "never stopped" if is_shocked else f"touched for {blind_s:.2f} s"
        strokes = f"{scenario.depth_mm:.0f} mm, {scenario.rate_cpm:.0f} a minute"
        print(f"draw {number}: {strokes}, {what}, and was shocked", flush=True)
    return " and ".join(scenario.sensors), is_shocked, blind_s


def report(results):
    """True if no hands that stayed on were shocked. The blind time is measured, and not judged."""
    headings = ("never stop", "shocked", "touch late", f"over {_BLIND_S} s", "longest, s")
    print(f"{'':26}", *(f"{heading:>11}" for heading in headings))
    for name in dict.fromkeys(sensors for sensors, _, _ in results):
        shocked = [is_shocked for sensors, is_shocked, _ in results if sensors == name]
        blind_s = [s for sensors, _, s in results if sensors == name and s is not None]
        counts = len(shocked), sum(shocked), len(blind_s), sum(s > _BLIND_S for s in blind_s)
        print(f"{name:26}", *(f"{n:11}" for n in counts), f"{max(blind_s, default=0):11.2f}")
    return not any(is_shocked for _, is_shocked, _ in results)
