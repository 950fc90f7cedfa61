"""What moves the patient besides compressions: gasps, and a running engine."""

import numpy as np

_MM_S2_PER_G = 9806.65


class Surroundings:
    def __init__(self, rng: np.random.Generator, gasps_per_min: float, vibration_g: float) -> None:
        self._gasp_every_s = 60 / gasps_per_min if gasps_per_min else 0.0
        self._first_s = rng.uniform(0, self._gasp_every_s)
        self._gasp_s = rng.uniform(0.7, 1.5)
        self._gasp_mm, self._gasp_ohm = rng.uniform(3, 10), rng.uniform(0.3, 1.2)
        # An engine's shaft, and its firing at twice that rate.
        self._engine_hz, self._vibration_g = rng.uniform(11, 25), vibration_g

    def render(self, t_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What to add to the acceleration in g, and to the impedance in ohms."""
        accel_g, ohms = np.zeros((2, len(t_s)))
        if self._vibration_g:
            angle = 2 * np.pi * self._engine_hz * t_s
            accel_g += self._vibration_g * (0.6 * np.sin(angle) + 1.28 * np.sin(2 * angle))
        if self._gasp_every_s:
            part = (t_s - self._first_s) % self._gasp_every_s / self._gasp_s
            cosine = np.cos(2 * np.pi * part)
            peak_g = self._gasp_mm / 2 * (2 * np.pi / self._gasp_s) ** 2 / _MM_S2_PER_G
            accel_g += (part < 1) * peak_g * cosine
            ohms += (part < 1) * self._gasp_ohm * (1 - cosine) / 2
        return accel_g, ohms
