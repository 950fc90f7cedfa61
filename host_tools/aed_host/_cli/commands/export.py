"""`aed export`."""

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
    gain: options.Gain = None,
) -> None:
    """Convert a log or recording to WFDB, EDF+ or CSV.

    Every channel is written at 250 Hz, and twelve leads also give the derived VX, VY and VZ.
    Prompts, buttons, shocks, changes of advice, compressions and time with the pads off become
    annotations, or the column events in CSV. The other commands read the shocks, compressions and
    pads-off time back. The state of the link is left out, so only the log itself replays exactly.

    \b
    Examples:
      aed export 00001.aedlog -o rescue.edf
      aed export 00001.aedlog -o rescue.hea
    """
    from aed_host._recordings.contents import Hints
    from aed_host._recordings.export import export
    from aed_host._recordings.replay import open_recording

    written, left_out = export(open_recording(file, Hints(rate, lead, units, gain)), output)
    for note in left_out:
        typer.echo(f"aed: {file}: note: {note}", err=True)
    print("Wrote", ", ".join(map(str, written)))
