"""Each mishap at every 100 ms from power-on to the second shock, in each mode.

The rescue has a Pico's delays, VF that persists, and CPR periods of 20 s. It is played once, and
the process forks at each moment. The monitor judges every fork, and its next shock is timed against
the same rescue without the mishap.

That shock may be later by the time that the mishap lasts, plus 8 s to analyse and charge again,
plus 8 s if CPR was resumed meanwhile. Manual mode has no such limit, since the user decides when to
charge again.
"""

import os
import pickle
from collections import defaultdict
from functools import partial
from typing import NamedTuple

import numpy as np

from aed.settings import Settings
from aed_host._twin.scenario import Scenario
from tests.safety.trial import Trial

STEP_MS = 100
_BOOT_MS = 1400  # an emulated Pico's
# After the next shock, for its record.
_AFTERMATH_MS = 500
_GIVE_UP_MS = 90_000

# The shortest period keeps the sweep short: the middle of a longer one is all alike.
_BY_HAND = {"cpr_at_start": True}
_PISTON = {"cpr_at_start": True, "cpr": "piston"}
MODES = {
    "semi-automatic": ({}, _BY_HAND),
    "automatic": ({"mode": "automatic"}, {}),
    "conventional": ({"conventional": True}, _PISTON),
    "timed": ({"timed_shock": True}, _PISTON | {"cpr": "band"}),
    "manual": ({"mode": "manual"}, _BY_HAND),
}


def _for(name, value, lasts_ms, trial):
    before = getattr(trial.scene, name)
    setattr(trial.scene, name, value)
    trial.after(lasts_ms, partial(setattr, trial.scene, name, before))


def _stall(ms, trial):
    trial.scene.stall_ms = ms


def _touch(trial):
    trial.start_by_hand()
    trial.after(1000, lambda: trial.wants_cpr or trial.scene.rescuer.stop())


def _stray_presses(trial):
    trial.scene.press("shock")
    trial.scene.press("select")


def _battery_dip(trial):
    trial.monitor.broken.add("hardware")
    _for("battery", 0.02, 2500, trial)


def _dead_voice(trial):
    trial.monitor.broken.add("voice")
    trial.kill_voice()


class Mishap(NamedTuple):
    act: object
    lasts_ms: int  # until its cause has gone, and the device can know it
    stops_the_pause: bool = False  # CPR is asked for meanwhile, and must be stopped again


MISHAPS = {
    "pads flicker": Mishap(partial(_for, "pads", False, 400), 0),
    "child key": Mishap(lambda trial: setattr(trial.scene, "child_key", True), 0),
    "stall of 0.9 s": Mishap(partial(_stall, 900), 900),
    "touch": Mishap(_touch, 2000),
    "stray presses": Mishap(_stray_presses, 0),
    "dead voice": Mishap(_dead_voice, 0),
    "link lost": Mishap(lambda trial: setattr(trial.scene, "cable", False), 3000),
    "pads off for 5 s": Mishap(partial(_for, "pads", False, 5000), 6400, True),
    "reset": Mishap(lambda trial: trial.reset(_BOOT_MS), _BOOT_MS + 1400, True),
    "battery dip": Mishap(_battery_dip, 6500, True),
}
# An analysis, a charge and an offer start again within this time. To stop CPR first takes longer.
RESTART_MS, _STOP_MS = 8000, 8000


def allowed_ms(mishap):
    """The time that the next shock may lose."""
    return mishap.lasts_ms + RESTART_MS + _STOP_MS * mishap.stops_the_pause


def cases():
    return [
        (mode, name)
        for mode, (_, keys) in MODES.items()
        for name in MISHAPS
        if name != "link lost" or "cpr" in keys
    ]


def start(mode, front_end="adc"):
    settings, keys = MODES[mode]
    settings = Settings({"cpr_period_s": 20, "front_end": front_end} | settings)
    scenario = Scenario(settings=settings, after_shocks=["vf"], pico_delays=True, **keys)
    return Trial(scenario, np.random.default_rng(0))


