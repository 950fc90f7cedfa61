"""Trains of beats of random shape.

The recordings hold few ventricular rhythms, and a network would learn their shapes by heart. These
teach the rule itself: wide beats are shocked when fast and never when slow; narrow ones never.
"""

import numpy as np

from aed.signals import INPUT_HZ

_QRS_S = {"narrow": (0.06, 0.1), "wide": (0.12, 0.26)}
_T_HEIGHT = {"narrow": (-0.15, 0.35), "wide": (-0.9, -0.15)}
_LIMB = {"narrow": (0.09, 0.15), "wide": (0.06, 0.3)}  # as a share of the QRS
_VARIETY = {"narrow": 0.03, "wide": 0.3}  # from beat to beat


def train(width: str, rate_bpm: float, seconds: int, rng: np.random.Generator) -> np.ndarray:
    """Of about unit size. `width` is "narrow" or "wide"."""
    period_s = 60 / rate_bpm
    qrs_s = min(rng.uniform(*_QRS_S[width]), 0.65 * period_s)
    stretch = min(period_s, 1.3) ** 0.5
    # A row a wave: seconds from the main peak, height, and seconds to rise and to fall.
    waves = np.array(
        [
            (0, 1, *qrs_s * rng.uniform(*_LIMB[width], 2)),
            (
                -qrs_s * rng.uniform(0.2, 0.4),
                rng.normal(0, 0.3),
                *qrs_s * rng.uniform(0.05, 0.15, 2),
            ),
            (
                qrs_s * rng.uniform(0.15, 0.45),
                rng.normal(0, 0.4),
                *qrs_s * rng.uniform(0.05, 0.15, 2),
            ),
            (
                qrs_s / 4 + stretch * rng.uniform(0.2, 0.32),
                rng.uniform(*_T_HEIGHT[width]),
                *stretch * rng.uniform(0.05, 0.12, 2),
            ),
        ]
    )
    unsteadiness = rng.uniform(0, 1) ** 2
    gaps_s = period_s * np.exp(rng.normal(0, 0.12 * unsteadiness, int(seconds / period_s * 2) + 3))
    t_s = np.arange(-INPUT_HZ // 4, INPUT_HZ) / INPUT_HZ
    signal = np.zeros((seconds + 4) * INPUT_HZ)
    starts = np.round((np.cumsum(gaps_s) - gaps_s[0] * rng.random()) * INPUT_HZ).astype(int)
    for start in starts[starts < len(signal) - len(t_s)]:
        at_s, height, rise_s, fall_s = waves.T[:, :, None]
        height = height + rng.normal(0, 0.02 + _VARIETY[width] * unsteadiness, (len(waves), 1))
        width_s = np.where(t_s < at_s, rise_s, fall_s)
        shapes = height * np.exp(-0.5 * ((t_s - at_s) / width_s) ** 2)
        signal[start : start + len(t_s)] += shapes.sum(axis=0)
    return signal[2 * INPUT_HZ : -2 * INPUT_HZ]
