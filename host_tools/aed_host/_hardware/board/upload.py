"""Brings a board's files into line with an image.

The board starts the device only through main.py. So that goes first and comes back last, and an
upload that stops anywhere between leaves a board that makes its outputs safe and waits at the REPL.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from aed_host._base.errors import InputError
from aed_host._hardware.board.files import Files, progress

_BOOT, _MAIN = "boot.py", "main.py"
# For the file system's own records.
_SPARE_BLOCKS = 2


class Tally(NamedTuple):
    copied: int
    unchanged: int
    removed: int
    set_aside: list[str]


def upload(files: Files, image: Mapping[str, bytes], extras: Mapping[str, bytes]) -> Tally:
    """`extras` are the user's files to replace; the rest of the user's are never touched."""
    wanted = {**image, **extras}
    changed = {path for path, content in wanted.items() if not files.holds(path, content)}
    stale = [
        path
        for path in (*files.sizes, *sorted(files.folders, reverse=True))
        if _is_firmware(path) and not any((kept + "/").startswith(path + "/") for kept in wanted)
    ]
    if not changed and not stale:
        return Tally(0, len(wanted), 0, [])
    changed.add(_MAIN)
    _check_room(files, {path: len(wanted[path]) for path in changed}, stale)

    set_aside = []
    if not files.folders.intersection(files.FIRMWARE_FOLDERS):  # another project's board, till now
        for path in (_MAIN, _BOOT):
            if path in files.sizes and (path in changed or path in stale):
                set_aside.append(_unused_name(files, path))
                files.rename(path, set_aside[-1])
    stale = [path for path in stale if path in files.sizes or path in files.folders]
    for path in [_MAIN] * (_MAIN in files.sizes) + stale:
        files.remove(path)
    with progress("Copying", sum(len(wanted[path]) for path in changed)) as advance:
        for path in sorted(changed, key=lambda path: (path != _BOOT, path == _MAIN, path)):
            files.write(path, wanted[path], advance)
    return Tally(len(changed), len(wanted) - len(changed), len(stale), set_aside)


def _is_firmware(path: str) -> bool:
    return path == _BOOT or path.startswith(tuple(f + "/" for f in Files.FIRMWARE_FOLDERS))


def _unused_name(files: Files, path: str) -> str:
    while path in files.sizes:
        path += ".old"
    return path


def _check_room(files: Files, sizes: dict[str, int], stale: list[str]) -> None:
    """Before anything is touched, so that a full board keeps its working firmware."""
    block_bytes, free = files.space()
    new = {path: math.ceil(size / block_bytes) for path, size in sizes.items()}
    old = {path: files.sizes.get(path, 0) // block_bytes for path in (*sizes, *stale)}
    folders = {path.rpartition("/")[0] for path in sizes} - files.folders - {""}
    # A draft lies beside the file that it replaces, and littlefs gives each folder two blocks.
    draft = max(min(new[path], old[path]) for path in sizes)
    needed = sum(new.values()) - sum(old.values()) + draft + 2 * len(folders) + _SPARE_BLOCKS
    if needed > free:
        raise InputError(
            f"the board is {math.ceil((needed - free) * block_bytes / 1024)} KB short of room: "
            "free some with aed pull --delete, or upload less ECG"
        )