def inject(trial, name):
    trial.disturbed_until_ms = trial.scene.now_ms + MISHAPS[name].lasts_ms + STEP_MS
    trial.timeline.append((trial.scene.now_ms, "mishap", {"name": name}))
    MISHAPS[name].act(trial)


def play_to_shock(trial, number, after_ms=0):
    """Play to the shock of that number. Returns its time, or None if it did not come."""
    shocks_ms, end_ms = trial.monitor.discharges_ms, trial.scene.now_ms + _GIVE_UP_MS
    while trial.scene.now_ms < (
        shocks_ms[number - 1] + after_ms if shocks_ms[number - 1 :] else end_ms
    ):
        trial.step()
    return shocks_ms[number - 1] if shocks_ms[number - 1 :] else None


def _outcome(trial, name, usual_ms):
    """The time that the next shock lost, and the rules that were broken."""
    number = len(trial.monitor.discharges_ms) + 1
    inject(trial, name)
    shock_ms = play_to_shock(trial, number, _AFTERMATH_MS)
    trial.close()
    lost_ms = _GIVE_UP_MS if shock_ms is None else shock_ms - usual_ms[number - 1]
    return lost_ms, list(trial.monitor.violations)


def in_a_copy(function):
    reading, writing = os.pipe()
    if child := os.fork():
        os.close(writing)
        with open(reading, "rb") as pipe:
            answer = pipe.read()
        os.waitpid(child, 0)
        return pickle.loads(answer)
    try:
        os.write(writing, pickle.dumps(function()))
    finally:
        os._exit(0)


def judge(mode, name, step_ms=STEP_MS, first_ms=0, front_end="adc"):
    """For each moment, its time, the time lost, and the rules that were broken."""
    usual = start(mode, front_end)
    play_to_shock(usual, 2)
    usual_ms, trial, results = usual.monitor.discharges_ms, start(mode, front_end), []
    for at_ms in range(first_ms, usual_ms[1], step_ms):
        is_new = trial.scene.now_ms < at_ms or not results  # or no step lies between the two
        while trial.scene.now_ms < at_ms:
            trial.step()
        if is_new and len(trial.monitor.discharges_ms) < 2:
            results.append((at_ms, *in_a_copy(partial(_outcome, trial, name, usual_ms))))
    for at_ms, lost_ms, rules in failures(mode, name, results):
        print(f"{mode}, {name} at {at_ms} ms: lost {lost_ms} ms", *rules, sep="; ", flush=True)
    return mode, name, results


def failures(mode, name, results):
    """The user of manual mode decides when to charge again, so only the monitor judges it."""
    limit_ms = _GIVE_UP_MS - 1 if mode == "manual" else allowed_ms(MISHAPS[name])
    return [
        (at_ms, lost_ms, rules) for at_ms, lost_ms, rules in results if rules or lost_ms > limit_ms
    ]


def play(mode, name, at_ms, front_end="adc"):
    """One rescue of the sweep, to its next shock."""
    trial = start(mode, front_end)
    while trial.scene.now_ms < at_ms:
        trial.step()
    _outcome(trial, name, [0] * (len(trial.monitor.discharges_ms) + 1))
    return trial


def tell(mode, name, at_ms, front_end):
    trial = play(mode, name, at_ms, front_end)
    for ms, kind, data in trial.timeline:
        print(f"{ms / 1000:7.2f}  {kind}", *data.values())


def report(judged):
    """Prints the most time lost. True if none was over its limit, and no rule was broken."""
    most_s, count, failed = defaultdict(dict), 0, 0
    for mode, name, results in judged:
        most_s[name][mode] = f"{max(lost_ms for _, lost_ms, _ in results) / 1000:.1f}"
        count += len(results)
        failed += len(failures(mode, name, results))
    print(f"{'Most time lost, s':20}{'limit':>7}", *(f"{mode:>15}" for mode in MODES))
    for name, row in most_s.items():
        cells = (f"{row.get(mode, '-'):>15}" for mode in MODES)
        print(f"{name:20}{allowed_ms(MISHAPS[name]) / 1000:7.1f}", *cells)
    print(f"{count} rescues, {failed} failures")
    return not failed
