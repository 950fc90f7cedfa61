"""Model files, in the form of as_json.py or as_source.py. Only the host checks a model."""

import os
from pathlib import Path

import numpy as np

from aed_host._base.errors import InputError
from aed_host._base.model import Model, as_json, as_source
from aed_host._base.model.features import features_hash, probed
from aed_host._base.model.layers import Arrays, unpack

VERSION = 1
_LARGEST_BYTES = 1_000_000
_LARGEST_NUMBER = 1e6  # so that single precision does not overflow
_OUTPUTS = 2
# What a document raises if it is not laid out as its version says.
_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError)


def write(model: Model, path: Path) -> None:
    """A name that ends in .py gets the firmware's own module, and any other gets JSON."""
    form = as_source if path.suffix.lower() == ".py" else as_json
    path.write_text(form.text(model, VERSION), encoding="utf-8", newline="\n")


def read(path: str | os.PathLike[str]) -> Model:
    """Read a model in either form, whatever the file's name. Nothing in the file is run."""
    try:
        model = _read(Path(path))
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from error
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    return model


def _read(path: Path) -> Model:
    with path.open("rb") as file:
        content = file.read(_LARGEST_BYTES + 1)
    if len(content) > _LARGEST_BYTES:
        raise InputError(f"it is over the limit of {_LARGEST_BYTES // 10**6} MB for a model")
    form = as_source if as_source.is_source(content) else as_json
    document = form.document(path)
    if (version := document.get("version")) != VERSION:
        stated = "states no version" if version is None else f"is of version {version!r:.20}"
        raise InputError(
            f"the model {stated}, and this release reads version {VERSION}: fit it again with "
            "aed train"
        )
    try:
        records = {str(name): int(s) for name, s in document.get("records", {}).items()}
        model = Model(form.networks(document), str(document["features"]), records)
        arrays = {name: unpack(packed) for name, packed in model.networks.items()}
        for name, network in arrays.items():
            _check_shapes(name, network)
    except _MALFORMED as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"the model is damaged: {cause}") from error
    if document.get("hash", model.hash) != model.hash:
        raise InputError("the model is damaged or was edited: its numbers do not give its hash")
    if model.features != features_hash():
        raise InputError(
            f"the model was fitted on other features ({model.features:.20}) than this firmware "
            f"computes ({features_hash()}): fit it again with aed train"
        )
    for name, network in arrays.items():
        if len(network.centre) != (count := probed()[name].shape[1]):
            raise InputError(f"{name} takes {len(network.centre)} features, and there are {count}")
    return model


def _check_shapes(name: str, network: Arrays) -> None:
    floats, inputs = [network.centre, network.scale], len(network.centre)
    joined = len(network.scale) == inputs and bool(network.layers)
    for weights, gain, bias in network.layers:
        joined = joined and weights.shape == (len(bias), inputs)
        floats, inputs = [*floats, gain, bias], len(bias)
    if not joined or inputs != _OUTPUTS:
        raise ValueError(f"the layers of {name} do not lead from its features to two outputs")
    if not (abs(np.concatenate(floats)) < _LARGEST_NUMBER).all():
        raise ValueError(f"{name} has a number that is not under {_LARGEST_NUMBER:g} in size")
