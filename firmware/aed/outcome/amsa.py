"""The amplitude spectrum area (AMSA) and the median frequency, after US 9907477.

1. The leads, after the artifact filter, are combined into orthogonal axes by their declared
   directions. So I, II and III count as one plane.
2. The last 2.05 s of each axis are transformed under a Tukey (0.2) window, unless the settings
   choose another length or window.
3. Each bin's amplitude (2|X|/N) is the root of the sum of squares over the axes. The front end's
   response is divided out of it.
4. AMSA is the sum of amplitude times frequency from 3 to 48 Hz. The median frequency halves the
   power of the same band.
"""

from math import ceil

from aed.compat import TYPE_CHECKING, Array, const, np
from aed.dsp import spectrum
from aed.dsp.frontend import sections
from aed.dsp.iir import Cascade, lowpass
from aed.dsp.ring import Ring
from aed.signals import ANALYSIS_HZ, INPUT_HZ

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from aed.findings import Findings
    from aed.settings import Settings
    from aed.signals import Second, Sensors

_LOW_HZ = const(3)
_HIGH_HZ = const(48)

# The front end falls so steeply towards 48 Hz that bin weights alone would miss a tone there by
# 8%, as the window spreads it over several bins. A resonance just above the band levels the slope.
_LIFT_HZ = {50: 51, 60: 54}  # by mains frequency
_LIFT_Q = const(4)

# A lead within about 17 degrees of those before it adds no axis: solving for one would
# mostly magnify noise.
_NEW_AXIS_MIN = 0.3


class AmsaMeter:
    def __init__(self, settings: "Settings", sensors: "Sensors") -> None:
        size = self._size = round(settings.amsa_length_s * ANALYSIS_HZ / 128) * 128
        lift = lowpass(_LIFT_HZ[settings.mains_hz], ANALYSIS_HZ, _LIFT_Q)
        self._axes = [(mix, Cascade(lift), Ring(size)) for mix in _orthogonal_mixes(sensors.leads)]
        window = spectrum.window(settings.amsa_window, size) * (2 / size)
        self._window = window[: size // 2 + 1].copy()  # the other half is its mirror image
        self._late_window, self._late_s = self._window, settings.amsa_late_after_s
        if settings.amsa_late_window != "same":
            # The late window is scaled to the first one's RMS, so that AMSA takes no step at the
            # change.
            late = spectrum.window(settings.amsa_late_window, size)
            scale = float(np.linalg.norm(window) / np.linalg.norm(late))
            self._late_window = late[: size // 2 + 1] * scale
        first, end = ceil(_LOW_HZ * size / ANALYSIS_HZ), _HIGH_HZ * size // ANALYSIS_HZ + 1
        self._bins = (first, end)
        hz = self._bins_hz()
        # AMSA is defined on the signal at the pads, so every filter's gain is divided out.
        self._gain = spectrum.power_gain(sections(settings.mains_hz), hz / INPUT_HZ)
        self._gain *= spectrum.power_gain((lift,), hz / ANALYSIS_HZ)

    def run(self, second: "Second", findings: "Findings") -> "Iterator[None]":
        if findings.t_s == self._late_s:
            self._window = self._late_window
        power: Any = None
        for mix, lift, ring in self._axes:
            axis_mv: Any = None
            for lead, share in zip(second.cleaned_mv, mix):
                part = lead if share == 1 else lead * share
                axis_mv = part if axis_mv is None else axis_mv + part
            ring.push(lift.run(axis_mv))
            yield
            more = self._band_power(ring.copy())
            power = more if power is None else power + more
            yield
        power /= self._gain
        hz = self._bins_hz()
        findings.median_hz = self._median_hz(power, hz)
        findings.amsa = float(np.dot(np.sqrt(power, out=power), hz))

    def _band_power(self, samples_mv: Array) -> Array:
        rising, falling = samples_mv[: self._size // 2], samples_mv[self._size // 2 :]
        rising *= self._window[:-1]
        falling *= self._window[:0:-1]
        return spectrum.power(samples_mv, *self._bins)

    def _bins_hz(self) -> Array:
        first, end = self._bins
        return np.linspace(first, end - 1, end - first) * (ANALYSIS_HZ / self._size)

    def _median_hz(self, power: Array, bins_hz: Array) -> float:
        """The frequency below which half of the band's power lies; 0 for a flat line."""
        wanted = float(np.sum(power)) / 2
        for hz, share in zip(bins_hz, power):
            if share > wanted:
                return float(hz + (wanted / share - 0.5) * ANALYSIS_HZ / self._size)
            wanted -= share
        return 0.0


def _orthogonal_mixes(directions: tuple[tuple[float, float, float], ...]) -> list[list[float]]:
    """How much of each lead makes up each axis of the space that the leads span.

    The axes come from Gram-Schmidt and the shares from least squares, so leads that depend on
    one another, such as I, II and III, are averaged rather than counted twice.
    """
    axes: list[Array] = []
    for direction in directions:
        rest = np.array(direction)
        for axis in axes:
            rest = rest - axis * np.dot(axis, rest)
        length = np.linalg.norm(rest)
        if length > _NEW_AXIS_MIN:
            axes.append(rest / length)
    along = np.dot(np.array(axes), np.array(directions).T)
    return np.dot(np.linalg.inv(np.dot(along, along.T)), along).tolist()
