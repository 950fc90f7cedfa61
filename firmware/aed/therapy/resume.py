"""Carries the count of shocks and the energy step across a reset.

There is no clock to tell a reset from a new patient. But a device is switched on before its pads
are attached, so pads that are already on at the first reading mean that the rescue goes on.
"""

from aed.compat import const
from aed.ports import Inputs
from aed.storage import Store
from aed.therapy.gate import pads_on
from aed.therapy.protocol import Protocol

_VERSION = const(1)
_NAME = "rescue"
# With the pads off for this long, the rescue is over.
_OVER_MS = const(60000)


class Resume:
    def __init__(self, store: Store, protocol: Protocol) -> None:
        self._store, self._protocol = store, protocol
        self._saved = self._wanted = store.load(_NAME)
        self._padded_ms: int | None = None

    def step(self, now_ms: int, inputs: Inputs) -> None:
        """With each block, before the protocol."""
        protocol, padded = self._protocol, pads_on(inputs.impedance_ohm)
        if self._padded_ms is None:
            self._padded_ms = -_OVER_MS
            if padded and self._saved and self._saved.get("version") == _VERSION:
                self._restore(self._saved, inputs.child_key)
        if padded and protocol.state != "pads_off":
            self._padded_ms = now_ms
        self._wanted = None
        if now_ms - self._padded_ms < _OVER_MS:
            self._wanted = {
                "version": _VERSION, "shocks": protocol.shocks, "step": protocol.energy_step,
                "child": protocol.child,
            }  # fmt: skip

    def work(self) -> bool:
        """A flash write stalls the chip, so it waits while a charge is held."""
        wanted = self._wanted
        if wanted == self._saved or self._protocol.gate.holds_charge():
            return False
        self._saved = wanted
        if wanted:
            self._store.save(_NAME, wanted)
        else:
            self._store.discard(_NAME)
        return True

    def close(self) -> None:
        self._store.discard(_NAME)

    def _restore(self, saved: dict, child: bool) -> None:
        protocol = self._protocol
        shocks, step = saved.get("shocks"), saved.get("step")
        if type(shocks) is int and type(step) is int and 0 <= step <= shocks:
            protocol.resumed, protocol.shocks = True, shocks
            protocol.energy_step = step if saved.get("child") == child else 0
            if shocks:
                protocol.emit("resumed", {"shocks": shocks})
                protocol.say("resumed")
