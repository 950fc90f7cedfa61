"""One planned rescue through the whole device, in the default and the conventional mode."""

from dataclasses import dataclass, replace
from itertools import chain, repeat

import numpy as np

from aed.settings import Settings
from aed.signals import INPUT_HZ
from aed_host._base.model import Networks
from aed_host._research.rescues.plan import Plan
from aed_host._research.training.pipeline import install
from aed_host._twin.tally import Shock
from aed_host._twin.twin import Twin

MODES = ("default", "conventional")


@dataclass
class Run:
    """Shocks and compressions are as the patient got them."""

    shocks: list[Shock]
    advised_under_cpr: list[bool]  # for each shock: it needed no pause to analyse
    compression_fraction: float
    period_end_s: float  # of the period in which the VF began
    told_to_stop: int  # again, after "Analysing. Do not touch the patient."


@dataclass
class Played:
    plan: Plan
    runs: dict[str, Run]


def both(plan: Plan, networks: Networks) -> Played:
    runs = {mode: _run(plan, networks, mode == "conventional") for mode in MODES}
    bare = replace(plan.patient, ecg_mv=np.zeros(0))
    return Played(replace(plan, patient=bare, earlier_mv=None), runs)


def start(plan: Plan, networks: Networks, conventional: bool) -> Twin:
    settings = Settings(plan.scenario.settings.as_dict() | {"conventional": conventional})
    twin = Twin(replace(plan.scenario, settings=settings))
    install(twin.device.analyzer, networks)
    earlier_mv = plan.patient.ecg_mv if plan.earlier_mv is None else plan.earlier_mv
    before = np.resize(earlier_mv, round(plan.onset_s * INPUT_HZ))
    twin.scene.patient.play(chain([before], repeat(plan.patient.ecg_mv)))
    return twin


def _run(plan: Plan, networks: Networks, conventional: bool) -> Run:
    twin = start(plan, networks, conventional)
    scene, period = twin.scene, twin.device.rescue.protocol.progress.period
    period_end_s, told, under_cpr, advised = 0.0, 0, False, []
    done = warned = False
    while not done and scene.now_ms < 1000 * plan.scenario.duration_s:
        if scene.now_ms <= 1000 * plan.onset_s:
            period_end_s = max((scene.now_ms + period.left_ms()) / 1000, plan.onset_s)
        for t_s, kind, data in twin.step():
            prompt = data["id"] if kind == "prompt" else ""
            warned = warned or prompt == "analysing"
            told += warned and prompt in ("stop_cpr", "motion")
            if kind == "state" and data["state"] in ("analysing", "cpr"):
                under_cpr = data["state"] == "cpr"
            elif kind == "delivered":
                advised.append(under_cpr)
                done = plan.until_shock and t_s > plan.onset_s
    fraction = scene.tally.compressed_s() * 1000 / scene.now_ms
    return Run(scene.tally.shocks(), advised, fraction, period_end_s, told)
