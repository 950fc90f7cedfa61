"""A board's files, each transfer checked against a hash that the board works out itself."""

import ast
import base64
import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from rich.console import Console
from rich.progress import Progress

from aed_host._base.errors import InputError
from aed_host._hardware.board.connection import Connection

Advance = Callable[[int], None]  # is called with the number of bytes just transferred

_DRAFT = "upload.part"
_READ_BYTES = 3072

# Runs on the board. `digest` prints as it goes, because mpremote gives up on a silent board.
_HELPERS = """
import binascii, hashlib, os
def walk(folder, deep):
    for entry in os.ilistdir(folder):
        path = (folder and folder + '/') + entry[0]
        if entry[1] != 0x4000:
            print((path, os.stat(path)[6]))
            continue
        print((path, None))
        if path in deep or folder not in ('', 'lib'):
            walk(path, deep)
def digest(path):
    sha = hashlib.sha256()
    with open(path, 'rb') as file:
        while True:
            part = file.read(4096)
            if not part:
                break
            sha.update(part)
            print(end=' ')
    print(binascii.hexlify(sha.digest()).decode())
"""


class Files:
    """Paths count from the board's working folder."""

    FIRMWARE_FOLDERS = ("lib/aed", "lib/boards")

    def __init__(self, board: Connection) -> None:
        self._board = board
        board.run(_HELPERS)
        listing = board.run(f"walk('', {('lib', *self.FIRMWARE_FOLDERS)})")
        entries = dict(map(ast.literal_eval, listing.splitlines()))
        self.sizes: dict[str, int] = {p: size for p, size in entries.items() if size is not None}
        self.folders = set(entries) - set(self.sizes)

    def holds(self, path: str, content: bytes) -> bool:
        return self.sizes.get(path) == len(content) and self._matches(path, content)

    def _matches(self, path: str, content: bytes) -> bool:
        return self._board.run(f"digest({path!r})").strip() == hashlib.sha256(content).hexdigest()

    def space(self) -> tuple[int, int]:
        """The size of a block in bytes, and how many are free, counting an abandoned draft's."""
        status = self._board.value("os.statvfs(os.getcwd())")
        return status[1], status[4] + self.sizes.get(_DRAFT, 0) // status[1]

    def read(self, path: str, advance: Advance = lambda _: None) -> bytes:
        content = bytearray()
        self._board.run(f"file = open({path!r}, 'rb')")
        # Base64 is a third the size of the escapes that mpremote would ask for.
        reading = f"print(binascii.b2a_base64(file.read({_READ_BYTES})).decode())"
        while part := base64.b64decode(self._board.run(reading)):
            content += part
            advance(len(part))
        self._board.run("file.close()")
        if not self._matches(path, bytes(content)):
            raise InputError(f"{path} was damaged on its way from the board: try another cable")
        return bytes(content)

    def write(self, path: str, content: bytes, advance: Advance) -> None:
        """The file takes its name only once it is whole and checked."""
        for folder in map(str, reversed(PurePosixPath(path).parents[:-1])):
            if folder not in self.folders:
                self._board.run(f"os.mkdir({folder!r})")
                self.folders.add(folder)
        self._board.write(_DRAFT, content, advance)
        if not self._matches(_DRAFT, content):
            raise InputError(f"{path} was damaged on its way to the board: try another cable")
        self.sizes[_DRAFT] = len(content)
        self.rename(_DRAFT, path)

    def rename(self, old: str, new: str) -> None:
        self._board.run(f"os.rename({old!r}, {new!r})")
        self.sizes[new] = self.sizes.pop(old)

    def remove(self, path: str) -> None:
        """A file, or a folder that is empty."""
        self._board.run(f"os.{'rmdir' if path in self.folders else 'remove'}({path!r})")
        self.sizes.pop(path, None)
        self.folders.discard(path)


@contextmanager
def progress(doing: str, total_bytes: int) -> Iterator[Advance]:
    with Progress(
        console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()
    ) as bar:
        task = bar.add_task(doing, total=total_bytes)
        yield lambda count: bar.advance(task, count)
