"""What kept networks depend on, so that stale ones are never used."""

import hashlib
import inspect

from aed.cpr import clockwork
from aed.dsp import velocity
from aed.rhythm import bounds, features, window
from aed_host._base.code import without_prose
from aed_host._base.model.features import features_hash
from aed_host._recordings.library import Library
from aed_host._research.training import augment, beats, descent, examples, fit, pacing, windows

_SOURCES = (
    clockwork, velocity, bounds, features, window,
    augment, beats, descent, examples, fit, pacing, windows,
)  # fmt: skip


def take(library: Library) -> dict[str, str]:
    """A digest of the cases and of the code that trains, and the hash of the features.

    That hash shows a change in any stage before the networks. Comments and docstrings do not count.
    """
    code = [without_prose(inspect.getsource(module)) for module in _SOURCES]
    digest = hashlib.sha256(repr((code, library.segments)).encode()).hexdigest()
    return {"digest": digest, "features": features_hash()}
