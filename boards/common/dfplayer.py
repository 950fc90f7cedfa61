"""A DFPlayer Mini sound module. It gets commands over one UART line, and no reply is read."""

from machine import UART

from aed.compat import const, ticks_add, ticks_diff
from boards.common.clock import ticks_ms

_SET_VOLUME = const(0x06)
_PLAY_FROM_FOLDER = const(0x0F)
_FOLDER = const(1)
# The module ignores a command that comes sooner than this after another.
_GAP_MS = const(100)


class DfPlayer:
    def __init__(self, uart: UART, volume: int, started_ms: int, checksum: bool) -> None:
        """It is sent nothing until `started_ms` after power-on: a command can upset its start.

        Some clones with an MH2024K-16SS chip take only commands with no `checksum`, while others
        with the same marking need one.
        """
        self._uart, self._checksum = uart, checksum
        self._volume: int | None = volume
        self._track = 0
        self._free_ms = started_ms

    def wait_ms(self) -> int:
        """Until it can play its first track."""
        return max(0, ticks_diff(self._free_ms, ticks_ms())) + _GAP_MS

    def step(self, track: int) -> None:
        """A track that cannot start yet is kept, until a newer one replaces it."""
        self._track = track or self._track
        now_ms = ticks_ms()
        if ticks_diff(now_ms, self._free_ms) < 0:
            return
        self._free_ms = now_ms  # ticks that are over six days old would pass for the future
        if self._volume is not None:
            self._send(_SET_VOLUME, 0, self._volume)
            self._volume = None
        elif self._track:
            self._send(_PLAY_FROM_FOLDER, _FOLDER, self._track)
            self._track = 0

    def _send(self, command: int, high: int, low: int) -> None:
        body = bytes((0xFF, 6, command, 0, high, low))
        if self._checksum:
            body += (-sum(body) & 0xFFFF).to_bytes(2, "big")
        self._uart.write(b"\x7e" + body + b"\xef")
        self._free_ms = ticks_add(ticks_ms(), _GAP_MS)
