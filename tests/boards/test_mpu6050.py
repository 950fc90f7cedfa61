"""The driver against a chip that is modelled register by register."""

import struct

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from aed_host._research.figures.coaching import rms, score, simulate, strokes_in
from boards.common.mpu6050 import Mpu6050

SMPLRT_DIV, CONFIG, ACCEL_CONFIG, FIFO_EN = 25, 26, 28, 35
USER_CTRL, PWR_MGMT_1, FIFO_COUNT_H, FIFO_R_W, WHO_AM_I = 106, 107, 114, 116, 117


class Chip:
    """Also the I2C bus that it is on. `upward_g` gives the acceleration at a time."""

    def __init__(self, upward_g, clock=1.0, tilt_deg=(0, 0)):
        self.upward_g, self.clock = upward_g, clock
        self.tilt(tilt_deg)
        self.now_s = self.next_s = 0.0
        self.connected = True
        self.power_on()

    def tilt(self, degrees):
        self.up = Rotation.from_euler("xy", degrees, degrees=True).apply([0, 0, 1])

    def power_on(self):
        self.registers = bytearray(128)
        self.registers[PWR_MGMT_1], self.registers[WHO_AM_I] = 0x40, 0x68
        self.fifo = bytearray()

    def run_until(self, t_s):
        registers = self.registers
        base_hz = 8000 if registers[CONFIG] & 7 in (0, 7) else 1000
        awake = not registers[PWR_MGMT_1] & 0x40
        per_g = 16384 >> (registers[ACCEL_CONFIG] >> 3 & 3)
        while self.next_s <= t_s:
            if awake and registers[USER_CTRL] & 0x40 and registers[FIFO_EN] & 0x08:
                counts = np.clip(self.up * (1 + self.upward_g(self.next_s)) * per_g, -32768, 32767)
                self.fifo = (self.fifo + struct.pack(">3h", *counts.round().astype(int)))[-1024:]
            self.next_s += (1 + registers[SMPLRT_DIV]) / base_hz / self.clock
        self.now_s = t_s

    def writeto_mem(self, address, register, data):
        self._acknowledge(address)
        (value,) = data
        if register == USER_CTRL and value & 0x04:
            if not self.registers[USER_CTRL] & 0x40:
                self.fifo = bytearray()
            value &= ~0x04
        self.registers[register] = value

    def readfrom_mem(self, address, register, count):
        self._acknowledge(address)
        if register == FIFO_R_W:
            assert count <= len(self.fifo), "an empty FIFO repeats its last byte"
            data, self.fifo = self.fifo[:count], self.fifo[count:]
            return bytes(data)
        self.run_until(self.now_s + 45 / 400_000)  # the bits of a short reading
        self.registers[FIFO_COUNT_H : FIFO_COUNT_H + 2] = struct.pack(">H", len(self.fifo))
        return bytes(self.registers[register : register + count])

    def _acknowledge(self, address):
        if address != 0x68 or not self.connected:
            raise OSError(5)


def play(chip, seconds, late_s=lambda block: 0.0):
    """A row for each block, as a board would ask for it; NaN where the driver gave nothing."""
    sensor, rows = Mpu6050(chip), []
    for block in range(1, seconds * 5 + 1):
        chip.run_until(max(chip.now_s, block / 5 + late_s(block)))
        try:
            row = sensor.read(int(chip.now_s * 5 + 1e-6) - block)
        except OSError:
            row = None
        rows.append(np.full(25, np.nan) if row is None else row)
    return np.array(rows)


def delay_s(rows):
    """Of each sample behind its place in the block, when the chip feels time / 25."""
    return np.arange(1, rows.size + 1) / 125 - rows.ravel() * 25


@pytest.mark.parametrize("clock", [0.98, 1.0, 1.02])
def test_stays_in_step_with_the_adc_though_its_clock_differs_and_calls_are_late(clock):
    rng = np.random.default_rng(0)
    rows = play(Chip(lambda t_s: t_s / 25, clock), 60, lambda block: rng.uniform(0, 0.025))
    settled = delay_s(rows)[30 * 125 :]
    assert not np.isnan(rows[1:]).any()
    assert np.abs(settled).max() < 0.04
    assert np.ptp(settled) < 0.025


def test_a_stall_of_a_second_loses_no_sample():
    def wave(t_s):
        return np.sin(2 * np.pi * 2 * t_s)

    stalled = play(Chip(wave), 20, lambda block: 1.05 * (block == 70)).ravel()
    assert stalled == pytest.approx(play(Chip(wave), 20).ravel(), abs=0.06, nan_ok=True)


@pytest.mark.parametrize("tilt_deg", [(0, 0), (35, -20), (90, 0), (180, 10)])
def test_depth_is_right_however_the_sensor_lies(tilt_deg):
    motion = simulate(np.random.default_rng(1), "hands", 55, 110)
    times_s = np.arange(len(motion.accel_g)) / 250
    chip = Chip(lambda t_s: np.interp(t_s, times_s, motion.accel_g), 1.01, tilt_deg)
    accel_g = np.nan_to_num(play(chip, 25).ravel())
    result = score(motion, strokes_in({"accel_g": accel_g}))
    assert np.abs(accel_g[:200]).max() < 0.02
    assert np.corrcoef(accel_g[3:], motion.accel_g[::2][: len(accel_g) - 3])[0, 1] > 0.8
    assert (len(result.depth_error_mm), result.extra) == (result.true, 0)
    assert rms(result.depth_error_mm) < 2


def test_follows_gravity_when_the_sensor_is_turned():
    chip = Chip(lambda t_s: 0.0)
    rows = play(chip, 10, lambda block: (block == 10 and chip.tilt((70, 0))) or 0)
    assert rows[11].min() < -0.2
    assert np.abs(rows[35:]).max() < 0.01


@pytest.mark.parametrize("fault", ["overflow", "unplugged", "brown_out"])
def test_reports_a_fault_and_recovers_without_a_wrong_sample(fault):
    chip = Chip(lambda t_s: t_s / 25, tilt_deg=(30, 0))

    def late_s(block):
        chip.connected = not (fault == "unplugged" and 20 <= block < 23)
        if fault == "brown_out" and block == 20:
            chip.power_on()
        return 1.5 * (fault == "overflow" and block == 20)

    rows = play(chip, 10, late_s)
    assert np.isnan(rows[19]).all()
    assert not np.isnan(rows[30:]).any()
    assert np.nanmax(np.abs(delay_s(rows)[50:])) < 0.05


@pytest.mark.parametrize("identity", [0x68, 0x98, 0x70])
def test_takes_a_clone_and_tells_its_identity(identity):
    chip = Chip(lambda t_s: 0.0)
    chip.registers[WHO_AM_I] = identity
    assert Mpu6050(chip).identity == hex(identity)
    assert not np.isnan(play(chip, 1)[1:]).any()


def test_refuses_a_chip_at_the_same_address_that_does_not_take_its_settings():
    chip = Chip(lambda t_s: 0.0)
    chip.registers[WHO_AM_I], chip.writeto_mem = 0x19, lambda *_: None
    with pytest.raises(ValueError, match="identity 0x19, is no MPU-6050"):
        Mpu6050(chip)


def test_a_late_first_call_is_no_fault():
    chip = Chip(lambda t_s: 0.0)
    sensor, given = Mpu6050(chip), []
    for t_s in (0.3, 0.4, 0.6):
        chip.run_until(t_s)
        given.append(sensor.read() is not None)
    assert given == [False, False, True]
