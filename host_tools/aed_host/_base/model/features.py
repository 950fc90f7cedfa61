"""A hash of what the features compute, so that a model is used only with its own features.

Fixed signals are played through the firmware's analysis, and all that the networks are given is
rounded to 0.001 and hashed. So the hash changes when the features or the filters before them
compute something else, and not with a comment or another machine's rounding. The signals are
formulas, since random numbers may differ between versions of numpy.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from aed.analysis import Analyzer
from aed.compat import Array
from aed.rhythm.network import Network
from aed.rhythm.reader import RhythmReader
from aed.settings import Settings
from aed.signals import BLOCK_INPUT_SAMPLES, INPUT_HZ, Block, Sensors
from aed_host._base.model import VARIANTS, short_hash

# Machines differ by rounding errors near 1e-13, and a change that matters is far larger than this.
STEP = 1e-3


class _Listener(Network):
    """Stands in for a network. It keeps its inputs and stays undecided, so no weights matter."""

    def __init__(self) -> None:
        self.given: list[Array] = []

    def log_odds(self, features: Array) -> list[float]:
        self.given.append(features)
        return [0.0, 0.0]


def features_hash() -> str:
    steps = {name: np.rint(rows / STEP).astype(int).tolist() for name, rows in probed().items()}
    return short_hash(repr(sorted(steps.items())))


@cache
def probed() -> dict[str, np.ndarray]:
    """For each network, a row for each window that it is given."""
    listeners = {name: _Listener() for name in ("hands_off", "during_cpr", *VARIANTS)}
    for values, ecg_mv, references in _signals():
        analyzer = Analyzer(Settings(values), Sensors(references=tuple(references)))
        reader = next(stage for stage in analyzer.stages if isinstance(stage, RhythmReader))
        reader.hands_off_network = listeners["hands_off"]
        reader.cpr_network = listeners["during_cpr"]
        reader.variant_network = listeners.get(reader.variant)
        for at in range(0, len(ecg_mv), BLOCK_INPUT_SAMPLES):
            end = at + BLOCK_INPUT_SAMPLES
            sensed = {name: samples[at:end:2].copy() for name, samples in references.items()}
            analyzer.feed(Block([ecg_mv[at:end].copy()], sensed))
            analyzer.finish()
    return {name: np.array(listener.given) for name, listener in listeners.items()}


def _signals() -> Iterator[tuple[dict[str, str], Array, dict[str, Array]]]:
    """Settings, an ECG in mV and its references."""
    t_s = np.arange(12 * INPUT_HZ) / INPUT_HZ
    waves_mv = 0.4 * np.sin(2 * np.pi * (3 * t_s + 0.2 * t_s**2)) + 0.05 * np.sin(40 * t_s**2)
    beats_mv = np.exp(-(((t_s % 0.83 - 0.4) / 0.02) ** 2)) + 0.02 * waves_mv
    stroke = np.sin(2 * np.pi * 1.8 * t_s) * (t_s < 7.5)  # the pause gives short windows
    artifact_mv = 2 * stroke**3 + stroke**2
    hands_off, pressed = 6 * INPUT_HZ, 7 * INPUT_HZ
    yield {}, beats_mv[:hands_off], {}
    yield {}, 0.01 * waves_mv[:hands_off], {}
    yield {}, waves_mv + artifact_mv, {"accel_g": stroke}
    yield {}, (0.2 * waves_mv + artifact_mv)[:pressed], {}
    yield {}, (beats_mv + artifact_mv)[:pressed], {"impedance_ohm": 80 + stroke}
    for values in (*VARIANTS.values(), {"analysis_filter": "none"}):
        yield values, (waves_mv + artifact_mv)[:pressed], {"accel_g": stroke}
