"""The benchmark's figures, for people."""

from typing import Any

from aed_host._hardware.board import descriptor


def describe(result: dict[str, Any]) -> str:
    free_bytes, growth_bytes = result["heap_free_min_bytes"], result["heap_growth_bytes"]
    load_limit_percent = descriptor.load(result["board"]).load_limit_percent
    rows = [
        ("Load, mean", f"{result['load_mean']:.0%}", f"limit {load_limit_percent}%"),
        (
            "Cycles a second, mean",
            f"{result['cycles_per_s'] / 1e6:.0f} million",
            f"of {result['clock_hz'] / 1e6:.0f} million",
        ),
        ("Load, worst second", f"{result['load_worst_second']:.0%}", "limit 55%"),
        (
            "Heap free, least",
            f"{free_bytes / 1024:.1f} KB" if free_bytes else "unknown",
            "limit 30 KB",
        ),
        ("Samples lost", result["samples_lost"], "limit 0"),
        ("First prompt", f"{result['boot_s']:.2f} s" if result["boot_s"] else "none", "limit 3 s"),
        ("Longest slice", f"{result['longest_slice_ms']:.0f} ms", result["longest_slice_part"]),
        ("Longest log write", f"{result['longest_log_write_ms']:.0f} ms", ""),
    ]
    if growth_bytes is not None:
        rows.insert(4, ("Heap growth", f"{growth_bytes} B", "second half against first"))
    if "first_spoken_s" in result:  # only the emulator's pins show these
        first_shock_s = result["first_shock_s"]
        rows.insert(3, ("  after the first second", f"{result['load_worst_later_second']:.0%}", ""))
        rows += [
            ("First spoken prompt", f"{result['first_spoken_s']:.2f} s", "after voice_start_ms"),
            (
                "Power-on to first shock",
                f"{first_shock_s:.1f} s" if first_shock_s else "none",
                "with the sound module's start and the rescuer's reactions",
            ),
            (
                "Log on the flash",
                f"{result['log_bytes'] / 1024:.0f} KB",
                f"{result['erases']} erases",
            ),
            (
                "Replay gives its advice in",
                f"{result['same_advice_s']} s",
                f"of {result['replayed_s']} s in the log",
            ),
            ("AMSA against the twin's", f"{result['amsa_difference']:.1%}", "at worst; limit 2%"),
        ]
    if result["fault"]:
        rows.append(("FAULT", result["fault"], "these are not a working device's figures"))
    lines = [f"{name:<28}{value:>11}   {note}".rstrip() for name, value, note in rows]

    for number, shock in enumerate(result["shocks"], 1):
        measured, planned = (
            " + ".join(map(str, shock[key])) for key in ("measured_us", "planned_us")
        )
        press = shock["after_press_ms"]
        after = f", {press:.0f} ms after the press" if press else ""
        lines.append(f"Shock {number}: {measured} µs on the pins, {planned} µs planned{after}")

    lines += [
        "",
        f"{'Under the stopwatch':<28}{'ms a second':>11}   (collections count where they fall)",
    ]
    lines += [f"  {part:<26}{ms:>11.1f}" for part, ms in result["costs_ms"].items()]
    lines += ["", f"{'256 samples':<28}{'ulab ms':>11}{'Python ms':>11}"]
    lines += [
        f"  {loop['name']:<26}{loop['ulab_ms']:>11.1f}{loop['loop_ms']:>11.1f}"
        for loop in result["loops"]
    ]
    return "\n".join(lines)


def describe_agreement(result: dict[str, Any]) -> str:
    return (
        "Of {segments} segments, the emulated chip and the twin give the same advice on "
        "{same_advice} and the same decision on {same_decision}.\n"
        "The shock index differs by at most {largest_index_difference:.5f}."
    ).format(**result)


def describe_impedance(result: dict[str, Any]) -> str:
    lines = []
    for chip in result["chips"]:
        name = "MAX30001G" if chip["is_g"] else "MAX30001"
        lines += [
            f"{name}, with its current {chip['current_error']:+.0%} out",
            f"{'load, Ω':>10}{'uncalibrated':>14}{'calibrated':>12}{'worst sample':>14}",
        ]
        lines += [
            "{ohm:10}{uncalibrated_ohm:14.2f}{calibrated_ohm:12.2f}{worst_error:14.2%}".format(
                **row
            )
            for row in chip["loads"]
        ]
    return "\n".join([*lines, "The limit is 5%."])
