"""The figures of an evaluation, by the data folder's rules for scoring, and their tables."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from aed_host._recordings.library import NOT_SHOCKABLE, REPORT_ONLY, SHOCKABLE
from aed_host._research.training import cases
from aed_host._research.training.crossval import DEFAULT, VARIANTS, Result
from aed_host._research.training.shares import FOOTNOTE, share, text
from aed_host._scoring.rhythms import RHYTHMS

Figures = dict[str, Any]

_AHA_GOALS = {each.key: round(100 * each.goal) for each in RHYTHMS if each.goal}
_DECISIONS = ("arm", "pause_cpr", "continue_cpr")
_SNR_BANDS_DB = ((-99, -20), (-20, -15), (-15, -10), (-10, 99))


def figures(results: list[Result]) -> Figures:
    """`held_back` is a released key. Its patients were developed on, so no table shows it."""
    held_back = [each for each in results if each.segment.held_back and each.variant == DEFAULT]
    return _figures(results) | {"held_back": _figures(held_back)}


def _figures(results: list[Result]) -> Figures:
    def group(*names: str, variant: str = DEFAULT) -> list[Result]:
        return [each for each in results if each.group in names and each.variant == variant]

    listed, mixed, paced = group(cases.LISTED), group(cases.MIXTURE), group(cases.PACED)
    variants = {name: group(cases.MIXTURE, variant=name) for name in VARIANTS}
    own = (cases.RECORDED_ARTIFACT, cases.SYNTHETIC_ARTIFACT)
    own_vf = [each for each in group(*own) if each.segment.rhythm in SHOCKABLE]
    return {
        "hands_off": _hands_off([each for each in listed if each.segment.cpr == "none"]),
        "paced": _hands_off(paced),
        "hard": {name: _hard(found) for name in cases.HARD if (found := group(name))},
        "holter": _holter(group(cases.HOLTER)),
        "mixtures": {name: _during_cpr(found) for name, found in variants.items() if found},
        "mixtures_by_snr_db": {
            f"{snr_db:g}": _during_cpr([each for each in mixed if each.snr_db == snr_db])
            for snr_db in sorted({each.snr_db or 0 for each in mixed})
        },
        "own_sizes": {
            f"{name}, {rhythm}": _decisions(found)
            for name in own
            for rhythm in SHOCKABLE + NOT_SHOCKABLE
            if (found := [each for each in group(name) if each.segment.rhythm == rhythm])
        },
        "own_sizes_by_snr_db": {
            f"{low} to {high}".replace("-99 to", "under").replace("to 99", "and over"): _decisions(
                found
            )
            for low, high in _SNR_BANDS_DB
            if (found := [each for each in own_vf if low <= (each.snr_db or 0) < high])
        },
        "resuscitations": _resuscitations([each for each in listed if each.segment.cpr != "none"]),
    }


def _share(results: list[Result], counts: Callable[[Result], bool]) -> Figures:
    return share([(each.segment.patient, counts(each)) for each in results])


def _hands_off(results: list[Result]) -> Figures:
    """For a class that is only reported, `right` is the share that was shocked."""

    def is_right(result: Result) -> bool:
        return (result.advice == "shock") != (result.segment.rhythm in NOT_SHOCKABLE)

    def is_doubtful(result: Result) -> bool:
        return result.advice == "inconclusive"

    def row(*rhythms: str) -> Figures:
        found = [each for each in results if each.segment.rhythm in rhythms]
        wrong = Counter(each.segment.record for each in found if not is_right(each))
        return {
            "right": _share(found, is_right),
            "inconclusive": _share(found, is_doubtful),
            "shock_in_any_second": _share(found, lambda each: each.shock_s > 0),
            "patients": len({each.segment.patient for each in found}),
            "wrong_by_record": dict(wrong.most_common()),
        }

    rows = {rhythm: row(rhythm) for rhythm in SHOCKABLE + NOT_SHOCKABLE + REPORT_ONLY}
    rows["sensitivity"] = row("coarse_vf", "rapid_vt", "ohca_vf")
    rows["specificity"] = row(*NOT_SHOCKABLE)
    return {
        "classes": {name: each for name, each in rows.items() if each["patients"]},
        "inconclusive": _share(results, is_doubtful),
    }


def _hard(results: list[Result]) -> Figures:
    """A shockable case is shocked if its last second says so, and any other if any second does."""

    def is_shocked(result: Result) -> bool:
        return result.advice == "shock" if shockable else result.shock_s > 0

    shockable = results[0].segment.rhythm in SHOCKABLE
    wrong = Counter(each.segment.record for each in results if is_shocked(each) != shockable)
    return {
        "shockable": shockable,
        "altered": results[0].group in cases.ALTERED,
        "shocked": _share(results, is_shocked),
        "no_shock": _share(results, lambda each: each.advice == "no_shock"),
        "wrong_by_record": dict(wrong.most_common()),
    }


def _holter(results: list[Result]) -> Figures:
    return {
        "hours": round(sum(each.counted_s for each in results) / 3600, 2),
        "false_shock_s": sum(each.shock_s for each in results),
        "wrong_by_record": {each.segment.record: each.shock_s for each in results if each.shock_s},
    }


def _during_cpr(results: list[Result]) -> Figures:
    groups = [
        [x for x in results if x.segment.rhythm in each] for each in (SHOCKABLE, NOT_SHOCKABLE)
    ]
    shockable, others = decided = [
        [x for x in each if x.decision != "pause_cpr"] for each in groups
    ]
    pauses = [1 - len(some) / len(each) for some, each in zip(decided, groups, strict=True) if each]
    return {
        "sensitivity": _share(shockable, lambda each: each.decision == "arm"),
        "specificity": _share(others, lambda each: each.decision == "continue_cpr"),
        "pause_percent": round(100 * sum(pauses) / len(pauses), 2) if pauses else None,
        "cases": len(results),
    }


def _decisions(results: list[Result]) -> Figures:
    return {
        name: share([(each.segment.patient, each.decision == name) for each in results])
        for name in _DECISIONS
    }


def _resuscitations(results: list[Result]) -> Figures:
    groups: dict[str, dict[str, int]] = {}
    for each in results:
        name = f"{each.segment.record} {each.segment.rhythm} {each.segment.cpr}"
        groups.setdefault(name, dict.fromkeys(_DECISIONS, 0))[each.decision] += 1
    return groups


def headlines(found: Figures) -> dict[str, float]:
    """The percentages that are compared between seeds."""
    rows = {name: row["right"] for name, row in found["hands_off"]["classes"].items()}
    rows = {name: row for name, row in rows.items() if name not in REPORT_ONLY}
    rows["inconclusive"] = found["hands_off"]["inconclusive"]
    for name in ("sensitivity", "specificity"):
        if name in found["paced"]["classes"]:
            rows[f"paced, {name}"] = found["paced"]["classes"][name]["right"]
    rows |= {f"{name}, shocked": row["shocked"] for name, row in found["hard"].items()}
    if mixed := found["mixtures"].get(DEFAULT):
        rows |= {f"mixtures, {name}": mixed[name] for name in ("sensitivity", "specificity")}
        rows["mixtures, pauses"] = {"percent": mixed["pause_percent"]}
    for name, row in found["own_sizes"].items():
        if name.endswith("ohca_vf"):
            rows |= {f"{name}, {each}": row[each] for each in ("arm", "continue_cpr")}
    return {name: row["percent"] for name, row in rows.items() if row["percent"] is not None}


def lines(found: Figures) -> Iterator[str]:
    for key, title in (("hands_off", "Hands off"), ("paced", "Spikes added +")):
        heads = "AHA goal  inconclusive  patients  any shock"
        yield f"{title:<20}{'right, % (95% interval)':<36}{heads}"
        for name, row in found[key]["classes"].items():
            label = name + " *" * (name in REPORT_ONLY)
            goal, doubtful = _AHA_GOALS.get(name, ""), row["inconclusive"]["percent"]
            right, ever = text(row["right"]), row["shock_in_any_second"]["percent"]
            counts = f"{doubtful:>13.1f}%{row['patients']:>10}{ever:>10.1f}%"
            yield f"  {label:<18}{right:<36}{goal:>8}{counts}"
        yield f"  {'inconclusive':<18}{text(found[key]['inconclusive'])}\n"
    yield "* has no right answer: this is the share that was shocked"
    yield f"\n{'Hard cases, hands off':<36}{'shocked, %':<36}should be"
    for name, row in found["hard"].items():
        label = name + " +" * row["altered"]
        yield f"  {label:<34}{text(row['shocked']):<36}{'all' if row['shockable'] else 'none'}"
    if (holter := found["holter"])["hours"]:
        yield f"Whole Holter records: {holter['false_shock_s']} s of shock in {holter['hours']} h"
    for title, key in (("Mixtures +", "mixtures"), ("By SNR, dB +", "mixtures_by_snr_db")):
        if found[key]:
            yield f"\n{title:<20}{'sensitivity':<36}{'specificity':<36}pauses"
        for name, row in found[key].items():
            shares = f"{text(row['sensitivity']):<36}{text(row['specificity']):<36}"
            yield f"  {name:<18}{shares}{row['pause_percent'] or 0:>5.1f}%"
    for title, key in (
        ("Each at its own size +", "own_sizes"),
        ("Their VF and VT by SNR, dB +", "own_sizes_by_snr_db"),
    ):
        yield f"\n{title:<34}{'arm':<35}{'pause':<35}continue"
        for name, row in found[key].items():
            yield f"  {name:<32}{''.join(f'{text(row[each]):<35}' for each in _DECISIONS)}".rstrip()
    if found["resuscitations"]:
        yield f"\n{'Real compressions':<40}  arm  pause  continue"
    for name, row in found["resuscitations"].items():
        yield f"  {name:<38}{row['arm']:>5}{row['pause_cpr']:>7}{row['continue_cpr']:>10}"
    yield "\n+ is constructed: the ECG is altered, or has spikes or an artifact added to it."
    yield FOOTNOTE


def spread_lines(by_seed: list[Figures]) -> Iterator[str]:
    yield "\nBy seed, %"
    seeds = [headlines(each) for each in by_seed]
    for name in seeds[0]:
        yield f"  {name:<42}" + "".join(f"{each[name]:7.1f}" for each in seeds if name in each)
