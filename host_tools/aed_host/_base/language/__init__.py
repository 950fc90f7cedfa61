"""The languages that are shipped, and the user's own.

The firmware takes the language "own" from `aed.ui.language.LOADED`. A user's language is put there,
so every device that starts afterwards in this process with that setting has it.
"""

from pathlib import Path
from typing import Any

from aed.settings import Settings
from aed.ui import language
from aed_host._base.errors import InputError

Document = dict[str, Any]  # a language file that is whole and checked, with every duration

OWN = "own"
FOLDER = Path(language.FOLDER)
CODES = sorted(path.stem for path in FOLDER.glob("*.json"))


def shipped(code: str) -> Document:
    return language.document(code)


def of(settings: Settings | None) -> Document:
    """The language of a device with those settings."""
    return language.document((settings or Settings).language)


def own() -> Document | None:
    return language.LOADED.get(OWN)


def put_in_force(document: Document) -> None:
    language.LOADED[OWN] = document


def require(settings: Settings) -> None:
    """Refuse a language that is missing, where the firmware would silently speak English."""
    if settings.language == OWN and not own():
        raise InputError("the setting language is own, but none is given: add --language FILE")


def shown(document: Document) -> dict[str, str]:
    """All that the screen may show, by key."""
    return {key: entry["screen"] for key, entry in document["prompts"].items()} | document["words"]
