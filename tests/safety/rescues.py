"""Seeded random rescues under the monitor: how each is drawn, and the totals of all.

Each rescue has up to three of the mishaps in mishaps.py, most of them aimed at the charge, the
offer or the closing relays. One rescue in five has the default CPR periods, lasts two to seven
minutes, and has three more mishaps at any time. The others have periods of 20 s.

In 70% the twin has a Pico's delays, in 30% the ticks wrap, and in 30% the flash is nearly full. In
20% any accelerometer lies beside the patient, and in 10% the patient gasps. VF is drawn from 0.15
to 2 mV, and artifact up to 4 mV. Half of the manual rescuers are untrained: they compress by 10 to
70 mm, at 40 to 160 a minute and irregularly, and three in ten of them ignore some prompts or all.

The pauses that are measured include breaths, patients with a pulse, slow or heedless rescuers and
every mishap. The longest waits for a shock come from the rescues with the default periods.
"""

from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np

from aed.settings import Settings
from aed_host._base.store import MemoryStore
from aed_host._twin.ecg import SHOCKABLE
from aed_host._twin.scenario import Scenario
from tests.safety.mishaps import MISHAPS, NOT_SHOCKABLE
from tests.safety.trial import Trial

_TICKS = 1 << 30
_LONG_SHARE = 0.2
# Most mishaps are aimed at the moments that matter: the pin whose rise is the cue, and the longest
# delay after it.
_CUES = (
    ("sampled", 10_000), ("charge_relay", 6000), ("shock_led", 1000), ("patient_relay", 20),
    ("patient_relay", 20_000),
)  # fmt: skip
# Long enough for the slowest fault to be found, and for what follows from it.
_AFTERMATH_MS = 4000


def _pick(rng, **weights):
    return str(rng.choice(list(weights), p=np.array([*weights.values()]) / sum(weights.values())))


def _scenario(rng, aim, long):
    """A long rescue has the default periods. The others' are as short as the settings allow."""
    settings = (
        {} if long else {"cpr_period_s": 20, "pause_interval_s": 20, "inconclusive_show_s": 4}
    )
    settings |= {
        "mode": _pick(rng, semi_automatic=6, automatic=2, manual=2),
        "rescuer": _pick(rng, lay=2, trained=1),
        "analysis_filter": _pick(rng, auto=19, velocity=1),
        "second_child_energy_j": int(rng.choice((0, 70))),
        "countdown_s": int(rng.integers(2, 7)),
        "first_energy_j": int(rng.choice((50, 150, 200))),
        "conventional": rng.random() < 0.15,
        "timed_shock": rng.random() < 0.3,
        "shock_refibrillation_at_once": rng.random() < 0.3,
        "coaching": rng.random() < 0.5,
    }
    rhythm = _pick(rng, vf=14, vt=2, fine_vf=1, other=3)
    others = _pick(rng, none=5, accel_g=3, force_n=1, switch=1)
    cpr = _pick(rng, manual=15, piston=2, band=1, none=2)
    untrained = cpr == "manual" and rng.random() < 0.5
    drawn = Scenario(
        seed=int(rng.integers(2**32)),
        settings=Settings(settings | aim.pop("settings", {})),
        sensors=["impedance_ohm"] + [others] * (others != "none"),
        rhythm=str(rng.choice(NOT_SHOCKABLE)) if rhythm == "other" else rhythm,
        vf_amplitude_mv=0.15 * (2 / 0.15) ** rng.random(),
        after_shocks=["vf"] * rng.choice(3, p=(0.7, 0.2, 0.1)) + [str(rng.choice(NOT_SHOCKABLE))],
        impedance_ohm=rng.uniform(25, 200) if rng.random() < 0.97 else rng.choice((18, 230)),
        pads_at_s=rng.uniform(0, 4) * (rng.random() < 0.2),  # so that the self-test runs
        cpr=cpr,
        cpr_at_start=rng.random() < 0.6,
        linked=rng.random() < 0.9,
        artifact_mv=10 ** rng.uniform(-0.5, 0.6),
        depth_mm=rng.uniform(10, 70) if untrained else rng.uniform(35, 60),
        rate_cpm=rng.uniform(40, 160) if untrained else None,
        irregularity=rng.uniform(0, 0.2) * untrained,
        heeds=rng.choice((0, 0.5, 1), p=(0.15, 0.15, 0.7)) if untrained else 1,
        breaths=rng.random() < 0.3,
        reaction_s=rng.uniform(0.3, 1.5),
        loose_accelerometer=rng.random() < 0.2,
        gasps_per_min=rng.uniform(3, 20) * (rng.random() < 0.1),
        pico_delays=rng.random() < 0.7,
    )
    return replace(drawn, **aim)


def _nearly_full_flash(rng):
    """A Pico's flash, with space for a minute of signals at most, and an old log to erase."""
    store = MemoryStore(capacity_bytes=1 << 20)
    store.contents["code"] = bytearray((1 << 20) - int(rng.integers(70_000, 110_000)))
    store.contents["00001.aedlog"] = bytearray()
    return store


