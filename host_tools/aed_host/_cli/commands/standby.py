"""`aed standby`."""

import json
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any

import typer

from aed_host._base.errors import InputError
from aed_host._cli import options

_BEACON = {
    "ready": "the status light flashes once every 5 s: ready",
    "battery_low": "the status light flashes twice, with chirps: battery low",
    "failed": "the status light flashes three times, with chirps: FAILED",
}


def command(
    days: Annotated[int, typer.Option(metavar="N", min=1, max=400, help="Days to run for.")] = 31,
    failures: Annotated[
        list[str] | None,
        typer.Option(
            "--fail",
            metavar="PART=DAY",
            help="The relay, charger, converter or battery fails on that day; may be repeated.",
        ),
    ] = None,
    patient: Annotated[
        int | None,
        typer.Option(metavar="DAY", min=1, help="On that day the pads go on a patient in VF."),
    ] = None,
    log: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the log of that patient's rescue.")
    ] = None,
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print each event as JSON, then the history.")
    ] = False,
) -> None:
    """Simulate days of standby and their self-tests.

    The first half hour and each self-test are played whole. Between tests, only one second in six
    hours is played. The simulated device has a clock, unless real_time_clock is set to false.

    \b
    Examples:
      aed standby --fail relay=12
      aed standby --patient 20 --log rescue.aedlog
    """
    from aed.settings import Settings
    from aed_host._base import self_tests
    from aed_host._base.files import load_settings, writing
    from aed_host._twin import shelf
    from aed_host._twin.rescue import latest_log
    from aed_host._twin.twin import Twin

    chosen = load_settings(settings, overrides, Settings({"real_time_clock": True}))
    if not chosen.standby_after_s:
        raise InputError("with standby_after_s=0 the device never stands by")
    if patient and patient > days:
        raise InputError(f"--patient {patient} is after the last of {days} days: raise --days")
    if log and not patient:
        raise InputError("--log saves a rescue, so it needs --patient DAY")
    broken = dict(_failure(each, days) for each in failures or ())
    twin = Twin(shelf.Shelf(days, chosen, broken, patient).scenario())

    for t_s, kind, data in shelf.play(twin, twin.scene.scenario.duration_s):
        if as_json:
            print(json.dumps({"t": t_s, "event": kind, **data}))
        elif words := _words(kind, data, twin.scene.pads):
            since = timedelta(seconds=t_s)
            print(f"day {since.days + 1:3}  {timedelta(seconds=since.seconds)!s:>8}  {words}")
    twin.unit.close()
    if log:
        with writing(log, tuple(filter(None, [settings]))) as draft:
            draft.write_bytes(latest_log(twin.store))
    tests = self_tests.parse(twin.store.read(self_tests.FILE))
    if as_json:
        print(json.dumps({"event": "summary", "self_tests": tests}))
    else:
        print("\nThe history, as aed check and aed pull would show it:")
        print(*self_tests.table(tests), sep="\n")


def _failure(text: str, days: int) -> tuple[str, int]:
    from aed_host._base.files import reject_unknown
    from aed_host._twin.shelf import FAILURES

    part, _, day = (each.strip() for each in text.lower().partition("="))
    reject_unknown([part], FAILURES, "--fail")
    if not (day.isascii() and day.isdigit() and 1 <= int(day[:9]) <= days):
        raise InputError(f"--fail {text}: give a day from 1 to {days}, as in --fail {part}={days}")
    return part, int(day)


def _words(kind: str, data: dict[str, Any], has_patient: bool) -> str:
    """The half hour of calls for the pads is left out."""
    from aed_host._base import self_tests
    from aed_host._twin import narration

    if kind == "beacon":
        return _BEACON[data["condition"]]
    if kind == "self_test":
        return f"{data['kind']} self-test: {self_tests.result(data)}"
    is_told = has_patient or kind in ("standby", "fault")
    return narration.describe(kind, data).strip() if is_told else ""
