"""Carries the rescue's progress across a reset, in `rescue.json`.

There is no clock to tell a reset from a new patient. But a device is switched on before its pads
are attached, so pads that are on within its first 2 s mean that the rescue goes on.

The file is written as soon as any of its values changes, and before anything else after a pulse. It
is removed once the pads have been off for a minute. Its keys are:

    shocks      the shocks given
    step        the shocks given since the child key last moved, which choose the energy
    child       whether the child key is in
    cpr_s       what is left of the CPR period, to the nearest 10 s; 0 in its last 15 s
    outcome     how the last period ended
    skipped     whether it ended with no hands-off analysis
    pulse       whether a pulse is suspected, which makes the call for CPR conditional
    first_log   the number of the rescue's first log; neither it nor a later one is erased
"""

from aed.compat import const
from aed.storage import Store
from aed.therapy.protocol import Protocol
from aed.therapy.timer import Timer

_VERSION = const(2)
_KEPT = ("shocks", "step", "child", "outcome", "skipped", "first_log")  # version 1: the first three
_OVER_MS = const(60000)  # with the pads off for this long, the rescue is over
_NEARLY_OVER_S = const(15)  # a period with less than this left is saved as over


class Resume:
    def __init__(self, store: Store, protocol: Protocol) -> None:
        self._store, self._protocol = store, protocol
        self._saved = self._wanted = store.load("rescue")
        self._lasts: Timer | None = None  # until the rescue is over; None while it may be restored

    def step(self, changed: bool) -> None:
        """Call after the protocol's step, with each block and each change of state."""
        seen = self._protocol.seen
        if not self._lasts and (seen.pads_on or seen.pads_lost):
            self._lasts = Timer(seen)
            if not seen.pads_lost:
                self._restore()
        if self._lasts and changed:
            self._lasts.start(_OVER_MS if seen.pads_on else self._lasts.left_ms())
            record = self._record() if self._lasts.left_ms() else None
            self._wanted = self._saved if record == self._saved else record

    def _restore(self) -> None:
        """A record of another version, or with a value of the wrong type, is ignored."""
        p, progress = self._protocol, self._protocol.progress
        saved: dict = {"outcome": "shock", "skipped": False, "first_log": progress.first_log - 1}
        saved.update(self._saved or {})
        sound = all(type(saved.get(name)) is type(getattr(progress, name)) for name in _KEPT)
        if saved.get("version") in (1, _VERSION) and sound and type(saved.get("cpr_s", 0)) is int:
            for name in _KEPT:
                setattr(progress, name, saved[name])
            progress.restored = True
            progress.period.start(1000 * min(saved.get("cpr_s", 0), p.settings.cpr_period_s))
            if saved.get("pulse") is True:
                p.rosc.accept()
            if progress.shocks:
                p.emit("resumed", {"shocks": progress.shocks})
                p.speech.say("resumed")

    def _record(self) -> dict:
        p, left_s = self._protocol, self._protocol.progress.period.left_ms() // 1000
        record = {name: getattr(p.progress, name) for name in _KEPT}
        record["cpr_s"] = (left_s + 5) // 10 * 10 if left_s >= _NEARLY_OVER_S else 0
        record["pulse"], record["version"] = p.rosc.suspected > 0, _VERSION
        return record

    def work(self) -> bool:
        """A flash write stalls the chip, so it waits while the charger runs or a press may come."""
        if self._wanted is self._saved or self._protocol.gate.is_busy():
            return False
        self._saved = self._wanted
        if self._saved:
            self._store.save("rescue", self._saved)
        else:
            self.close()
        return True

    def close(self) -> None:
        self._store.discard("rescue")
