"""Options that several commands share. The command declares each one's default."""

from pathlib import Path
from typing import Annotated

import typer

RECORDING_HELP = "WFDB, EDF, BDF, a table, .mat, .npy, a defibrillator's export, or a log."
DATA_HELP = "A folder of recordings with segments.csv, as `aed data` makes."
CLIPS = 16_000

Rate = Annotated[
    float | None,
    typer.Option("--rate", metavar="HZ", help="The sample rate, whatever the file says."),
]
Lead = Annotated[
    str | None,
    typer.Option("--lead", metavar="NAME", help="The channel to analyse: a name, or 1, 2, ..."),
]
Units = Annotated[
    str | None,
    typer.Option("--units", metavar="UNIT", help="V, mV or uV, where the file does not tell."),
]
Gain = Annotated[
    float | None,
    typer.Option("--gain", metavar="COUNTS", help="Counts per mV, whatever the file says."),
]
SettingsFile = Annotated[
    Path | None, typer.Option("--settings", metavar="FILE", help="A JSON file of settings.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change one setting; may be repeated."),
]
Likelihood = Annotated[
    Path | None,
    typer.Option("--likelihood", metavar="FILE", help="A curve from aed train --outcomes."),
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
    bool, typer.Option("--force", help="Take the model without asking that it pass aed verify.")
]
Port = Annotated[
    str | None,
    typer.Option(
        "--port", metavar="PORT", help="Such as /dev/ttyACM0 or COM3; found if not given."
    ),
]
Uf2 = Annotated[
    Path | None,
    typer.Option(
        "--uf2",
        metavar="FILE",
        help="MicroPython with ulab for either Pico; else AED_UF2 or the cache.",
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
        help="Altered clips drawn with hands off; twice as many are drawn under compressions.",
    ),
]
