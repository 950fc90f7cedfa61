"""`aed measure`."""

import importlib
from pathlib import Path
from typing import Annotated

import typer

from aed_host._base.errors import InputError

_TOPICS = ("filters", "coaching", "amsa")


def command(
    topic: Annotated[str, typer.Argument(help=f"One of {', '.join(_TOPICS)}.")],
    data: Annotated[
        Path | None, typer.Argument(help="The data folder; without it, simulated figures only.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="With amsa: also draw the pig's VF.")
    ] = None,
) -> None:
    """Repeat the published figures for the filters, the coach or AMSA.

    Example: aed measure filters data
    """
    from aed_host._base.files import reject_unknown

    reject_unknown([topic], _TOPICS, "topic")
    if data is not None and not data.is_dir():
        raise InputError(f"there is no folder {data}")
    if plot and not (topic == "amsa" and data):
        raise InputError("--plot goes with the topic amsa and a data folder")
    figures = importlib.import_module(f"aed_host._research.figures.{topic}")
    print("\n".join(figures.report(data)))
    if plot:
        figures.plot(data, plot)
