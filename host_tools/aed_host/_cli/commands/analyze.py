"""`aed analyze`."""

from typing import Annotated

import typer

from aed_host._cli import options


def command(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help=options.RECORDING_HELP)],
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON object for each second.")
    ] = False,
    rate: options.Rate = None,
    lead: options.Lead = None,
    units: options.Units = None,
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    likelihood: options.Likelihood = None,
    gain: options.Gain = None,
    model: options.Model = None,
) -> None:
    """Read the rhythm of recordings, second by second.

    Each file goes through a fresh copy of the firmware's analysis. One that cannot be read is
    reported, and the rest are still analysed. A folder stands for the recordings in it.

    \b
    Examples:
      aed analyze cudb/cu01.hea
      aed analyze rescue.csv --units uV --set mains_hz=60 --json
    """
    import json

    from aed_host._base.errors import InputError
    from aed_host._base.files import load_settings
    from aed_host._cli.models import use_model
    from aed_host._recordings import find, timeline
    from aed_host._recordings.contents import Hints
    from aed_host._recordings.replay import advised, open_recording, summaries

    load_settings(settings, overrides)
    use_model(model)
    failed = False
    for file in find(files, repeats=True):
        try:
            recording = open_recording(file, Hints(rate, lead, units, gain), likelihood)
            chosen = load_settings(settings, overrides, recording.settings)
            if as_json:
                for summary in summaries(recording, chosen):
                    print(json.dumps({"file": file} | summary))
            else:
                timeline.show(recording, advised(recording, chosen))
        except InputError as error:
            typer.echo("aed: " + " ".join(str(error).splitlines()), err=True)
            failed = True
    if failed:
        raise typer.Exit(1)
