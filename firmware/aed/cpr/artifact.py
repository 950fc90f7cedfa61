"""Takes the compression artifact out of every lead, by the filter that the settings choose."""

from aed.compat import TYPE_CHECKING, Array, np
from aed.cpr.display import StrokeComb
from aed.dsp.adaptive import TIMES, HarmonicCanceller, safe_share
from aed.findings import Findings
from aed.settings import Settings
from aed.signals import BLOCK_SAMPLES, BLOCKS_PER_SECOND, Second, Sensors

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

# How much of its power the artifact changes from stroke to stroke. A machine's steadiness allows
# narrower notches, which take less of the ECG.
_MANUAL_CHANGE = 0.06
_MACHINE_CHANGE = 0.015


class ArtifactFilter:
    """Without a motion sensor, the harmonic filter replaces `velocity` and `highpass`."""

    def __init__(self, settings: Settings, sensors: Sensors) -> None:
        self._choice = choice = settings.analysis_filter
        self._harmonic = [HarmonicCanceller() for _ in sensors.leads]
        self._reference = ""
        self._others: list[Any] = []
        if choice == "comb":
            self._others = [StrokeComb() for _ in sensors.leads]
        elif choice in ("velocity", "highpass"):
            from aed.dsp import velocity  # imported only if used, to save heap

            form = velocity.LmsCanceller if choice == "velocity" else velocity.HighpassCanceller
            self._others = [form() for _ in sensors.leads]

    def run(self, second: Second, findings: Findings) -> "Iterator[None]":
        name, phase = self._choice, second.phase
        if name == "auto" or (name in ("velocity", "highpass") and second.velocity_mm_s is None):
            name = "harmonic"
        if phase is not None and findings.reference != self._reference:
            # Each reference has its own zero of phase.
            self._reference = findings.reference
            for canceller in self._harmonic:
                canceller.forget()

        cleaned = []
        for i, lead in enumerate(second.ecg_mv):
            if name == "comb":
                blocks = [self._others[i].run(block, findings) for block in _blocks(lead)]
                cleaned.append(np.concatenate(tuple(blocks)))
                yield
            elif phase is None or name == "none":
                self._harmonic[i].rest(lead)
            elif name == "harmonic":
                steady = self._choice == "auto" and findings.source != "manual"
                change = _MACHINE_CHANGE if steady else _MANUAL_CHANGE
                artifact = yield from self._harmonic[i].run(lead, phase, change)
                cleaned.append(_less(lead, artifact))
            else:
                cleaned.append(_less(lead, self._others[i].run(lead, second.velocity_mm_s)))
                yield
        if phase is not None and cleaned:
            second.cleaned_mv, findings.filter = cleaned, name


def _blocks(samples: Array) -> list[Array]:
    return [samples[at : at + BLOCK_SAMPLES] for at in range(0, len(samples), BLOCK_SAMPLES)]


def _roughness(samples: Array) -> list[float]:
    rows = samples.reshape((BLOCKS_PER_SECOND, BLOCK_SAMPLES))
    steps = rows[:, 1:] - rows[:, :-1]  # in a ulab of four dimensions, `diff` does only one row
    steps *= steps
    return np.sum(steps, axis=1).tolist()


def _less(lead: Array, artifact: Array) -> Array:
    """The lead minus the artifact, which is scaled down where the lead is much smoother."""
    shares = list(map(safe_share, _roughness(lead), _roughness(artifact)))
    if min(shares) < 1:
        artifact *= np.interp(TIMES, TIMES[12::BLOCK_SAMPLES].copy(), np.array(shares))
    return lead - artifact
