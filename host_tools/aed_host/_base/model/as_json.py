"""A model as JSON, which any program can read and write.

    format, version   "aed model" and 1
    hash              Twelve digits of a SHA-256 of the features' hash and all the networks'
                      numbers. A file that does not match it is refused as damaged, so remove
                      this key when you edit a model.
    features          the hash of the features that it was fitted on; see features.py
    networks          hands_off and during_cpr; and velocity, highpass and table, for the
                      settings of those names
    records           the records that it was fitted on, each with its length in seconds

A network's inputs are `(features - centre) * scale`. Each of its `layers` gives `gain * (weights @
inputs) + bias`, with whole weights from -128 to 127, and all but the last are followed by a
rectifier. The two outputs are the log-odds of a shockable rhythm and of QRS complexes.

A network's `thresholds` are two probabilities of a shockable rhythm. It counts for `no_shock` below
the first, and for `shock` above the second. `aed train` scales its networks so that these are 0.1
and 0.9. If they are changed, the first output is rescaled on loading so that they become a shock
index of 0.1 and 0.9. The certainty setting and the analysis factors then apply as usual.
"""

import json
import re
from math import log
from pathlib import Path
from typing import Any

import numpy as np

from aed_host._base.errors import InputError
from aed_host._base.files import read_json, reject_unknown
from aed_host._base.model import NETWORKS, Model, Networks
from aed_host._base.model.layers import Arrays, Layer, unpack

_FORMAT = "aed model"
_KEYS = ("format", "version", "hash", "features", "networks", "records")
# Where the firmware's thresholds lie at a certainty of 90%.
_THRESHOLDS = {"no_shock": 0.1, "shock": 0.9}
_LIST_OF_NUMBERS = re.compile(r"\[[-+.,e\d\s]+\]")


def text(model: Model, version: int) -> str:
    networks = {name: _plain(unpack(model.networks[name])) for name in NETWORKS}
    values = (_FORMAT, version, model.hash, model.features, networks, model.records)
    spread = json.dumps(dict(zip(_KEYS, values, strict=True)), indent=1)
    return _LIST_OF_NUMBERS.sub(lambda row: "".join(row[0].split()), spread) + "\n"


def _plain(network: Arrays) -> dict[str, Any]:
    def shortest(floats: np.ndarray) -> list[float]:
        return [float(np.format_float_scientific(each)) for each in floats]

    return {
        "thresholds": _THRESHOLDS,
        "centre": shortest(network.centre),
        "scale": shortest(network.scale),
        "layers": [
            {"weights": weights.tolist(), "gain": shortest(gain), "bias": shortest(bias)}
            for weights, gain, bias in network.layers
        ],
    }


def document(path: Path) -> dict[str, Any]:
    try:
        found = read_json(path)
    except InputError as error:
        cause = str(error).removeprefix(f"{path}: ")
        raise InputError(f"it is damaged, or is no model from aed train: {cause}") from error
    if found.get("format") != _FORMAT:
        raise InputError("it is not a rhythm model; aed train DATA -o FILE writes one")
    return found


def networks(found: dict[str, Any]) -> Networks:
    reject_unknown(found, _KEYS, "a key")
    with np.errstate(over="ignore"):  # what is too large is refused later, by name
        return {name: _arrays(name, found["networks"][name]).packed() for name in NETWORKS}


def _arrays(name: str, plain: dict[str, Any]) -> Arrays:
    def numbers(values: Any, dimensions: int = 1) -> np.ndarray:
        array = np.array(values, float)
        if array.ndim != dimensions:
            raise ValueError(f"{name} has a list of the wrong shape")
        return array

    *hidden, last = layers = [
        Layer(numbers(layer["weights"], 2), numbers(layer["gain"]), numbers(layer["bias"]))
        for layer in plain["layers"]
    ]
    if not all(np.isin(layer.weights, np.arange(-128, 128)).all() for layer in layers):
        raise ValueError(f"the weights of {name} must be whole numbers from -128 to 127")
    lower, upper = (plain["thresholds"][advice] for advice in _THRESHOLDS)
    if not 0 < lower < upper < 1:
        raise ValueError(f"the thresholds of {name} must keep to 0 < no_shock < shock < 1")
    _move_thresholds(last, _log_odds(lower), _log_odds(upper))
    return Arrays(numbers(plain["centre"]), numbers(plain["scale"]), [*hidden, last])


def _move_thresholds(last: Layer, lower: float, upper: float) -> None:
    """Rescale the first output, so that these log-odds fall on the firmware's own thresholds."""
    own_lower, own_upper = map(_log_odds, _THRESHOLDS.values())
    stretch = (own_upper - own_lower) / (upper - lower)
    last.gain[0] *= stretch
    last.bias[0] = stretch * last.bias[0] + (own_upper - stretch * upper)


def _log_odds(probability: float) -> float:
    return log(probability / (1 - probability))
