"""A multilayer perceptron with 8-bit weights, run straight from its packed form.

The networks' size is set by what a Pico can run. Within that budget, convolutional layers on the
raw signal did worse than the features of features.py, a recurrent unit did no better than averaged
scores, and averaging several networks gained little.
"""

from struct import unpack

from aed.compat import TYPE_CHECKING, Array, np

if TYPE_CHECKING:
    from typing import Any

_SINGLE_PRECISION = np.zeros(1).itemsize == 4


class Network:
    """`packed` holds the features' centres and scales, then three items for each layer: its
    weights, row by row and one signed byte each, and a gain and a bias for each row.

    Each item is used before the next is taken, so `packed` may be `Stored`.
    """

    def __init__(self, packed: "Any") -> None:
        self._packed = packed

    def log_odds(self, features: Array) -> list[float]:
        """The log-odds that the rhythm is VF or rapid VT, and that it has QRS complexes."""
        items = iter(self._packed)
        active = features - _floats(next(items))
        active *= _floats(next(items))
        for weights in items:
            summed = _product(weights, active)
            summed *= _floats(next(items))
            summed += _floats(next(items))
            active = np.maximum(summed, 0.0)
        return summed.tolist()


def _product(weights: "Any", vector: Array) -> Array:
    """The weights may come a few rows at a time."""
    if not isinstance(weights, (bytes, memoryview)):
        return np.concatenate(tuple(_product(rows, vector) for rows in weights))
    shape = len(weights) // len(vector), len(vector)
    return np.dot(np.frombuffer(weights, dtype=np.int8).reshape(shape), vector)


def _floats(packed: bytes) -> Array:
    if _SINGLE_PRECISION:
        return np.frombuffer(packed)
    return np.array(unpack(f"<{len(packed) // 4}f", packed))
