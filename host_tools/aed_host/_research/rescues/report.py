"""The figures of whole rescues, and their tables."""

from collections.abc import Callable, Iterator
from math import inf
from typing import Any

import numpy as np

from aed_host._research.rescues import plan
from aed_host._research.rescues.play import MODES, Played
from aed_host._research.training.shares import FOOTNOTE, SYNTHETIC, share, text

Figures = dict[str, Any]

# How long each kind of wait may last, and how much later than a conventional AED counts as late.
_PROMPT_S = {plan.DURING: 20, plan.BEFORE: 20, plan.LATER: 30, plan.GASPS: 20, plan.ENGINE: 20}
_LATE_S = 5
_SHORT_PAUSE_S = 3.3
_ENOUGH_CPR = 0.8


def wait_s(played: Played, mode: str) -> float:
    """To the first shock in VF: from power-on, or from the end of the period in which it began."""
    return _shocked_s(played, mode) - played.runs[mode].period_end_s


def _shocked_s(played: Played, mode: str) -> float:
    return next((x.t_s for x in played.runs[mode].shocks if x.t_s > played.plan.onset_s), inf)


def grouped(played: list[Played], key: Callable[[plan.Plan], str]) -> dict[str, list[Played]]:
    groups: dict[str, list[Played]] = {}
    for each in played:
        groups.setdefault(key(each.plan), []).append(each)
    return groups


def figures(played: list[Played]) -> Figures:
    def of(*conditions: str) -> list[Played]:
        return [each for name in conditions for each in played if each.plan.condition == name]

    def table(row: Callable[[list[Played], str], Figures], groups: dict[str, list[Played]]) -> Any:
        return {name: {mode: row(group, mode) for mode in MODES} for name, group in groups.items()}

    def by_size(each: plan.Plan) -> str:
        return f"{each.condition}, {each.size}"

    waits = of(plan.DURING, plan.BEFORE, plan.LATER)
    held_back = [each for each in waits if each.plan.patient.segment.held_back]
    others, long = of(plan.FIRST_MINUTE), of(plan.PERSISTS, plan.ORGANISED, plan.ASYSTOLE)
    by_rhythm = grouped(others, lambda each: each.patient.segment.rhythm)
    return {
        "time_to_shock": table(_waits, grouped(waits, by_size)),
        "time_to_shock_held_back": table(_waits, grouped(held_back, by_size)),
        "time_to_shock_by_cpr": table(_waits, grouped(of(plan.DURING), lambda each: each.cpr)),
        "time_to_shock_disturbed": table(
            _waits, grouped(of(plan.GASPS, plan.ENGINE), lambda x: f"{x.condition}, {x.cpr}")
        ),
        "first_minute": table(_first_minute, ({"all": others} if others else {}) | by_rhythm),
        "first_minute_by_cpr": table(_first_minute, grouped(others, lambda each: each.cpr)),
        "ten_minutes": table(_ten_minutes, grouped(long, lambda each: each.condition)),
        "hands_on": table(_hands_on, grouped(of(plan.HANDS_ON), lambda each: each.cpr)),
    }


def _share(played: list[Played], counts: Callable[[Played], object]) -> Figures:
    return share([(each.plan.patient.segment.patient, bool(counts(each))) for each in played])


def _quantile(values: list[float], part: float) -> float | None:
    """None if there is no value, or if so many were never shocked."""
    found = float(np.quantile(values, part, method="inverted_cdf")) if values else inf
    return round(found, 2) if found < inf else None


def _waits(played: list[Played], mode: str) -> Figures:
    waits_s, limit_s = [wait_s(each, mode) for each in played], _PROMPT_S[played[0].plan.condition]
    other = MODES[1 - MODES.index(mode)]
    firsts = [each.runs[mode].shocks[-1] for each in played if each.runs[mode].shocks]
    pauses_s = [each.pause_before_s for each in firsts if each.pause_before_s is not None]
    return {
        "limit_s": limit_s,
        "within_limit": _share(played, lambda each: wait_s(each, mode) <= limit_s),
        "median_s": _quantile(waits_s, 0.5),
        "percentile_95_s": _quantile(waits_s, 0.95),
        "later_than_other_mode": _share(
            played, lambda each: _shocked_s(each, mode) > _shocked_s(each, other) + _LATE_S
        ),
        "pre_shock_pause_median_s": _quantile(pauses_s, 0.5),
    }


def _first_minute(played: list[Played], mode: str) -> Figures:
    fractions = [each.runs[mode].compression_fraction for each in played]
    return {
        "shocked": _share(played, lambda each: each.runs[mode].shocks),
        "compression_fraction": round(float(np.mean(fractions)), 4),
        "enough_cpr": _share(played, lambda x: x.runs[mode].compression_fraction >= _ENOUGH_CPR),
        "shocked_records": [x.plan.patient.segment.record for x in played if x.runs[mode].shocks],
    }


