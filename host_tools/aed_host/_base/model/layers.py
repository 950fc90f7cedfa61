"""A network as arrays, and as the firmware stores it."""

from typing import NamedTuple

import numpy as np

from aed_host._base.model import Packed

_FLOAT = np.dtype("<f4")


class Layer(NamedTuple):
    """Its outputs are `gain * (weights @ inputs) + bias`."""

    weights: np.ndarray  # whole numbers of 8 bits, in a row for each output
    gain: np.ndarray
    bias: np.ndarray

    @classmethod
    def rounded(cls, weights: np.ndarray, bias: np.ndarray) -> "Layer":
        gain = abs(weights).max(axis=1) / 127 + 1e-12
        return cls(np.round(weights / gain[:, None]), gain, bias)


class Arrays(NamedTuple):
    """The first layer's inputs are `(features - centre) * scale`."""

    centre: np.ndarray
    scale: np.ndarray
    layers: list[Layer]

    def packed(self) -> Packed:
        parts = [self.centre.astype(_FLOAT), self.scale.astype(_FLOAT)]
        for weights, gain, bias in self.layers:
            parts += [weights.astype(np.int8), gain.astype(_FLOAT), bias.astype(_FLOAT)]
        return tuple(part.tobytes() for part in parts)


def unpack(packed: Packed) -> Arrays:
    """Raises `ValueError` if the parts' sizes do not suit each other."""
    centre, scale, *rest = packed
    layers = []
    for weights, *floats in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        gain, bias = (np.frombuffer(part, _FLOAT) for part in floats)
        layers.append(Layer(np.frombuffer(weights, np.int8).reshape(len(gain), -1), gain, bias))
    return Arrays(np.frombuffer(centre, _FLOAT), np.frombuffer(scale, _FLOAT), layers)
