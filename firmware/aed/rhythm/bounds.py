"""What is never shocked, whatever the network says: complexes that repeat, if narrow or slow.

It reads the last 4 s of the wide-band lead, after the artifact filter if there are compressions.

1. Find the beats, as the peaks of one polarity that stand sharply above the samples 24 ms to either
   side. More than 22 (330 a minute) are no conducted rhythm.
2. Group the beats whose slopes, over 200 ms, correlate with those of the most typical one. The
   group must hold about half of the beats or more, leave out at most four, and have no gap of over
   2.3 s.
3. Average that group, and measure how far its members scatter about the average.
4. Measure the width of the average, from its first steep slope to its last, and the rate of all the
   beats.

A recorder can widen a pacing spike until VF with such spikes looks like QRS complexes with a
tremor, and is not shocked. Near 300 a minute the T wave can run into a QRS of 100 ms, which leaves
the decision to the network.
"""

from aed.compat import Array, const, np
from aed.rhythm.window import WINDOW_S
from aed.signals import ANALYSIS_HZ

_SAMPLES = const(500)
_COUNTS_PER_MV = const(1000)  # the ECG is kept in 16 bits, which halves its memory on a Pico
_COUNTS_MAX = const(32000)

_SAMPLE_MS = const(8)
# In samples.
_SHOULDER = const(3)  # sharpness is a sample's height over the two that lie this far from it
_REACH = const(12)  # a beat is compared over this much to either side of its peak
_REFRACTORY = const(11)  # short, so that waves of up to 11 Hz are counted at their true rate
_GAP_MAX = const(290)  # between two like beats: a little more than bigeminy leaves at 55 a minute

_SHARE_OF_USUAL = 0.5  # of the sharpness, for a peak to be a beat
_ALIKE = 0.8  # the correlation of two beats' slopes
_UNLIKE_MAX = const(4)  # an ectopic beat a second
_BEATS_MAX = const(22)  # 330 a minute, which is faster than any heart conducts

_STEEP_SHARE = 0.4  # of the steepest slope; a T wave seldom reaches it
_NARROW_MS = const(96)  # the steep part of a QRS complex of 100 to 110 ms
# A pacing spike rises faster than this even after the front end's filters.
_SPIKE_RISE_MS = const(15)
# The greatest RMS scatter of the beats, as a share of the average beat's height. The first limit
# allows for a tremor of half the R wave, and applies only to narrow QRS complexes. Pacing spikes in
# VF can scatter about as much, so complexes that are wide or rise like a spike get the second.
_SCATTER_MAX = 0.13
_STEADY_SCATTER_MAX = 0.08
# VT is rapid from 150 a minute. A child's heart still fills at a higher rate.
_SLOW_BPM = const(140)
_CHILD_SLOW_BPM = const(170)


class Bounds:
    def __init__(self) -> None:
        self._counts = np.zeros(_SAMPLES, dtype=np.int16)
        self._places: list[int] = []  # the sample of each beat in the window
        self.repeats = False  # the window holds complexes that repeat, of any width and rate

    def push(self, second_mv: Array) -> None:
        counts = np.minimum(np.maximum(second_mv * _COUNTS_PER_MV, -_COUNTS_MAX), _COUNTS_MAX)
        newest = np.array(np.floor(counts), dtype=np.int16)
        self._counts = np.concatenate((self._counts[ANALYSIS_HZ:], newest))
        self._places = _beats(self._counts)

    def forbid(self, child: bool) -> str:
        """Why this window may not be shocked, or "" if the network is to decide."""
        self.repeats = False
        places = self._places
        if not 2 <= len(places) <= _BEATS_MAX:
            return ""
        group = _largest_group(self._counts, places)
        edges = [0] + group + [_SAMPLES]
        gap = max(later - earlier for earlier, later in zip(edges, edges[1:]))
        unlike = len(places) - len(group)
        if len(group) < 2 or unlike > min(len(group) + 1, _UNLIKE_MAX) or gap > _GAP_MAX:
            return ""
        average, scatter = _average(_stacked(self._counts, group))
        slopes, height = np.diff(average), np.max(average) - np.min(average)
        steepest = np.max(abs(slopes))
        narrow = _duration_ms(slopes, steepest) <= _NARROW_MS
        spike = height * _SAMPLE_MS < steepest * _SPIKE_RISE_MS
        allowed = _SCATTER_MAX if narrow and not spike else _STEADY_SCATTER_MAX
        self.repeats = bool(scatter < allowed * height)
        if not self.repeats:
            return ""
        if narrow:
            return "narrow QRS complexes"
        rate_bpm = 60 * ANALYSIS_HZ * (len(places) - 1) / (places[-1] - places[0])
        return "slow QRS complexes" if rate_bpm < (_CHILD_SLOW_BPM if child else _SLOW_BPM) else ""


