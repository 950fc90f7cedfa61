"""`aed voice`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="The card, or any folder.")
    ] = Path("voice"),
    voice: Annotated[
        str, typer.Option("--voice", metavar="NAME", help="One from `espeak-ng --voices=en`.")
    ] = "en-gb",
) -> None:
    """Write the spoken prompts for the sound module.

    Needs espeak-ng. The files go in a folder named 01, which belongs at the top of the module's
    FAT-formatted card.

    \b
    Examples:
      aed voice -o /media/card
      aed voice --voice en-us
    """
    from aed.ui.prompts import PROMPTS
    from aed_host._hardware.voice import write_tracks

    print(f"Wrote {len(PROMPTS)} prompts to {write_tracks(output, voice)}")
