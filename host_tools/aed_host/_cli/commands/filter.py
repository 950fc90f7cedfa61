"""`aed filter`."""

from pathlib import Path
from typing import Annotated

import typer

from aed_host._cli import options


def command(
    file: Annotated[str, typer.Argument(metavar="FILE", help=options.RECORDING_HELP)],
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT",
            help="The file to write: .csv, .tsv, .edf, or .hea for WFDB.",
        ),
    ],
    rate: options.Rate = None,
    lead: options.Lead = None,
    units: options.Units = None,
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    gain: options.Gain = None,
    model: options.Model = None,
) -> None:
    """Remove the compression artifact from a recording's ECG.

    It writes each lead as the rhythm analysis sees it: at 125 Hz, free of drift and mains, and
    otherwise untouched while hands are off. The lead before filtering is written beside it, and
    each start and stop of compressions is marked. A last part of a second is left out. Without a
    motion sensor or the impedance, only large and smooth artifact is found. The result does not
    depend on --model.

    \b
    Examples:
      aed filter rescue.edf -o cleaned.edf
      aed filter 00001.aedlog -o cleaned.csv --set analysis_filter=comb
    """
    from aed_host._base.files import load_settings
    from aed_host._cli.models import use_model
    from aed_host._recordings.cleaning import write_cleaned
    from aed_host._recordings.contents import Hints
    from aed_host._recordings.replay import open_recording

    use_model(model)
    recording = open_recording(file, Hints(rate, lead, units, gain))
    chosen = load_settings(settings, overrides, recording.settings)
    inputs = [*recording.files, *filter(None, (settings, model))]
    written, seconds = write_cleaned(recording, chosen, output, inputs)
    print("Wrote", ", ".join(map(str, written)))
    for how, count in seconds.most_common():
        print(f"{count:>7} s  {how}")
