"""Borrows the device for a test, and gives it back with the user's settings and keys.

The user's documents wait on the board under other names. A marker says that all of them do, so that
after a pulled cable the next test can tell them from its own.
"""

from collections.abc import Mapping

from aed.record.codec import SUFFIX
from aed_host._base.errors import InputError
from aed_host._hardware.board.files import Files

_DOCUMENTS = tuple(
    name + kind
    for name in ("settings", "link", "signatures", "likelihood", "rescue")
    for kind in (".json", ".new")
)
_KEPT, _MARKER = ".kept", "rig.loan"
# A device erases its oldest logs when less than an eighth of its flash is free.
_RESERVE_BYTES = 200_000
_LOG_BYTES_A_SECOND = 700


def logs(files: Files) -> list[str]:
    return sorted(name for name in files.sizes if name.endswith(SUFFIX) and "/" not in name)


def check_room(files: Files, longest_s: float) -> None:
    block_bytes, free = files.space()
    if logs(files) and block_bytes * free < _RESERVE_BYTES + _LOG_BYTES_A_SECOND * longest_s:
        raise InputError(
            "the device would erase its oldest logs to make room: save them with aed pull --delete"
        )


def begin(files: Files) -> None:
    end(files)
    for name in _DOCUMENTS:
        if name in files.sizes:
            files.rename(name, name + _KEPT)
    files.write(_MARKER, b"", lambda _: None)


def furnish(files: Files, documents: Mapping[str, bytes]) -> None:
    """The device then holds these and no others, so it starts as a new one would."""
    for name in _DOCUMENTS:
        if name in files.sizes:
            files.remove(name)
    for name, content in documents.items():
        files.write(name, content, lambda _: None)


def end(files: Files) -> None:
    if _MARKER in files.sizes:
        furnish(files, {})
        files.remove(_MARKER)
    for name in _DOCUMENTS:
        if name + _KEPT in files.sizes:
            files.rename(name + _KEPT, name)
