"""What a crew that takes over must know: the time elapsed, the first rhythm, and each shock.

A reset keeps only the count of shocks, so after a reset the rest is given as not known.
"""

from aed.compat import TYPE_CHECKING
from aed.findings import Findings
from aed.rhythm.window import WINDOW_S

if TYPE_CHECKING:
    from aed.therapy.protocol import Protocol


class Summary:
    def __init__(self, protocol: "Protocol") -> None:
        self._protocol = protocol
        self._pads_ms: int | None = None  # when the pads first went on and stayed on
        self._begun = False
        self.after_reset = False  # the pads went on before a reset, at a time that is not known
        self.first_rhythm = ""  # "shockable", "asystole", "organised" or "other"; "" if not known
        self._rhythm_is_final = False
        self.shocks: list[tuple[int, int, int]] = []  # number, seconds after the pads, joules

    def seconds(self) -> int | None:
        """The time since the pads first went on; None until they have."""
        if self._pads_ms is None:
            return None
        return (self._protocol.seen.now_ms - self._pads_ms) // 1000

    def step(self) -> None:
        """Call after each of the rescue's steps."""
        p, seen = self._protocol, self._protocol.seen
        if not self._begun:
            self._await_pads()
            return
        if p.gate.shocks > len(self.shocks):
            self.shocks.append((p.progress.shocks, self.seconds() or 0, p.gate.energy_j))
            self._rhythm_is_final = True
        # A verdict under compressions stands only if the period ends with no hands-off analysis.
        if self.first_rhythm and p.progress.outcome:
            self._rhythm_is_final = True
        rhythm = "" if self._rhythm_is_final or not seen.is_readable() else _rhythm(seen.findings)
        if rhythm:
            self.first_rhythm, self._rhythm_is_final = rhythm, seen.findings.hands_off

    def _await_pads(self) -> None:
        seen = self._protocol.seen
        if not seen.pads_on:
            self._pads_ms = None
        elif self._pads_ms is None:
            self._pads_ms = seen.now_ms
        elif seen.pads_settled():
            self._begun = True
            self.after_reset = self._rhythm_is_final = self._protocol.progress.restored


def _rhythm(findings: Findings) -> str:
    """The class of the rhythm, or "" unless the evidence is enough for the advisor to act on."""
    if findings.decision == "arm":
        return "shockable"
    too_soon = findings.hands_off and findings.hands_off_s < WINDOW_S
    if findings.decision != "continue_cpr" or findings.advice != "no_shock" or too_soon:
        return ""
    if findings.organised:
        return "organised"
    return "asystole" if "asystole" in findings.reasons else "other"