def _inject(trial, name):
    function, breaks, _ = MISHAPS[name]
    trial.injected[name] += 1
    trial.timeline.append((trial.scene.now_ms, "mishap", {"name": name}))
    undo = function(trial)
    lasts_ms = int(10 ** trial.rng.uniform(1.5, 3.8)) if undo and trial.rng.random() < 0.7 else 0
    if lasts_ms:
        trial.after(lasts_ms, undo)
    trial.monitor.broken |= breaks - {"shock"} if lasts_ms else breaks
    trial.disturbed_until_ms = max(trial.disturbed_until_ms, trial.scene.now_ms + lasts_ms + 200)
    trial.busy_until_ms = max(trial.busy_until_ms, trial.scene.now_ms + lasts_ms + _AFTERMATH_MS)


def play(seed, mishap=None, **aim):
    """`aim` replaces what was drawn for those keys of the scenario, and `mishap` every mishap."""
    rng = np.random.default_rng(seed)
    long = rng.random() < _LONG_SHARE
    scenario = _scenario(rng, aim, long)
    wraps = rng.random() < 0.3
    first_tick = _TICKS - int(rng.integers(20_000)) if wraps else 0
    trial = Trial(
        scenario, rng, first_tick, _nearly_full_flash(rng) if rng.random() < 0.3 else None
    )
    trial.injected["tick_wrap_around"] += wraps
    shockable = scenario.rhythm in SHOCKABLE
    trial.reckless = rng.random() < 0.3
    if trial.reckless and scenario.settings.mode == "manual":
        trial.after(rng.integers(2000, 8000), trial.want_charge)

    weights = {name: weight for name, (_, _, weight) in MISHAPS.items()}
    weights["link_loss"] *= 5 * (scenario.cpr in ("piston", "band"))
    weights["dead_sensor"] *= 2 * (len(trial.sensors.references) > 1)
    weights["touch"] *= scenario.cpr == "manual"
    for _ in range(rng.choice(4, p=(0.1, 0.4, 0.35, 0.15))):
        pin, within_ms = _CUES[rng.choice(5, p=(0.2, 0.3, 0.3, 0.1, 0.1)) * shockable]
        inject = partial(_inject, trial, mishap or _pick(rng, **weights))
        trial.cues.setdefault(pin, []).append(partial(trial.after, rng.integers(within_ms), inject))
    least_s = 20 if wraps or not shockable else 12
    if long:
        least_s = rng.uniform(130, 400)
        for at_s in rng.uniform(0, least_s, 3):
            trial.after(1000 * at_s, partial(_inject, trial, mishap or _pick(rng, **weights)))
    elif not shockable and rng.random() < 0.5:  # VF in mid-period, or just after a period's end
        least_s = rng.uniform(8, scenario.settings.cpr_period_s + 25)
        trial.after(1000 * least_s - 500, partial(_inject, trial, "fibrillation"))
    trial.play(least_s)
    return trial


def judge(seed, front_end="adc"):
    trial = play(seed, settings={"front_end": front_end})
    for rule, t_s in trial.monitor.violations.items():
        print(f"seed {seed} broke the rule '{rule}' at {t_s} s", flush=True)
    figures = trial.monitor.figures | {"length_s": [trial.scene.now_ms / 1000]}
    return seed, trial.monitor.violations, trial.injected, figures


def tell(seed, front_end):
    """One rescue in full, to see why it was judged as it was."""
    trial = play(seed, settings={"front_end": front_end})
    scenario = vars(trial.scene.scenario)
    print(scenario | {"settings": vars(scenario["settings"])})
    for ms, kind, data in trial.timeline:
        print(f"{ms / 1000:7.2f}  {kind}", *data.values())
    print("Violations:", trial.monitor.violations or "none")


def report(results):
    """Prints the sum of what `judge` returned. True if no rule was broken."""
    injected, figures, failures = Counter(), {}, 0
    for _, violations, mishaps, measured in results:
        injected += mishaps
        failures += len(violations)
        for name, values in measured.items():
            figures.setdefault(name, []).extend(values)
    lengths_s = figures.pop("length_s")
    shocks = sum(len(values) for name, values in figures.items() if name.endswith("energy_error"))
    print(f"{len(lengths_s)} rescues, {sum(lengths_s) / 3600:.1f} hours, {shocks} shocks")
    print("Injected:", ", ".join(f"{name} {count}" for name, count in sorted(injected.items())))
    print(f"{'':24}{'count':>8}{'median':>8}{'99%':>8}{'most':>8}")
    for name, values in sorted(figures.items()):
        cells = "".join(f"{value:8.2f}" for value in np.percentile(values, (50, 99, 100)))
        print(f"{name:24}{len(values):8}{cells}")
    print(f"{failures} violations")
    return not failures
