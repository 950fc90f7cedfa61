"""The ventilation rate and the end-tidal CO2, from a capnogram where there is one."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d

from aed.signals import ANALYSIS_HZ
from aed_host._recordings.recording import Event
from aed_host._review.study import Study
from aed_host._review.ticks import TICKS_PER_S, during, stretches

_PEAK_WITHIN_S = 6
_LEAST_INSPIRATION_S = 0.35  # a compression makes a shorter dip
_LEAST_MMHG = 3  # below this the line holds room air
_LONGEST_BREATH_S = 60


def breaths_s(co2_mmhg: np.ndarray, rate_hz: float) -> np.ndarray:
    """The start of each inspiration, when the CO2 falls and stays under a quarter of its peak."""
    co2 = np.nan_to_num(co2_mmhg)
    peak = maximum_filter1d(co2, round(2 * _PEAK_WITHIN_S * rate_hz))
    starts_s, ends_s = stretches(co2 < peak / 4).T / rate_hz
    return np.asarray(starts_s[ends_s - starts_s > _LEAST_INSPIRATION_S])


def measured(study: Study, events: Sequence[Event], count: int) -> tuple[np.ndarray, np.ndarray]:
    """For each tick, ventilations a minute and EtCO2 in mmHg; NaN where they are not known.

    Without a capnogram they are the firmware's count in the impedance, and a linked device's
    reports. Each report holds until the next, as far as the findings go.
    """
    per_min = study.as_ticks(study.seconds["ventilations_per_min"], count, np.nan)
    etco2_mmhg = np.full(count, np.nan)
    reports = [(t_s, data.get("etco2_mmhg")) for t_s, kind, data in events if kind == "vitals"]
    for (t_s, mmhg), (until_s, _) in pairwise([*reports, (count / TICKS_PER_S, None)]):
        etco2_mmhg[during(t_s, until_s)] = mmhg if isinstance(mmhg, int | float) else np.nan
    etco2_mmhg[study.as_ticks(study.watched, count) == 0] = np.nan

    co2_mmhg = study.co2_mmhg()
    exhaled = []
    for start_s, end_s in pairwise([0, *breaths_s(co2_mmhg, ANALYSIS_HZ)] if len(co2_mmhg) else []):
        peak_mmhg = co2_mmhg[round(start_s * ANALYSIS_HZ) : round(end_s * ANALYSIS_HZ)].max(
            initial=0
        )
        if peak_mmhg >= _LEAST_MMHG or np.isnan(peak_mmhg):
            exhaled.append((end_s, peak_mmhg))
    for (start_s, _), (end_s, peak_mmhg) in pairwise(exhaled):
        if end_s - start_s <= _LONGEST_BREATH_S and np.isfinite(peak_mmhg):
            per_min[during(start_s, end_s)] = 60 / (end_s - start_s)
            etco2_mmhg[during(start_s, end_s)] = peak_mmhg
    return per_min, etco2_mmhg
