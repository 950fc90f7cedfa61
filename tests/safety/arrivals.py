"""Rescues that begin at every step from just before standby until just after the monthly test.

A patient in VF is given the pads, or a button is pressed and the pads follow a second later. The
twin has a Pico's delays, and the monitor judges each rescue.

Each is timed against a device that is switched on at that moment, and needs no time to start. The
first prompt and the charge may be 0.4 s later. The time of the shock is reported but has no limit,
because the converter's noise now and then passes for a touch, with or without standby.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from aed.settings import Settings
from aed_host._twin.scenario import Scenario
from tests.safety.sweep import in_a_copy, play_to_shock
from tests.safety.trial import Trial

WAYS = ("pads", "button")
_PADS_AFTER_PRESS_MS = 1000  # in the midst of the test of power-on
_ALONE_S, _NEVER_S = 10, 10**8
_IDLE_MS = 600  # the sweep begins so long before standby, and ends so long after the tests
# A block of samples, and a front end's delay or a button's settling.
_LIMIT_MS = 400


class Arrival(NamedTuple):
    state: str
    prompt_ms: float  # this and the next two: later than after power-on
    charged_ms: float
    shock_ms: float
    touched: bool  # the device announced a touch, though there was none
    rules: list[str]


def on_a_shelf(front_end="adc", **keys):
    settings = Settings({"standby_after_s": _ALONE_S, "front_end": front_end})
    keys = {"cpr": "none", "pads_at_s": _NEVER_S, "pico_delays": True} | keys
    return Trial(Scenario(settings=settings, **keys), np.random.default_rng(0))


def _arrive(trial, way, usual_ms=(0, 0, 0)):
    scene, state = trial.scene, trial.unit.readiness.state
    at_ms = scene.now_ms
    trial.timeline.clear()
    if way == "button":
        scene.press("select")
        trial.after(_PADS_AFTER_PRESS_MS, partial(setattr, scene, "pads", True))
    else:
        scene.pads = True
    play_to_shock(trial, 1, 200)
    trial.close()
    late_ms = [
        min((ms for ms, kind, _ in trial.timeline if kind == wanted), default=np.inf) - at_ms - ms
        for wanted, ms in zip(("voice", "ready", "shock"), usual_ms, strict=True)
    ]
    if state == "awake" and at_ms:  # it is speaking already, so no prompt is its first
        late_ms[0] = 0
    touched = any(data.get("id") == "motion" for *_, data in trial.timeline)
    return Arrival(state, *late_ms, touched, list(trial.monitor.violations))


def judge(way, front_end="adc", every=1):
    """Begin a rescue at one step in `every`."""
    usual_ms = _arrive(on_a_shelf(front_end), way)[1:4]
    trial, arrivals, steps, end_ms = on_a_shelf(front_end), [], 0, np.inf
    readiness = trial.unit.readiness
    while trial.scene.now_ms < 1000 * _ALONE_S - _IDLE_MS:
        trial.step()
    while trial.scene.now_ms < end_ms:
        if steps % every == 0:
            arrivals.append(in_a_copy(partial(_arrive, trial, way, usual_ms)))
        trial.step()
        steps += 1
        if readiness.state == "standby" and readiness.test_in_ms:
            end_ms = min(end_ms, trial.scene.now_ms + _IDLE_MS)
    return way, front_end, arrivals


def report(judged):
    """True if every patient was shocked, none waited beyond the limit, and no rule was broken."""
    headings = ("rescues", "prompt", "charged", "shock", "touched", "its shock")
    print(f"{'Most time lost, ms':20}", *(f"{each:>10}" for each in headings))
    failed = 0
    for way, front_end, arrivals in judged:
        calm = [each.shock_ms for each in arrivals if not each.touched]
        touched = [each.shock_ms for each in arrivals if each.touched]
        most_ms = (max(each[field] for each in arrivals) for field in (1, 2))
        cells = (len(arrivals), *most_ms, max(calm), len(touched), max(touched, default="-"))
        print(f"{f'{way}, {front_end}':20}", *(f"{each:>10}" for each in cells))
        for each in arrivals:
            late = max(each.prompt_ms, each.charged_ms) > _LIMIT_MS or each.shock_ms == np.inf
            if each.rules or late:
                print(f"  Failed: {each}")
                failed += 1
    print(f"{sum(len(arrivals) for *_, arrivals in judged)} rescues, {failed} failures")
    return not failed
