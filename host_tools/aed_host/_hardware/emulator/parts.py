"""The chips around the Pico, as far as their data sheets' registers and frames go."""

import math
import struct
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import NamedTuple

from aed.ui.prompts import PROMPTS


class Screen:
    """An SSD1306 in horizontal addressing mode."""

    ADDRESS = 0x3C

    def __init__(self) -> None:
        self.memory = bytearray(1024)
        self.pictures = 0  # whole ones received
        self.lit = False
        self._at = 0

    def write(self, data: bytes) -> None:
        if data[0] == 0x40:
            for byte in data[1:]:
                self.memory[self._at] = byte
                self._at = (self._at + 1) % len(self.memory)
                self.pictures += self._at == 0
        elif data[1] == 0x21:
            self._at = 0
        elif data[1] == 0xAE:  # the panel goes off, and stays so unless the commands end with on
            self.lit = data[-1] == 0xAF

    def read(self) -> int:
        return 0

    def shows_prompt(self) -> bool:
        return any(self.memory[512:640])


class MotionChip(NamedTuple):
    """Where the chips that are sold as an MPU-6050 differ.

    The FIFOs and registers are as in Linux's inv_mpu6050, and the bandwidths are InvenSense's.
    """

    identity: int
    fifo_bytes: int
    filter_register: int  # the one that sets the accelerometer's low-pass
    bandwidths_hz: tuple[float, ...]  # for the values 0 to 6 of that register
    temperature_bytes: int  # after each sample in the FIFO


MPU_6050 = MotionChip(0x68, 1024, 0x1A, (260, 184, 94, 44, 21, 10, 5), 0)
MPU_6500 = MotionChip(0x70, 512, 0x1D, (460, 184, 92, 41, 20, 10, 5), 0)
ICM_20602 = MotionChip(0x12, 1008, 0x1D, (218, 218, 99, 45, 21, 10, 5), 2)


class Accelerometer:
    """It lies a little tilted, and samples at 125 Hz and ±4 g.

    `vibration` is the amplitude in g and the frequency of a shaking that is too fast for `sample`
    to carry. The chip's low-pass, taken to be of the second order, weakens it before it is sampled.
    """

    ADDRESS = 0x68
    _RATE_HZ = 125
    _UP = (0.28, 0.0, 0.96)
    _TEMPERATURE = b"\x03\x10"
    _USER_CONTROL, _FIFO_COUNT, _FIFO, _WHO_AM_I = 0x6A, 0x72, 0x74, 0x75

    def __init__(self, chip: MotionChip = MPU_6050) -> None:
        self.identity = chip.identity
        self.vibration = (0.0, 0.0)
        self._chip = chip
        self._written: dict[int, int] = {}
        self._fifo = bytearray()
        self._collecting = False
        self._register = self._samples = 0

    def sample(self, accel_g: float) -> None:
        self._samples += 1
        if self._collecting:
            felt_g = 1 + accel_g + self._vibration_g()
            counts = (min(max(round(8192 * felt_g * up), -32768), 32767) for up in self._UP)
            self._fifo += struct.pack(">3h", *counts)
            self._fifo += self._TEMPERATURE[: self._chip.temperature_bytes]
            del self._fifo[: -self._chip.fifo_bytes]

    def _vibration_g(self) -> float:
        amplitude_g, hertz = self.vibration
        bandwidth_hz = self._chip.bandwidths_hz[self._written.get(self._chip.filter_register, 0)]
        gain = 1 / math.hypot(1, (hertz / bandwidth_hz) ** 2)
        return amplitude_g * gain * math.sin(math.tau * hertz * self._samples / self._RATE_HZ)

    def write(self, data: bytes) -> None:
        self._register = data[0]
        self._written.update(enumerate(data[1:], data[0]))
        if data[0] == self._USER_CONTROL and len(data) > 1:
            self._collecting = bool(data[1] & 0x40)
            if data[1] & 0x04:
                self._fifo.clear()

    def read(self) -> int:
        register = self._register
        if register == self._FIFO:
            return self._fifo.pop(0) if self._fifo else 0
        self._register += 1
        high, low = divmod(len(self._fifo), 256)
        known = {self._FIFO_COUNT: high, self._FIFO_COUNT + 1: low, self._WHO_AM_I: self.identity}
        return (self._written | known).get(register, 0)


class Clock:
    """A DS3231 in 24-hour mode. One that is new has no `date`, and says that it has stopped."""

    ADDRESS = 0x68
    _FORMAT, _STATUS, _REGISTERS = "%S%M%H0%u%d%m%y", 0x0F, 0x13

    def __init__(self, now_ms: Callable[[], int], date: datetime | None = None) -> None:
        self._now_ms, self._set_ms = now_ms, now_ms()
        self._date = date or datetime(2000, 1, 1)
        self._registers = bytearray(self._REGISTERS)
        self._registers[self._STATUS] = 0x08 if date else 0x88
        self._register = 0

    def date(self) -> datetime:
        return self._date + timedelta(milliseconds=self._now_ms() - self._set_ms)

    def write(self, data: bytes) -> None:
        """Each transfer begins with a copy of the time, in binary-coded decimal."""
        self._registers[:7] = bytes.fromhex(self.date().strftime(self._FORMAT))
        self._register = data[0] % self._REGISTERS
        for byte in data[1:]:
            self._registers[self._move_on()] = byte
        if data[0] < 7 and len(data) > 1:
            self._date = datetime.strptime(self._registers[:7].hex(), self._FORMAT)
            self._set_ms = self._now_ms()

    def read(self) -> int:
        return self._registers[self._move_on()]

    def _move_on(self) -> int:
        register, self._register = self._register, (self._register + 1) % self._REGISTERS
        return register


class Voice:
    """A DFPlayer with the card that `aed voice` writes, as slow to start as its manual allows.

    With `checksum` false it is a clone that takes only frames with none, as the library DFMiniMp3
    sends them to an MH2024K-16SS.
    """

    START_MS = 3000
    _START, _END, _BODY_BYTES = 0x7E, 0xEF, 6

    def __init__(self, checksum: bool = True) -> None:
        self.volume: int | None = None
        self.upset = False  # by a command during its start, and so silent for good
        self._checksum = checksum
        self._prompts = {entry[0]: prompt for prompt, entry in PROMPTS.items()}

    def listen(self, line: bytearray, now_ms: int) -> list[str]:
        """Take the whole frames off the line, and return the prompts that they start."""
        started = []
        size = self._BODY_BYTES + (4 if self._checksum else 2)
        while len(line) >= size:
            self.upset |= now_ms < self.START_MS
            body = bytes(line[1 : 1 + self._BODY_BYTES])
            checksum = struct.pack(">H", -sum(body) % 65536) if self._checksum else b""
            is_frame = line[:size] == bytes((self._START, *body, *checksum, self._END))
            del line[: size if is_frame else 1]
            if self.upset or not is_frame:
                continue
            if body[2] == 0x06:
                self.volume = body[5]
            elif (body[2], body[4]) == (0x0F, 1):
                started.append(self._prompts[body[5]])
        return started


def ad8232_v(ecg_mv: float) -> float:
    """The output of the common module on 3.3 V. By its data sheet, it may stop 0.1 V off a rail."""
    return min(max(1.65 + 1.1 * ecg_mv, 0.1), 3.2)
