"""A share of cases, with an interval that allows for one patient's cases being alike."""

from typing import Any

import numpy as np
from scipy.stats import binomtest

_RESAMPLES = 2000


def share(cases: list[tuple[str, bool]]) -> dict[str, Any]:
    """Of (patient, counted) pairs. The 95% interval is the percentile bootstrap over patients.

    Where all or none are counted that has no width, and the exact binomial interval for that many
    patients stands in.
    """
    if not cases:
        return {"count": 0, "of": 0, "percent": None, "interval": None}
    patients, counted = zip(*cases, strict=True)
    which = np.unique(patients, return_inverse=True)[1]
    counts, totals = np.bincount(which, counted), np.bincount(which)
    if 0 < sum(counted) < len(cases):
        drawn = np.random.default_rng(0).integers(len(totals), size=(_RESAMPLES, len(totals)))
        limits = np.quantile(counts[drawn].sum(axis=1) / totals[drawn].sum(axis=1), (0.025, 0.975))
    else:
        limits = binomtest(len(totals) * counted[0], len(totals)).proportion_ci()
    return {
        "count": sum(counted),
        "of": len(cases),
        "percent": round(100 * sum(counted) / len(cases), 2),
        "interval": [round(100 * float(limit), 2) for limit in limits],
    }


def text(part: dict[str, Any]) -> str:
    if not part["of"]:
        return "no case"
    low, high = part["interval"]
    return f"{part['percent']:5.1f} ({low:.1f}-{high:.1f}) {part['count']}/{part['of']}"