def _beats(wave: Array) -> list[int]:
    """The beats' places, in order. `wave` stays in 16 bits, to spare a Pico's heap a copy."""
    sharpness = wave * 2.0
    inner = sharpness[_SHOULDER:-_SHOULDER]
    inner -= wave[: -2 * _SHOULDER]
    inner -= wave[2 * _SHOULDER :]
    sharpness[:_REACH] = sharpness[-_REACH:] = 0.0
    seconds = sharpness.reshape((WINDOW_S, ANALYSIS_HZ))
    # The second tallest of the seconds' peaks, so that one ectopic beat sets neither size nor
    # polarity, and two slow beats do.
    up, down = np.sort(np.max(seconds, axis=1))[-2], -np.sort(np.min(seconds, axis=1))[1]
    if down > up:
        sharpness *= -1
    least = _SHARE_OF_USUAL * max(up, down)
    places: list[int] = []
    while len(places) <= _BEATS_MAX:
        at = int(np.argmax(sharpness))
        if sharpness[at] <= least:
            break
        places.append(at)
        sharpness[max(at - _REFRACTORY, 0) : at + _REFRACTORY] = 0.0
    return sorted(places)


def _stacked(wave: Array, places: list[int]) -> Array:
    """A matrix with the samples around each beat in a row."""
    joined = np.concatenate(tuple(wave[at - _REACH : at + _REACH + 1] for at in places))
    return (joined * 1.0).reshape((len(places), 2 * _REACH + 1))


def _largest_group(wave: Array, places: list[int]) -> list[int]:
    """The beats that are like the most typical one. Slopes are compared, which ignore drift."""
    shapes, total = [], np.zeros(2 * _REACH - 1)
    for at in places:  # one at a time, for a Pico's heap may not hold a matrix of them all
        slopes = wave[at - _REACH + 2 : at + _REACH + 1] * 1.0
        slopes -= wave[at - _REACH : at + _REACH - 1]
        slopes /= (np.dot(slopes, slopes) + 1) ** 0.5
        shapes.append(slopes)
        total += slopes
    scores = [np.dot(shape, total) for shape in shapes]
    typical = shapes[scores.index(max(scores))]
    return [at for at, shape in zip(places, shapes) if np.dot(shape, typical) > _ALIKE]


def _average(beats: Array) -> tuple[Array, float]:
    """The average beat, and the RMS scatter about it."""
    count = len(beats)
    beats -= np.mean(beats, axis=1).reshape((count, 1))
    average = np.mean(beats, axis=0)
    beats -= average
    beats *= beats
    return average, (np.mean(beats) * count / (count - 1)) ** 0.5


def _duration_ms(slopes: Array, steepest: float) -> int:
    """From the first steep slope to the last. A wave that is steep only one way is wide."""
    least = _STEEP_SHARE * steepest
    if min(np.max(slopes), -np.min(slopes)) <= least:
        return 2 * _REACH * _SAMPLE_MS
    steep = [at for at, slope in enumerate(slopes) if abs(slope) > least]
    return (steep[-1] - steep[0] + 1) * _SAMPLE_MS
