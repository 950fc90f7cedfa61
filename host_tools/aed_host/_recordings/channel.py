"""One recorded signal, and its passage to the firmware's sample rate."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from aed.signals import BLOCKS_PER_SECOND
from aed_host._recordings.names import Label

# Long enough to spread the cost of a read, short enough to keep 10 kHz within tens of megabytes.
_CHUNK_BLOCKS = 60 * BLOCKS_PER_SECOND
# Read beyond each end of a chunk; more than the kernel reaches at the lowest rates.
_MARGIN_S = 0.25
# A Kaiser-windowed sinc: flat to 0.8 of the lower Nyquist frequency, 70 dB down from 1.2.
_ZERO_CROSSINGS = 12
_KAISER_BETA = 7.0
_PHASES = 1024
# Writers that scale a signal to fill their range put its peaks on the rails. Only a signal that
# stays there, in a range wide enough to be an ECG amplifier's, was clipped.
_CLIPPED_FOR_S = 0.04
_LEAST_RANGE_MV = 4.0
_SLOWEST_WAVE_HZ = 20


@dataclass(frozen=True)
class Channel:
    name: str
    rate_hz: float
    length: int
    read: Callable[[int, int], np.ndarray]  # samples [start, stop); NaN where lost
    rails: tuple[float, float] | None = None  # at or beyond these the converter is at its limit
    unit: str = ""  # as the file spells it
    counts: float = 1.0  # the stored numbers to one such unit
    doubt: str = ""  # what was assumed of its scale
    fault: str = ""  # why it cannot be read; that matters only if it is wanted
    aliases: tuple[str, ...] = ()  # other names that --lead takes for it

    @classmethod
    def of(cls, name: str, rate_hz: float, samples: np.ndarray, unit: str = "") -> "Channel":
        return cls(name, rate_hz, len(samples), lambda start, stop: samples[start:stop], unit=unit)

    @property
    def label(self) -> Label:
        return Label(self.name, self.unit)

    def scaled(self, factor: float, unit: str = "") -> "Channel":
        return replace(
            self,
            read=lambda start, stop: self.read(start, stop) * factor,
            rails=self.rails and (self.rails[0] * factor, self.rails[1] * factor),
            unit=unit,
        )

    def without(self, spans: Sequence[tuple[int, int]]) -> "Channel":
        """The channel with these spans of samples lost."""
        edges = np.r_[0, np.ravel(spans), self.length].reshape(-1, 2)
        runs = [(start, start, stop - start) for start, stop in edges]
        return self.placed(runs, self.length) if spans else self

    def placed(self, runs: ArrayLike, length: int) -> "Channel":
        """The channel with gaps. A run is its place in time, its place here, and its length."""
        places, sources, counts = np.reshape(runs, (-1, 3)).astype(np.int64).T

        def read(start: int, stop: int) -> np.ndarray:
            samples = np.full(stop - start, np.nan)
            for run in np.flatnonzero((places < stop) & (places + counts > start)):
                first, last = max(start, places[run]), min(stop, places[run] + counts[run])
                shift = sources[run] - places[run]
                samples[first - start : last - start] = self.read(first + shift, last + shift)
            return samples

        return replace(self, length=length, read=read)


@dataclass(frozen=True)
class Chunk:
    """A stretch of a channel, one row or entry a block."""

    samples: np.ndarray
    lost: list[int]
    clipped: list[int]


def chunks(channel: Channel, rate_hz: int, blocks: int) -> Iterator[Chunk]:
    """The channel at `rate_hz`, with no delay. A lost sample repeats the one before it."""
    size, step = rate_hz // BLOCKS_PER_SECOND, channel.rate_hz / rate_hz
    margin = max(math.ceil(_MARGIN_S * channel.rate_hz), _ZERO_CROSSINGS + 1)
    held = math.nan
    for first in range(0, blocks, _CHUNK_BLOCKS):
        last = min(first + _CHUNK_BLOCKS, blocks)
        edges = np.arange(first, last + 1) * channel.rate_hz / BLOCKS_PER_SECOND
        edges = np.minimum(np.round(edges).astype(int), channel.length)
        start = min(max(int(edges[0]) - margin, 0), channel.length - 1)
        raw = channel.read(start, min(int(edges[-1]) + margin, channel.length))
        # scipy's arrays name their byte order, which the firmware's memoryviews refuse.
        raw = np.asarray(raw, float).view(float)
        missing = ~np.isfinite(raw)
        whole = _hold(raw, missing, held) if missing.any() else raw
        held = whole[max(edges[-1] - margin - start, 0)]
        if step == 1:
            samples = whole[first * size - start : last * size - start].copy()
        else:
            places = np.arange(first * size, last * size) * step - start
            samples = _interpolate(whole, places, step)
        yield Chunk(
            samples.reshape(-1, size),
            _per_block(missing, edges - start, size),
            _per_block(_at_rails(raw, channel), edges - start, size),
        )


def resampled(channel: Channel, rate_hz: int, blocks: int) -> Iterator[np.ndarray]:
    """Exactly that many blocks at `rate_hz`, an array for each, with NaN where the signal is lost.

    A slow channel is a series of readings and no waveform, so each is held until the next.
    """
    size, step = rate_hz // BLOCKS_PER_SECOND, channel.rate_hz / rate_hz
    needed = math.ceil(blocks * size * step)
    if needed > channel.length:
        channel = channel.placed([(0, 0, channel.length)], needed)
    smooth = chunks(channel, rate_hz, blocks) if channel.rate_hz >= _SLOWEST_WAVE_HZ else None
    for first in range(0, blocks, _CHUNK_BLOCKS):
        places = np.arange(first * size, min(first + _CHUNK_BLOCKS, blocks) * size) * step
        before = np.minimum((places + 1e-6).astype(int), channel.length - 1)
        held = channel.read(before[0], before[-1] + 1)[before - before[0]].reshape(-1, size)
        yield from np.where(np.isfinite(held), next(smooth).samples if smooth else held, np.nan)


def _hold(raw: np.ndarray, missing: np.ndarray, before: float) -> np.ndarray:
    if math.isnan(before):
        before = 0.0 if missing.all() else raw[missing.argmin()]
    newest = np.maximum.accumulate(np.where(missing, -1, np.arange(len(raw))))
    return np.append(raw, before)[newest]


def _interpolate(samples: np.ndarray, places: np.ndarray, step: float) -> np.ndarray:
    kernel = _kernel(max(step, 1.0))
    reach = kernel.shape[1] // 2
    # Turning the ends about the last sample keeps level and slope, so they do not ring.
    padded = np.pad(samples, (reach - 1, reach + 2), mode="reflect", reflect_type="odd")
    index, phase = np.divmod(np.round(places * _PHASES).astype(np.int64), _PHASES)
    if step.is_integer():
        return np.correlate(padded, kernel[0])[index]
    windows = sliding_window_view(padded, 2 * reach)
    parts = np.array_split(np.arange(len(index)), 1 + len(index) * reach // 1_000_000)
    return np.concatenate(
        [np.einsum("ij,ij->i", windows[index[part]], kernel[phase[part]]) for part in parts]
    )


@lru_cache(maxsize=8)
def _kernel(stretch: float) -> np.ndarray:
    """A row for each fraction of a sample. Each sums to one, so a baseline leaves no ripple."""
    reach = math.ceil(_ZERO_CROSSINGS * stretch)
    offsets = np.arange(1 - reach, reach + 1) - np.arange(_PHASES)[:, None] / _PHASES
    window = np.i0(_KAISER_BETA * np.sqrt(1 - (offsets / reach) ** 2))
    kernel = np.sinc(offsets / stretch) * window
    return kernel / kernel.sum(axis=1, keepdims=True)


def _at_rails(raw: np.ndarray, channel: Channel) -> np.ndarray:
    low, high = channel.rails or (0.0, 0.0)
    if high - low < _LEAST_RANGE_MV:
        return np.zeros(len(raw), bool)
    there = (raw <= low) | (raw >= high)
    run = np.cumsum(np.diff(there, prepend=False))
    return there & (np.bincount(run)[run] >= _CLIPPED_FOR_S * channel.rate_hz)


def _per_block(marked: np.ndarray, edges: np.ndarray, size: int) -> list[int]:
    """How many of each block's `size` samples are marked, rounded up so that none goes unseen."""
    if not marked.any():
        return [0] * (len(edges) - 1)
    counts = np.diff(np.append(0, np.cumsum(marked))[edges])
    return np.ceil(counts * size / np.maximum(np.diff(edges), 1)).astype(int).tolist()
