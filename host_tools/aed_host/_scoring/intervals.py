"""Confidence limits for a share of cases."""

from collections.abc import Sequence

import numpy as np
from scipy.special import betaincinv

_RESAMPLES = 2000
# Among fewer patients than this, resampling them gives far too narrow an interval.
_FEWEST_TO_RESAMPLE = 10
_TAIL = 0.025  # to each side of a 95% interval


def lower_bound(count: float, of: float, tail: float = 0.1) -> float:
    """Exact (Clopper and Pearson) and one-sided. The AHA asks for it at 90%."""
    return float(betaincinv(count, of - count + 1, tail)) if count else 0.0


def exact_interval(count: float, of: float) -> tuple[float, float]:
    return lower_bound(count, of, _TAIL), 1 - lower_bound(of - count, of, _TAIL)


def interval(cases: Sequence[tuple[str, bool]]) -> tuple[float, float]:
    """The 95% interval of (patient, counted) pairs, allowing for a patient's cases being alike.

    It is the percentile bootstrap over patients. If they are few, or that has no width, it is the
    exact interval of the same share with each patient worth one case.
    """
    patients, counted = zip(*cases, strict=True)
    which = np.unique(patients, return_inverse=True)[1]
    counts, totals = np.bincount(which, counted), np.bincount(which)
    of = len(totals)
    if of >= _FEWEST_TO_RESAMPLE:
        drawn = np.random.default_rng(0).integers(of, size=(_RESAMPLES, of))
        shares = counts[drawn].sum(axis=1) / totals[drawn].sum(axis=1)
        low, high = np.quantile(shares, (_TAIL, 1 - _TAIL))
        if low < high:
            return float(low), float(high)
    return exact_interval(of * sum(counted) / len(cases), of)
