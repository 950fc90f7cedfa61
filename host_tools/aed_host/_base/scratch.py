"""Scratch folders, which go when the process ends, even if it is told to stop."""

import os
import shutil
import signal
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.util import Finalize
from pathlib import Path

_owners: dict[Path, int] = {}  # by process, since a forked worker inherits its parent's list


def lasting(parent: Path | None = None) -> Path:
    """A folder that lasts as long as the process, since a recording is read a part at a time."""
    for name in ("SIGTERM", "SIGHUP"):
        # Windows has no SIGHUP, and only the main thread may set a handler.
        with suppress(AttributeError, ValueError):
            if signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
                signal.signal(getattr(signal, name), _stop)
    folder = Path(tempfile.mkdtemp(prefix=".aed-" if parent else "aed-", dir=parent)).absolute()
    _owners[folder] = os.getpid()
    Finalize(None, _remove, (folder,), exitpriority=0)  # unlike atexit, it runs in a worker too
    return folder


@contextmanager
def temporary(parent: Path | None = None) -> Iterator[Path]:
    folder = lasting(parent)
    try:
        yield folder
    finally:
        _remove(folder)


def _remove(folder: Path) -> None:
    if _owners.get(folder) == os.getpid():
        shutil.rmtree(folder, ignore_errors=True)
        del _owners[folder]


def _stop(number: int, _frame: object) -> None:
    for folder in list(_owners):
        _remove(folder)
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
