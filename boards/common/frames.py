"""The ring between a board's sampling interrupt and the device, and the blocks cut from it.

A frame holds every input at one instant, 250 times a second, each as the sum of four 12-bit
conversions. The interrupt owns `head` and the main loop owns the tail.
"""

from array import array

from aed.compat import TYPE_CHECKING, const, np, ticks_add, ticks_diff
from aed.native import ptr16, viper
from aed.ports import Inputs
from aed.signals import Block

if TYPE_CHECKING:
    from typing import Any

# Where each input lies in a frame. Any further leads follow, and then any further sensors. The last
# two inputs matter only as they are now, so the ring does not hold them.
ECG = const(0)
IMPEDANCE = const(1)
_CAPACITOR = const(-2)
_BATTERY = const(-1)

# 1.8 s: a write to the flash can hold up the main loop for three erases of 0.4 s each.
FRAMES = const(450)
_BLOCK_FRAMES = const(50)
_FRAME_MS = const(4)
_FULL_SCALE = const(16384)
# The newest frame may be nearly whole, and the clock is read a little after the frames.
_SLACK_MS = const(20)


class Frames:
    def __init__(
        self,
        leads: int,
        sensors: tuple[str, ...],
        spans: dict[str, tuple[float, float]],
        rail_share: float,
    ) -> None:
        """`sensors` are those beside the impedance; `spans`, each input's values at both ends.

        A sample within `rail_share` of the scale from either end counts as clipped.
        """
        self._rail = round(rail_share * _FULL_SCALE)
        signals = ("ecg_mv", "impedance_ohm") + ("ecg_mv",) * (leads - 1) + sensors
        self.names = names = signals + ("capacitor_v", "battery")
        self.newest = array("H", bytearray(2 * len(names)))  # a whole frame
        self.width = width = len(signals)
        self.ring = array("H", bytearray(2 * FRAMES * width))
        # The next frame's place in the ring, and a count of all frames that wraps as ticks do.
        self.head = array("i", (0, 0))
        self.lost = 0  # frames, since the start
        self.leads = [column for column in range(width) if names[column] == "ecg_mv"]
        self._references = [IMPEDANCE] + [names.index(name) for name in sensors]
        # value = gain * (code - zero)
        ends = [spans[name] for name in names]
        self._gains = [(high - low) / _FULL_SCALE for low, high in ends]
        self._zeros = [round(low / (low - high) * _FULL_SCALE) for low, high in ends]
        # As arrays, for ulab would convert a float at every use.
        self._factors = [np.array([gain]) for gain in self._gains[:width]]
        self._lead_codes: Any = np.zeros(_BLOCK_FRAMES, dtype=np.int16)
        self._reference_codes = self._lead_codes[: _BLOCK_FRAMES // 2]
        self._tail = self._taken = self._spoilt_blocks = self._tail_ms = 0

    def count_from(self, now_ms: int) -> None:
        self._tail_ms = now_ms

    def latest(self, column: int) -> float:
        return (self.newest[column] - self._zeros[column]) * self._gains[column]

    def report(self, inputs: Inputs) -> None:
        inputs.impedance_ohm = self.latest(IMPEDANCE)
        inputs.capacitor_v = self.latest(_CAPACITOR)
        if inputs.block:
            inputs.battery = min(1.0, max(0.0, self.latest(_BATTERY)))

    def wait_ms(self) -> int:
        """Until the next block is whole; below zero, whole blocks are waiting."""
        return (_BLOCK_FRAMES - ticks_diff(self.head[1], self._taken)) * _FRAME_MS

    def take(self, now_ms: int) -> Block | None:
        """The oldest whole block. Any that may hold a gap is marked as lost from end to end."""
        waiting = ticks_diff(self.head[1], self._taken)
        if waiting < _BLOCK_FRAMES:
            return None
        # The interrupt cannot tell when it has missed frames, but the clock can.
        missed_ms = ticks_diff(now_ms, self._tail_ms) - waiting * _FRAME_MS
        if missed_ms > _SLACK_MS:
            self.lost += missed_ms // _FRAME_MS
            self._tail_ms = ticks_add(self._tail_ms, missed_ms)
            self._spoilt_blocks = waiting // _BLOCK_FRAMES + 1
        # The interrupt has overwritten these, or would while they were being read.
        while waiting > FRAMES - _BLOCK_FRAMES // 2:
            waiting -= _BLOCK_FRAMES
            self.lost += _BLOCK_FRAMES
            self._spoilt_blocks = max(1, self._spoilt_blocks - 1)
            self._move_on()
        block = self._cut()
        if self._spoilt_blocks:
            self._spoilt_blocks -= 1
            block.lost = _BLOCK_FRAMES
        self._move_on()
        return block

    def _move_on(self) -> None:
        self._tail = (self._tail + _BLOCK_FRAMES) % FRAMES
        self._taken = ticks_add(self._taken, _BLOCK_FRAMES)
        self._tail_ms = ticks_add(self._tail_ms, _BLOCK_FRAMES * _FRAME_MS)

    def _cut(self) -> Block:
        block = Block([], {})
        for column in self.leads:
            clipped = self._gather(column, 1)
            if clipped and column == ECG:
                block.clipped = clipped
            block.ecg_mv.append(self._lead_codes * self._factors[column])
        for column in self._references:
            self._gather(column, 2)
            name, values = self.names[column], self._reference_codes * self._factors[column]
            block.references[name] = np.around(values) if name == "switch" else values
        return block

    @viper
    def _gather(self, column: int, frames_each: int) -> int:
        """Count a block's codes from the input's zero, and return how many are at a limit."""
        ring, codes, width = ptr16(self.ring), ptr16(self._lead_codes), int(self.width)
        at, zero = int(self._tail) * width + column, int(self._zeros[column])
        rail, clipped = int(self._rail), 0
        for frame in range(_BLOCK_FRAMES):
            code = ring[at + frame * width]
            if code < rail or code > _FULL_SCALE - rail:
                clipped += 1
            if frames_each == 1:
                codes[frame] = code - zero
            elif frame & 1:
                codes[frame >> 1] = (code + ring[at + (frame - 1) * width] >> 1) - zero
        return clipped
