"""Refits the likelihood of success on a user's own shocks, and says how well it then does."""

import json
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
from rich.console import Console
from rich.progress import track
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import StratifiedGroupKFold

from aed.outcome import likelihood
from aed_host._base.errors import InputError
from aed_host._base.files import writing
from aed_host._recordings.curve import curve_of
from aed_host._research.outcome.shocks import Shock, measure, read_shocks

_FOLDS = 5
# Fewer cannot support even one weight, by the usual rule of ten events for each.
_FEWEST_OF_EACH = 10
_RESAMPLES = 500
_CALIBRATION_EDGES = (0, 10, 25, 50, 75, 100)


def refit(table: Path, output: Path | None) -> None:
    output = output or Path(likelihood.STORE_NAME + ".json")
    shocks = read_shocks(table)
    _check_enough(shocks, table)
    files = _measure_all(shocks)
    terms = np.array(
        [likelihood.terms(s.amsa, s.impedance_ohm or 0, bool(s.earlier_success)) for s in shocks]
    )
    success = np.array([shock.success for shock in shocks])
    patients = np.array([shock.patient for shock in shocks])

    held_out = np.zeros(len(shocks))
    folds = StratifiedGroupKFold(_FOLDS, shuffle=True, random_state=0)
    for train, test in folds.split(terms, success, patients):
        held_out[test] = _percents(_fit(terms[train], success[train]), terms[test])
    weights = _fit(terms, success)
    with writing(output, inputs=(table, *files)) as path:
        path.write_text(json.dumps(curve_of(weights), indent=2) + "\n")

    print(f"{len(shocks)} shocks in {len(set(patients))} patients; {success.sum()} succeeded.\n")
    print(f"{'':34}AUC (95% CI)          Brier score")
    for name, percents in (
        (f"refitted, {_FOLDS} folds by patient", held_out),
        ("from published points", _percents(likelihood.PUBLISHED, terms)),
    ):
        brier = np.mean((percents / 100 - success) ** 2)
        print(f"{name:34}{_auc(percents, success, patients)}   {brier:.3f}")
    print("\nCalibration of the refitted curve, on the held-out folds")
    print("\n".join(_calibration(held_out, success)))
    print(f"\nWrote {output}. Give it to aed flash, analyze or simulate as --likelihood {output}")


def _check_enough(shocks: list[Shock], table: Path) -> None:
    for outcome, word in ((True, "successful"), (False, "failed")):
        patients = [shock.patient for shock in shocks if shock.success == outcome]
        if len(patients) < _FEWEST_OF_EACH or len(set(patients)) < _FOLDS:
            raise InputError(
                f"{table}: it has {len(patients)} {word} shocks in {len(set(patients))} patients; "
                f"a fit needs {_FEWEST_OF_EACH} in {_FOLDS}"
            )


def _measure_all(shocks: list[Shock]) -> list[Path]:
    by_recording = defaultdict(list)
    for shock in shocks:
        by_recording[shock.source].append(shock)
    groups = track(
        by_recording.values(),
        "Measuring AMSA",
        console=Console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
    )
    return [file for group in groups for file in measure(group)]


def _fit(terms: np.ndarray, success: np.ndarray) -> tuple[float, ...]:
    """Fit the curve. A term that never varies in the table keeps its published weight."""
    varies = np.ptp(terms, axis=0) > 0
    if not varies[likelihood.TERMS.index("amsa")] or len(set(success)) < 2:
        raise InputError("the shocks do not differ enough in AMSA and outcome to fit a curve")
    model = LogisticRegression(max_iter=1000).fit(terms[:, varies], success)
    weights = np.array(likelihood.PUBLISHED)
    weights[varies] = model.coef_[0]
    weights[0] += model.intercept_[0] - weights[~varies] @ terms[0, ~varies]
    return tuple(np.round(weights, 5).tolist())


def _percents(weights: tuple[float, ...], terms: np.ndarray) -> np.ndarray:
    return np.array([likelihood.percent(weights, tuple(row)) for row in terms])


def _auc(percents: np.ndarray, success: np.ndarray, patients: np.ndarray) -> str:
    """The interval resamples patients, because one patient's shocks are not independent."""
    names, owner = np.unique(patients, return_inverse=True)
    draws = np.random.default_rng(0).multinomial(
        len(names), np.full(len(names), 1 / len(names)), _RESAMPLES
    )
    areas = [
        roc_auc_score(success, percents, sample_weight=counts)
        for counts in draws[:, owner]
        if counts[success].any() and counts[~success].any()
    ]
    low, high = np.percentile(areas, (2.5, 97.5))
    return f"{roc_auc_score(success, percents):.2f} ({low:.2f} to {high:.2f})"


def _calibration(percents: np.ndarray, success: np.ndarray) -> list[str]:
    lines = ["likelihood   shocks   predicted   observed"]
    bands = np.digitize(percents, _CALIBRATION_EDGES[1:-1])
    for band in np.unique(bands):
        name = f"{_CALIBRATION_EDGES[band]} to {_CALIBRATION_EDGES[band + 1]}%"
        inside = bands == band
        predicted, observed = percents[inside].mean(), 100 * success[inside].mean()
        lines.append(f"{name:11}{inside.sum():8}{predicted:11.0f}%{observed:10.0f}%")
    return lines
