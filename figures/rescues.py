"""The tables of whole rescues, from `aed evaluate --rescues`."""

from typing import Any

from figures.cells import (
    Results,
    Row,
    at_least,
    at_most,
    counted,
    judged,
    judged_share,
    percent,
    table,
)

MODES = ("default", "conventional")
# The least share that is shocked in time, and the most that is over 5 s later than conventionally.
_WAITS = {
    "pads on during CPR, own size": (96.9, 2),
    "pads on during CPR, 0.25 mV": (88, 4),
    "pads on before CPR, own size": (None, None),
    "VF begins in mid-period, own size": (95, None),
    "VF begins in mid-period, 0.25 mV": (95, None),
}
_SENSORS = {
    "both sensors": "impedance_ohm and accel_g",
    "impedance alone": "impedance_ohm",
    "accelerometer alone": "accel_g",
}


def both(results: Results, part: str, name: str) -> list[dict[str, Any]]:
    """The figures of the default mode, and those of the conventional one."""
    return [results["whole_rescues"]["rescues"][part][name][mode] for mode in MODES]


def time_to_shock(results: Results) -> str:
    def row(name: str, least: float | None, most_late: float | None) -> Row:
        ours, usual = modes = both(results, "time_to_shock", name)
        late = ours["later_than_other_mode"]
        return (
            name.removesuffix(", own size"),
            *judged_share(ours["within_limit"], at_least(least) if least else None),
            percent(usual["within_limit"]),
            *(f"{each['median_s']:.1f}" for each in modes),
            *judged(late["percent"], at_most(most_late) if most_late else None, percent(late)),
        )

    heads = (
        "VF or rapid VT", "shocked in time, %", "target", "conventional", "median, s",
        "conventional", "over 5 s later than conventional, %", "target",
    )  # fmt: skip
    return table(heads, (row(name, *targets) for name, targets in _WAITS.items()))


def course(results: Results) -> str:
    def fraction(label: str, part: str, name: str, least: float | None = None) -> Row:
        ours, usual = (100 * each["compression_fraction"] for each in both(results, part, name))
        return (
            label,
            *judged(ours, at_least(least) if least else None, f"{ours:.1f}"),
            f"{usual:.1f}",
        )

    def pause(label: str, key: str) -> Row:
        ours, usual = (f"{each['all'][key]:.1f}" for each in pauses)
        return label, ours, "", usual

    shocked = [each["shocked"] for each in both(results, "first_minute", "all")]
    pauses = [each["pre_shock_pause"] for each in both(results, "ten_minutes", "VF persists")]
    later = [each["later"] for each in pauses]
    first = both(results, "time_to_shock", "pads on during CPR, own size")
    rows = [
        (
            f"{shocked[0]['of']:,} patients who are not shockable: shocked in the first minute, %",
            *judged_share(shocked[0], at_most(0.8)),
            percent(shocked[1]),
        ),
        fraction("their chest compression fraction, %", "first_minute", "all", 80),
        fraction("the same at 30:2", "first_minute_by_cpr", "30:2", 80),
        fraction("the fraction over ten minutes of VF", "ten_minutes", "VF persists"),
        fraction("the same with an organised rhythm", "ten_minutes", "organised"),
        fraction("the same with asystole, mostly synthetic", "ten_minutes", "asystole"),
        pause("median pre-shock pause in ten minutes of VF, s", "median_s"),
        pause("the longest of those pauses", "longest_s"),
        (
            f"of the {later[0]['shocks']} later shocks, those with a pause of 3.3 s at most",
            *judged(later[0]["short"], at_least(68)),
            later[1]["short"],
        ),
        (
            "median pause before the first shock, s",
            f"{first[0]['pre_shock_pause_median_s']:.1f}",
            "",
            f"{first[1]['pre_shock_pause_median_s']:.1f}",
        ),
    ]
    return table(("", "default", "target", "conventional"), rows)


def motion(results: Results) -> str:
    def in_time(cause: str) -> list[str]:
        found = (
            both(results, "time_to_shock_disturbed", f"{cause}, {x}") for x in _SENSORS.values()
        )
        return [counted(each[0]["within_limit"]) for each in found]

    hands = [both(results, "hands_on", sensors)[0] for sensors in _SENSORS.values()]
    shocked = [at_most(0).mark(x["shocked"], f"{x['shocked']}/{x['draws']}") for x in hands]
    rows = [
        ("shocked while a rescuer keeps compressing (target 0)", *shocked),
        ("shocked in time despite 3 to 10 gasps a minute", *in_time("gasps")),
        ("shocked in time despite an engine's 0.02 to 0.1 g", *in_time("engine")),
    ]
    return table(("", *_SENSORS), rows)


TABLES = {"time-to-shock": time_to_shock, "course": course, "motion": motion}
