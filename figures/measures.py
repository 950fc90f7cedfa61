"""The tables of the patents' measures, read from what `aed measure` prints."""

import re
from functools import partial

from figures.cells import Results, Row, Target, at_least, at_most, judged, printed, table

_HEADS = ("", "result", "target")


def _row(output: str, label: str, pattern: str, target: Target | None = None) -> Row:
    """If the pattern finds several numbers, all are shown and the worst is judged."""
    values = printed(output, pattern)
    worst = max(values) if target and target.is_most else min(values)
    return label, *judged(worst, target, ", ".join(f"{value:g}" for value in values))


def patents(results: Results) -> str:
    pulse, source, outlook = (
        partial(_row, results[x]) for x in ("circulation", "source", "outlook")
    )
    paced = r"(?s)12 ms wide, \d+ keep it; # change.*32 ms wide, \d+ keep it; # change"
    rows = [
        pulse(
            "signs of a pulse in human_a's beating heart, % of seconds", "beating: #%", at_least(50)
        ),
        pulse(
            "the same in asystole, in VF, and with the QRS times shuffled",
            r"(?s)asystole: #%.*pig_piston, VF: #%.*shuffled: #%",
            at_most(0),
        ),
        pulse("the longest that they outlast the pulse, s", "and # s at most", at_most(20)),
        pulse(
            "mean error of the ventilation rate against a capnogram (model-labelled), hands off "
            "and under CPR, a minute",
            r"hands off.*off by # .*\n.*off by # ",
        ),
        pulse("the seconds that have such a rate, %", r"hands off: a rate in #%.*\n.*a rate in #%"),
        source(
            "hands known as hands in human_a, human_d and icu_cpr, %",
            r"(?s)human_a, hands: \D*#%.*human_d, hands: \D*#%.*icu_cpr, hands: \D*#%",
            at_least(90),
        ),
        source(
            "a band and a piston known as such, %",
            r"called band in #%.*\n.*piston in #%",
            at_least(90),
        ),
        outlook("error in the time since two recorded collapses, s", r"within # s\n.*within # s"),
        outlook(
            "largest step of the likelihood in steady VF, points",
            r"is # points\n.*is # points",
            at_most(4),
        ),
        outlook("cases of coarse VF, and those that get a likelihood", "of # cases.*, # get a"),
        outlook(
            "those that keep it with sharp and with wide pacing spikes",
            r"# keep it.*\n.*?# keep it",
        ),
        outlook("those in which the spikes change it by over a tenth", paced, at_most(0)),
    ]
    return table(_HEADS, rows)


def filters(results: Results) -> str:
    output = results["filters"]

    def row(label: str, name: str, has_vf: bool = True) -> Row:
        (fall_db,) = printed(output, rf"\n  {name} +# dB")
        pattern = rf"\n  {name} +alone: correlation #,.*correlation #,"
        likeness = [f"{each:.2f}" for each in printed(output, pattern)] if has_vf else ("", "")
        return label, *judged(fall_db, at_least(12) if name == "auto" else None), *likeness

    heads = (
        "filter",
        "artifact removed, dB",
        "target",
        "correlation: VF alone",
        "VF under artifact",
    )
    rows = [
        row("harmonic (the default)", "auto"),
        row("the same with no reference", "auto, ECG alone", False),
        row("a commercial defibrillator's", "the commercial filter", False),
        *(row(name, name) for name in ("comb", "velocity", "highpass")),
    ]
    comb_db = min(map(float, re.findall(r"([\d.]+) dB off", output)))
    removed = at_least(30).mark(comb_db, f"{comb_db:.0f}")
    found = printed(output, r"cpr/human_d +# of #")
    return table(heads, rows) + (
        f"\n\nThe display comb takes {removed} dB or more off "
        f"a steady simulated piston (target {at_least(30)}). From the ECG alone, compressions are "
        f"found in {found[0]:g} of {found[1]:g} cases of human_d, and rarely in the others."
    )


def tones(results: Results) -> str:
    pattern = r"(?m)^(.*): VF shock (\S+)%, no_shock (\S+)%, interference (\S+)%.* shocked (\S+)%"
    heads = ("tones", "VF: `shock`, %", "`no_shock`", "`interference`", "other rhythms shocked, %")
    return table(heads, re.findall(pattern, results["tones"]))


def coaching(results: Results) -> str:
    row, errors = partial(_row, results["coaching"]), r" +\d+/\d+ +\d+ +"
    rows = [
        row("depth error with the accelerometer, mm RMS", f"accelerometer{errors}#", at_most(2)),
        row("its rate error, a minute", rf"accelerometer{errors}\S+ +#", at_most(1.5)),
        row("depth error with the coil", f"coil{errors}#", at_most(2)),
        row("depth error in a shaking vehicle", f"accelerometer, shaken{errors}#"),
        row("the same with a force sensor too", f"force, shaken{errors}#"),
        row(
            "leaning, by force: sensitivity and specificity, %",
            r"\n  force +#% of \d+ +#%",
            at_least(95),
        ),
        row("the same by switch", r"switch +#% of \d+ +#%", at_least(95)),
        row(
            "human_a: the defibrillator's compressions that are found, %", "found #%", at_least(98)
        ),
        row("extra ones, %", "extra #%", at_most(2)),
        row(
            "median absolute difference in depth by hand, mm",
            "absolute difference # mm",
            at_most(4),
        ),
        row("median difference under a band, mm", "band device: median difference # mm"),
    ]
    return table(_HEADS, rows)


def amsa(results: Results) -> str:
    row = partial(_row, results["amsa"])
    rows = [
        row("sinusoids of 3 to 12.5 Hz: worst error, %", "worst error #%", at_most(2)),
        row("three leads, rotated: worst change, %", "worst change #%", at_most(1)),
        row(
            "recorded coarse VF: median and worst error, %",
            "against numpy: median error #%.*worst #%",
            at_most(10),
        ),
        row("VF under artifact at 0 dB: median error, %", r"\+0 dB.*?median error #%", at_most(15)),
        row("the same with no filter", r"\+0 dB.*or #% with"),
        row("the same at \N{MINUS SIGN}9 dB, with the filter", "-9 dB.*?median error #%"),
    ]
    return table(_HEADS, rows)


TABLES = {
    "patents": patents,
    "filters": filters,
    "tones": tones,
    "coaching": coaching,
    "amsa": amsa,
}
