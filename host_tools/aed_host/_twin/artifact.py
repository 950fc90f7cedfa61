"""What compressions do to the ECG and to the impedance between the pads.

Nothing here is fitted to a recording. Each instance draws its own mixture of the chest's motion,
of waves locked to the stroke and of noise, and the mixture wanders, so that no filter can cancel
it exactly and no model can learn one patient's shape.
"""

import numpy as np
from scipy.signal import lfilter

from aed.dsp.iir import lowpass
from aed.signals import INPUT_HZ
from aed_host._twin.chest import Chest, Motion
from aed_host._twin.hands import machine_stroke

KINDS = ("manual", "piston", "band")

# The ranges that each instance draws from, evenly on a logarithmic scale.
_SIZE_MV = {"manual": (0.3, 4.0), "piston": (0.2, 3.0), "band": (0.2, 2.5)}
_BANDWIDTH_HZ = {"manual": (3.0, 12.0), "piston": (5.0, 25.0), "band": (4.0, 16.0)}
_WANDER = {"manual": (0.1, 0.7), "piston": (0.02, 0.2), "band": (0.04, 0.35)}
_NOISE = {"manual": (0.03, 0.25), "piston": (0.01, 0.08), "band": (0.02, 0.15)}
_SIZE_OHM = (0.8, 4.5)
_HARMONICS = np.arange(1, 7)[:, None]


class Artifact:
    """`size_mv` is the usual peak-to-peak size in the ECG for a 50 mm stroke; drawn if None."""

    def __init__(self, rng: np.random.Generator, kind: str, size_mv: float | None = None) -> None:
        self._rng, self._kind, self._size_mv = rng, kind, size_mv
        phase = np.arange(4 * INPUT_HZ) * (100 / 60 / INPUT_HZ)
        stroke = machine_stroke("band" if kind == "manual" else kind, phase, 50)
        self._usual = _waves(Chest(rng).move(stroke, phase))
        self.change_rescuer()

    def change_rescuer(self) -> None:
        """Other hands in another place: a new shape and, unless it was given, a new size."""
        rng, kind = self._rng, self._kind
        size_mv = _draw(rng, _SIZE_MV[kind]) if self._size_mv is None else self._size_mv
        shares = rng.standard_normal(len(self._usual)) * rng.uniform(0.1, 1, len(self._usual))
        shares[5:] *= rng.uniform(0.2, 1.5) / _HARMONICS[:, 0] ** rng.uniform(0.3, 2)
        colour = lowpass(_draw(rng, _BANDWIDTH_HZ[kind]), INPUT_HZ, rng.uniform(0.6, 1.6))
        self._ecg = _Channel(rng, shares, colour, _draw(rng, _WANDER[kind]))
        self._ecg.scale(self._usual, size_mv, _draw(rng, _NOISE[kind]))

        # The impedance follows the depth, bent enough at times to show two humps a stroke.
        shares = 0.08 * rng.standard_normal(len(self._usual))
        shares[:3] = rng.choice((-1, 1)), rng.normal(0, 0.25), rng.normal(0, 0.4)
        colour = lowpass(rng.uniform(4, 10), INPUT_HZ)
        self._impedance = _Channel(rng, shares, colour, _draw(rng, _WANDER[kind]) / 3)
        self._impedance.scale(self._usual, _draw(rng, _SIZE_OHM), 0.02)

    def render(self, motion: Motion) -> tuple[np.ndarray, np.ndarray]:
        """What to add to the ECG in mV, and to the impedance in ohms, for the next samples."""
        waves = _waves(motion)
        return self._ecg.render(waves), self._impedance.render(waves)


def _draw(rng: np.random.Generator, limits: tuple[float, float]) -> float:
    return float(np.exp(rng.uniform(*np.log(limits))))


def _waves(motion: Motion) -> np.ndarray:
    """One row for each way that a stroke may show; all are zero at rest and of about one size."""
    depth, velocity = motion.depth_mm / 50, motion.velocity_mm_s / 600
    effort = np.hypot(depth, velocity)
    jolt = np.where(effort > 0, motion.accel_g / 4, 0)
    locked = effort * np.sin(2 * np.pi * _HARMONICS * motion.cycles + _HARMONICS**2)
    return np.vstack((depth, velocity, 2 * depth * (1 - depth), abs(velocity), jolt, locked / 2))


class _Channel:
    """A wandering sum of the waves, with noise while the chest moves, through a low-pass."""

    def __init__(
        self, rng: np.random.Generator, shares: np.ndarray, section: tuple, wander: float
    ) -> None:
        self._rng = np.random.default_rng(rng.integers(1 << 62))
        self._shares = shares[:, None]
        self._b, self._a = section[:3], section[3:]
        self._state = np.zeros(2)
        self._samples = 0
        # Each share swings slowly, as the hands shift, and with the pace of breaths and strokes.
        self._swing = wander * np.hypot(shares, shares.std())[:, None]
        self._swing_hz = rng.uniform((0.01, 0.08), (0.1, 0.45), (len(shares), 2)).T[..., None]
        self._swing_start = rng.uniform(0, 1, self._swing_hz.shape)
        self._gain = self._noise = 0.0

    def scale(self, usual: np.ndarray, size: float, noise_share: float) -> None:
        steady = lfilter(self._b, self._a, (self._shares * usual).sum(axis=0))
        self._gain = size / np.ptp(steady[INPUT_HZ:])
        noise_gain = np.linalg.norm(lfilter(self._b, self._a, np.arange(INPUT_HZ) == 0))
        self._noise = 2 * noise_share * steady[INPUT_HZ:].std() / noise_gain

    def render(self, waves: np.ndarray) -> np.ndarray:
        count = waves.shape[1]
        t_s = (self._samples + np.arange(count)) / INPUT_HZ
        self._samples += count
        angle = 2 * np.pi * (self._swing_hz * t_s + self._swing_start)
        slow, quick = np.sin(angle.astype(np.float32))
        mixed = ((self._shares + self._swing * (slow + 0.5 * quick)) * waves).sum(axis=0)
        mixed += self._noise * waves[3] * self._rng.standard_normal(count)
        coloured, self._state = lfilter(self._b, self._a, mixed, zi=self._state)
        return self._gain * coloured
