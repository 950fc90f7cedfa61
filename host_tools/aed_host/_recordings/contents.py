"""What a reader finds in a file, and what the user has said about it."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path

from aed_host._base.errors import InputError
from aed_host._recordings.channel import Channel
from aed_host._recordings.names import MILLIVOLTS, letters, plain
from aed_host._recordings.recording import Origin, check_rate


@dataclass(frozen=True)
class Hints:
    """The options that settle what a file leaves open."""

    rate: float | None = None
    lead: str | None = None
    units: str | None = None
    gain: float | None = None  # stored numbers to a millivolt, whatever the file says

    def check(self) -> None:
        if self.rate is not None:
            check_rate(self.rate)
        if self.units is not None and plain(self.units) not in MILLIVOLTS:
            raise InputError(f"--units must be V, mV or uV, not {self.units}")
        if self.gain is not None and not 0 < self.gain < math.inf:
            raise InputError(f"--gain must be above 0, in counts per mV, not {self.gain:g}")
        if self.gain is not None and self.units is not None:
            raise InputError("--gain and --units both give the scale; leave one out")


@dataclass
class Contents:
    channels: list[Channel]  # in the order that --lead counts
    origin: Origin = field(default_factory=Origin)
    files: tuple[Path, ...] = ()  # where there is more to it than the one that was named
    warnings: list[str] = field(default_factory=list)
    millivolts_are_leads: bool = False  # as in WFDB, unless a name says otherwise
    one_lead: bool = False  # the others come and go, and would make AMSA jump
    separate: bool = False  # as arrays and sheets are, which may be of different recordings


def distinct(channels: list[tuple[str, Channel]]) -> list[Channel]:
    """Each comes after its sheet or structure, which joins its name if another has that too."""
    places = defaultdict(set)
    for place, channel in channels:
        places[letters(channel.name)].add(place)
    return [
        replace(
            channel,
            name=f"{place}.{channel.name}".strip(".")
            if len(places[letters(channel.name)]) > 1
            else channel.name,
            aliases=(*channel.aliases, f"{place}.{channel.name}", place),
        )
        for place, channel in channels
    ]
