"""The figures of an evaluation, by the data folder's rules for scoring, and their tables."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from scipy.stats import binomtest

from aed_host._recordings.library import NOT_SHOCKABLE, REPORT_ONLY, SHOCKABLE
from aed_host._research.training.crossval import DEFAULT, VARIANTS, Result

Figures = dict[str, Any]

# Kerber et al., Circulation 1997, as the data folder's README gives them.
_AHA_GOALS = {"coarse_vf": 90, "rapid_vt": 75, "sinus": 99, "other": 95, "asystole": 95}


def figures(results: list[Result]) -> Figures:
    hands_off = [each for each in results if not each.variant and each.segment.cpr == "none"]
    real = [each for each in results if not each.variant and each.segment.cpr != "none"]
    mixed = [each for each in results if each.variant == DEFAULT]
    return {
        "hands_off": _hands_off(hands_off),
        "mixtures": {
            name: _during_cpr([each for each in results if each.variant == name])
            for name in VARIANTS
            if mixed
        },
        "mixtures_by_snr_db": {
            f"{snr_db:g}": _during_cpr([each for each in mixed if each.snr_db == snr_db])
            for snr_db in sorted({each.snr_db or 0 for each in mixed})
        },
        "resuscitations": _resuscitations(real),
    }


def share(count: int, total: int) -> Figures:
    """With the exact (Clopper-Pearson) 95% interval."""
    if not total:
        return {"count": 0, "of": 0, "percent": None, "interval": None}
    interval = [round(100 * limit, 2) for limit in binomtest(count, total).proportion_ci()]
    percent = round(100 * count / total, 2)
    return {"count": count, "of": total, "percent": percent, "interval": interval}


def _hands_off(results: list[Result]) -> Figures:
    """For a class that is only reported, `right` is the share that was shocked."""

    def row(*rhythms: str) -> Figures:
        cases = [each for each in results if each.segment.rhythm in rhythms]
        wanted = rhythms[0] not in NOT_SHOCKABLE
        wrong = Counter(each.segment.record for each in cases if (each.advice == "shock") != wanted)
        return {
            "right": share(len(cases) - wrong.total(), len(cases)),
            "inconclusive": share(sum(each.advice == "inconclusive" for each in cases), len(cases)),
            "patients": len({each.segment.patient for each in cases}),
            "wrong_by_record": dict(wrong.most_common()),
        }

    rows = {rhythm: row(rhythm) for rhythm in SHOCKABLE + NOT_SHOCKABLE + REPORT_ONLY}
    rows |= {"sensitivity": row("coarse_vf", "rapid_vt"), "specificity": row(*NOT_SHOCKABLE)}
    doubtful = sum(each.advice == "inconclusive" for each in results)
    return {
        "classes": {name: each for name, each in rows.items() if each["patients"]},
        "inconclusive": share(doubtful, len(results)),
    }


def _during_cpr(results: list[Result]) -> Figures:
    shockable = Counter(each.decision for each in results if each.segment.rhythm in SHOCKABLE)
    others = Counter(each.decision for each in results if each.segment.rhythm in NOT_SHOCKABLE)
    pauses = [100 * group["pause_cpr"] / group.total() for group in (shockable, others) if group]
    return {
        "sensitivity": share(shockable["arm"], shockable["arm"] + shockable["continue_cpr"]),
        "specificity": share(others["continue_cpr"], others["arm"] + others["continue_cpr"]),
        "pause_percent": round(sum(pauses) / len(pauses), 2) if pauses else None,
        "cases": len(results),
    }


def _resuscitations(results: list[Result]) -> Figures:
    groups: dict[str, dict[str, int]] = {}
    for each in results:
        name = f"{each.segment.record} {each.segment.rhythm} {each.segment.cpr}"
        counts = groups.setdefault(name, {"arm": 0, "pause_cpr": 0, "continue_cpr": 0})
        counts[each.decision] += 1
    return groups


def lines(found: Figures) -> Iterator[str]:
    yield f"{'Hands off':<20}{'right, % (95% interval)':<36}AHA goal  inconclusive  patients"
    for name, row in found["hands_off"]["classes"].items():
        label = name + " *" * (name in REPORT_ONLY)
        goal, doubtful = _AHA_GOALS.get(name, ""), row["inconclusive"]["percent"]
        yield f"  {label:<18}{_text(row['right'])}{goal:>8}{doubtful:>13.1f}%{row['patients']:>10}"
    yield f"  {'inconclusive':<18}{_text(found['hands_off']['inconclusive'])}".rstrip()
    yield "  * has no right answer: this is the share that was shocked"
    for title, key in (("Mixtures", "mixtures"), ("By SNR, dB", "mixtures_by_snr_db")):
        if found[key]:
            yield f"\n{title:<20}{'sensitivity':<36}{'specificity':<36}pauses"
        for name, row in found[key].items():
            shares = _text(row["sensitivity"]) + _text(row["specificity"])
            yield f"  {name:<18}{shares}{row['pause_percent'] or 0:>5.1f}%"
    if found["resuscitations"]:
        yield f"\n{'Real compressions':<40}  arm  pause  continue"
    for name, row in found["resuscitations"].items():
        yield f"  {name:<38}{row['arm']:>5}{row['pause_cpr']:>7}{row['continue_cpr']:>10}"


def _text(part: Figures) -> str:
    if not part["of"]:
        return "no case".ljust(36)
    low, high = part["interval"]
    return f"{part['percent']:5.1f} ({low:.1f}-{high:.1f}) {part['count']}/{part['of']}".ljust(36)
