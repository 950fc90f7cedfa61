"""A fixed buffer of the newest samples."""

from aed.compat import TYPE_CHECKING, Array, np

if TYPE_CHECKING:
    from typing import Any

# Samples are copied through memoryviews, because ulab allocates a view and a copy for each
# assignment to a slice of an array.
_bare: "Any" = memoryview


class Ring:
    def __init__(self, size: int) -> None:
        self._samples = np.zeros(size)
        self._next = 0

    def push(self, samples: Array) -> None:
        """Add a contiguous array of at most `size` floats, overwriting the oldest."""
        start, count, size = self._next, len(samples), len(self._samples)
        room, into, new = size - start, _bare(self._samples), _bare(samples)
        if count <= room:
            into[start : start + count] = new
        else:
            into[start:], into[: count - room] = new[:room], new[room:]
        self._next = (start + count) % size

    def copy(self) -> Array:
        """All of it, oldest first."""
        size = len(self._samples)
        return self.span(size, size) if self._next else self._samples.copy()

    def span(self, back: int, count: int) -> Array:
        """`count` samples from `back` samples ago on. It may be a view: read it before a push."""
        size = len(self._samples)
        start = (self._next - back) % size
        if start + count <= size:
            return self._samples[start : start + count]
        return np.concatenate((self._samples[start:], self._samples[: start + count - size]))
