"""Whole mitdb records through the whole device, to count what it does when it should do nothing."""

from collections import Counter

from aed_host._recordings.library import Library, Segment
from aed_host._research.training.holter import not_shockable
from aed_host._twin.scenario import Scenario
from aed_host._twin.twin import Twin
from tests.safety.monitor import RHYTHM_LATENCY_MS

CONDITIONS = {"none": "hands off", "manual": "simulated CPR"}
_COUNTED = ("shock advice", "charges", "shocks offered")


def records(data):
    return sorted(f"mitdb/{path.stem}" for path in (data / "mitdb").glob("*.hea"))


def judge(data, record, cpr, seconds=None):
    """The rescuer obeys every prompt but the one to shock, so the recording plays to its end."""
    counts_as = not_shockable(data / record, RHYTHM_LATENCY_MS // 1000)[:seconds]
    scenario = Scenario(
        duration_s=len(counts_as) - 1, seed=int(record[-3:]), record=str(data / record),
        cpr=cpr, cpr_at_start=True, presses_shock=False,
    )  # fmt: skip
    twin = Twin(scenario)
    counts, advised, offered = Counter(seconds=int(counts_as.sum())), False, False
    while twin.scene.now_ms < 1000 * scenario.duration_s:
        is_false = int(counts_as[twin.scene.now_ms // 1000])
        for _, kind, _ in twin.step():
            counts["charges"] += is_false * (kind == "charge")
            counts["faults"] += kind in ("fault", "part_failed")
        was_advised, advised = advised, twin.device.findings.advice == "shock"
        was_offered = offered
        offered = twin.outputs.power.hold_charge and (offered or twin.outputs.shock_led)
        counts["shock advice"] += is_false * (advised and not was_advised)
        counts["shocks offered"] += is_false * (offered and not was_offered)
    return record, cpr, counts


def report(data, results):
    """True unless the device failed. The rates are figures to publish, not limits."""
    patients = {Segment(record, 0, 0, "").patient for record, _, _ in results}
    trained = patients & {segment.patient for segment in Library(data).segments}
    print(f"{len(patients)} patients, {len(trained)} of them in the training list")
    for cpr, condition in CONDITIONS.items():
        by_record = {record: counts for record, each, counts in results if each == cpr}
        total = sum(by_record.values(), Counter())
        hours = total["seconds"] / 3600
        print(f"{condition}, {hours:.2f} hours:")
        for name in _COUNTED:
            where = ", ".join(f"{r[-3:]}: {c[name]}" for r, c in by_record.items() if c[name])
            print(f"  false {name:15}{total[name]:4}, {total[name] / hours:.2f} an hour  {where}")
    faults = sum(counts["faults"] for _, _, counts in results)
    print(f"{faults} faults")
    return not faults