def _ten_minutes(played: list[Played], mode: str) -> Figures:
    runs = [each.runs[mode] for each in played]
    pauses: dict[str, list[float]] = {"all": [], "later": [], "later_advised_under_cpr": []}
    for run in runs:
        for number, (shock, under_cpr) in enumerate(
            zip(run.shocks, run.advised_under_cpr, strict=True)
        ):
            for name in list(pauses)[: 1 if not number else 2 + under_cpr]:
                pauses[name] += [shock.pause_before_s] if shock.pause_before_s is not None else []
    return {
        "rescues": len(runs),
        "synthetic": sum(
            each.plan.patient.segment.patient.startswith(SYNTHETIC) for each in played
        ),
        "compression_fraction": round(float(np.mean([x.compression_fraction for x in runs])), 4),
        "shocks": sum(len(run.shocks) for run in runs),
        "pre_shock_pause": {
            name: {
                "shocks": len(pauses_s),
                "median_s": _quantile(pauses_s, 0.5),
                "longest_s": _quantile(pauses_s, 1),
                "short": sum(pause_s <= _SHORT_PAUSE_S for pause_s in pauses_s),
            }
            for name, pauses_s in pauses.items()
        },
    }


def _hands_on(played: list[Played], mode: str) -> Figures:
    runs = [each.runs[mode] for each in played]
    return {
        "draws": len(runs),
        "shocked": sum(bool(run.shocks) for run in runs),
        "spoken_to": sum(bool(run.told_to_stop) for run in runs),
    }


def lines(found: Figures) -> Iterator[str]:
    for key, title in (
        ("time_to_shock", "Time to shock"),
        ("time_to_shock_by_cpr", "Pads on during CPR, both sizes"),
        ("time_to_shock_disturbed", "With something else moving"),
    ):
        yield f"{title:<52}{'in time, % (95% interval)':<32}median   95th  pause  over 5 s later, %"
        for label, row in _rows(found[key]):
            times = (
                row[name] for name in ("median_s", "percentile_95_s", "pre_shock_pause_median_s")
            )
            late = text(row["later_than_other_mode"]).rstrip()
            yield f"{label}{text(row['within_limit']):<31}{''.join(map(_seconds, times))}  {late}"
        yield ""
    yield "In time: within 20 s of power-on or, for later VF, within 30 s of its period's end."
    yield "Later: than in the other mode. Pause: the median pre-shock pause. All times in seconds."
    title = "Not shockable, automatic, first minute"
    yield f"\n{title:<52}{'shocked, %':<36}CCF, %  CCF of 80% or more, %"
    for label, row in _rows(found["first_minute"] | found["first_minute_by_cpr"]):
        fraction, enough = 100 * row["compression_fraction"], text(row["enough_cpr"]).rstrip()
        yield f"{label}{text(row['shocked']):<36}{fraction:6.1f}  {enough}"
    yield f"\n{'Ten minutes':<52}rescues  CCF, %  shocks"
    for label, row in _rows(found["ten_minutes"]):
        counts = f"{row['rescues']:7}{100 * row['compression_fraction']:8.1f}{row['shocks']:8}"
        yield label + counts + f"  [{row['synthetic']}]" * bool(row["synthetic"])
    yield f"\n{'Pre-shock pause in VF that persists':<52} shocks median   most  3.3 s or less"
    for mode, persists in found["ten_minutes"].get(plan.PERSISTS, {}).items():
        for name, row in persists["pre_shock_pause"].items():
            pauses = _seconds(row["median_s"]) + _seconds(row["longest_s"])
            label = f"  {name.replace('_', ' '):<36}{mode:<14}"
            yield f"{label}{row['shocks']:7}{pauses}{row['short']:7}"
    yield f"\n{'Compressions that never stop':<52}  draws shocked  told again to stop"
    for label, row in _rows(found["hands_on"]):
        yield f"{label}{row['draws']:7}{row['shocked']:8}{row['spoken_to']:8}"
    yield "\nCCF: the chest compression fraction. Every rescue is simulated."
    yield FOOTNOTE


def _rows(table: Figures) -> Iterator[tuple[str, Figures]]:
    for name, modes in table.items():
        for mode, row in modes.items():
            yield f"  {name if mode == MODES[0] else '':<36}{mode:<14}", row


def _seconds(value: float | None) -> str:
    return f"{'-':>7}" if value is None else f"{value:7.1f}"
