"""Text files in the encodings that editors and spreadsheets save."""

import codecs
from pathlib import Path
from typing import TextIO

from aed_host._base.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SNIFFED_BYTES = 65536


def open_text(path: Path) -> TextIO:
    """Open for reading, with any kind of line end."""
    with path.open("rb") as file:
        head = file.read(_SNIFFED_BYTES)
    encoding = _encoding(head)
    if any(letter < " " and letter not in "\t\n\r\f\x1a" for letter in _start(head, encoding)):
        raise InputError("it is not a text file")
    return path.open(encoding=encoding, errors="replace")


def _start(head: bytes, encoding: str) -> str:
    return head[:1024].decode(encoding, "replace").rstrip("\0")


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside most letters.
    for first, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[first::2].count(0) > len(head) / 4 > 4 * head[1 - first :: 2].count(0):
            return encoding
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    damaged = text.count("\ufffd")
    if damaged > sum(letter > "\x7f" for letter in text) - damaged:
        # The Western code pages agree on digits, µ and ², which is all that bears on a result.
        return "cp1252"
    return "utf-8-sig"
