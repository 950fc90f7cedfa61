"""From a training set to packed networks, with thresholds placed on patients left out in turn."""

import warnings
from collections import Counter
from dataclasses import dataclass
from math import log

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from aed.settings import Settings
from aed_host._base.errors import InputError
from aed_host._research.training.examples import Example, Rows, TrainingSet
from aed_host._research.training.packing import Layer, pack
from aed_host._research.training.pipeline import Packed

_HIDDEN = 24
_INNER_FOLDS = 4


@dataclass(frozen=True)
class _Aim:
    """The shares of non-shockable clips that may lie above each threshold."""

    upper: float
    lower: float


# With hands off these are of the listed segments; under compressions, of the altered clips, which
# are far harder than the listed ones.
_HANDS_OFF = _Aim(upper=0.013, lower=0.04)
_DURING_CPR = _Aim(upper=0.01, lower=0.09)


def deal(sizes: Counter[str], folds: int) -> dict[str, int]:
    """Patients dealt round the folds, largest first, so that each fold has its share of VF."""
    ranked = sorted(sizes, key=lambda patient: (-sizes[patient], patient))
    return {patient: place % folds for place, patient in enumerate(ranked)}


def fit(training: TrainingSet, seed: int, used: np.ndarray | None = None) -> tuple[Packed, Packed]:
    """The hands-off network and the CPR network, from the examples marked in `used` or from all."""
    examples = training.examples
    used = np.ones(len(examples), bool) if used is None else used
    listed = np.array([not example.altered for example in examples])
    return (
        _network(examples, training.hands_off, used, listed, _HANDS_OFF, seed),
        _network(examples, training.during_cpr, used, ~listed, _DURING_CPR, seed),
    )


def _weight(example: Example, aim: _Aim) -> float:
    if aim is _DURING_CPR:
        return 1.0
    if example.cpr != "none":
        # Artifact that went unnoticed for want of a reference: better a missed VF than a shock.
        return 0.15 if example.shockable else 0.3
    # Real segments count for more, so that the altered ones decide only where those are silent.
    return (1.0 if example.shockable else 0.5) * (1.0 if example.altered else 2.2)


def _network(
    examples: list[Example], rows: Rows, used: np.ndarray, judged: np.ndarray, aim: _Aim, seed: int
) -> Packed:
    kept = used[rows.example]
    features, source = rows.features[kept], rows.example[kept]
    patients = np.array([example.patient for example in examples])
    shockable = np.array([example.shockable for example in examples])
    if len(set(patients[used & shockable]) - {""}) < 2:
        raise InputError("training needs VF or rapid VT from at least two patients")
    weights = np.array([_weight(example, aim) for example in examples], np.float32)[source]
    centre, spread = features.mean(axis=0), features.std(axis=0) + 1e-3
    features = (features - centre) / spread

    sizes = Counter(dict.fromkeys(patients[used], 0))
    sizes.update(patients[used & shockable])
    del sizes[""]  # synthetic rhythms are never left out
    fold_of = deal(sizes, _INNER_FOLDS)
    folds = np.array([fold_of.get(patient, -1) for patient in patients])
    unseen = np.zeros(len(source))
    for fold in range(_INNER_FOLDS):
        out = folds[source] == fold
        layers = _descend(features[~out], shockable[source][~out], weights[~out], seed)
        unseen[out] = _log_odds(layers, features[out])

    counts = np.bincount(source, minlength=len(examples))
    scores = np.bincount(source, unseen, len(examples)) / np.maximum(counts, 1)
    judged = judged & (counts > 0) & (folds >= 0) & ~shockable
    lower, upper = _thresholds(scores[judged], patients[judged], aim)
    # However easy these patients are, a shock needs better than even odds, and doubt needs room.
    upper = max(upper, 0.0)
    lower = min(lower, upper - 1)

    hidden, (last, bias) = _descend(features, shockable[source], weights, seed)
    # The output is stretched so that the default certainty puts the thresholds just there.
    certainty = Settings.certainty_percent
    gain = 2 * log(certainty / (100 - certainty)) / (upper - lower)
    return pack(centre, spread, [hidden, (last * gain, (bias - (upper + lower) / 2) * gain)])


def _thresholds(scores: np.ndarray, patients: np.ndarray, aim: _Aim) -> np.ndarray:
    """A patient counts by the root of their clips, so one long odd record does not decide."""
    _, which, counts = np.unique(patients, return_inverse=True, return_counts=True)
    shares = (1 - aim.lower, 1 - aim.upper)
    return np.quantile(scores, shares, weights=counts[which] ** -0.5, method="inverted_cdf")


def _descend(
    features: np.ndarray, labels: np.ndarray, weights: np.ndarray, seed: int
) -> list[Layer]:
    model = MLPClassifier(
        (_HIDDEN,), alpha=0.3, batch_size=min(512, len(labels)), random_state=seed, warm_start=True
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        for rate, passes in ((6e-3, 12), (5e-4, 4)):
            model.set_params(learning_rate_init=rate, max_iter=passes)
            model.fit(features, labels, sample_weight=weights)
    return [(w.T, b) for w, b in zip(model.coefs_, model.intercepts_, strict=True)]


def _log_odds(layers: list[Layer], features: np.ndarray) -> np.ndarray:
    (hidden, hidden_bias), (last, bias) = layers
    return (np.maximum(features @ hidden.T + hidden_bias, 0) @ last.T + bias)[:, 0]
