"""The harmonic filter: an adaptive canceller for whatever keeps step with the compressions.

It models the artifact as a Fourier series in the phase of the compressions. Unlike a fixed comb, it
therefore follows a rescuer's changing rate and force. Twice a second:

1. The newest whole stroke is resampled at 64 even steps of phase (order tracking) and transformed,
   so that the harmonics of a drifting rate fall on exact bins.
2. Each harmonic is tracked from stroke to stroke with its own steady-state Kalman gain, from 0.12
   to 0.8. The gain is higher the further the harmonic stands above the scatter between strokes.
3. Each harmonic gets a Wiener weight. One that holds little artifact is thus mostly left alone,
   together with the ECG at its frequency.
4. The weighted harmonics are transformed back, and give the estimate of the artifact.

The caller scales that estimate down by `safe_share`, and subtracts it. Under manual CPR nearly
everything at the fundamental is removed, ECG included. A rhythm that is locked to the strokes, or
to a multiple of their rate, is weakened too.
"""

from aed.compat import TYPE_CHECKING, Array, const, fft, np

if TYPE_CHECKING:
    from collections.abc import Generator

_SLOTS = const(64)
_SECOND = const(125)
_GRID = np.linspace(0, 1, _SLOTS + 1)
_STARTS = _GRID[:-1]
TIMES = np.linspace(0, _SECOND - 1, _SECOND)
# The slowest stroke that ends at the middle of a second began this far into the one before.
_KEPT = const(75)
_FADE = np.linspace(1, 0, 30, endpoint=False)

# The arithmetic is done in place, because on a Pico it costs more to collect an array's garbage
# than to fill the array.


class HarmonicCanceller:
    def __init__(self) -> None:
        self._before = np.zeros(_SECOND)
        self.forget()

    def forget(self) -> None:
        self._shape = np.zeros(_SLOTS)  # the stroke's artifact, as a Hartley transform
        self._size = np.zeros(_SLOTS)  # its power
        self._scatter = np.zeros(_SLOTS)  # the power of the strokes' differences from it
        self._count = 0
        self._next: float | None = None

    def rest(self, samples: Array) -> None:
        """Take a second without strokes. The shape is kept, but counts as only one stroke."""
        self._before, self._next = samples, None
        self._count = min(self._count, 1)

    def run(self, samples: Array, phase: Array, change: float) -> "Generator[None, None, Array]":
        """The artifact in a second. `change` is how much strokes differ, as a share of power."""
        both = np.concatenate((self._before[-_KEPT:], samples))
        self._before = samples
        first, middle, last = phase[::62].tolist()
        # The phase at each of those samples, the earlier ones at the pace of this second.
        pace = (last - first) / (_SECOND - 1)
        earlier = np.linspace(first - _KEPT * pace, first - pace, _KEPT)
        phases = np.concatenate((earlier, phase))

        halves, fraction = [], phase - np.floor(phase)
        for end, part in ((middle, fraction[:72]), (last, fraction[42:])):
            slots = end - _STARTS
            np.floor(slots, out=slots)
            slots += _STARTS
            stroke = _hartley(self._learn(_hartley(np.interp(slots, phases, both)), change))
            halves.append(np.interp(part, _GRID, _closed(stroke)))
            yield
        early, late = halves
        # Steps between estimates would spread over the band in which VF is measured.
        overlap, fading = late[:30], early[42:]
        fading -= overlap
        fading *= _FADE
        overlap += fading
        artifact = np.concatenate((early[:42], late))
        artifact *= 1 / _SLOTS
        if self._next is not None:
            start = artifact[:10]
            start += np.linspace(0.9 * (self._next - float(start[0])), 0, 10)
        before_last, last = artifact[-2:].tolist()
        self._next = 2 * last - before_last
        return artifact

    def _learn(self, miss: Array, change: float) -> Array:
        """Learn from a stroke's transform, which is overwritten. Returns the artifact's."""
        miss[0] = 0.0
        miss -= self._shape
        self._count += 1
        self._follow_scatter(_power(miss))

        gain = self._size  # made anew below
        gain /= self._scatter
        gain *= change
        least = max(1 / self._count, 0.12)
        gain = np.minimum(np.maximum(np.sqrt(gain, out=gain), least), max(least, 0.8))
        # VF has next to nothing at the stroke's own rate and the artifact has most there, so
        # the fundamental is followed closely and taken whole.
        gain[1] = gain[-1] = max(float(gain[1]), min(change * 14, 0.8))
        miss *= gain
        self._shape += miss
        self._size = _power(self._shape)
        self._size += 1e-9

        # The Wiener weight falls from 1 as the estimate's own variance grows against its power.
        doubt = gain
        doubt /= 2 - gain
        doubt *= self._scatter
        doubt /= self._size
        doubt *= -0.6
        doubt += 1.0
        weight = np.maximum(doubt, 0.0)
        weight[1] = weight[-1] = 1.0
        weight *= self._shape
        return weight

    def _follow_scatter(self, missed: Array) -> None:
        missed += 1e-6
        if self._count == 1:
            missed *= 0.3
            self._scatter = missed
            return
        # Capped, so that one jolt does not blind the filter for many strokes.
        missed = np.minimum(missed, self._scatter * 9)
        missed -= self._scatter
        missed *= max(1 / (self._count - 1), 0.15)
        self._scatter += missed


def _hartley(values: Array) -> Array:
    """The Hartley transform is real and its own inverse, so it suits every build of ulab."""
    real, imaginary = fft(values)
    real -= imaginary
    return real


def _closed(turn: Array) -> Array:
    """One cycle, with its first value repeated at its end."""
    return np.concatenate((turn, turn[:1]))


def _power(hartley: Array) -> Array:
    squares = hartley * hartley
    squares += _closed(squares)[:0:-1]
    return squares


def safe_share(seen: float, expected: float) -> float:
    """The share of an estimate to subtract from a block: all, unless the block is much smaller.

    When compressions stop, the estimate runs on until the stop is detected. Subtracted from a flat
    line, it would draw a wave that was never there. `seen` and `expected` are the sums of the
    squared slopes of the block and of the estimate. Slopes are used since the baseline drifts after
    a stop.
    """
    return min(2 * seen / (expected + 1e-9), 1.0)
