"""Joins the protocol to a linked compression device."""

from aed.compat import TYPE_CHECKING, const, ticks_add
from aed.findings import Findings
from aed.link.client import Link
from aed.signals import BLOCK_MS, Block
from aed.storage import Store
from aed.therapy.protocol import Protocol
from aed.therapy.table import PAUSES
from aed.therapy.timer import Timer

if TYPE_CHECKING:
    from collections.abc import Callable

_PHASE_WINDOW = 0.05  # a timed shock may be this late in the stroke: 30 ms at 100 a minute
# A paused machine starts again by itself 10 s after its last stroke began, with or without the
# link. It counts as moving from that moment, less the delay of a report, until the sensors would
# have detected it.
_RESTART_MS = const(9600)
_FELT_MS = const(11000)
_SWITCH_OFF_MS = const(3000)  # if the shock will be late, "Stop CPR" comes up to this much sooner
_PRESS_MS = const(800)
_PROMPTS = {
    "pairing": "pairing", "paired": "paired", "pairing_failed": "pairing_failed",
    "lost": "link_lost", "mismatch": "link_mismatch",
}  # fmt: skip


class Machine:
    def __init__(self, protocol: Protocol, store: Store, draw: "Callable[[int], bytes]") -> None:
        self._protocol = protocol
        self.link = Link(protocol.settings, store, draw, self._emit)
        self._pause: Timer | None = None  # until the paused machine may start again

    def listen(self, ticks: int, rx: bytes) -> None:
        """Call before the protocol's step, so that the gate acts on the newest report."""
        link, p, seen = self.link, self._protocol, self._protocol.seen
        seen.machine = seen.linked = seen.machine_moves = False  # in case the link raises
        link.listen(ticks, rx)
        if p.state not in PAUSES or (link.connected and not link.controls):
            self._pause = None  # it has been told to resume, or says that it was switched off
        elif link.paused and not self._pause:
            self._pause = Timer(seen, _RESTART_MS - int(60_000 / link.rate_cpm))
        seen.machine, seen.linked = link.controls, link.running
        seen.machine_moves = link.compresses()
        if self._pause and self._pause.elapsed_ms() < _FELT_MS:
            charge_ms = p.offer.charge_left_ms() if p.state == "offer" else 0
            ahead_ms = min(charge_ms + _PRESS_MS, _SWITCH_OFF_MS) if charge_ms else 0
            seen.machine_moves |= self._pause.left_ms() <= ahead_ms
        if p.state == "timed_offer":
            wanted = p.settings.timed_shock_percent / 100
            seen.in_phase = (link.phase(ticks) - wanted) % 1 < _PHASE_WINDOW

    def instruct(self, ticks: int, fresh: Findings | None) -> bytes:
        """Tell the machine to pause or to resume, and return the bytes to send."""
        if fresh:
            self.link.observe(fresh)
        if self._protocol.state in PAUSES:
            self.link.pause(ticks)
        elif self._protocol.state != "shocking":
            self.link.resume(ticks)
        return self.link.speak(ticks)

    def annotate(self, block: Block, ticks: int) -> None:
        """Give the filters the machine's rate and phase, once it has been detected on this patient.

        `ticks` is the time of the block's last sample.
        """
        if self.link.compresses():
            block.device_kind, block.device_rate_cpm = self.link.kind, self.link.rate_cpm
            block.device_phase = self.link.phase(ticks_add(ticks, -BLOCK_MS))

    def _emit(self, kind: str, data: dict) -> None:
        self._protocol.emit(kind, data)
        if data.get("what") in _PROMPTS:
            self._protocol.speech.say(_PROMPTS[data["what"]])
