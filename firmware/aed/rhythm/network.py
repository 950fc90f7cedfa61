"""A small dense network, run straight from its packed weights."""

from struct import unpack

from aed.compat import Array, np


class Network:
    """`packed` holds the features' centres and scales, then three items for each layer: its
    weights, row by row and one signed byte each, and a gain and a bias for each row.
    """

    def __init__(self, packed: tuple[bytes, ...]) -> None:
        self._centre, self._scale = _floats(packed[0]), _floats(packed[1])
        self._layers = []
        for at in range(2, len(packed), 3):
            gain, bias = _floats(packed[at + 1]), _floats(packed[at + 2])
            weights = np.frombuffer(packed[at], dtype=np.int8)
            shape = (len(gain), len(weights) // len(gain))
            self._layers.append((weights.reshape(shape), gain, bias))

    def log_odds(self, features: Array) -> list[float]:
        """That the rhythm is VF or rapid VT, and that it has QRS complexes."""
        active = (features - self._centre) * self._scale
        for weights, gain, bias in self._layers:
            summed = np.dot(weights, active) * gain + bias
            active = np.maximum(summed, 0.0)
        return summed.tolist()


def _floats(packed: bytes) -> Array:
    if np.zeros(1).itemsize == 4:  # as on a board, where a copy would take 2.5 KB of the heap
        return np.frombuffer(packed)
    return np.array(unpack(f"<{len(packed) // 4}f", packed))
