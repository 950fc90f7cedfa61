"""A recording of any kind, as the blocks that the firmware would have been given."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from aed.findings import Findings, Stroke
from aed.settings import Settings
from aed.signals import ANALYSIS_HZ, BLOCKS_PER_SECOND, INPUT_HZ, REFERENCES, Block, Sensors
from aed_host._base.errors import InputError
from aed_host._base.store import MemoryStore
from aed_host._recordings.channel import Channel, chunks

LOWEST_RATE_HZ = 100
HIGHEST_RATE_HZ = 10_000
LONGEST_HOURS = 72
LEAD_NAMES = ("ECG", "ECG 2", "ECG 3")
THIS_FIRMWARE = "this firmware"
_AXES = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))

Event = tuple[float, str, dict[str, Any]]  # seconds from the first sample, kind, data


@dataclass
class Origin:
    """What a file tells beside its signals."""

    device: str = ""  # the defibrillator that made it; then its events hold every shock
    events: Callable[[], list[Event]] = list
    comments: tuple[str, ...] = ()  # the file's own words, less any that may name the patient
    shocks_s: tuple[float, ...] = ()
    strokes: Sequence[Stroke] = ()  # the compressions as that device measured them
    pads_off_s: Sequence[tuple[float, float]] = ()  # where an export's annotations tell


@dataclass
class Recording:
    sensors: Sensors
    duration_s: float
    blocks: Callable[[], Iterator[Block]]  # each call starts again from the beginning
    lead_names: tuple[str, ...] = ()
    rate_hz: float = INPUT_HZ  # of the ECG as it was recorded
    name: str = "the recording"
    files: tuple[Path, ...] = ()  # all that it is read from
    warnings: list[str] = field(default_factory=list)  # what the user should know of the reading
    origin: Origin = field(default_factory=Origin)
    others: list[Channel] = field(default_factory=list)  # those that are not in the blocks
    co2_mmhg: Channel | None = None
    measures_depth: bool = True  # False where the scale of the acceleration is an estimate
    # A device's log also tells what it found, how it was set, and what it remembered at first.
    logged: list[Findings] = field(default_factory=list)
    settings: Settings = field(default_factory=Settings)
    documents: dict[str, dict[str, Any]] = field(default_factory=dict)
    identity: dict[str, str] = field(default_factory=dict)  # its release, model and board
    began: datetime | None = None  # by its clock, in UTC

    def channel_names(self) -> list[str]:
        return [*self.lead_names, *(name.partition("_")[0] for name in self.sensors.references)]

    def events(self) -> list[Event]:
        return self.origin.events()

    def store(self) -> MemoryStore:
        return MemoryStore(self.documents)

    def with_shocks(self, shocks_s: Sequence[float]) -> "Recording":
        """The analysis is told of these shocks, and not of the file's own."""
        shocked = {int(t_s * BLOCKS_PER_SECOND) for t_s in shocks_s}

        def blocks() -> Iterator[Block]:
            for number, block in enumerate(self.blocks()):
                block.shocked = number in shocked
                yield block

        return replace(self, blocks=blocks)

    def with_pads_off(self, spans_s: Sequence[tuple[float, float]]) -> "Recording":
        def blocks() -> Iterator[Block]:
            for number, block in enumerate(self.blocks()):
                middle_s = (number + 0.5) / BLOCKS_PER_SECOND
                block.pads_on = not any(start_s <= middle_s < end_s for start_s, end_s in spans_s)
                yield block

        return replace(self, blocks=blocks) if spans_s else self

    @classmethod
    def from_arrays(cls, ecg_mv: ArrayLike, rate_hz: float, **references: ArrayLike) -> "Recording":
        """A recording of one lead, or of up to three orthogonal ones in columns, at `rate_hz`."""
        ecg = np.asarray(ecg_mv, dtype=float)
        leads = [ecg] if ecg.ndim == 1 else list(ecg.T)
        if ecg.ndim not in (1, 2) or not 1 <= len(leads) <= len(_AXES):
            raise InputError(f"the ECG must be one to three columns, not of shape {ecg.shape}")
        channels = {}
        for name, values in references.items():
            if name not in REFERENCES:
                raise InputError(f"{name} is not one of {', '.join(REFERENCES)}")
            samples = np.asarray(values, dtype=float)
            if samples.shape != (len(ecg),):
                raise InputError(f"{name} must have as many samples as the ECG")
            channels[name] = Channel.of(name, rate_hz, samples)
        return cls.from_channels(
            [
                Channel.of(name, rate_hz, lead)
                for name, lead in zip(LEAD_NAMES, leads, strict=False)
            ],
            channels,
            _AXES[: len(leads)],
        )

    @classmethod
    def from_channels(
        cls,
        leads: Sequence[Channel],
        references: dict[str, Channel],
        directions: tuple[tuple[float, float, float], ...],
    ) -> "Recording":
        check_size(leads[0])
        rate_hz = leads[0].rate_hz
        # Half a sample's grace, for rates that were measured from rounded times.
        count = int((leads[0].length + 0.5) * BLOCKS_PER_SECOND / rate_hz)
        return cls(
            Sensors(directions, tuple(name for name in REFERENCES if name in references)),
            leads[0].length / rate_hz,
            lambda: _blocks(leads, references, count),
            tuple(lead.name for lead in leads),
            rate_hz,
        )


def check_size(ecg: Channel) -> None:
    check_rate(ecg.rate_hz)
    hours = ecg.length / ecg.rate_hz / 3600
    if hours > LONGEST_HOURS:
        raise InputError(f"it lasts {hours:.0f} hours; the limit is {LONGEST_HOURS}")


def check_rate(rate_hz: float) -> None:
    if not LOWEST_RATE_HZ <= round(rate_hz, 1) <= HIGHEST_RATE_HZ:
        raise InputError(
            f"its sample rate, {rate_hz:g} Hz, is outside {LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ} Hz"
        )


def _blocks(
    leads: Sequence[Channel], references: dict[str, Channel], count: int
) -> Iterator[Block]:
    """A recorded impedance may have any baseline, so it never decides `pads_on`."""
    streams = [chunks(lead, INPUT_HZ, count) for lead in leads]
    streams += [chunks(channel, ANALYSIS_HZ, count) for channel in references.values()]
    for parts in zip(*streams, strict=True):
        ecg = parts[: len(leads)]
        sensed = dict(zip(references, parts[len(leads) :], strict=True))
        if "switch" in sensed:
            sensed["switch"].samples[:] = sensed["switch"].samples > 0.5
        for row, lost in enumerate(ecg[0].lost):
            block = Block(
                [lead.samples[row] for lead in ecg],
                {
                    name: part.samples[row]
                    for name, part in sensed.items()
                    if 2 * part.lost[row] < part.samples.shape[1]
                },
            )
            block.lost, block.clipped = lost, ecg[0].clipped[row]
            yield block
