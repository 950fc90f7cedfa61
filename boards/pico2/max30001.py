"""The MAX30001's registers: setting it up, and finding out what is wrong with it.

Names and values are from Maxim's data sheet (revision 1), and from that of the MAX30001G. The
processor itself clocks the bus here; max30001_stream.py takes it over for the samples.
"""

from time import sleep_ms

from machine import Pin, SoftSPI

from aed.compat import const, ticks_diff
from boards.common.clock import ticks_ms
from boards.pico import pins

NO_OP = const(0x00)
STATUS = const(0x01)
MNGR_DYN = const(0x05)
ECG_FIFO = const(0x21)
BIOZ_FIFO = const(0x23)
_SW_RST = const(0x08)
_SYNCH = const(0x09)
_FIFO_RST = const(0x0A)
_INFO = const(0x0F)
_CNFG_GEN = const(0x10)

# In STATUS.
OVERFLOWS = const(0x440000)  # EOVF and BOVF
RECOVERING = const(0x200000)  # FSTINT
LEADS_OFF = const(0x120000)  # DCLOFFINT and BOVER
UNLOCKED = const(0x000100)  # PLLINT
_BIOZ_WAITS = const(0x080000)  # BINT

# For MNGR_DYN. Recovery begins by itself beyond 32.8 mV, and the pads are off beyond 450 Ω, which
# is over 300 Ω however far the current is out.
RECOVER_IF_SATURATED = const(0xAA6FFF)
RECOVER_NOW = const(0x6A6FFF)

# These eight registers are read back in turn while the samples flow, to see that none has changed.
SETUP = (
    # A 32000 Hz clock; ECG and BioZ on; lead-off by impedance and by 10 nA; 100 MΩ of bias.
    (_CNFG_GEN, 0x1C9217),
    (0x14, 0x000000),  # CNFG_EMUX: the ECG's inputs are connected
    (0x15, 0x402000),  # CNFG_ECG: 250 a second, a gain of 20, no high-pass, a 100 Hz low-pass
    (0x17, 0x000040),  # CNFG_BMUX: the BioZ inputs are connected, and the test load is not
    # CNFG_BIOZ: 62.5 a second, low noise, a gain of 20, 48 µA at 40 kHz. It has no low-pass, which
    # would hide a touch for 96 ms more.
    (0x18, 0x250240),
    # On a G this chooses microamperes. On a plain chip it inverts the pace channel, which is off.
    (0x1A, 0x800055),
    (0x04, 0x180004),  # MNGR_INT: EINT at four ECG samples, and BINT at one BioZ sample
    (0x02, 0x800001),  # EN_INT: EINT alone drives the pin, both ways
)

_IDENTITY_BITS = const(0xF03000)
_IDENTITY = const(0x501000)
_FLOATING = (0x000000, 0xFFFFFF)
_GEN_AT_RESET = const(0x000004)
_BUS_HZ = const(500000)
_RESET_MS = const(2)
_LOCK_MS = const(1000)  # the data sheet gives no time
_SETTLES_MS = const(180)  # after SYNCH the filters start from zero, and their delay is 115 ms
_BIOZ_PERIOD_MS = const(16)
_AFTER_BIOZ_MS = const(6)


class Max30001:
    """Its methods give the name of a fault, or "" if they find none."""

    def __init__(self) -> None:
        self.identity = "MAX30001"
        self._word = bytearray(4)

    def take_pins(self) -> None:
        clock, to_chip, select = pins.MAX30001_OUTPUTS
        from_chip, interrupt = pins.MAX30001_INPUTS
        self._select = Pin(select, Pin.OUT, value=1)
        self._bus = SoftSPI(_BUS_HZ, sck=Pin(clock), mosi=Pin(to_chip), miso=Pin(from_chip))
        for number in (from_chip, interrupt):
            Pin(number, Pin.IN, Pin.PULL_UP)

    def switch_off(self) -> None:
        self._write(_SW_RST, 0)

    def set_up(self) -> str:
        self.switch_off()
        sleep_ms(_RESET_MS)
        self._write(NO_OP, 0)  # INFO is wrong as the first command after a reset
        self.identity += f", INFO 0x{self._read(_INFO):06x}"
        for address, value in SETUP:
            self._write(address, value)
        self._write(MNGR_DYN, RECOVER_IF_SATURATED)
        return self._check_registers()

    def synchronise(self) -> str:
        if not self._await(UNLOCKED, 0, _LOCK_MS):
            return self.diagnose()
        self._write(_SYNCH, 0)
        self._synchronised_ms = ticks_ms()
        return ""

    def begin(self) -> str:
        """Empty the FIFOs at such a time that every fourth ECG sample follows one of BioZ."""
        sleep_ms(max(0, _SETTLES_MS - ticks_diff(ticks_ms(), self._synchronised_ms)))
        self._write(_FIFO_RST, 0)
        if not self._await(_BIOZ_WAITS, _BIOZ_WAITS, 2 * _BIOZ_PERIOD_MS):
            return self.diagnose()
        sleep_ms(_AFTER_BIOZ_MS)
        self._write(_FIFO_RST, 0)
        return ""

    def diagnose(self) -> str:
        """Find out why the chip's samples have stopped or are not valid."""
        fault, status = self._check_registers(), self._read(STATUS)
        if not fault and status & UNLOCKED:
            return "max30001_no_clock"
        return fault or ("max30001_overflow" if status & OVERFLOWS else "max30001_nonsense")

    def _check_registers(self) -> str:
        self._write(NO_OP, 0)
        info = self._read(_INFO)
        if info & _IDENTITY_BITS != _IDENTITY:
            return "max30001_absent" if info in _FLOATING else "max30001_nonsense"
        if self._read(_CNFG_GEN) == _GEN_AT_RESET:
            return "max30001_reset"
        is_kept = all(self._read(address) == value for address, value in SETUP)
        return "" if is_kept else "max30001_nonsense"

    def _await(self, bits: int, wanted: int, limit_ms: int) -> bool:
        began_ms = ticks_ms()
        while self._read(STATUS) & bits != wanted:
            if ticks_diff(ticks_ms(), began_ms) > limit_ms:
                return False
        return True

    def _read(self, address: int) -> int:
        return self._transfer(address << 1 | 1, 0)

    def _write(self, address: int, value: int) -> None:
        self._transfer(address << 1, value)

    def _transfer(self, command: int, value: int) -> int:
        """It allocates nothing, so no collection can upset the timing of `begin`."""
        word = self._word
        word[0], word[1], word[2] = command, value >> 16, value >> 8 & 255
        word[3] = value & 255
        self._select(0)
        self._bus.write_readinto(word, word)
        self._select(1)
        return word[1] << 16 | word[2] << 8 | word[3]
