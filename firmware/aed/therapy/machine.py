"""Joins the protocol to a linked compression device."""

from aed.compat import TYPE_CHECKING, ticks_add
from aed.link.client import Link
from aed.signals import BLOCK_MS, Block
from aed.therapy.protocol import Protocol

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from aed.findings import Findings
    from aed.storage import Store

# A timed shock may be this late in the stroke: 30 ms at 100 a minute.
_PHASE_WINDOW = 0.05
_PROMPTS = {
    "pairing": "pairing", "paired": "paired", "pairing_failed": "pairing_failed",
    "lost": "link_lost", "mismatch": "link_mismatch",
}  # fmt: skip


class Machine:
    def __init__(
        self, protocol: Protocol, store: "Store", random_bytes: "Callable[[int], bytes]"
    ) -> None:
        self._protocol = protocol
        self.link = Link(protocol.settings, store, random_bytes, self._emit)
        self.pairing_asked = False

    def step(self, ticks: int, rx: bytes, fresh: "Findings | None") -> bytes:
        """Returns the bytes to send."""
        link, protocol = self.link, self._protocol
        protocol.machine = protocol.linked = False  # and so it stays, should the link fail
        if self.pairing_asked:
            self.pairing_asked = False
            link.pair(ticks)
        if fresh:
            link.observe(fresh)
        if protocol.wants_pause() and not protocol.gate.fault:
            link.pause(ticks)
        else:
            link.resume(ticks)
        tx = link.step(ticks, rx)
        protocol.machine, protocol.linked = link.controls, link.running
        return tx

    def annotate(self, block: Block, ticks: int) -> None:
        """Its rate and phase reach the filters only once it has been felt on this patient."""
        link = self.link
        if link.compresses():
            block.device_kind, block.device_rate_cpm = link.kind, link.rate_cpm
            block.device_phase = link.phase(ticks_add(ticks, -BLOCK_MS))

    def is_in_phase(self, ticks: int) -> bool:
        wanted = self._protocol.settings.timed_shock_percent / 100
        return (self.link.phase(ticks) - wanted) % 1 < _PHASE_WINDOW

    def _emit(self, kind: str, data: "dict[str, Any]") -> None:
        self._protocol.emit(kind, data)
        if data.get("what") in _PROMPTS:
            self._protocol.say(_PROMPTS[data["what"]])
