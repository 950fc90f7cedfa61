"""Plays clips through the firmware's analysis, on every core."""

import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from aed.analysis import Analyzer
from aed.compat import Array
from aed.findings import Findings
from aed.rhythm.network import Network
from aed.rhythm.reader import RhythmReader
from aed.settings import Settings
from aed_host._base import parallel
from aed_host._base.model import VARIANTS, Networks
from aed_host._recordings.library import Clip
from aed_host._recordings.recording import Recording

_Result = TypeVar("_Result")


class _Undecided(Network):
    def __init__(self) -> None:
        pass

    def log_odds(self, features: Array) -> list[float]:
        return [0.0, 0.0]


def play(
    clip: Clip, settings: Settings | None = None, networks: Networks | None = None
) -> Iterator[tuple[Findings, RhythmReader]]:
    """The findings of each second, from a fresh analysis with these networks.

    With no networks every score is zero, so that a training set does not depend on the weights that
    it will replace.
    """
    recording = Recording.from_arrays(clip.ecg_mv, clip.rate_hz, **clip.references)
    analyzer = Analyzer(settings or Settings(), recording.sensors)
    reader = install(analyzer, networks)
    reader.given = []
    # The later stages have no say in the advice for a clip this short.
    analyzer.stages = analyzer.stages[: analyzer.stages.index(reader) + 1]  # type: ignore[assignment]
    for block in recording.blocks():
        before = analyzer.findings
        analyzer.feed(block)
        analyzer.finish()
        if analyzer.findings is not before:
            yield analyzer.findings, reader


def install(analyzer: Analyzer, networks: Networks | None) -> RhythmReader:
    """Put these networks in place of the firmware's own."""
    reader = next(stage for stage in analyzer.stages if isinstance(stage, RhythmReader))

    def network(name: str) -> Network:
        return Network(networks[name]) if networks else _Undecided()

    reader.hands_off_network, reader.cpr_network = network("hands_off"), network("during_cpr")
    if reader.variant in VARIANTS:
        reader.variant_network = network(reader.variant)
    return reader


def in_parallel(
    title: str, work: Callable[..., _Result], jobs: Sequence[tuple[Any, ...]]
) -> list[_Result]:
    """These take many minutes, so each is announced where there is no progress bar."""
    if not sys.stderr.isatty():
        print(f"{title} ({len(jobs)})", file=sys.stderr, flush=True)
    return list(parallel.in_parallel(title, work, jobs))
