"""Finds steady tones above the heart's band, and cancels them.

A railway's 16.7 Hz, an assist pump or the other mains frequency makes VF look too fast to be VF.
This stage works on each whole second before any other, so the first advice comes no later and AMSA
does not count the tone.

1. The band above 12 Hz is clipped at three times its median magnitude. That cuts down QRS complexes
   and pacing spikes, which are brief, and leaves a steady tone whole.
2. The tallest peak of its spectrum, under a Hann window, is a tone if it exceeds 12 µV and seven
   times the mean of the bins 3 to 8 Hz away. A harmonic of a fast heart does not pass this test,
   because the next harmonics lie among those bins.
3. A notch 2.5 Hz wide takes the tone out of that same second. The search is repeated for up to four
   notches, which finds further tones and what one notch leaves of a tone that drifts.
4. What then remains in the band is interference: noise, two tones within a few hertz, or a tone
   just below 13 Hz. Its size is the lower quartile of the band's magnitude, which beats hardly
   raise. A tone larger than the ECG also counts as interference when it starts or stops, because a
   short burst looks like a QRS complex.

A notch leaves a little ringing after each QRS complex. VF that runs steadily above 13 Hz for a
second, as a pig's can under CPR, is taken for a tone. Narrow complexes near 300 a minute fill the
band without a break, and are at times taken for interference.
"""

from math import pi, sin, tan

from aed.compat import TYPE_CHECKING, Array, const, np, sosfilt, spectrogram
from aed.dsp.iir import FOURTH_ORDER_QS, Cascade, Section, highpass, notch
from aed.signals import ANALYSIS_HZ

if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from aed.findings import Findings
    from aed.signals import Second, Sensors

_FAST_BAND_HZ = const(12)
_FAST_BAND = [highpass(_FAST_BAND_HZ, ANALYSIS_HZ, q) for q in FOURTH_ORDER_QS]
_CLIP_MEDIANS = const(3)
# A sine's magnitude is under this share of its amplitude for a quarter of the time.
_QUARTILE_OF_SINE = 0.383

_HANN = np.sin(np.linspace(0, pi, ANALYSIS_HZ))
_HANN *= _HANN
_BINS = const(128)
_FIRST_BIN = const(13)
_LOWEST_HZ = 12.8
# Under a Hann window a tone spreads over this many bins to either side.
_TONE_REACH = const(2)
_AROUND_REACH = const(8)
# A tone's height over the bins around it. The harmonics of narrow complexes at 300 a minute reach
# 6.
_PROMINENCE_MIN = const(7)
# Less is enough at the last second's tallest tone, so that tall beats do not hide it now and then.
_PROMINENCE_TO_STAY = const(3)
_SAME_TONE_HZ = 0.4
# A peak below this frequency may be the third harmonic of a fast heart, and a narrow complex would
# look wide without it. So it is left alone if the second harmonic shows, at two thirds of its
# frequency. The high-pass leaves about a third of that harmonic.
_THIRD_HARMONIC_HZ = const(16)
_SECOND_HARMONIC_SHARE = 0.2
# A smaller tone adds under 1 mV·Hz to AMSA.
_TONE_MIN_MV = 0.012
# Less than this would leave asystole under 0.1 mV peak to peak, and hides no VF.
_INTERFERENCE_MIN_MV = 0.025
# A notch follows a tone whose size changes by less than this from one second to the next.
_SWITCH_RATIO = const(3)

_NOTCHES_MAX = const(4)
_NOTCH_WIDTH_HZ = 2.5
# A notch starts this many samples before the second, so that the seconds join without a step.
_LEAD_IN = const(48)
# The front end's first samples ring if it starts in a tone, so a level line takes their place.
_START_UP = const(10)


class ToneCanceller:
    """The first stage of the analysis. It replaces the second's leads."""

    def __init__(self, sensors: "Sensors") -> None:
        self._leads = [_Lead() for _ in sensors.leads]
        self._trace = Cascade()

    def run(self, second: "Second", findings: "Findings") -> "Iterator[None]":
        broken = any(block.shocked or not block.pads_on for block in second.blocks)
        for number, lead in enumerate(self._leads):
            second.ecg_mv[number] = yield from lead.run(second.ecg_mv[number])
            if broken:  # the hum of a loose pad ends here, but that is no tone that stopped
                lead.before_mv = None
        second.interference = self._leads[0].interference
        self._trace.retune(tuple(sorted(self._leads[0].notches)))

    def trace(self, block_mv: Array) -> Array:
        """The screen cannot wait for the end of a second, so it gets the last second's notches."""
        return self._trace.run(block_mv)


