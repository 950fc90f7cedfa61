"""The tables of single cases, from `aed evaluate`."""

from collections import Counter

from figures.cells import (
    Results,
    Row,
    Share,
    Target,
    at_least,
    at_most,
    judged,
    judged_share,
    percent,
    table,
    with_interval,
)

# Each class's name, this project's target, and the goal of Kerber et al. 1997.
_CLASSES = {
    "coarse_vf": ("coarse VF", 97, 90),
    "rapid_vt": ("rapid VT", 95, 75),
    "ohca_vf": ("out-of-hospital VF", 96, ""),
    "sinus": ("sinus", 100, 99),
    "other": ("other", 99, 95),
    "asystole": ("asystole", 100, 95),
    "tachycardia": ("tachycardia", 97.5, ""),
    "noisy": ("noisy", 97.5, ""),
    "false_alarm": ("false alarms", 96, ""),
    "sensitivity": ("sensitivity", 99.7, ""),
    "specificity": ("specificity", 99.5, ""),
}
_HARD = {
    "tachycardias, every lead": ("tachycardias, every lead", at_most(4)),
    "wide complexes, every lead": ("bundle-branch block and paced beats", None),
    "children, every lead": ("children", None),
    "narrow QRS at 155 to 300": ("drawn narrow QRS at 155 to 300 a minute", at_most(0)),
    "sinus beats at 155 to 300": ("recorded sinus beats at those rates", at_most(0)),
    "atrial flutter": ("drawn flutter", at_most(0)),
    "bigeminy and trigeminy": ("drawn bigeminy and trigeminy", at_most(0)),
    "sinus with tremor": ("sinus with tremor", at_most(5)),
    "out-of-hospital VF with a tone": ("out-of-hospital VF with a tone", at_least(93)),
    "VF with sharp pacing spikes": ("VF with pacing spikes up to 12 ms wide", at_least(90)),
}
_VARIANTS = (
    "impedance only", "no reference", "comb alone", "velocity filter", "high-pass filter",
    "patent's table", "no filter",
)  # fmt: skip
_DECISIONS = ("arm", "pause_cpr", "continue_cpr")
# The least share of `arm`, or the most.
_OWN_SIZES = {
    "recorded artifact, ohca_vf": ("out-of-hospital VF", at_least(70)),
    "recorded artifact, coarse_vf": ("coarse VF", None),
    "recorded artifact, rapid_vt": ("rapid VT", None),
    "recorded artifact, other": ("organised rhythms", None),
    "recorded artifact, asystole": ("asystole, mostly synthetic", None),
    "synthetic artifact, ohca_vf": ("out-of-hospital VF, synthetic artifact of 1 to 4 mV", None),
}
_REAL = {
    "cpr/human_a asystole": ("real CPR: human_a, asystole", at_most(0)),
    "cpr/human_a other": ("human_a, organised", at_most(0)),
    "cpr/human_d": ("human_d, organised, with no reference channel", at_most(0)),
    "icu_cpr": ("icu_cpr, organised (model-labelled)", at_most(0)),
    "cpr/pig_piston": ("pig_piston, VF", at_least(90)),
}


def hands_off(results: Results) -> str:
    classes = results["cases"]["hands_off"]["classes"]

    def row(key: str, name: str, least: float, goal: object) -> Row:
        right, patients = classes[key]["right"], classes[key]["patients"]
        return name, right["of"], patients, *judged_share(right, at_least(least)), goal

    heads = ("hands off, 8 s", "cases", "patients", "right, %", "target", "AHA goal")
    doubtful = results["cases"]["hands_off"]["inconclusive"]
    fine, slow = (percent(classes[name]["right"]) for name in ("fine_vf", "other_vt"))
    return (
        table(heads, (row(key, *rest) for key, rest in _CLASSES.items()))
        + f"\n\nOf all cases, {at_most(3).mark(doubtful['percent'], percent(doubtful))}% are "
        f"inconclusive (target {at_most(3)}), which on VF counts as a miss. Two classes have no "
        f"right answer: {fine}% of fine VF is shocked, and {slow}% of slower VT."
    )


def hard(results: Results) -> str:
    def row(name: str, target: Target | None, shocked: Share, is_shockable: bool) -> Row:
        figure = judged(shocked["percent"], target, percent(shocked))
        return name, "yes" if is_shockable else "no", shocked["of"], *figure

    found, holter = results["cases"]["hard"], results["cases"]["holter"]
    rows = [
        row(*rest, found[key]["shocked"], found[key]["shockable"]) for key, rest in _HARD.items()
    ]
    paced = results["cases"]["paced"]["classes"]
    rows.append(row("the same up to 32 ms wide", at_least(90), paced["sensitivity"]["right"], True))
    refused, false_s = found["out-of-hospital VF with a tone"]["no_shock"], holter["false_shock_s"]
    return (
        table(("hands off", "shockable", "cases", "shocked, %", "target"), rows)
        + f"\n\nOf the VF with a tone, {at_most(2).mark(refused['percent'], percent(refused))}% "
        f"gets `no_shock` (target {at_most(2)}). In {holter['hours']:.1f} hours of whole mitdb "
        f"records, {at_most(0).mark(false_s, str(false_s))} s falsely say `shock` (target 0)."
    )


def mixtures(results: Results) -> str:
    found = results["cases"]["mixtures"]
    ours, targets = found["default"], (at_least(96), at_least(99), at_most(14))
    figures = (
        judged_share(ours["sensitivity"], targets[0])[0],
        judged_share(ours["specificity"], targets[1])[0],
        targets[2].mark(ours["pause_percent"], f"{ours['pause_percent']:.1f}"),
    )
    others = (
        (
            name,
            percent(found[name]["sensitivity"]),
            with_interval(found[name]["specificity"]),
            f"{found[name]['pause_percent']:.1f}",
        )
        for name in _VARIANTS
    )
    heads = (f"{ours['cases']} mixtures", "sensitivity, %", "specificity, %", "pauses, %")
    return table(heads, [("target", *targets), ("default", *figures), *others])


def under_compressions(results: Results) -> str:
    def row(name: str, target: Target | None, counts: Counter[str]) -> Row:
        arm, *others = (100 * counts[each] / counts.total() for each in _DECISIONS)
        return (
            name,
            counts.total(),
            *judged(arm, target, f"{arm:.1f}"),
            *(f"{x:.1f}" for x in others),
        )

    def mixed(key: str) -> Counter[str]:
        return Counter({name: x["count"] for name, x in results["cases"]["own_sizes"][key].items()})

    def real(record: str) -> Counter[str]:
        groups = results["cases"]["resuscitations"].items()
        return sum((Counter(each) for name, each in groups if name.startswith(record)), Counter())

    rows = [row(*rest, mixed(key)) for key, rest in _OWN_SIZES.items()]
    rows += [row(*rest, real(record)) for record, rest in _REAL.items()]
    return table(("", "cases", "charge, %", "target", "pause, %", "continue CPR, %"), rows)


TABLES = {
    "hands-off": hands_off,
    "hard-cases": hard,
    "mixtures": mixtures,
    "under-compressions": under_compressions,
}
