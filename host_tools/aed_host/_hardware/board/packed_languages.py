"""The languages as a board gets them, in the format of aed/ui/packed_language.py."""

import json
import struct
from binascii import crc32
from itertools import accumulate

from aed.settings import Settings
from aed.ui import accents
from aed.ui.packed_language import ACCENTED, FILE, TICK_MS, TICKS
from aed.ui.prompts import PROMPTS, track
from aed_host._base import language
from aed_host._base.errors import InputError
from aed_host._base.language import OWN, Document, file
from aed_host._base.language.timing import timed
from aed_host._hardware.board.files import Files

OWN_FILE = FILE.format(OWN)
STAND_IN = "from aed.ui.packed_language import Language\n"


def shipped() -> dict[str, bytes]:
    """A board has them all, so that the setting alone chooses."""
    return {FILE.format(code): pack(language.shipped(code)) for code in language.CODES}


def own(settings: Settings, kept: bytes | None) -> dict[str, bytes]:
    """The files of the user's language, if it is chosen: the one in force, or the one `kept`.

    A board keeps the language file beside its packed form, for a later release to pack anew.
    """
    if settings.language != OWN:
        return {}
    if kept is not None and not language.own():
        language.put_in_force(_read_back(kept))
    language.require(settings)
    document = language.of(settings)
    return {OWN_FILE: pack(document), file.NAME: file.as_file(document)}


def own_on(board: Files, settings: Settings) -> dict[str, bytes]:
    """What an upload must include, or it would take the user's language off that board."""
    return own(settings, board.read(file.NAME) if file.NAME in board.sizes else None)


def _read_back(kept: bytes) -> Document:
    where = f"the board's {file.NAME} (replace it with --language FILE)"
    try:
        given = dict(json.loads(kept))
    except (ValueError, TypeError) as error:
        raise InputError(f"{where}: it is not a JSON object") from error
    base = given["language"] if given.get("language") in language.CODES else "en"
    document = file.checked({"based_on": base} | given, where)  # for what this release has added
    return timed(document, {key: x["ms"] for key, x in document["prompts"].items()}, where)


def pack(document: Document) -> bytes:
    texts, prompts = language.shown(document), document["prompts"]
    letters = sorted(accents.BY_LETTER.keys() & set("".join(texts.values())))
    entries = {key: text.encode() for key, text in texts.items()} | {
        ACCENTED: b"".join(accents.BY_LETTER[letter] for letter in letters),
        TICKS: bytes(prompts[each]["ms"] // TICK_MS for each in sorted(PROMPTS, key=track)),
    }
    lengths = [len(content) for content in entries.values()]
    starts = accumulate(lengths[:-1], initial=2 + 8 * len(entries))
    return b"".join([
        struct.pack("<H", len(entries)),
        *(struct.pack("<I", crc32(key.encode())) for key in entries),
        *(struct.pack("<HH", *place) for place in zip(starts, lengths, strict=True)),
        *entries.values(),
    ])  # fmt: skip
