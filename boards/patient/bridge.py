"""Times the bridge's four lines to a microsecond, as an analyser times a pulse."""

from machine import Pin
from rp2 import StateMachine

from aed.compat import TYPE_CHECKING, const
from boards.patient import pins, programs

if TYPE_CHECKING:
    from collections.abc import Callable

    from aed.ports import Pulse

_COUNT_BITS = const(28)
_COUNT_MASK = const(0xFFFFFFF)
# Longer than the gap between the phases of a pulse.
_OVER_MS = const(3)


class Bridge:
    def __init__(self, now_ms: "Callable[[], int]") -> None:
        self._now_ms = now_ms
        self._began_ms = self._changed_ms = 0
        self._begun = False
        self._changes: list[tuple[int, int]] = []  # the switches, and the count
        self._lines = [Pin(pin, Pin.IN, Pin.PULL_DOWN) for pin in pins.BRIDGE]
        self._stopwatch = StateMachine(
            1, programs.stopwatch, freq=8000000, in_base=Pin(pins.BRIDGE[0])
        )
        self._stopwatch.irq(self._moved, hard=True)
        self._stopwatch.active(True)

    def take(self) -> "tuple[int, Pulse] | None":
        """When a pulse that is over began, and its parts.

        It has no parts if a switch closed while the patient relay's line was low.
        """
        if any(line() for line in self._lines):
            self._moved(None)
        is_over = self._begun and self._now_ms() - self._changed_ms >= _OVER_MS
        while self._stopwatch.rx_fifo():
            word = self._stopwatch.get()
            self._changes.append((word >> _COUNT_BITS, word & _COUNT_MASK))
        if not is_over:
            return None
        changes, self._changes, self._begun = self._changes, [], False
        return self._began_ms, tuple(
            (switches, ((count - following[1]) & _COUNT_MASK) + 1)
            for (switches, count), following in zip(changes, changes[1:])
        )

    def stop(self) -> None:
        self._stopwatch.active(False)
        self._stopwatch.irq(None)

    def _moved(self, _machine: object) -> None:
        self._changed_ms = self._now_ms()
        if not self._begun:
            self._begun, self._began_ms = True, self._changed_ms
