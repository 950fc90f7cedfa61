"""The MPU-6050 accelerometer, as one vertical channel on the ADC's clock.

Registers are those of InvenSense's register map, RM-MPU-6000A-00. The chip's FIFO holds 1.3 s, so
samples wait there through any stall, and only those that a block needs are fetched.

Many modules hold a clone or a later chip, so any identity is accepted if the chip takes these
settings. The driver sets the filters of every kind of chip, and measures the size of a sample. The
differences are from Linux's inv_mpu6050.
"""

from array import array
from math import ceil, sqrt

from aed.compat import TYPE_CHECKING, Array, const, np
from aed.native import ptr8, ptr16, ptr32, viper
from aed.signals import BLOCK_SAMPLES

if TYPE_CHECKING:
    from typing import Any

ADDRESS = const(0x68)  # with AD0 low; beside a DS3231, which has the same, AD0 is tied high
_ACCEL_CONFIG = const(0x1C)
_FOUR_G = const(0x08)
_FIFO_COUNT = const(0x72)
_FIFO_R_W = const(0x74)
_WHO_AM_I = const(0x75)
_SETUP = (
    b"\x6b\x01"  # PWR_MGMT_1: awake, on the gyroscope's clock, which is the steadier
    b"\x1a\x03"  # CONFIG: 44 Hz low-pass, which makes the base rate 1 kHz
    b"\x19\x07"  # SMPLRT_DIV: 1 kHz / (1 + 7)
    b"\x1c\x08"  # ACCEL_CONFIG: ±4 g, as a piston passes 2 g
    # On an MPU-6500 and later chips CONFIG filters only the gyroscope, and vibration near 125 Hz
    # would pass for a lasting touch. On an MPU-6050 this is a threshold that nothing here uses.
    b"\x1d\x03"  # ACCEL_CONFIG_2: about 44 Hz low-pass
    b"\x23\x08"  # FIFO_EN: the accelerometer alone
    b"\x6a\x00"  # USER_CTRL: the FIFO resets only while it is off
    b"\x6a\x04"
    b"\x6a\x40"
)
_COUNTS_PER_G = const(8192)
_G_A_STEP = np.array([2 / _COUNTS_PER_G])  # two counts, so that ±4 g less gravity fits 16 bits
_FINE = const(4096)  # parts of a sample
# A sample is the three axes, and on an ICM-20602 the temperature after them.
_AXES_BYTES = const(6)
_WITH_TEMPERATURE_BYTES = const(8)
# A FIFO that holds this much has overflowed: an MPU-6500's, an ICM-20602's, or an MPU-6050's.
_FULL = ((512, _AXES_BYTES), (1008, _WITH_TEMPERATURE_BYTES), (1024, _AXES_BYTES))
# At 400 kHz, so many readings of the FIFO's count outlast the 8 ms between two samples.
_POLLS = const(80)

# The two clocks differ by about 1%. A control loop sets how many samples go into each block, so
# that this many stay in the FIFO. A late call also leaves more there, so the surplus is capped.
_RESERVE = const(3)
_LARGEST_SURPLUS = const(3)
_PROPORTIONAL = 0.08
_INTEGRAL = 0.004
# With fewer or more samples than these for one block, the channel no longer lines up with the ECG.
_FEWEST = const(20)
_MOST = const(65)
_GRAVITY_BLOCKS = const(8)  # compressions average out over this long, which leaves gravity


