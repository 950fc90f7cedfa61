"""A recorded compression artifact, played stroke by stroke in step with the simulated chest."""

from functools import lru_cache
from itertools import islice, pairwise

import numpy as np
from scipy.signal import butter, lfilter, sosfiltfilt

from aed.signals import ANALYSIS_HZ, INPUT_HZ
from aed_host._base.errors import InputError
from aed_host._recordings import read
from aed_host._recordings.replay import replay
from aed_host._twin.artifact import Artifact
from aed_host._twin.chest import Motion

_SLOTS = 256  # samples a stroke
_LEAST_STROKES = 8
_FADE = 1 / (0.04 * INPUT_HZ)  # in and out, as the strokes start and stop
_DRIFT = butter(2, 0.3, "highpass", fs=ANALYSIS_HZ, output="sos")


class RecordedArtifact:
    """The ECG of the recording, at its own size; and its impedance, or else `synthetic`'s."""

    def __init__(
        self, rng: np.random.Generator, path: str, span_s: tuple[float, float], synthetic: Artifact
    ) -> None:
        self._rng, self._synthetic = rng, synthetic
        self._strokes = strokes(path, *span_s)
        self._cycles: float | None = None
        self._fade = np.zeros(1)
        self.change_rescuer()

    def change_rescuer(self) -> None:
        self._first = int(self._rng.integers(self._strokes.shape[1] // _SLOTS))

    def render(self, motion: Motion) -> tuple[np.ndarray, np.ndarray]:
        cycles, count = motion.cycles, self._strokes.shape[1]
        moving = np.diff(cycles, prepend=cycles[0] if self._cycles is None else self._cycles) > 0
        self._cycles = cycles[-1]
        gain, self._fade = lfilter([_FADE], [1, _FADE - 1], moving, zi=self._fade)
        slot, part = np.divmod((cycles + self._first) * _SLOTS, 1)
        slot = slot.astype(int)
        rows = (
            self._strokes[:, slot % count] * (1 - part)
            + self._strokes[:, (slot + 1) % count] * part
        )
        ecg_mv, *ohms = rows * gain
        return ecg_mv, ohms[0] if ohms else self._synthetic.render(motion)[1]


@lru_cache(maxsize=4)
def strokes(path: str, from_s: float, to_s: float) -> np.ndarray:
    """A row for the ECG and one for any impedance, with the strokes that the firmware finds."""
    recording = read(path)
    rows, phases, pressing = [], [], []
    for findings, second in islice(replay(recording), int(from_s), int(to_s)):
        ohms = second.references.get("impedance_ohm", np.zeros(ANALYSIS_HZ))
        rows.append((second.ecg_mv[0], ohms))
        phases.append(np.zeros(ANALYSIS_HZ) if second.phase is None else second.phase)
        pressing.append(findings.compressions)
    cut = []
    if sum(pressing) > 2:
        ecg_mv, ohms = np.hstack(rows)
        signals = [ecg_mv, sosfiltfilt(_DRIFT, ohms)][: 1 + bool(np.ptp(ohms))]
        # Not the first or the last second of a run, which may hold its start or its stop.
        within = np.repeat(np.convolve(pressing, (1, 1, 1), "same") == 3, ANALYSIS_HZ)
        phase = np.maximum.accumulate(np.unwrap(np.concatenate(phases), period=1))
        samples = np.arange(len(phase))
        edges = np.interp(np.arange(np.ceil(phase[0]), phase[-1]), phase, samples)
        for start, end in pairwise(edges):
            if within[int(start) : int(end) + 1].all():
                places = np.linspace(start, end, _SLOTS, endpoint=False)
                cut.append([np.interp(places, samples, each) for each in signals])
    if len(cut) < _LEAST_STROKES:
        raise InputError(
            f"{path}: an artifact record needs at least {_LEAST_STROKES} compressions, "
            f"and {len(cut)} were found in it"
        )
    return np.hstack(cut)
