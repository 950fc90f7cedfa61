"""The drivers against models of the parts that are sold in place of the ones that are asked for."""

import json

import numpy as np
import pytest

from aed.cpr.touch import Touch
from aed.findings import Findings
from aed.signals import Block
from aed_host._hardware.emulator import parts
from aed_host._hardware.emulator.chip import Chip
from aed_host._hardware.emulator.parts import Accelerometer, Voice, ad8232_v
from aed_host._hardware.emulator.rig import firmware, wired
from aed_host._twin import scenario
from boards.common.mpu6050 import Mpu6050
from tests.boards.emulated import heard, log_of

CHIPS = pytest.mark.parametrize(
    "chip", [parts.MPU_6050, parts.MPU_6500, parts.ICM_20602], ids=lambda chip: hex(chip.identity)
)


class Bus:
    """Time passes on it: each transfer takes as long as its bits at 400 kHz."""

    def __init__(self, part, upward_g=lambda t_s: 0.0):
        self.part, self._upward_g = part, upward_g
        self.now_s, self._samples = 0.0, 0

    def wait(self, seconds):
        self.now_s += seconds
        while self._samples < self.now_s * 125:
            self.part.sample(self._upward_g(self._samples / 125))
            self._samples += 1

    def writeto_mem(self, _address, register, data):
        self.part.write(bytes([register]) + data)

    def readfrom_mem(self, _address, register, count):
        self.wait(9 * (3 + count) / 400_000)
        self.part.write(bytes([register]))
        return bytes(self.part.read() for _ in range(count))


def blocks(bus, count, first_s=0.2):
    sensor = Mpu6050(bus)
    sensor.read()
    start_s = bus.now_s + first_s
    for block in range(count):
        bus.wait(start_s + block / 5 - bus.now_s)
        yield sensor.read()


@CHIPS
@pytest.mark.parametrize("first_samples", [24, 25, 26, 27, 28])
def test_every_chip_gives_the_same_wave_whatever_its_name_and_its_first_count(chip, first_samples):
    part = Accelerometer(chip)
    part.identity = 0x98
    bus = Bus(part, lambda t_s: 0.5 * np.sin(2 * np.pi * 2 * t_s))
    wave = np.concatenate(list(blocks(bus, 50, first_samples / 125)))[-500:]
    amplitudes = abs(np.fft.rfft(wave)) / 250
    assert amplitudes[8] == pytest.approx(0.5, rel=0.03)
    assert np.delete(amplitudes, 8).max() < 0.03


@CHIPS
def test_a_fifo_that_has_overflowed_is_a_fault(chip):
    bus = Bus(Accelerometer(chip))
    sensor = Mpu6050(bus)
    for _ in range(3):
        sensor.read()
        bus.wait(0.2)
    full_s = chip.fifo_bytes / (6 + chip.temperature_bytes) / 125
    bus.wait(full_s)
    with pytest.raises(OSError, match="out of step"):
        sensor.read(int(full_s * 5) - 1)


@CHIPS
@pytest.mark.parametrize(("hertz", "is_touch"), [(123, False), (2, True)])
def test_vibration_near_the_sample_rate_is_no_touch(chip, hertz, is_touch):
    part, touch = Accelerometer(chip), Touch()
    part.vibration = (0.01, hertz)
    for accel_g in blocks(Bus(part), 40):
        touch.feed(Block([], {"accel_g": accel_g}), Findings(0))
    assert touch.still_ms < 400 if is_touch else touch.still_ms > 5000


def test_a_sound_module_takes_only_its_own_kind_of_frame():
    with_sum, without = bytes.fromhex("7eff060f000101feeaef"), bytes.fromhex("7eff060f000101ef")
    for checksum, line in [(True, without + with_sum), (False, with_sum + without)]:
        assert len(Voice(checksum).listen(bytearray(line), Voice.START_MS)) == 1


def test_a_board_with_clones_speaks_feels_strokes_and_logs_its_versions(uf2, aed, tmp_path):
    values = {"cpr_at_start": True, "settings": {"voice_checksum": False}}
    with wired(uf2, scenario.from_dict(values)) as rig:
        rig.accelerometer = rig.chip.i2c[Accelerometer.ADDRESS] = Accelerometer(parts.ICM_20602)
        rig.run(7)
        log = log_of(rig)
        (tmp_path / "board.aedlog").write_bytes(rig.chip.files()["00001.aedlog"])
        rig.chip.to_usb += b"\x03"
        rig.chip.finish(1)
        rig.chip.to_usb += b"import sys, ulab; sys.implementation.version[:3], ulab.__version__\r"
        version, ulab = eval(rig.chip.finish(1).splitlines()[1])
    assert (heard(rig)[0], rig.voice.volume) == ("call_for_help", 25)
    assert log.findings[-1].reference == "accel_g"
    assert log.findings[-1].depth_mm == pytest.approx(rig.scene.scenario.depth_mm, abs=8)

    aed("review", tmp_path / "board.aedlog", "-o", tmp_path / "board.html")
    heading = (tmp_path / "board.html").read_text(encoding="utf-8").partition("</header>")[0]
    assert "MicroPython {}.{}.{}".format(*version) in heading
    assert f"ulab {ulab}" in heading


def test_an_ad8232_that_clips_short_of_the_rails_is_seen_to(uf2):
    settings = b'{"bench_ecg": "live", "ecg_gain": 1100}'

    def qualities(amplitude_mv, seconds):
        for mv in amplitude_mv * np.sin(2 * np.pi * 5 * np.arange(0, seconds, 0.004)):
            chip.analog[0] = ad8232_v(mv) / 3.3 * 4096
            chip.run(4)
        lines = [json.loads(line) for line in chip.from_usb.split(b"\n")[:-1]]
        return [line["data"]["quality"] for line in lines if line["kind"] == "second"]

    with Chip(uf2, {**firmware("pico"), "settings.json": settings}) as chip:
        assert set(qualities(1.2, 3.5)) == {"settling"}
        assert qualities(3, 2)[-1] == "saturated"
