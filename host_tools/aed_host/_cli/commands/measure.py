"""`aed measure`."""

import importlib
from pathlib import Path
from typing import Annotated

import typer

from aed_host._base.errors import InputError
from aed_host._cli import options

_TOPICS = ("filters", "tones", "coaching", "source", "circulation", "amsa", "outlook", "pulse")
# What each plot needs of the data folder.
_PLOTS = {
    "filters": ("cpr/human_a.hea", "mixtures.csv"),
    "amsa": ("cpr/pig_piston.hea",),
    "pulse": (),
}


def command(
    topic: Annotated[str, typer.Argument(help=f"One of {', '.join(_TOPICS)}.")],
    data: Annotated[
        Path | None, typer.Argument(help="The data folder; without it, simulated figures only.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="Also draw the topic's plot.")
    ] = None,
    model: options.Model = None,
) -> None:
    """Repeat the published figures of one topic.

    Example: aed measure filters data
    """
    from aed_host._base.files import reject_unknown
    from aed_host._cli.models import use_model

    reject_unknown([topic], _TOPICS, "topic")
    if data is not None and not data.is_dir():
        raise InputError(f"there is no folder {data}")
    if plot and topic not in _PLOTS:
        raise InputError(f"--plot goes with the topics {', '.join(_PLOTS)}")
    for file in _PLOTS[topic] if plot else ():
        if not (data and (data / file).exists()):
            raise InputError(f"this plot needs a data folder with {file}")
    use_model(model)
    figures = importlib.import_module(f"aed_host._research.figures.{topic}")
    print("\n".join(figures.report(data)))
    if plot:
        figures.plot(data, plot)
