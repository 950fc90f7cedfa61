"""The stage that reads the impedance for signs of a pulse, and for breaths."""

from aed.compat import TYPE_CHECKING, np
from aed.cpr.breaths import Breaths
from aed.cpr.display import StrokeComb
from aed.cpr.ejection import Ejection
from aed.cpr.tracker import COARSE_HZ, coarse
from aed.findings import Findings
from aed.signals import Second

if TYPE_CHECKING:
    from collections.abc import Iterator


class Circulation:
    def __init__(self) -> None:
        self._started = False

    def _start(self, baseline_ohm: float) -> None:
        self._started, self._baseline_ohm = True, baseline_ohm
        self._comb = StrokeComb(COARSE_HZ)
        self._ejection = Ejection()
        self._breaths = Breaths()

    def run(self, second: Second, findings: Findings) -> "Iterator[None]":
        impedance = second.references.get("impedance_ohm")
        if impedance is None or any(block.shocked or not block.pads_on for block in second.blocks):
            self._started = False
            return
        new = coarse(impedance)
        level_ohm = float(np.mean(new))
        if not self._started:
            self._start(level_ohm)
        findings.ventilations_per_min = self._breaths.run(new, findings.compressions)
        # The comb has a notch at 0 Hz too, so the trace is centred with hands off as well.
        self._baseline_ohm += (level_ohm - self._baseline_ohm) * 0.2
        trace = self._comb.run(new - self._baseline_ohm, findings)
        yield
        findings.pulse_signs = self._ejection.run(trace, findings.qrs, findings.organised)
        yield
