"""The path from samples to findings.

`feed` takes each block, and does the little that cannot wait for the end of a second: the front
end's filters, the touch guard and the screen's trace. Each whole second then passes through the
stages in order. A stage is a generator that yields every few tens of milliseconds on a Pico, so
that `work` never keeps the safety gate or a button waiting.
"""

from aed.compat import TYPE_CHECKING, Array, np
from aed.cpr.artifact import ArtifactFilter
from aed.cpr.circulation import Circulation
from aed.cpr.detector import CompressionDetector
from aed.cpr.display import StrokeComb
from aed.cpr.meter import StrokeMeter
from aed.cpr.touch import Touch
from aed.dsp.frontend import FrontEnd
from aed.dsp.tones import ToneCanceller
from aed.findings import Findings
from aed.outcome.amsa import AmsaMeter
from aed.outcome.prognosis import Prognosis
from aed.rhythm.reader import RhythmReader
from aed.settings import Settings
from aed.signals import BLOCK_SAMPLES, BLOCKS_PER_SECOND, Block, Second, Sensors
from aed.storage import Store

if TYPE_CHECKING:
    from collections.abc import Iterator


class Analyzer:
    def __init__(self, settings: Settings, sensors: Sensors, store: Store | None = None) -> None:
        self._front_ends = [FrontEnd(settings.mains_hz) for _ in sensors.leads]
        self._tones = ToneCanceller(sensors)
        self._display = StrokeComb()
        self.touch = Touch()
        self.stages = (
            self._tones,
            StrokeMeter(settings, sensors),
            CompressionDetector(settings, sensors, store),
            ArtifactFilter(settings, sensors),
            RhythmReader(settings),
            Circulation(),
            AmsaMeter(settings, sensors),
            Prognosis(settings, store),
        )
        self._blocks: list[Block] = []
        self._leads: list[list[Array]] = []
        self._references: list[dict[str, Array]] = []
        self._job: Iterator[None] | None = None
        self._t_s = 0

        self.findings = Findings(0)  # a new object once each second has been worked through
        # The touch guard uses these older findings. They are complete however late the work is
        # done, so a replay gives the same result.
        self._known = self.findings
        self.second: Second | None = None  # the signals behind those findings
        self.trace_mv: Array = np.zeros(BLOCK_SAMPLES)  # the newest block, for the screen
        self.comb_trace_mv = self.trace_mv
        # Off unless the trace may be shown, for it takes 3% of a Pico's time.
        self.combs_trace = True

    def feed(self, block: Block) -> None:
        """Take a block. Only its flags are read later, so the caller may drop its samples."""
        if block.shocked or not block.pads_on:
            for front_end in self._front_ends:
                front_end.restart()
        leads = [front_end.run(lead) for front_end, lead in zip(self._front_ends, block.ecg_mv)]
        self.touch.feed(block, self._known)
        self.trace_mv = self._tones.trace(leads[0])
        self.comb_trace_mv = self._display.run(self.trace_mv, self.findings, self.combs_trace)
        self._blocks.append(block)
        self._leads.append(leads)
        self._references.append(block.references)
        if len(self._blocks) == BLOCKS_PER_SECOND:
            self.finish()
            self._known, self.second = self.findings, None  # a Pico's heap cannot hold two seconds
            second = _join(self._blocks, self._leads, self._references)
            second.calm_ms = self.touch.calm_ms
            second.marred, self._front_ends[0].marred = self._front_ends[0].marred, False
            self._job = self._analyse(second)
            self._blocks, self._leads, self._references = [], [], []

    def work(self) -> bool:
        """Do one slice of the pending analysis; False if there was none."""
        if self._job is None:
            return False
        try:
            next(self._job)
        except StopIteration:
            self._job = None
        return True

    def finish(self) -> None:
        while self.work():
            pass

    def _analyse(self, second: Second) -> "Iterator[None]":
        self._t_s += 1
        findings = Findings(self._t_s)
        for stage in self.stages:
            yield from stage.run(second, findings)
        self.findings, self.second = findings, second


def _join(blocks: list[Block], leads: list[list[Array]], sensed: list[dict[str, Array]]) -> Second:
    references = {
        name: np.concatenate(tuple(each[name] for each in sensed))
        for name in sensed[0]
        if all(name in each for each in sensed)
    }
    return Second(blocks, [np.concatenate(parts) for parts in zip(*leads)], references)
