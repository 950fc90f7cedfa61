"""Copies the incident logs and the history of self-tests off a board."""

import os
from itertools import count
from pathlib import Path

from aed.record.codec import SUFFIX
from aed_host._base import self_tests
from aed_host._base.errors import InputError
from aed_host._base.files import writing
from aed_host._hardware.board.connection import connect, find_port
from aed_host._hardware.board.files import Files, progress


def pull(port: str | None, folder: Path, delete: bool) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    port = find_port(port)
    folder.mkdir(parents=True, exist_ok=True)
    with connect(port) as board:
        files = Files(board)
        logs = sorted(name for name in files.sizes if name.endswith(SUFFIX) and "/" not in name)
        for name in logs:
            outcome = _copy(files, name, folder)
            if delete:
                files.remove(name)
            print(outcome + ("; deleted from the board" if delete else ""))
        if not logs:
            print("The board holds no logs.")
        if self_tests.FILE in files.sizes:  # it is never deleted, because the board needs it
            print(_copy(files, self_tests.FILE, folder))
            print(*self_tests.table(self_tests.parse(files.read(self_tests.FILE))), sep="\n")


def _copy(files: Files, name: str, folder: Path) -> str:
    """Log numbers repeat between boards and after a deletion, so a taken name gets a suffix."""
    stem, suffix = Path(name).stem, Path(name).suffix
    for copy in count(1):
        target = folder / (name if copy == 1 else f"{stem}-{copy}{suffix}")
        if not target.exists():
            break
        if target.is_file() and files.holds(name, target.read_bytes()):
            return f"{target}: already here"
    with progress(name, files.sizes[name]) as advance:
        content = files.read(name, advance)
    with writing(target) as path, path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())  # the board's copy may be deleted next
    return f"{target}: {len(content) / 1024:.0f} KB, verified"
