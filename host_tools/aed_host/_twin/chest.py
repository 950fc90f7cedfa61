"""A chest as a spring and a damper, and what each motion sensor on it reads."""

from dataclasses import dataclass

import numpy as np

from aed.signals import INPUT_HZ

ACCELEROMETER_NOISE_G = 0.004
_MM_S2_PER_G = 9806.65
_REFERENCE_DEPTH_MM = 50.0
_SWITCH_CLOSES_N = 10.0
_COIL_DOUBLES_MM_S = 2000.0
# The pad and the skin round off every corner of a stroke, so that its acceleration is finite.
_PADDING = np.array([1.0, 3.0, 4.0, 3.0, 1.0]) / 12


@dataclass
class Motion:
    """Arrays of one length, at INPUT_HZ."""

    depth_mm: np.ndarray  # downward positive
    velocity_mm_s: np.ndarray  # downward positive
    accel_g: np.ndarray  # as a sensor reads it: upward positive, without gravity
    force_n: np.ndarray
    switch: np.ndarray  # 1 while pressed
    coil: np.ndarray  # volts after demodulation, while the carrier is on
    cycles: np.ndarray  # strokes so far, unwrapped


class Chest:
    """Stiffness (the mean over 50 mm) and damping (at 50 mm) are drawn at random unless given."""

    def __init__(
        self,
        rng: np.random.Generator,
        stiffness_n_mm: float | None = None,
        damping_n_s_mm: float | None = None,
    ) -> None:
        self._rng = rng
        self.stiffness_n_mm = stiffness_n_mm or rng.uniform(5, 11)
        self.damping_n_s_mm = rng.uniform(0.1, 0.3) if damping_n_s_mm is None else damping_n_s_mm
        self._hardening = rng.uniform(0.2, 0.5)  # the share of the force that grows as depth²
        self._force_offset_n = rng.uniform(-5, 5)
        self._coil_rest_v = rng.uniform(0.6, 1.4)  # the coils couple less across a deeper chest
        self._recent_mm = np.zeros(len(_PADDING) + 1)

    def move(self, depth_mm: np.ndarray, cycles: np.ndarray) -> Motion:
        """Follow the hands or the machine through the next samples."""
        driven = np.concatenate((self._recent_mm, depth_mm))
        self._recent_mm = driven[len(depth_mm) :]
        padded = np.convolve(driven, _PADDING, "valid")
        before, depth, after = padded[:-2], padded[1:-1], padded[2:]
        velocity = (after - before) * (INPUT_HZ / 2)
        accel_g = (2 * depth - before - after) * (INPUT_HZ**2 / _MM_S2_PER_G)

        share = depth / _REFERENCE_DEPTH_MM
        spring_n = self.stiffness_n_mm * depth * (1 + self._hardening * (share - 1))
        force_n = np.maximum(spring_n + self.damping_n_s_mm * share * velocity, 0)

        noise = self._rng.standard_normal((3, len(depth)))
        return Motion(
            depth_mm=depth,
            velocity_mm_s=velocity,
            accel_g=accel_g + ACCELEROMETER_NOISE_G * noise[0],
            force_n=force_n + self._force_offset_n + 0.5 * noise[1],
            switch=(force_n > _SWITCH_CLOSES_N).astype(float),
            coil=self._coil_rest_v * (1 + velocity / _COIL_DOUBLES_MM_S) + 0.002 * noise[2],
            cycles=cycles,
        )
