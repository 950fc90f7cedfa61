"""The converter runs free at 4 kHz over four inputs, and DMA drains it into a ring.

A second DMA channel restarts the first after every chunk, so the ring goes on filling while a
flash erase has the interrupts off. The hard interrupt at the end of each chunk sums all that has
gathered into frames, and so does the main loop before it reads them.
"""

from array import array
from time import sleep_ms

import machine
from machine import ADC, Pin, mem32
from rp2 import DMA, StateMachine
from uctypes import addressof

from aed.compat import TYPE_CHECKING, Array, const
from aed.native import ptr8, ptr16, ptr32, viper
from aed.settings import Settings
from boards.common.clock import ticks_ms
from boards.common.frames import ECG, FRAMES, IMPEDANCE, Frames
from boards.pico import dma, pins

if TYPE_CHECKING:
    from typing import Any

_CONVERSIONS_HZ = const(4000)
_FRAME_WORDS = const(16)  # four turns of four inputs
_UNUSED = const(255)
_FIRST_FRAMES_MS = const(12)
# All but one of 8 chunks of 64 ms outlast the slowest erase, 400 ms.
_CHUNK_WORDS = const(256)
_CHUNKS = const(8)
_TABLE_BITS = const(5)
_TABLE_BYTES = const(32)
_RAW_WORDS = const(2048)

# The converter's registers, the same on both chips.
_ADC_CLOCK_HZ = const(48000000)
_FCS = const(0x08)
_FIFO = const(0x0C)
_DIV = const(0x10)
_ENABLED = const(0x1)
# Enabled, start many, round robin over inputs 0 to 3. The battery's comes first in each turn, and
# the multiplexer settles meanwhile.
_FREE_RUNNING = const(0xF3009)
_FIFO_TO_DMA = const(0x1000009)  # FIFO on, and a request for each result
_FIFO_EMPTY = const(0x100)
# A DMA channel's registers, by index.
_WRITE_ADDRESS = const(1)
_WRITE_ADDRESS_AND_START = const(11)


