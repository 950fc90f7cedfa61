"""The languages as a board gets them, in the format of aed/ui/packed_language.py."""

import struct
from binascii import crc32
from itertools import accumulate

from aed.ui import accents
from aed.ui.packed_language import ACCENTED, FILE, TICK_MS, TICKS
from aed.ui.prompts import PROMPTS, track
from aed_host._base import language
from aed_host._base.language import Document

STAND_IN = "from aed.ui.packed_language import Language\n"


def shipped() -> dict[str, bytes]:
    """A board has them all, so that the setting alone chooses."""
    return {FILE.format(code): pack(language.shipped(code)) for code in language.CODES}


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
