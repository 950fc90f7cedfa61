"""A language as a board reads it: from its file, a word at a time. It stands in for language.py.

    2 bytes           the number of entries
    4 bytes an entry  the CRC-32 of its key
    4 bytes an entry  where its content starts, and its length
    the contents

An entry is a text in UTF-8; or `ACCENTED`, the further glyphs that the texts need; or `TICKS`, the
length of each track. `aed flash` writes these files anew each time, so they carry no version.
"""

import struct
from binascii import crc32

from aed.compat import const
from aed.ui.prompts import LONGEST_MS, track

FILE = "lib/aed/{}.words"
ACCENTED = "?glyphs"
TICKS = "?ticks"
TICK_MS = const(50)
# To open a file takes milliseconds, so as many texts are held as the fullest screen shows.
_HELD = const(10)


class Language:
    def __init__(self, code: str) -> None:
        """A file that is missing must not stop a rescue. English is tried in its place."""
        self._file = FILE.format(code)
        if not self._read(TICKS):
            self._file = FILE.format("en")
        self._ticks, self.accented = self._read(TICKS), self._read(ACCENTED)
        self._keys, self._texts = [""] * _HELD, [""] * _HELD  # the longest unused comes first

    def text(self, key: str) -> str:
        """What the screen shows for a prompt or a word. An unknown key is shown as it is."""
        keys, texts = self._keys, self._texts
        at = keys.index(key) if key in keys else 0
        if keys[at] != key:
            keys[at], texts[at] = key, self._read(key).decode() or key
        keys.append(keys.pop(at))
        texts.append(texts.pop(at))
        return texts[-1]

    def speech_ms(self, prompt: str) -> int:
        """How long the prompt lasts. With no language file, the longest that any track may be."""
        return TICK_MS * self._ticks[track(prompt) - 1] if self._ticks else LONGEST_MS

    def _read(self, key: str) -> bytes:
        """The entry's bytes; empty if there is no such entry, or the file cannot be read."""
        try:
            with open(self._file, "rb") as file:
                index_bytes = 4 * struct.unpack("<H", file.read(2))[0]
                at = file.read(index_bytes).index(struct.pack("<I", crc32(key.encode())))
                file.seek(2 + index_bytes + at)
                start, length = struct.unpack("<HH", file.read(4))
                file.seek(start)
                return file.read(length)
        except Exception:
            return b""
