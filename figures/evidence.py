"""The tables of the safety evidence and the bench test. A part that fails stops the whole run."""

import re

from figures.cells import Results, Row, at_most, judged, printed, table

_BLIND_S = 0.5


def parts(results: Results) -> str:
    def count(part: str, pattern: str) -> str:
        return f"{printed(results[part], pattern)[0]:,.0f}"

    mutants = [
        map(int, each) for each in re.findall(r"(\d+) mutants, (\d+) killed", results["mutants"])
    ]
    made, killed = map(sum, zip(*mutants, strict=True))
    mitdb = r"(?s)simulated CPR, # hours.*shock advice +#.*charges +\d+, # an hour.*offered +#"
    hours, advised, charges, offered = printed(results["mitdb"], mitdb)
    offered += printed(results["mitdb"], "offered +#")[0]
    rows = [
        (
            "coverage",
            f"Tests take {count('coverage', 'coverage: #')}% of the branches of `therapy/`.",
        ),
        ("states", f"{count('states', '# states')} reachable states of the gate break no rule."),
        ("mutants", f"The tests kill {killed:,} of {made:,} mutants; the others are equivalent."),
        ("sweep", f"{count('sweep', '# rescues, 0')} rescues with one mishap each break no rule."),
        (
            "arrivals",
            f"{count('arrivals', '# rescues, 0')} rescues during self-tests break no rule.",
        ),
        (
            "rescues",
            f"{count('rescues', '# rescues,')} random rescues, with {count('rescues', '# shocks')} "
            "shocks, break no rule.",
        ),
        (
            "mitdb",
            f"In {hours:.0f} hours of Holter ECG, {offered:g} false shocks are offered. Under "
            f"simulated CPR, {advised:g} are advised and cancelled, and {charges:.1f} charges an "
            "hour are dumped. These patients are in the training set.",
        ),
    ]
    return table(("part", "result"), ((f"`{part}`", text) for part, text in rows))


def worst_cases(results: Results) -> str:
    def most(label: str, name: str, limit: float, scale: int = 1) -> Row:
        value = scale * printed(results["rescues"], rf"\n{name} +\d+ +\S+ +\S+ +#")[0]
        return label, *judged(value, at_most(limit))

    hands = re.findall(r"(?m) (\d+) +(\d+) +\d+ +\d+ +(\d\.\d+)$", results["hands_on"])
    late = [
        each.split() for each in re.findall(r"(?m)^  \D+((?: +\d+\.\d){4})$", results["languages"])
    ]
    rows = [
        most("error in the delivered energy, %", "energy_error", 10, 100),
        most("the same with a wrong voltage reading", "misread_energy_error", 30, 100),
        most("shock after the rhythm converted, s", "since_conversion_s", 5),
        most("shock after a touch began, s", "since_touch_s", _BLIND_S),
        ("the same with a MAX30001", *judged(max(float(x[2]) for x in hands), at_most(_BLIND_S))),
        (
            f"with that chip, shocks to {sum(int(x[0]) for x in hands)} rescuers who never stop",
            *judged(sum(int(x[1]) for x in hands), at_most(0)),
        ),
        (
            "delay of the first shock by a shipped language, s",
            *judged(max(float(s) for each in late for s in each[:-1]), at_most(1.5)),
        ),
        (
            "the same by the slowest recordings that are accepted",
            max(float(x[-1]) for x in late),
            "",
        ),
    ]
    return table(("", "most", "limit"), rows)


def sweep(results: Results) -> str:
    def row(name: str, limit_s: str, lost_s: str) -> Row:
        *aed_s, manual_s = lost_s.split()
        worst_s = max(float(each) for each in aed_s if each != "-")
        return (
            name,
            *judged(worst_s, at_most(float(limit_s)), f"{worst_s:.1f}"),
            manual_s.strip("-"),
        )

    lines = re.findall(r"(?m)^(\w.*?)  +(\d+\.\d)  +(.*)", results["sweep"])
    heads = ("mishap", "most time lost in the AED modes, s", "limit", "in manual mode")
    return table(heads, (row(*line) for line in lines))


def bench_test(results: Results) -> str:
    rows = results["verify"]["rows"]
    return f"`aed verify` passes {sum(row['passed'] for row in rows)} of its {len(rows)} rows."


TABLES = {"safety": parts, "worst-cases": worst_cases, "sweep": sweep, "bench-test": bench_test}
