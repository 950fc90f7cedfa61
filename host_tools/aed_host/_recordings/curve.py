"""The file that holds a refitted likelihood curve."""

from pathlib import Path
from typing import Any

from aed.outcome import likelihood
from aed_host._base.errors import InputError
from aed_host._base.files import read_json


def read_curve(path: Path) -> dict[str, Any]:
    """The document that the firmware's store takes. The device would ignore a bad one silently."""
    document = read_json(path)
    weights = likelihood.weights_in(document)
    if weights is None:
        raise InputError(
            f"{path}: it is not a version {likelihood.VERSION} likelihood curve; "
            "aed train --outcomes writes one"
        )
    return curve_of(weights)


def curve_of(weights: tuple[float, ...]) -> dict[str, Any]:
    return {"version": likelihood.VERSION, **dict(zip(likelihood.TERMS, weights, strict=True))}