class AdcSampler(Frames):
    identity = ""
    delay_ms = 0

    def __init__(self, wired: Settings, used: Settings, adc_base: int, adc_dreq: int) -> None:
        from aed.calibration import RAIL_SHARE, leads, multiplexed, spans
        from boards.pico.programs import select_input

        super().__init__(len(leads(used)), multiplexed(used), spans(wired), RAIL_SHARE)
        self._adc = adc_base
        shared = wired.lead_multiplexer, bool(multiplexed(wired))  # the ECG's pin, the impedance's
        self._selecting = select_input if any(shared) else None
        self._columns = _columns(self, *shared)
        # An input that has fewer than four conversions in a frame counts for as much as the others.
        self._weights = bytes(4 // self._columns.count(bytes((each,))) for each in self._columns)
        self._raw = bytearray(2 * _RAW_WORDS)
        self._summed = array("i", (0,))  # words of the raw ring
        # DMA wraps around a table only if it is aligned to its size.
        self._table = bytearray(2 * _TABLE_BYTES)
        channels: Any = (DMA(), DMA())  # the stubs lack their registers
        self._data, self._restart = channels
        self._registers = self._data.registers
        self._chain_channels(adc_dreq)

    def _chain_channels(self, adc_dreq: int) -> None:
        """Nothing moves until `start` triggers the channel that restarts the other."""
        data, restart = self._data, self._restart
        table = (addressof(self._table) + _TABLE_BYTES - 1) & -_TABLE_BYTES
        for chunk in range(_CHUNKS):
            mem32[table + 4 * chunk] = addressof(self._raw) + 2 * _CHUNK_WORDS * chunk
        control = dma.control(
            data, size=1, inc_read=False, treq_sel=adc_dreq, chain_to=restart.channel,
            irq_quiet=False,
        )  # fmt: skip
        data.config(read=self._adc + _FIFO, count=_CHUNK_WORDS, ctrl=control)
        control = dma.control(restart, inc_write=False, ring_size=_TABLE_BITS)
        target = self._registers[_WRITE_ADDRESS_AND_START:]
        restart.config(read=table, write=target, count=1, ctrl=control)

    def start(self) -> None:
        adc = self._adc
        for pin in pins.ANALOG:
            ADC(Pin(pin))
        mem32[adc] = _ENABLED
        while not mem32[adc + _FCS] & _FIFO_EMPTY:  # a stale result would shift every input
            mem32[adc + _FIFO]
        mem32[adc + _FCS] = _FIFO_TO_DMA
        self._data.irq(self._sum_frames, hard=True)
        self._restart.active(True)

        selector = StateMachine(1)
        if self._selecting:  # both clocks come from the one crystal, so the two stay in step
            first = Pin(pins.MULTIPLEXER[0])
            selector.init(self._selecting, freq=_CONVERSIONS_HZ, set_base=first)
        interrupts = machine.disable_irq()
        selector.active(bool(self._selecting))
        mem32[adc + _DIV] = (_ADC_CLOCK_HZ // _CONVERSIONS_HZ - 1) << 8
        mem32[adc] = _FREE_RUNNING
        machine.enable_irq(interrupts)
        self.count_from(ticks_ms())
        sleep_ms(_FIRST_FRAMES_MS)

    def stop(self) -> None:
        """A soft reset alone would leave DMA writing into the next program's heap."""
        mem32[self._adc] = _ENABLED
        self._data.irq(None)
        for channel in (self._restart, self._data):
            channel.ctrl = 0
            channel.active(False)
            channel.close()
        mem32[self._adc + _FCS] = 0
        StateMachine(1).active(False)

    def catch_up(self) -> None:
        interrupts = machine.disable_irq()
        try:
            self._sum_frames(None)
        finally:
            machine.enable_irq(interrupts)

    def line_up(self, samples: Array) -> Array:
        return samples

    def recover(self) -> None:
        """That is left to the amplifier in front."""

    @viper
    def _sum_frames(self, _channel: object) -> None:
        """The interrupt handler. It allocates nothing, and viper cannot swallow a Ctrl-C."""
        raw, summed = ptr16(self._raw), ptr32(self._summed)
        columns, weights = ptr8(self._columns), ptr8(self._weights)
        ring, head, width = ptr16(self.ring), ptr32(self.head), int(self.width)
        newest, inputs = ptr16(self.newest), int(len(self.names))  # noqa: RUF046
        filled = (ptr32(self._registers)[_WRITE_ADDRESS] - int(raw)) >> 1
        filled &= _RAW_WORDS - _FRAME_WORDS
        at = summed[0]
        while at != filled:
            for i in range(inputs):
                newest[i] = 0
            for i in range(_FRAME_WORDS):
                if columns[i] != _UNUSED:
                    newest[columns[i]] += raw[at + i] * weights[i]
            for i in range(width):
                ring[head[0] * width + i] = newest[i]
            head[0] = 0 if head[0] + 1 == int(FRAMES) else head[0] + 1
            head[1] = (head[1] + 1) & 0x3FFFFFFF
            at = (at + _FRAME_WORDS) & (_RAW_WORDS - 1)
        summed[0] = at


def _columns(frames: Frames, more_leads: bool, more_sensors: bool) -> bytes:
    """Where in a frame each of its 16 conversions belongs."""
    columns, place = [], frames.names.index
    for lead, sensor in zip(pins.MULTIPLEXED_LEADS, pins.MULTIPLEXED_SENSORS):
        ecg, second = ECG, IMPEDANCE
        if more_leads:
            ecg = frames.leads[lead] if lead < len(frames.leads) else _UNUSED
        if more_sensors:
            second = place(sensor) if sensor in frames.names else _UNUSED
        columns += [place("battery"), ecg, second, place("capacitor_v")]
    return bytes(columns)
