"""What reaches the sensors besides heart and compressions: gasps, an engine, tremor and a tone."""

import numpy as np

from aed_host._twin.scenario import Scenario

_MM_S2_PER_G = 9806.65


class Surroundings:
    def __init__(self, rng: np.random.Generator, scenario: Scenario) -> None:
        gasps_per_min, vibration_g = scenario.gasps_per_min, scenario.vibration_g
        self._gasp_every_s = 60 / gasps_per_min if gasps_per_min else 0.0
        self._first_s = rng.uniform(0, self._gasp_every_s)
        self._gasp_s = rng.uniform(0.7, 1.5)
        self._gasp_mm, self._gasp_ohm = rng.uniform(3, 10), rng.uniform(0.3, 1.2)
        # An engine's shaft, and its firing at twice that rate.
        self._engine_hz, self._vibration_g = rng.uniform(11, 25), vibration_g
        self.tone_mv, self.tone_hz = scenario.tone_mv, scenario.tone_hz
        self.tremor_mv, self.tremor_hz = scenario.tremor_mv, scenario.tremor_hz
        self._tremor_angles = rng.uniform(0, 2 * np.pi, 2)

    def picked_up_mv(self, t_s: np.ndarray) -> np.ndarray | float:
        """What to add to the ECG. A tremor's rate and size sway a little; a tone's do not."""
        if not (self.tone_mv or self.tremor_mv):
            return 0.0
        sway = np.sin(np.outer((1.9, 1.1), t_s) + self._tremor_angles[:, None])
        tremor = np.sin(2 * np.pi * self.tremor_hz * t_s + sway[0]) * (1 + 0.2 * sway[1])
        return self.tremor_mv / 2 * tremor + self.tone_mv * np.sin(2 * np.pi * self.tone_hz * t_s)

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
