"""Networks for every patient, fitted without that patient."""

import json
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from aed_host._base.errors import InputError
from aed_host._base.files import read_json, writing
from aed_host._base.model import NETWORKS, Networks, in_force
from aed_host._recordings.library import SHOCKABLE, Library
from aed_host._research.training import fingerprint, windows
from aed_host._research.training.fit import fit
from aed_host._research.training.pipeline import in_parallel

_VERSION = 1


class Folds:
    def __init__(self, fold_of: dict[str, int], networks: list[Networks]) -> None:
        self.fold_of, self.networks = fold_of, networks

    def without(self, patient: str) -> Networks:
        """Any fold will do for a synthetic patient."""
        return self.networks[self.fold_of.get(patient, 0)]


def deal(library: Library, count: int) -> dict[str, int]:
    """The fold of each patient. Those with most VF are dealt first, so each fold gets its share."""
    cases = library.segments + [mixture.clean for mixture in library.mixtures]
    sizes = Counter(dict.fromkeys((case.patient for case in cases), 0))
    sizes.update(each.patient for each in library.segments if each.rhythm in SHOCKABLE)
    ranked = sorted(sizes, key=lambda patient: (-sizes[patient], patient))
    return {patient: place % count for place, patient in enumerate(ranked)}


def fitted(training: windows.TrainingSet, fold_of: dict[str, int], seed: int) -> Folds:
    """Fit each fold's networks, leaving out the artifact that the scored mixtures are made from."""
    home = np.array([fold_of.get(example.patient, -1) for example in training.examples])
    apart = np.array([not example.pure_artifact for example in training.examples])
    jobs = [(training, seed, apart & (home != fold)) for fold in sorted(set(fold_of.values()))]
    return Folds(fold_of, in_parallel("Fitting the folds", fit, jobs))


def as_is(library: Library, count: int) -> Folds:
    """The model in force for every fold, though it may have been trained on these patients."""
    return Folds(deal(library, count), [in_force().networks] * count)


def obtain(library: Library, count: int, seed: int, clips: int, kept: Path | None) -> Folds:
    """Load the folds from the folder `kept` if they are current; otherwise fit and save them."""
    fold_of = deal(library, count)
    path = kept and kept / f"folds-{count}-seed-{seed}-clips-{clips}.json"
    made_from = fingerprint.take(library)
    if path and path.exists():
        stored = read_json(path)
        if stored.get("version") != _VERSION or stored.get("fold_of") != fold_of:
            raise InputError(
                f"{path}: it was made by another release or for other patients; delete it"
            )
        if stored.get("made_from") == made_from:
            return Folds(fold_of, _unpack(path, stored))
        print(f"aed: {path}: note: the features or the training have changed", file=sys.stderr)
    if kept:
        kept.mkdir(parents=True, exist_ok=True)
    folds = fitted(windows.build(library, seed, clips), fold_of, seed)
    if path:
        save(folds, made_from, path)
    return folds


def save(folds: Folds, made_from: dict[str, Any], path: Path) -> None:
    networks = [
        [[part.hex() for part in fold[name]] for name in NETWORKS] for fold in folds.networks
    ]
    with writing(path) as draft:
        stored = {"version": _VERSION, "fold_of": folds.fold_of, "networks": networks}
        draft.write_text(json.dumps(stored | {"made_from": made_from}), encoding="utf-8")


def _unpack(path: Path, stored: dict[str, Any]) -> list[Networks]:
    try:
        return [
            {
                name: tuple(map(bytes.fromhex, each))
                for name, each in zip(NETWORKS, fold, strict=True)
            }
            for fold in stored["networks"]
        ]
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: its networks are damaged; delete it") from error
