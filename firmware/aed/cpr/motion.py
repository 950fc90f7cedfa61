"""Each sensor's signal as motion: a running velocity, and the exact path of one stroke."""

from math import pi

from aed.compat import Array, const, np, sosfilt
from aed.cpr.force import TYPICAL_MM_N
from aed.dsp.iir import Cascade, lowpass
from aed.signals import ANALYSIS_HZ

_MM_S2_PER_G = const(9807)
_DRIFT_HZ = 0.35
_SMOOTH_HZ = const(8)
_SWITCH_MM = const(20)  # a nominal stroke, so that a switch's edges look like pushes
# Each sensor gets a band-pass, which differentiates below its corner and integrates above it.
_CORNER_HZ_AND_GAIN = {
    "accel_g": (_DRIFT_HZ, -_MM_S2_PER_G / (2 * pi * _DRIFT_HZ) ** 2),
    "force_n": (_SMOOTH_HZ, TYPICAL_MM_N),
    "switch": (_SMOOTH_HZ, _SWITCH_MM),
}
_SUM_TWICE = ((1.0, 0.0, 0.0, 1.0, -2.0, 1.0),)

# The coil's signal is its carrier, modulated by the velocity: this much doubles it. So its level
# with hands off is both its offset and its gain, whatever the size of the chest.
_COIL_DOUBLES_MM_S = const(2000)
_STILL = 0.03  # RMS of a second, in g or in volts
_OFFSET_GAIN = 0.8  # quick enough to follow a tilt, while it averages the noise a little


class MotionSensor:
    """Motion is downward positive, unless an accelerometer is mounted upside down."""

    def __init__(self, name: str, samples: Array) -> None:
        self._name = name
        self._first = self._rest = float(np.mean(samples))
        self._ending = 0.0  # the velocity after the last stroke, in g times samples
        if name != "coil":
            corner_hz, gain = _CORNER_HZ_AND_GAIN[name]
            zero, _, _, *poles = lowpass(corner_hz, ANALYSIS_HZ)
            zero *= 2 * ANALYSIS_HZ * gain
            self._filter = Cascade(tuple([zero, 0.0, -zero] + poles))

    def velocity_mm_s(self, samples: Array) -> Array:
        """The running velocity over the next second, from a causal filter."""
        if np.std(samples) < _STILL:
            self._rest, self._ending = float(np.mean(samples)), 0.0
        if self._name == "coil":
            return (samples - self._rest) * (_COIL_DOUBLES_MM_S / self._rest)
        return self._filter.run(samples - self._first)

    def path_mm(self, samples: Array) -> Array:
        """The path of one stroke: an accelerometer is integrated twice, and a coil once.

        Two boundary conditions keep it from drifting. The stroke ends at the height where it began,
        which fixes its initial velocity. It also starts at the velocity that ended the stroke
        before, which fixes the accelerometer's offset.
        """
        moving = samples[1:] - self._rest
        ramp = np.linspace(0, 1, len(samples))[1:]
        if self._name == "coil":
            self._rest += float(np.mean(moving)) / 4
            change_mm = np.diff(samples) * (_COIL_DOUBLES_MM_S / ANALYSIS_HZ / self._rest)
        else:
            # Any gap between the last stroke's final velocity and this one's first is due to
            # offset.
            ending = float(np.dot(moving, ramp))
            gap = self._ending + float(np.sum(moving)) - ending
            shift = _OFFSET_GAIN * gap / len(moving)
            self._rest += shift
            self._ending = ending - shift * len(moving) / 2
            change_mm = moving
            change_mm -= shift
            change_mm *= -_MM_S2_PER_G / ANALYSIS_HZ**2
        path_mm = sosfilt(_SUM_TWICE, change_mm)
        # The starting velocity is unknown; it is the one that closes the path.
        ramp *= path_mm[-1]
        path_mm -= ramp
        return path_mm
