"""`aed simulate`."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from aed_host._base.errors import InputError
from aed_host._cli import options


def command(
    scenario: Annotated[
        str,
        typer.Argument(help="A built-in scenario, a scenario's JSON file, or a recording."),
    ] = "vf_under_cpr",
    record: Annotated[
        str | None, typer.Option(metavar="FILE", help="A recording to use as the patient's ECG.")
    ] = None,
    duration: Annotated[
        float | None, typer.Option(metavar="S", min=1, max=86_400, help="Seconds to run for.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="Draws another patient and rescuer.")
    ] = None,
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    likelihood: options.Likelihood = None,
    log: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the device's incident log.")
    ] = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Also play it with the conventional setting.")
    ] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print each event as JSON, then a summary.")
    ] = False,
    list_all: Annotated[bool, typer.Option("--list", help="Name the built-in scenarios.")] = False,
    model: options.Model = None,
    language: options.Language = None,
) -> None:
    """Play a rescue on the twin, the simulated board.

    It prints what the rescuer hears and what the device does. A recording in place of a scenario is
    played as the patient's ECG, with no CPR. docs/scenarios.md says how to write a scenario.

    Example: aed simulate rescue --compare --log rescue.aedlog
    """
    from aed_host._base.files import changed, load_settings
    from aed_host._base.language import require
    from aed_host._cli.languages import use_language
    from aed_host._cli.models import use_model
    from aed_host._recordings.curve import read_curve
    from aed_host._twin import narration
    from aed_host._twin import scenario as scenarios
    from aed_host._twin.rescue import play

    if list_all:
        for name in scenarios.built_in():
            print(f"{name:<23}{scenarios.load(name).description}")
        return
    use_model(model)
    chosen, inputs = scenarios.choose(scenario, record)
    overrides = use_language(language, settings, overrides)
    chosen.settings = load_settings(settings, overrides, chosen.settings)
    require(chosen.settings)
    chosen.duration_s = duration or chosen.duration_s
    chosen.seed = chosen.seed if seed is None else seed
    if compare and chosen.settings.conventional:
        raise InputError("--compare needs the conventional setting to be off")
    documents = {"likelihood": read_curve(likelihood)} if likelihood else None

    if not as_json:
        print(chosen.description or scenario)
    listener = None if as_json else partial(narration.tell, chosen.settings)
    outcomes = {"during CPR": play(chosen, documents, listener)}
    if log:
        inputs = (*inputs, *filter(None, (settings, likelihood, model)), Path(language or ""))
        outcomes["during CPR"].save_log(log, inputs)
    if compare:
        conventional = changed(chosen.settings, {"conventional": True}, "--compare")
        outcomes["conventional"] = play(replace(chosen, settings=conventional), documents)
    if not as_json:
        narration.compare(outcomes)
        return
    for t_s, kind, data in outcomes["during CPR"].events:
        print(json.dumps({"t": t_s, "event": kind, **data}))
    for name, outcome in outcomes.items():
        is_conventional = name == "conventional" or chosen.settings.conventional
        print(json.dumps({"event": "summary", "conventional": is_conventional} | outcome.summary()))
