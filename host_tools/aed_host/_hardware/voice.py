"""The sound module's card."""

from collections.abc import Iterable
from pathlib import Path

from aed.ui.prompts import track
from aed_host._base.errors import InputError
from aed_host._base.files import writing
from aed_host._base.language import Document, file
from aed_host._base.language.sound import TRACKS_FOLDER, Sound, speak


def spoken(document: Document, voice: str | None) -> dict[str, Sound]:
    """The device allows each track a fixed time, so a voice that is too slow is sped up."""
    voice, prompts = voice or document["voice"], document["prompts"]
    return {each: speak(voice, entry["spoken"], entry["ms"]) for each, entry in prompts.items()}


def write_card(
    card: Path, document: Document, sounds: dict[str, Sound], inputs: Iterable[Path]
) -> Path:
    """Write 01/001.wav and so on, which a DFPlayer finds by name, and return their folder.

    The language goes beside that folder, so that a board can be given the card's own words.
    """
    if card.exists() and not card.is_dir():
        raise InputError(f"{card} is a file; give the card's folder")
    folder, kept = card / TRACKS_FOLDER, list(inputs)
    folder.mkdir(parents=True, exist_ok=True)
    with writing(card / file.NAME, kept) as words, writing(folder / "001.wav", kept) as first:
        words.write_bytes(file.as_file(document))
        for prompt, sound in sounds.items():
            first.with_name(f"{track(prompt):03d}.wav").write_bytes(sound.as_wav())
    return folder
