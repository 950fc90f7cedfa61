"""From a training set to packed networks, scaled so that the default certainty suits them."""

from dataclasses import dataclass
from math import log

import numpy as np

from aed.settings import Settings
from aed_host._base.errors import InputError
from aed_host._base.model import Networks, Packed
from aed_host._base.model.layers import Arrays, Layer
from aed_host._research.training.descent import descend
from aed_host._research.training.examples import Example
from aed_host._research.training.windows import Rows, TrainingSet


@dataclass(frozen=True)
class _Design:
    """The hidden layers, and the log-odds as fitted at which each threshold is to lie.

    These are constants, chosen with the cross-validated scores in view. Thresholds fitted to a
    quantile of the errors would be set by a few doubtful annotations, and move with every seed.
    """

    hidden: tuple[int, ...]
    lower: float
    upper: float
    organised: float


_HANDS_OFF = _Design((48, 16), lower=-2.4, upper=-0.3, organised=1.0)
_DURING_CPR = _Design((32, 16), lower=-1.5, upper=0.85, organised=1.8)


def fit(training: TrainingSet, seed: int, used: np.ndarray | None = None) -> Networks:
    """Every network, from the examples marked in `used` or from all."""
    examples = training.examples
    used = np.ones(len(examples), bool) if used is None else used
    shocked = {
        each.patient for each, kept in zip(examples, used, strict=True) if kept and each.shockable
    }
    if len(shocked - {""}) < 2:
        raise InputError("training needs VF or rapid VT from at least two patients")
    return {
        name: _network(
            examples, rows, used, _HANDS_OFF if name == "hands_off" else _DURING_CPR, seed
        )
        for name, rows in training.rows.items()
    }


def _weight(example: Example, design: _Design) -> float:
    if design is _HANDS_OFF and example.unfelt:
        # Artifact that went unnoticed for want of a reference: better a miss than a shock.
        return 0.15 if example.shockable else 0.7
    # Real segments count for more, so that the altered ones decide where those are silent.
    return 1.0 if example.altered else 2.0


def _network(
    examples: list[Example], rows: Rows, used: np.ndarray, design: _Design, seed: int
) -> Packed:
    kept = used[rows.example]
    features, source = rows.features[kept], rows.example[kept]
    table = np.array(
        [(x.shockable, not (x.shockable or x.flat), _weight(x, design)) for x in examples],
        np.float32,
    )[source]
    centre, spread = features.mean(axis=0), features.std(axis=0) + 1e-3
    *hidden, (last, bias) = descend(
        (features - centre) / spread, table[:, :2], table[:, 2], design.hidden, seed
    )
    threshold = log(Settings.certainty_percent / (100 - Settings.certainty_percent))
    gain = np.array([2 * threshold / (design.upper - design.lower), 1.7])
    bias = threshold + gain * (bias - (design.upper, design.organised))
    layers = [Layer.rounded(*each) for each in (*hidden, (last * gain[:, None], bias))]
    return Arrays(centre, 1 / spread, layers).packed()
