"""The rhythm model, and which one is in force.

The firmware takes its model from the module `aed.rhythm.weights`. Another model's numbers are put
there, so every analysis that starts afterwards in this process uses them.
"""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from threading import RLock

from aed.rhythm import weights

Packed = tuple[bytes, ...]  # one network, as `aed.rhythm.network.Network` reads it
Networks = dict[str, Packed]  # one for each of `NETWORKS`

# The settings that have a network of their own, by the rhythm reader's name for each.
VARIANTS = {
    "velocity": {"analysis_filter": "velocity"},
    "highpass": {"analysis_filter": "highpass"},
    "table": {"decision_rule": "table"},
}
NETWORKS = ("hands_off", "during_cpr", *VARIANTS)
_HASH_DIGITS = 12


@dataclass(frozen=True)
class Model:
    networks: Networks
    features: str  # the hash of the features that it was fitted on
    records: dict[str, int] = field(default_factory=dict)  # training records, with their seconds

    @cached_property
    def hash(self) -> str:
        """A hash of everything that bears on the model's advice."""
        parts = [[part.hex() for part in self.networks[name]] for name in NETWORKS]
        return short_hash(repr((self.features, parts)))


def short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:_HASH_DIGITS]


# The weights.py of an earlier release has the networks alone.
INSTALLED = Model(
    {"hands_off": weights.HANDS_OFF, "during_cpr": weights.DURING_CPR, **weights.VARIANTS},
    getattr(weights, "FEATURES", "unknown"),
    getattr(weights, "RECORDS", {}),
)
weights.HASH = INSTALLED.hash
_in_force = INSTALLED
_turn = RLock()


def in_force() -> Model:
    return _in_force


def put_in_force(model: Model) -> None:
    global _in_force
    _in_force = model
    weights.HASH = model.hash
    vars(weights).update(
        HANDS_OFF=model.networks["hands_off"],
        DURING_CPR=model.networks["during_cpr"],
        VARIANTS={name: model.networks[name] for name in VARIANTS},
    )


@contextmanager
def using(model: Model | None) -> Iterator[None]:
    """That model is in force within the block; None changes nothing. Threads take turns."""
    with _turn:
        before = in_force()
        put_in_force(model or before)
        try:
            yield
        finally:
            put_in_force(before)
