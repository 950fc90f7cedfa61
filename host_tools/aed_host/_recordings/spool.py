"""Rows of samples kept on disk, so that memory does not grow with a recording's length."""

import os
import tempfile
import weakref
from collections.abc import Iterator

import numpy as np

_TYPE = np.dtype(np.float32)


class Spool:
    def __init__(self, width: int) -> None:
        self._width = width
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self.length = 0

    def append(self, rows: np.ndarray) -> None:
        self._file.seek(0, os.SEEK_END)
        with np.errstate(over="ignore"):
            self._file.write(rows.astype(_TYPE).tobytes())
        self.length += len(rows)

    def rows(self, start: int, stop: int) -> np.ndarray:
        size = self._width * _TYPE.itemsize
        self._file.seek(start * size)
        stored = np.frombuffer(self._file.read((stop - start) * size), _TYPE)
        return stored.reshape(-1, self._width).astype(float)

    def column(self, index: int, start: int, stop: int) -> np.ndarray:
        return self.rows(start, stop)[:, index]

    def batches(self, size: int = 50_000) -> Iterator[np.ndarray]:
        return (self.rows(start, start + size) for start in range(0, self.length, size))
