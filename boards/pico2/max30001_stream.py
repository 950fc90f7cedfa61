"""Reads the MAX30001 without the processor, for its FIFOs last 128 ms and an erase may take 400.

The chip's interrupt line falls at every fourth ECG sample. PIO then makes the eight transfers of a
record: one DMA channel feeds it their commands from a table, and another puts the answers in a
ring. No FIFO is ever read while it is empty, which the data sheet warns against. A hard interrupt
after every fourth record checks and counts all that have gathered.
"""
# The assembler lends its own names to the program.
# mypy: disable-error-code="name-defined, untyped-decorator, misc, call-overload, index, arg-type"

from array import array

import machine
from machine import Pin
from rp2 import DMA, PIO, StateMachine, asm_pio
from uctypes import addressof

from aed.compat import TYPE_CHECKING, const
from aed.max30001 import RECOVERY_MS
from aed.native import ptr32, viper
from boards.pico import dma, pins
from boards.pico2 import max30001 as chip

if TYPE_CHECKING:
    from typing import Any

# A record is four words of ECG, and then these.
RECORD_WORDS = const(8)
BIOZ_WORD = const(4)
STATUS_WORD = const(5)
_SETUP_WORD = const(6)  # one register of the set-up, each in turn
_ORDER_WORD = const(7)  # a write that the driver asks for, or no operation
RECORDS = const(256)  # 4 s, which is longer than the watchdog's time-out
_RECORD_MS = const(16)
_RING_BITS = const(13)
_TABLE_RECORDS = const(8)
_TABLE_BITS = const(8)
# Tags from 4 on mark an empty or overflowed FIFO, or nothing. Bit 3 of a BioZ word is always zero.
_BAD_ECG = const(0x20)
_BAD_BIOZ = const(0x0C)

# State machine 0 of PIO 1: its number, its FIFOs, and their DMA requests.
_MACHINE = const(4)
_TO_PIO = const(0x50300010)
_FROM_PIO = const(0x50300020)
_TO_PIO_REQUEST = const(8)
_FROM_PIO_REQUEST = const(12)
_PIO_HZ = const(4000000)  # which clocks the bus at 1 MHz
# An RP2350's channel can run for ever, or start itself again, by the top bits of its count.
_ENDLESS = const(0xF0000001)
_FOUR_RECORDS_AGAIN = const(0x10000020)
_WRITE_ADDRESS = const(1)

# Places in `state`, which the interrupt owns.
SAMPLES = const(0)  # of ECG in sound records; it wraps as ticks do
UNSOUND = const(1)  # the next record is not valid, and no more are counted
_FORCED = const(2)  # records for which fast recovery is still to be forced
_ORDER = const(3)  # the command at `_ORDER_WORD`


# ruff: disable[F821]
@asm_pio(out_init=PIO.OUT_LOW, set_init=PIO.OUT_HIGH, sideset_init=PIO.OUT_LOW)
def _records() -> None:
    """SPI in mode 0, with the clock as the side-set pin and chip select as the set pin."""
    wait(0, pin, 1).side(0)
    set(y, 7).side(0)
    label("transfer")
    pull().side(0)
    set(pins, 0).side(0)
    set(x, 31).side(0)
    label("bit")
    out(pins, 1).side(0)[1]
    in_(pins, 1).side(1)
    jmp(x_dec, "bit").side(1)
    set(pins, 1).side(0)
    push().side(0)
    jmp(y_dec, "transfer").side(0)


# ruff: enable[F821]


