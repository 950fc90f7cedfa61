"""The README's tables, and the line that says which code they are from."""

from figures.boards import figure, load
from figures.cells import Results, at_least, at_most, judged, percent, table
from figures.rescues import both

# cprINSIGHT in the field (de Graaf et al. 2021), as Resuscitation Plus 2024;19:100740 tabulates
# it: the rhythm's name here, its analyses, and the share that were right without a pause.
_FIELD = {
    "ohca_vf": ("out-of-hospital VF: charges", "arm", 110, 81.8, at_least(70)),
    "other": ("organised rhythms: continues CPR", "continue_cpr", 216, 78.2, None),
    "asystole": ("asystole: continues CPR", "continue_cpr", 398, 60.3, None),
}
_FIELD_DECIDED_PERCENT = 70


def stamp(results: Results) -> str:
    return "`make figures` measured these on commit {commit}, with model {model}.".format(**results)


def during_cpr(results: Results) -> str:
    rows, decided, analyses = [], 0.0, 0
    for rhythm, (label, right, count, published, target) in _FIELD.items():
        ours = results["cases"]["own_sizes"][f"recorded artifact, {rhythm}"]
        rows.append(
            (label, *judged(ours[right]["percent"], target, percent(ours[right])), published)
        )
        decided += count * (100 - ours["pause_cpr"]["percent"])
        analyses += count
    overall = "decides, at that study's mix of rhythms", f"{decided / analyses:.0f}", ""
    heads = ("under recorded CPR artifact, with no pause", "here, %", "target", "cprINSIGHT")
    return table(heads, [*rows, (*overall, _FIELD_DECIDED_PERCENT)])


def rescues(results: Results) -> str:
    waits = both(results, "time_to_shock", "pads on during CPR, own size")
    long = both(results, "ten_minutes", "VF persists")
    rows = (
        (
            "VF or VT shocked within 20 s, %",
            at_least(96.9),
            [x["within_limit"]["percent"] for x in waits],
        ),
        ("median time to that shock, s", at_most(9), [x["median_s"] for x in waits]),
        (
            "median pre-shock pause, s",
            None,
            [x["pre_shock_pause"]["all"]["median_s"] for x in long],
        ),
        (
            "chest compression fraction in VF, %",
            None,
            [100 * x["compression_fraction"] for x in long],
        ),
        (
            "not shockable, yet shocked, %",
            at_most(0.8),
            [x["shocked"]["percent"] for x in both(results, "first_minute", "all")],
        ),
    )
    return table(
        ("whole rescues", "default", "target", "conventional"),
        (
            (label, *judged(ours, target, f"{ours:.1f}"), f"{usual:.1f}")
            for label, target, (ours, usual) in rows
        ),
    )


def summary(results: Results) -> str:
    classes = results["cases"]["hands_off"]["classes"]
    sensitivity, specificity = (
        at_least(least).mark(classes[name]["right"]["percent"], percent(classes[name]["right"]))
        for name, least in (("sensitivity", 99.7), ("specificity", 99.5))
    )
    free_kb = figure("least free heap, KB", results["pico"])
    return (
        f"With hands off, sensitivity is {sensitivity}% and specificity {specificity}% (targets "
        f"99.7 and 99.5). On the emulators, the heaviest case takes {load(results, 'pico')}% of a "
        f"Pico's time (target 40) and leaves it {free_kb} KB. "
        f"A Pico 2, with three leads and every sensor, takes {load(results, 'pico2')}% (target 25)."
    )


TABLES = {"stamp": stamp, "during-cpr": during_cpr, "headline-rescues": rescues, "summary": summary}
