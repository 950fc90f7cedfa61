"""The features that the networks get from a window: 96 with hands off, 110 under compressions.

Most enter by their logarithms. Each group shows something else:

1. Mean magnitudes, their ratios and peak-to-peak amplitudes show size and mean frequency.
2. Quantiles of the magnitudes, and of their maxima in each 400 ms, show the isoelectric time
   between beats.
3. The signal's power in 12 bands of 0.78 Hz shows the dominant frequency.
4. The spectrum of the rectified second difference shows the rate of QRS complexes or pacing spikes.
5. The quantiles, spectrum and autocorrelation of the slope between complexes show VF between pacing
   spikes that were too wide to be removed.
6. Under compressions, what the filter removed is compared with what it left. That shows whether the
   rest is residual artifact.

Every feature is a continuous function of the samples (sums, ranks and maxima; no counts and no
places of peaks), so single and double precision give nearly the same index. None depends on the
polarity. Any change here needs `aed train`.

More features gained little for two to three times the time. Under compressions, neither features
nor spectra averaged over 8 to 16 s found more VF for the same number of false alarms.
"""

from aed.compat import TYPE_CHECKING, Array, fft, np, spectrogram
from aed.findings import Findings
from aed.rhythm.window import WINDOW_S, Window

if TYPE_CHECKING:
    from collections.abc import Generator


_TINY = 1e-6  # keeps a flat line from dividing by zero
_FLOOR = 1e-3  # shares below this are noise, and their logarithms would swamp the rest
_RATIO_MAX = 30.0  # an artifact this much smaller than the ECG is as good as none
_TAPER = np.concatenate((np.linspace(0.1, 1, 10), np.ones(80), np.linspace(1, 0.1, 10)))
_PADDING = np.zeros(28)


class _Shape:
    """The mean magnitude of each of a window's rows, and the rows normalised by it."""

    def __init__(self, rows: Array) -> None:
        self.magnitudes = abs(rows)
        sizes = np.mean(self.magnitudes, axis=1) + _TINY
        self.magnitudes /= sizes.reshape((3, 1))
        self.sizes = sizes.tolist()
        self.signal = rows[0] / self.sizes[0]


def hands_off(window: Window, seconds: int) -> "Generator[None, None, Array]":
    shape = _Shape(window.rows(seconds))
    return (yield from _of_rhythm(shape, window.spans_mv(seconds), [], [1 / seconds]))


def during_cpr(
    window: Window, removed: Window, findings: Findings
) -> "Generator[None, None, Array]":
    """The hands-off features, and those that compare the filtered ECG with the removed artifact.

    Residual artifact is small beside the artifact, and swells with each stroke. VF does neither.
    """
    left, artifact = _Shape(window.rows()), _Shape(removed.rows())
    ratios = [min(mine / its, _RATIO_MAX) for mine, its in zip(left.sizes, artifact.sizes)]
    ratios += [artifact.sizes[1] / artifact.sizes[0], artifact.sizes[2] / artifact.sizes[1]]
    # A QRS complex is sharp where the artifact is not.
    apart = left.magnitudes[2] / (artifact.magnitudes[2] + 0.5)
    ratios.append(np.mean(np.max(apart.reshape((WINDOW_S, 25)), axis=1)))
    alike = np.mean(left.magnitudes * artifact.magnitudes, axis=1).tolist()
    artifact.magnitudes *= artifact.magnitudes
    ratios += np.mean(artifact.magnitudes, axis=1).tolist()
    plain = alike + [
        np.dot(left.signal, artifact.signal) / 100,
        (findings.rate_cpm or 100) / 100,
        float(findings.reference == "ecg"),
    ]
    del artifact, apart  # frees 2 KB for the transforms
    yield
    return (yield from _of_rhythm(left, window.spans_mv(), ratios, plain))


def _of_rhythm(
    shape: _Shape, spans_mv: list[float], ratios: list[float], plain: list[float]
) -> "Generator[None, None, Array]":
    """Amplitude, quantiles, spectra and autocorrelation; `ratios` go in by their logarithms."""
    size, first, second = shape.sizes
    ratios = ratios + [size, first / size, second / first] + [span / size for span in spans_mv]
    # An organised rhythm is isoelectric between its beats, so its low quantiles are small.
    ranks = np.sort(shape.magnitudes, axis=1)[:, 7::15].flatten()
    # Above 150 a minute no 400 ms is without a beat.
    tops = np.max(shape.magnitudes.reshape((30, 10)), axis=1).reshape((3, 10))
    top_ranks = np.sort(tops, axis=1)[:, 1::3].flatten()
    yield
    bands = _bands(_power_shares(shape.signal), 12)
    # The spectrum of the rectified second difference shows the rate of QRS complexes or spikes.
    rectified = shape.magnitudes[2]
    beat = np.max(_power(rectified - 1)[2:34].copy().reshape((8, 4)), axis=1) / 1000
    yield
    between, autocorrelation = _between_beats(shape.signal, rectified, ratios)
    shares = np.concatenate((np.array(ratios), ranks, top_ranks, bands, beat) + between)
    shares += _FLOOR
    return np.concatenate((np.log(shares), autocorrelation, np.array(plain)))


def _between_beats(
    signal: Array, rectified: Array, ratios: list[float]
) -> tuple[tuple[Array, ...], Array]:
    """The first difference, softly blanked where the `rectified` second one is large.

    That takes out pacing spikes and QRS complexes alike, and the difference all but takes out a
    spike's slow tail. Between spikes VF goes on; between beats there is little but the T wave. Its
    mean magnitude is added to `ratios`.
    """
    blanking = rectified * rectified
    blanking += 1.0
    slope = np.diff(np.concatenate((signal[:1], signal)))
    slope /= blanking
    magnitude = abs(slope)
    size = np.mean(magnitude) + _TINY
    ratios.append(size)
    power = _power_shares(slope)
    shares = (
        np.sort(magnitude)[7::15] / size,
        _bands(power, 14),
        np.sort(power[:64])[21::7].copy(),
    )
    # The transform of the power is the autocorrelation; this is its top in each 120 ms.
    return shares, np.max(fft(power)[0][1:28].copy().reshape((9, 3)), axis=1)


def _bands(power: Array, count: int) -> Array:
    """The power in the first `count` bands of 0.78 Hz."""
    return np.sum(power.reshape((32, 4)), axis=1)[:count]


def _power_shares(bins: Array) -> Array:
    power = _power(bins * _TAPER)
    power /= np.sum(power) + _TINY
    return power


def _power(bins: Array) -> Array:
    power = np.concatenate((bins, _PADDING))
    spectrogram(power, out=power)
    power *= power
    return power
