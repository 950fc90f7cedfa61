"""The last 4 s of one signal, reduced to what the features need.

Each second is band-passed to 1.1 to 24 Hz. The signal, and the magnitudes of its first and second
differences, are then summed in bins of 40 ms.
"""

from aed.compat import Array, const, np
from aed.dsp.iir import Cascade, highpass, lowpass
from aed.signals import ANALYSIS_HZ

WINDOW_S = const(4)


class Window:
    def __init__(self) -> None:
        # The band is about as narrow as that of the narrowest defibrillator pads, so that every
        # amplifier gives much the same ECG.
        self._band = Cascade(highpass(1.1, ANALYSIS_HZ), lowpass(24, ANALYSIS_HZ))
        self._tail_mv = np.zeros(2)
        # For each second: the three rows of `rows`, and the peak-to-peak size.
        self._pieces: list[tuple] = []

    def restart(self) -> None:
        """Forget the filter's past, so that an artifact does not ring on into clean seconds."""
        self._band.reset()
        self._tail_mv = np.zeros(2)

    def push(self, second_mv: Array) -> Array:
        """Add a second, and return the magnitude of its first difference in mV."""
        wave_mv = self._band.run_centred(second_mv)
        steps = np.diff(np.concatenate((self._tail_mv, wave_mv)))
        self._tail_mv = wave_mv[-2:].copy()
        slope_mv = abs(steps[1:])
        span_mv = float(np.max(wave_mv) - np.min(wave_mv))
        bins = np.concatenate((_binned(wave_mv), _binned(slope_mv), _binned(abs(np.diff(steps)))))
        piece = bins.reshape((3, 25)), span_mv
        self._pieces = self._pieces[1 - WINDOW_S :] + [piece]
        return slope_mv

    def rows(self, seconds: int = WINDOW_S) -> Array:
        """The signal and the magnitudes of its first two differences, in 100 bins of 40 ms."""
        return np.concatenate(tuple(piece[0] for piece in self._latest(seconds)), axis=1)

    def spans_mv(self, seconds: int = WINDOW_S) -> list[float]:
        """The peak-to-peak size of each second, smallest first."""
        return sorted(piece[1] for piece in self._latest(seconds))

    def amplitude_mv(self, seconds: int = WINDOW_S) -> float:
        """The median of the seconds' peak-to-peak sizes."""
        return sum(self.spans_mv(seconds)[1:3]) / 2

    def _latest(self, seconds: int) -> list[tuple]:
        """A whole window from the newest seconds, repeated where they fall short."""
        return (self._pieces[-seconds:] * WINDOW_S)[-WINDOW_S:]


def _binned(samples: Array) -> Array:
    return np.sum(samples.reshape((25, 5)), axis=1)