class Stream:
    def __init__(self) -> None:
        self.ring, self._table = _aligned(_RING_BITS), _aligned(_TABLE_BITS)
        self.state = array("i", (0, 0, 0, 0))
        self._expected = array("i", [value for _, value in chip.SETUP])
        for record, (setting, _) in enumerate(chip.SETUP):
            read = (chip.ECG_FIFO,) * 4 + (chip.BIOZ_FIFO, chip.STATUS, setting)
            for word, address in enumerate(read):
                self._table[record * RECORD_WORDS + word] = (address << 1 | 1) << 24
        self._channels: Any = ()  # the stubs lack their registers

    def start(self) -> None:
        self._channels = answers, commands = DMA(), DMA()
        self._registers = self._channels[0].registers
        clock, to_chip, select = map(Pin, pins.MAX30001_OUTPUTS)
        reader = StateMachine(
            _MACHINE, _records, _PIO_HZ, sideset_base=clock, out_base=to_chip, set_base=select,
            in_base=Pin(pins.MAX30001_INPUTS[0]),
        )  # fmt: skip
        control = dma.control(
            answers, inc_read=False, ring_sel=True, ring_size=_RING_BITS,
            treq_sel=_FROM_PIO_REQUEST, irq_quiet=False,
        )  # fmt: skip
        answers.irq(self._inspect, hard=True)
        answers.config(
            read=_FROM_PIO, write=self.ring, count=_FOUR_RECORDS_AGAIN, ctrl=control, trigger=True
        )
        control = dma.control(
            commands, inc_write=False, ring_size=_TABLE_BITS, treq_sel=_TO_PIO_REQUEST
        )
        commands.config(read=self._table, write=_TO_PIO, count=_ENDLESS, ctrl=control, trigger=True)
        reader.active(True)

    def stop(self) -> None:
        """A soft reset alone would leave DMA writing into the next program's heap."""
        StateMachine(_MACHINE).active(False)
        channels, self._channels = self._channels, ()
        for channel in channels:
            channel.irq(None)
            channel.ctrl = 0
            channel.active(False)
            channel.close()

    def catch_up(self) -> None:
        interrupts = machine.disable_irq()
        try:
            self._inspect(None)
        finally:
            machine.enable_irq(interrupts)

    def force_recovery(self) -> None:
        self.catch_up()  # so that no earlier record counts
        self.state[_FORCED] = RECOVERY_MS // _RECORD_MS
        self.catch_up()

    @viper
    def _inspect(self, _channel: object) -> None:
        """The interrupt handler. It allocates nothing, and viper cannot swallow a Ctrl-C."""
        ring, expected, state = ptr32(self.ring), ptr32(self._expected), ptr32(self.state)
        filled = (ptr32(self._registers)[_WRITE_ADDRESS] - int(ring)) >> 5
        record, order = (state[SAMPLES] >> 2) & (RECORDS - 1), state[_ORDER]
        write, troubles = int(chip.MNGR_DYN) << 25, int(chip.OVERFLOWS) | int(chip.UNLOCKED)
        while record != filled and state[UNSOUND] == 0:
            at = record * RECORD_WORDS
            status = ring[at + STATUS_WORD]
            wrong = (ring[at] | ring[at + 1] | ring[at + 2] | ring[at + 3]) & _BAD_ECG
            wrong |= ring[at + BIOZ_WORD] & _BAD_BIOZ | status & troubles
            wrong |= ring[at + _SETUP_WORD] & 0xFFFFFF ^ expected[record & (_TABLE_RECORDS - 1)]
            state[UNSOUND] = wrong
            if wrong == 0:
                state[SAMPLES] = (state[SAMPLES] + 4) & 0x3FFFFFFF
                record = (record + 1) & (RECORDS - 1)
            # The end of a forced recovery is ordered until the chip says that it is over.
            if state[_FORCED] > 0:
                state[_FORCED] -= 1
                order = write | int(chip.RECOVER_IF_SATURATED)
            elif status & int(chip.RECOVERING) == 0:
                order = 0
        if state[_FORCED] > 0:
            order = write | int(chip.RECOVER_NOW)
        if order != state[_ORDER]:
            state[_ORDER] = order
            table = ptr32(self._table)
            for record in range(_TABLE_RECORDS):
                table[record * RECORD_WORDS + _ORDER_WORD] = order


def _aligned(bits: int) -> "Any":
    """Words that take so many bits of address. DMA wraps around them only if they are aligned."""
    size = 1 << bits
    words = array("I", bytes(2 * size))
    first = (-addressof(words) % size) // 4
    return memoryview(words)[first : first + size // 4]
