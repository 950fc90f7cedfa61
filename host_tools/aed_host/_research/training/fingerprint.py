"""What kept networks depend on, so that stale ones are never used."""

import ast
import hashlib
import inspect
from typing import Any

import numpy as np

from aed.cpr import clockwork
from aed.dsp import velocity
from aed.rhythm import bounds, features, window
from aed.signals import INPUT_HZ
from aed_host._recordings.library import Clip, Library
from aed_host._research.training import augment, beats, descent, examples, fit, pacing, windows
from aed_host._research.training.pipeline import play

_SOURCES = (
    clockwork, velocity, bounds, features, window,
    augment, beats, descent, examples, fit, pacing, windows,
)  # fmt: skip
_PROBE_S = 8


def take(library: Library) -> dict[str, Any]:
    """A digest of the cases and of the code that trains, and the features of two fixed signals.

    The features show a change in any stage before the networks. Comments do not count.
    """
    code = [ast.dump(ast.parse(inspect.getsource(module))) for module in _SOURCES]
    digest = hashlib.sha256(repr((code, library.segments)).encode()).hexdigest()
    return {"digest": digest, "features": _probe()}


def matches(kept: Any, now: dict[str, Any]) -> bool:
    """The features need only be close, since another machine rounds differently."""
    try:
        same = kept["digest"] == now["digest"]
        return same and np.allclose(kept["features"], now["features"], atol=1e-4)
    except (KeyError, TypeError, ValueError):
        return False


def _probe() -> list[float]:
    t_s = np.arange(_PROBE_S * INPUT_HZ) / INPUT_HZ
    sweep_mv = 0.4 * np.sin(2 * np.pi * (3 * t_s + 0.2 * t_s**2)) + 0.05 * np.sin(40 * t_s**2)
    stroke = np.sin(2 * np.pi * 1.8 * t_s)
    found: list[float] = []
    for clip in (
        Clip(sweep_mv, INPUT_HZ),
        Clip(sweep_mv + stroke**3, INPUT_HZ, {"accel_g": stroke}),
    ):
        *_, (_, reader) = play(clip)
        found += [value for _, seen in reader.given or () for value in seen.tolist()]
    return found
