"""A heart: its ECG, its trace in the impedance, and how it answers a shock."""

from collections.abc import Iterator, Sequence

import numpy as np

from aed.signals import INPUT_HZ
from aed_host._twin.ecg import SHOCKABLE, synthesise

_PERFUSING = ("sinus", "af", "svt", "paced")
_CHUNK_S = 30
_LEAST_EFFECTIVE_J = 25
_STUNNED_S = 2.5
# The electrodes stay polarised after a shock, far enough to saturate the amplifier at first.
_POLARISATION_MV = 20.0
_POLARISATION_S = 0.3
_PULSE_OHM = 0.12
_PULSE_WAVE = np.sin(np.linspace(0, np.pi, INPUT_HZ * 2 // 5)) ** 2


class Patient:
    """`after_shocks` gives the rhythm after each effective shock; the last one repeats."""

    def __init__(
        self, rng: np.random.Generator, after_shocks: Sequence[str], amplitude_mv: float | None
    ) -> None:
        self._rng = rng
        self._after_shocks = list(after_shocks)
        self._amplitude_mv = amplitude_mv
        self._offset_mv = 0.0
        self.change("asystole")

    @property
    def has_pulse(self) -> bool:
        return self.rhythm in _PERFUSING

    def change(self, rhythm: str, stunned_s: float = 0, rate_bpm: float | None = None) -> None:
        """Change the rhythm. With no rate given, it has its usual one."""
        self.rhythm = rhythm
        self._chunks = self._synthetic(rhythm, rate_bpm)
        self._ahead = np.zeros((2, round(stunned_s * INPUT_HZ)))

    def play(self, ecg_mv: Iterator[np.ndarray]) -> None:
        """Take the ECG from a recording until a shock or a change; NaN is lost signal."""
        self.change("asystole")
        self.rhythm = "recording"
        self._chunks = (np.array([part, np.zeros(len(part))]) for part in ecg_mv)

    def shock(self, energy_j: float) -> None:
        self._offset_mv += _POLARISATION_MV
        if energy_j >= _LEAST_EFFECTIVE_J and self.rhythm in (*SHOCKABLE, "recording"):
            outcomes = self._after_shocks
            rhythm = outcomes.pop(0) if len(outcomes) > 1 else outcomes[0]
            if rhythm not in (self.rhythm, "recording"):
                self.change(rhythm, 0 if rhythm in SHOCKABLE else _STUNNED_S)

    def advance(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The next samples of the ECG in mV, and of what the circulation adds in ohms."""
        while self._ahead.shape[1] < count:
            chunk = next(self._chunks, np.full((2, count), [[np.nan], [0]]))
            self._ahead = np.concatenate((self._ahead, chunk), axis=1)
        (ecg_mv, pulse_ohm), self._ahead = self._ahead[:, :count], self._ahead[:, count:]
        if self._offset_mv > 1e-4:
            decay = self._offset_mv * np.exp(np.arange(count + 1) / (-_POLARISATION_S * INPUT_HZ))
            ecg_mv, self._offset_mv = ecg_mv + decay[:-1], decay[-1]
        return ecg_mv, pulse_ohm

    def _synthetic(self, rhythm: str, rate_bpm: float | None) -> Iterator[np.ndarray]:
        amplitude_mv = self._amplitude_mv if rhythm == "vf" else None
        while True:
            ecg_mv = synthesise(rhythm, _CHUNK_S, self._rng, rate_bpm, amplitude_mv)
            # Chunks are cut where they cross zero, so that they join without a step.
            crossings = np.flatnonzero(np.diff(ecg_mv > 0))
            ecg_mv = ecg_mv[crossings[0] : crossings[-1]]
            pulse_ohm = np.zeros(len(ecg_mv))
            if rhythm in _PERFUSING:
                beats = np.diff((ecg_mv > 0.6).astype(float), prepend=0) > 0
                pulse_ohm = -_PULSE_OHM * np.convolve(beats, _PULSE_WAVE)[: len(ecg_mv)]
            yield np.array([ecg_mv, pulse_ohm])