class _Lead:
    def __init__(self) -> None:
        self.interference = 0.0
        self.notches: list[Section] = []
        self.before_mv: Array | None = None  # the end of the second before, with its tones
        self._tallest_hz = self._tallest_mv = self._swing_mv = 0.0  # of the second before

    def run(self, ecg_mv: Array) -> "Generator[None, None, Array]":
        before_mv, self.before_mv = self.before_mv, ecg_mv[-_LEAD_IN:].copy()
        joined_mv = ecg_mv if before_mv is None else np.concatenate((before_mv, ecg_mv))
        self.notches, tallest_mv = [], 0.0
        known_hz, self._tallest_hz = self._tallest_hz, 0.0
        while True:
            peaks_mv, left_mv = _fast_band(ecg_mv)
            yield
            hz, tone_mv = _tone(peaks_mv, 0.0 if self.notches else known_hz)
            if not tone_mv or len(self.notches) == _NOTCHES_MAX:
                break
            q = sin(2 * pi * hz / ANALYSIS_HZ) / (2 * tan(pi * _NOTCH_WIDTH_HZ / ANALYSIS_HZ))
            self.notches.append(notch(hz, ANALYSIS_HZ, q))
            if not tallest_mv:
                tallest_mv, self._tallest_hz = tone_mv, hz
            joined_mv = _settled(self.notches[-1], joined_mv)
            ecg_mv = joined_mv[-ANALYSIS_HZ:].copy()
        if before_mv is None:
            ecg_mv[:_START_UP] = ecg_mv[_START_UP]
        swing_mv = float(np.max(ecg_mv) - np.min(ecg_mv))
        self.interference = left_mv / swing_mv if left_mv > _INTERFERENCE_MIN_MV else 0.0
        if before_mv is not None and self._is_switched(tallest_mv, swing_mv):
            self.interference = 1.0
        self._tallest_mv, self._swing_mv = tallest_mv, swing_mv
        return ecg_mv

    def _is_switched(self, tallest_mv: float, swing_mv: float) -> bool:
        """Whether a tone that swings further than the ECG has started or stopped."""
        smaller_mv, larger_mv = sorted((tallest_mv, self._tallest_mv))
        ecg_mv = min(swing_mv, self._swing_mv) / 2
        return larger_mv > max(_SWITCH_RATIO * smaller_mv, ecg_mv, _INTERFERENCE_MIN_MV)


def _fast_band(ecg_mv: Array) -> tuple[Array, float]:
    """The spectrum above 12 Hz, and the amplitude of its steady part from `_FIRST_BIN` up."""
    fast_mv = Cascade(*_FAST_BAND).run_centred(ecg_mv)
    sizes_mv = np.sort(abs(fast_mv))
    limit_mv = _CLIP_MEDIANS * float(sizes_mv[ANALYSIS_HZ // 2])
    fast_mv = np.clip(fast_mv, -limit_mv, limit_mv)
    fast_mv *= _HANN
    fast_mv *= 4 / ANALYSIS_HZ  # so that a peak reads an amplitude
    peaks_mv = np.concatenate((fast_mv, np.zeros(_BINS - ANALYSIS_HZ)))
    spectrogram(peaks_mv, out=peaks_mv)
    peaks_mv = peaks_mv[: _BINS // 2 + 1].copy()
    share = np.linalg.norm(peaks_mv[_FIRST_BIN:]) / (np.linalg.norm(peaks_mv) + 1e-9)
    return peaks_mv, float(share * sizes_mv[ANALYSIS_HZ // 4]) / _QUARTILE_OF_SINE


def _tone(peaks_mv: Array, known_hz: float) -> tuple[float, float]:
    """The frequency and amplitude of the tallest peak, or zeros if that is no tone."""
    at = _FIRST_BIN + int(np.argmax(peaks_mv[_FIRST_BIN:-1]))
    below, peak, above = peaks_mv[at - 1 : at + 2].tolist()
    if peak < _TONE_MIN_MV:
        return 0.0, 0.0
    # Both formulas are those of a Hann window, whose three tallest bins hold a tone's power.
    hz = at * ANALYSIS_HZ / _BINS + 2 * (above - below) / (below + 2 * peak + above)
    tone_mv = ((below * below + peak * peak + above * above) / 1.5) ** 0.5
    if hz < _THIRD_HARMONIC_HZ and peaks_mv[round(at * 2 / 3)] > _SECOND_HARMONIC_SHARE * peak:
        return 0.0, 0.0
    around = peaks_mv[at - _AROUND_REACH : at - _TONE_REACH].tolist()
    around += peaks_mv[at + _TONE_REACH + 1 : at + _AROUND_REACH + 1].tolist()
    prominence = _PROMINENCE_TO_STAY if abs(hz - known_hz) < _SAME_TONE_HZ else _PROMINENCE_MIN
    stands_out = peak > prominence * sum(around) / len(around)
    return (hz, tone_mv) if stands_out and _LOWEST_HZ < hz < ANALYSIS_HZ / 2 else (0.0, 0.0)


def _settled(section: Section, samples: Array) -> Array:
    """Filters as though the tone had always been there, so that the notch does not ring.

    Run backwards, the notch has settled by the time it reaches the first two samples. The forward
    run starts in the state that gives those two again.
    """
    b0, b1, _, _, a1, _ = section
    x0, x1 = samples[:2].tolist()
    y1, y0 = sosfilt((section,), samples[::-1].copy())[-2:].tolist()
    state = np.array([[y0 - b0 * x0, y1 - b0 * x1 - b1 * x0 + a1 * y0]])
    return sosfilt((section,), samples, zi=state)[0]
