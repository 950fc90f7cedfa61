"""From a lead as sampled at 250 Hz to the wide-band signal at the analysis rate.

1. A pacing spike is replaced by a straight line over 28 ms. A spike is a step of over 0.25 mV
   within one sample that stands alone. This comes first, because the filters would widen a spike
   until it looked like a QRS complex.
2. A high-pass at 0.5 Hz removes drift, and a notch removes the mains.
3. A fourth-order Butterworth low-pass at 48 Hz keeps the band that AMSA needs.
4. Every second sample is kept, which gives 125 Hz.
"""

from aed.compat import Array, const, np
from aed.dsp.iir import FOURTH_ORDER_QS, Cascade, Section, highpass, lowpass, notch
from aed.signals import INPUT_HZ

# A smaller pacing spike is all but gone after the low-pass.
_SPIKE_MIN_MV = 0.25
# With its ringing, a spike spreads this many samples to either side of its steepest edge.
_SPIKE_REACH = const(3)
# A spike that is wider than this many samples (its area over its height) is only partly removed.
_CLEAN_WIDTH = 2.15


def sections(mains_hz: int) -> tuple[Section, ...]:
    """Drift, mains, and a fourth-order Butterworth against aliasing."""
    return (
        highpass(0.5, INPUT_HZ),
        notch(mains_hz, INPUT_HZ, 12),
        lowpass(48, INPUT_HZ, FOURTH_ORDER_QS[0]),
        lowpass(48, INPUT_HZ, FOURTH_ORDER_QS[1]),
    )


class FrontEnd:
    def __init__(self, mains_hz: int) -> None:
        self._filter = Cascade(*sections(mains_hz))
        self.restart()

    def restart(self) -> None:
        """Forget the past, so that a shock or a loose pad leaves no ringing."""
        self._filter.reset()
        self._last_mv: float | None = None
        self.marred = False  # a spike was only partly removed; whoever reads this clears it

    def run(self, ecg_mv: Array) -> Array:
        steps = np.diff(ecg_mv)
        if np.max(steps) > _SPIKE_MIN_MV or np.min(steps) < -_SPIKE_MIN_MV:
            before = ecg_mv[:1] if self._last_mv is None else np.array([self._last_mv])
            samples = np.concatenate((before, ecg_mv))
            # A dual-chamber pacemaker can put two spikes in one block.
            width = _bridge_spike(samples)
            if width:
                self.marred |= max(width, _bridge_spike(samples)) > _CLEAN_WIDTH
                ecg_mv = samples[1:].copy()
        if self._last_mv is None:
            # The baseline is the block's mean. Its first sample may lie on the crest of a tone, and
            # would then start the ECG with a step.
            self._baseline_mv = float(np.mean(ecg_mv))
        self._last_mv = float(ecg_mv[-1])
        return self._filter.run(ecg_mv - self._baseline_mv)[::2].copy()


def _bridge_spike(samples: Array) -> float:
    """Replace a pacing spike by a straight line. Returns its width in samples, or 0 if none.

    A spike reaches most of its height in one sample, whereas a QRS complex takes four or more. It
    also stands alone, unlike the steep slopes of mains hum.
    """
    steps = abs(np.diff(samples))
    at = int(np.argmax(steps))
    step_mv = np.max(steps)
    if step_mv < _SPIKE_MIN_MV or step_mv < 4 * np.mean(steps):
        return 0
    start, end = max(at - _SPIKE_REACH, 0), at + _SPIKE_REACH + 2
    near = samples[start:end]
    # Where the block ends first, the level from before the spike is held.
    after_mv = near[-1] if end <= len(samples) else near[0]
    if np.max(near) - np.min(near) > 1.8 * step_mv or abs(after_mv - near[0]) > 0.6 * step_mv:
        return 0
    line = np.linspace(near[0], after_mv, len(near))
    spike = abs(near - line)
    samples[start : start + len(near)] = line
    return float(np.sum(spike) / np.max(spike))
