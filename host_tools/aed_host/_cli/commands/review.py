"""`aed review`."""

from pathlib import Path
from typing import Annotated

import typer

from aed_host._cli import options


def command(
    file: Annotated[str, typer.Argument(metavar="FILE", help=options.RECORDING_HELP)],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT", help="The page to write.")
    ] = Path("report.html"),
    rate: options.Rate = None,
    lead: options.Lead = None,
    units: options.Units = None,
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    likelihood: options.Likelihood = None,
) -> None:
    """Write a rescue or a recording as one web page that works offline.

    It shows the raw and filtered ECG, the advice and its reasons, charges and shocks, and a CPR
    report card. A log shows what the device found, unless other settings are given.

    \b
    Examples:
      aed review 00001.aedlog -o report.html
      aed review cudb/cu01.hea --set mains_hz=60
    """
    from aed_host._base.errors import InputError
    from aed_host._base.files import load_settings, writing
    from aed_host._pages.review import page
    from aed_host._recordings.replay import check_length, open_recording

    recording = open_recording(file, rate, lead, units, likelihood)
    if not recording.logged:
        check_length(recording)
    chosen = load_settings(settings, overrides, recording.settings)
    with writing(output, (*recording.files, *filter(None, (settings, likelihood)))) as draft:
        if output.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"{output}: name the page .html")
        page.write(recording, chosen, draft, as_logged=not (settings or overrides or likelihood))
    print(f"Wrote {output}")
