"""Compressed files and archives, unpacked to a scratch folder up to a limit."""

import bz2
import gzip
import lzma
import shutil
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any

from aed_host._base import scratch
from aed_host._base.errors import InputError
from aed_host._recordings.cases import within
from aed_host._recordings.formats import LARGEST_BYTES, TOO_LARGE

_MOST_FILES = 1000
_PIECE_BYTES = 1 << 20
_OPENERS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open,
}  # fmt: skip
_DAMAGE = (
    OSError, EOFError, RuntimeError, ValueError, zlib.error, lzma.LZMAError, tarfile.TarError,
    zipfile.BadZipFile,
)  # fmt: skip
# Of an archive's files, the first of these patterns that any matches names the recording.
_MAIN = ("*_Continuous.xml", "*.hea", "*.bdf", "*.edf", "*.npy", "*.aedlog", "*")


def unpack(path: Path) -> Path:
    """The folder that now holds its files."""
    folder, room = scratch.lasting(), LARGEST_BYTES
    try:
        for count, (name, source) in enumerate(_members(path)):
            if count == _MOST_FILES:
                raise InputError(f"it holds over {_MOST_FILES} files; unpack it first")
            # Nothing is written outside the folder, whatever the name.
            parts = PurePosixPath(name.replace("\\", "/").replace(":", "_")).parts
            target = folder.joinpath(*(part for part in parts if part not in ("/", "//", "..")))
            target.parent.mkdir(parents=True, exist_ok=True)
            with target.open("wb") as file:
                while piece := source.read(_PIECE_BYTES):
                    room -= file.write(piece)
                    if room < 0:
                        raise InputError(f"unpacked, it is {TOO_LARGE}; unpack it first")
    except _DAMAGE as error:
        shutil.rmtree(folder, ignore_errors=True)
        if isinstance(error, InputError):
            raise
        raise InputError("it is a damaged, locked or cut short archive or spreadsheet") from error
    return folder


def _members(path: Path) -> Iterator[tuple[str, IO[bytes]]]:
    with path.open("rb") as file:
        mark = file.read(2)
    if mark in _OPENERS:
        with _OPENERS[mark](path) as source:
            yield path.stem + ".tar" * (path.suffix.lower() == ".tgz"), source
    elif mark == b"PK":
        with zipfile.ZipFile(path) as archive:
            if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
                raise InputError("it is a document, and no spreadsheet that can be read")
            for entry in archive.infolist():
                if not entry.is_dir():
                    yield entry.filename, archive.open(entry)
    else:
        with tarfile.open(path, "r:") as tape:
            for member in tape:
                if member.isfile() and (source := tape.extractfile(member)):
                    yield member.name, source


def main_file(folder: Path) -> Path:
    """The one recording among the unpacked files. One alone is tried whatever it is."""
    files = list(within(folder)) or [each for each in folder.iterdir() if each.is_file()]
    for pattern in _MAIN:
        found = [each for each in files if each.match(pattern)]
        if len(found) > 1:
            raise InputError(f"it holds {len(found)} recordings or files; unpack it, and name one")
        if found:
            return found[0]
    raise InputError("it holds no recording")
