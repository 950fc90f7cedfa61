"""A fixed buffer of the newest samples."""

from aed.compat import Array, np


class Ring:
    def __init__(self, size: int) -> None:
        self._samples = np.zeros(size)
        self._next = 0

    def push(self, samples: Array) -> None:
        """Add at most `size` samples, overwriting the oldest."""
        start, count, size = self._next, len(samples), len(self._samples)
        room = size - start
        if count <= room:
            self._samples[start : start + count] = samples
        else:
            self._samples[start:] = samples[:room]
            self._samples[: count - room] = samples[room:]
        self._next = (start + count) % size

    def copy_to(self, target: Array) -> None:
        """All of it, oldest first. Assigning to a slice of an array, ulab would make a copy."""
        older = len(target) - self._next
        into, samples = memoryview(target), memoryview(self._samples)  # type: ignore[arg-type]
        into[:older], into[older:] = samples[self._next :], samples[: self._next]

    def span(self, back: int, count: int) -> Array:
        """`count` samples from `back` samples ago on. It may be a view: read it before a push."""
        size = len(self._samples)
        start = (self._next - back) % size
        if start + count <= size:
            return self._samples[start : start + count]
        return np.concatenate((self._samples[start:], self._samples[: start + count - size]))