class Mpu6050:
    def __init__(self, i2c: "Any", ad0_high: bool = False) -> None:
        """Raises OSError if nothing answers, and ValueError if it is another kind of chip."""
        self._i2c, self._address = i2c, ADDRESS + ad0_high
        self.identity = f"0x{i2c.readfrom_mem(self._address, _WHO_AM_I, 1)[0]:02x}"
        self._gravity = array("i", (0, 0, 0, 0))  # x, y, z and its size, in counts
        self._samples = array("i", [0] * (2 + _MOST))
        self._block = np.zeros(BLOCK_SAMPLES, dtype=np.int16)
        self._per_block = float(BLOCK_SAMPLES)
        self._sample_bytes = _AXES_BYTES
        self._restart()
        if i2c.readfrom_mem(self._address, _ACCEL_CONFIG, 1)[0] != _FOUR_G:
            raise ValueError(
                f"the chip at {self._address:#x}, identity {self.identity}, is no MPU-6050"
            )
        self._running = False  # awake now, but the first block says when the samples begin

    def read(self, blocks_waiting: int = 0) -> Array | None:
        """One block in g, upward positive and less gravity; `blocks_waiting` more are overdue.

        Raises OSError on a fault. The first call, and the next after a fault, starts the chip
        afresh and gives None.
        """
        running, self._running = self._running, False  # stays so if either of these fails
        samples_g = None
        if running:
            samples_g = self._fetch(blocks_waiting)
        else:
            self._restart()
        self._running = True
        return samples_g

    def gravity_g(self) -> float:
        return self._gravity[3] / _COUNTS_PER_G

    def _restart(self) -> None:
        for at in range(0, len(_SETUP), 2):
            self._i2c.writeto_mem(self._address, _SETUP[at], _SETUP[at + 1 : at + 2])
        self._started = False
        # The last block ended this far before the last sample fetched. At first, by the reserve.
        self._unused = float(_RESERVE)

    def _stored_bytes(self) -> int:
        high, low = self._i2c.readfrom_mem(self._address, _FIFO_COUNT, 2)
        return high << 8 | low

    def _measure_sample_bytes(self) -> int:
        """The FIFO holds whole samples. If its count fits both sizes, the next sample decides."""
        stored = self._stored_bytes()
        for _ in range(_POLLS if stored else 0):
            before, stored = stored, self._stored_bytes()
            is_short, is_long = not stored % _AXES_BYTES, not stored % _WITH_TEMPERATURE_BYTES
            if stored == before and is_short != is_long:  # and no sample is half written
                return _AXES_BYTES if is_short else _WITH_TEMPERATURE_BYTES
        raise OSError("accelerometer out of step")

    def _fetch(self, blocks_waiting: int) -> Array | None:
        if not self._started:
            self._sample_bytes = self._measure_sample_bytes()
        stored, size = self._stored_bytes(), self._sample_bytes
        ready = stored // size - blocks_waiting * BLOCK_SAMPLES
        if ready < _FEWEST and not self._started:
            self._restart()  # the last call came late, and so did the start of the samples
            return None
        if (stored, size) in _FULL or not _FEWEST <= ready <= _MOST:
            raise OSError("accelerometer out of step")

        surplus = min(ready + self._unused - self._per_block - _RESERVE, _LARGEST_SURPLUS)
        if blocks_waiting:  # too late to say anything about the clocks
            surplus = 0
        self._per_block += _INTEGRAL * surplus
        end = min(self._per_block + _PROPORTIONAL * surplus - self._unused, ready)
        count = ceil(end)
        data = self._i2c.readfrom_mem(self._address, _FIFO_R_W, count * size)
        self._follow_gravity(data, count)
        _project(data, count, size, self._gravity, self._samples)
        if not self._started:
            self._started = True
            self._samples[0], self._samples[1] = self._samples[2], self._samples[3]
        place = int((1 - self._unused) * _FINE)
        stride = int((end + self._unused) * (_FINE / BLOCK_SAMPLES))
        _resample(self._samples, count, place, stride, self._block)
        self._unused = count - end
        return self._block * _G_A_STEP

    def _follow_gravity(self, data: bytes, count: int) -> None:
        """The mean acceleration is gravity's, however the sensor lies."""
        up = self._gravity
        blocks = _GRAVITY_BLOCKS if up[3] else 1
        for axis in range(3):
            mean = _sum_axis(data, count, self._sample_bytes, axis) // count
            up[axis] += (mean - up[axis]) // blocks
        up[3] = int(sqrt(up[0] * up[0] + up[1] * up[1] + up[2] * up[2])) or 1


# Each sample of `size` bytes begins with x, y and z, each in two bytes with the high one first.


@viper
def _sum_axis(data: object, count: int, size: int, axis: int) -> int:
    fifo, total = ptr8(data), 0
    for sample in range(count):
        at = sample * size + 2 * axis
        total += ((fifo[at] << 8 | fifo[at + 1]) ^ 0x8000) - 0x8000
    return total


@viper
def _project(data: object, count: int, size: int, gravity: object, samples: object) -> None:
    """Counts along gravity and less gravity, from the third place of `samples` on."""
    fifo, up, vertical = ptr8(data), ptr32(gravity), ptr32(samples)
    for sample in range(count):
        total = 0
        for axis in range(3):
            at = sample * size + 2 * axis
            total += (((fifo[at] << 8 | fifo[at + 1]) ^ 0x8000) - 0x8000) * up[axis]
        vertical[2 + sample] = total // up[3] - _COUNTS_PER_G


@viper
def _resample(samples: object, count: int, place: int, stride: int, block: object) -> None:
    """Interpolate a block, and keep the last two samples for the next."""
    source, target = ptr32(samples), ptr16(block)
    for index in range(int(BLOCK_SAMPLES)):
        place = place + stride if place + stride > 0 else 0
        at = place // _FINE if place < count * _FINE else count
        rise = (source[at + 1] - source[at]) * (place - at * _FINE) // _FINE
        target[index] = (source[at] + rise + 1) >> 1
    source[0] = source[count]
    source[1] = source[count + 1]
