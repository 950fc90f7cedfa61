"""A network's arrays, read from a file as they are needed. That leaves a Pico 12 KB more heap."""

from aed.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_BUFFER_BYTES = const(800)


class Stored:
    """Stands in for the tuple that `Network` takes. An item lasts until the next is taken."""

    def __init__(self, path: str, start: int, sizes: tuple[int, ...]) -> None:
        self._path, self._start, self._sizes = path, start, sizes

    def __iter__(self) -> "Iterator[memoryview | Iterator[memoryview]]":
        buffer = memoryview(bytearray(_BUFFER_BYTES))
        with open(self._path, "rb") as file:
            file.seek(self._start)
            for index, size in enumerate(self._sizes):
                if size <= _BUFFER_BYTES:
                    yield _read(file, buffer[:size])
                else:  # only weights are so large, and the next item has four bytes a row
                    yield _rows(file, buffer, size, size // (self._sizes[index + 1] // 4))


def _rows(file: "Any", buffer: memoryview, size: int, row_bytes: int) -> "Iterator[memoryview]":
    most = len(buffer) // row_bytes * row_bytes
    for at in range(0, size, most):
        yield _read(file, buffer[: min(most, size - at)])


def _read(file: "Any", into: memoryview) -> memoryview:
    if file.readinto(into) != len(into):
        raise OSError("the weights are cut short")
    return into
