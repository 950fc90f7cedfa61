"""What the commands do with `--language`."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from aed_host._base import language
from aed_host._base.errors import InputError
from aed_host._base.files import load_settings, read_json
from aed_host._base.language import CODES, OWN, Document, file
from aed_host._base.language.sound import Sound


class Chosen(NamedTuple):
    document: Document
    recordings: dict[str, Sound]  # none, or one for every prompt


def use_language(
    source: str | None, settings_file: Path | None, overrides: Sequence[str] | None
) -> list[str]:
    """Put a user's language in force, and return the overrides with the one that chooses it."""
    given = list(overrides or ())
    if source is None:
        return given
    if source.lower() in CODES:
        return [*given, f"language={source}"]
    code = load_settings(settings_file, given).language
    language.put_in_force(choose(source, otherwise="en" if code == OWN else code).document)
    return [*given, f"language={OWN}"]


def choose(source: str, recordings: Path | None = None, otherwise: str = "en") -> Chosen:
    """A shipped code, a file, or a folder of recordings, which need not hold its own words."""
    path = Path(source)
    if source.lower() in CODES:
        words = language.shipped(source.lower())
    elif path.is_file():
        if not recordings:
            return Chosen(file.read(path), {})
        words = file.checked(read_json(path), source)
    elif source and path.is_dir():
        words, recordings = _words_in(path, otherwise), recordings or path
    else:
        raise InputError(f"--language takes {', '.join(CODES)}, a file or a folder, not {source}")
    return Chosen(*file.with_recordings(words, recordings)) if recordings else Chosen(words, {})


def _words_in(folder: Path, otherwise: str) -> Document:
    path = folder / file.NAME
    if path.exists():
        return file.checked(read_json(path), str(path))
    return language.shipped(otherwise)
