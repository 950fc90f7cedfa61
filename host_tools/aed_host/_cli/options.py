"""Options that several commands share. The command declares each one's default."""

from pathlib import Path
from typing import Annotated

import typer

RECORDING_HELP = (
    "A recording: WFDB, EDF, BDF, a table, .mat, .npy, a defibrillator's export or a device's log."
)
DATA_HELP = "A folder of recordings with segments.csv, as `aed data` makes."
CLIPS = 16_000

Rate = Annotated[
    float | None,
    typer.Option(
        "--rate",
        metavar="HZ",
        help="The sample rate. It overrides the file's. A file that records shocks or "
        "compressions refuses another rate.",
    ),
]
Lead = Annotated[
    str | None,
    typer.Option(
        "--lead",
        metavar="NAME",
        help="The ECG channel, by name or by number from 1. Times and counters have no number.",
    ),
]
Units = Annotated[
    str | None,
    typer.Option("--units", metavar="UNIT", help="V, mV or uV, if the file does not say."),
]
Gain = Annotated[
    float | None,
    typer.Option(
        "--gain",
        metavar="COUNTS",
        help="Stored counts per mV. It overrides the file's scale: give 0.001 for volts that are "
        "labelled mV.",
    ),
]
SettingsFile = Annotated[
    Path | None, typer.Option("--settings", metavar="FILE", help="A JSON file of settings.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change one setting; may be repeated. aed settings lists them.",
    ),
]
Likelihood = Annotated[
    Path | None,
    typer.Option(
        "--likelihood",
        metavar="FILE",
        help="Your own curve for the likelihood of shock success, from aed train --outcomes.",
    ),
]
# A command passes it to `aed_host._cli.models.use_model` before it opens anything.
Model = Annotated[
    Path | None,
    typer.Option("--model", metavar="FILE", help="A rhythm model from aed train -o FILE."),
]
# A command passes it to `aed_host._cli.languages.use_language`, which gives the overrides to use.
Language = Annotated[
    str | None,
    typer.Option(
        "--language",
        metavar="CODE",
        help="en, de, es or fr; or your language file, card or folder of recordings.",
    ),
]
Force = Annotated[
    bool, typer.Option("--force", help="Accept the model even if it would fail aed verify.")
]
Port = Annotated[
    str | None,
    typer.Option(
        "--port",
        metavar="PORT",
        help="The board's port, such as /dev/ttyACM0 or COM3; found if not given.",
    ),
]
Uf2 = Annotated[
    Path | None,
    typer.Option(
        "--uf2",
        metavar="FILE",
        help="The image of MicroPython with ulab, for a Pico or a Pico 2. The default is the "
        "variable AED_UF2, or else ~/.cache/aed/RPI_PICO.uf2.",
    ),
]
Seed = Annotated[
    int,
    typer.Option("--seed", min=0, max=2**32 - 1, metavar="N", help="Fixes every random choice."),
]
Clips = Annotated[
    int,
    typer.Option(
        "--clips",
        min=100,
        max=200_000,
        metavar="N",
        help="The number of hands-off training clips. Twice as many are made with compressions.",
    ),
]
