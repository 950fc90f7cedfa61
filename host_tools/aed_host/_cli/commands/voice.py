"""`aed voice`."""

from pathlib import Path
from typing import Annotated

import typer

from aed_host._base.errors import InputError
from aed_host._cli import options


def command(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="The card, or any folder.")
    ] = Path("voice"),
    language: options.Language = None,
    recordings: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Your own recordings, such as stand_clear.wav."),
    ] = None,
    voice: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="A voice from espeak-ng --voices, in place of the language's own."
        ),
    ] = None,
) -> None:
    """Write the spoken prompts for the sound module.

    They are spoken by espeak-ng, or taken from your recordings. The files go in a folder named 01,
    which belongs at the top of the module's FAT-formatted card. Beside it goes language.json, with
    the card's words and durations: copy that file to begin a language of your own.

    Recordings may be WAV, FLAC, MP3, Ogg or AIFF. Name each by its prompt (stand_clear.wav) or its
    track (011.wav). The screen's words come from a language.json among them, or else from
    --language. To record only some prompts, write a card and replace those tracks in its folder 01.

    \b
    Examples:
      aed voice -o /media/card
      aed voice --language de -o /media/card
      aed voice --language italiano.json
      aed voice --language fr --recordings studio -o /media/card
    """
    import shlex

    from aed_host._base.language import CODES, file, sound
    from aed_host._cli.languages import choose
    from aed_host._hardware.voice import spoken, write_card

    source = language or str(recordings or "en")
    document, recorded = choose(source, recordings)
    if recorded and voice:
        raise InputError("--voice is for espeak-ng, and cannot change a recording")
    is_shipped = source.lower() in CODES
    inputs = [] if is_shipped else [Path(source), Path(source, file.NAME)]
    if recorded:
        inputs += sound.find_recordings(recordings or Path(source)).values()
    folder = write_card(output, document, recorded or spoken(document, voice), inputs)

    print(f"Wrote {len(document['prompts'])} prompts to {folder}")
    if document.get("note") and not recorded:
        print(document["note"])
    given = source if is_shipped and not recorded else shlex.quote(str(output))
    print(f"A board must be told how long they last: aed flash --language {given}")
