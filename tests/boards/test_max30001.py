"""The MAX30001's driver on an emulated Pico 2, against the model of the chip.

The scripts load only the board, for the whole firmware takes long to start.
"""

import json
from types import SimpleNamespace

import numpy as np
import pytest

from aed.max30001 import DELAY_MS
from aed_host._hardware.emulator.chip import LONGEST_ERASE_MS, Chip
from aed_host._hardware.emulator.max30001 import Breakout
from aed_host._hardware.emulator.parts import Accelerometer
from aed_host._hardware.emulator.rig import firmware

BOARD = """
import json, rp2, time
from aed.settings import Settings
from boards.pico2.board import make
settings = Settings({"front_end": "max30001"})
board = make(settings, settings)
def blocks(count):
    while count:
        inputs = board.read()
        if inputs.block:
            count -= 1
            yield inputs, inputs.block
        time.sleep_ms(max(0, board.block_wait_ms))
"""
SAMPLING = """
board.start()
kept = []
def keep(count):
    for inputs, block in blocks(count):
        kept.append((time.ticks_ms(), inputs.impedance_ohm, inputs.front_end_fault, block))
keep(9)
for sector in range(3):
    rp2.Flash().ioctl(6, 300 + sector)
keep(8)
print("pulse")
board.sampler.recover()
keep(4)
print("off")
keep(3)
board.stop()
print(json.dumps([
    (at_ms, ohms, fault, block.lost, block.clipped, block.ecg_mv[0].tolist(),
     {name: samples.tolist() for name, samples in block.references.items()})
    for at_ms, ohms, fault, block in kept
]))
"""
WAVE_HZ = 2.5


def powered(uf2, script, breakout, files=None, **options):
    own = {"main.py": (BOARD + script).encode()} | (files or {})
    return Chip(uf2, {**firmware("pico2"), **own}, breakout=breakout, **options)


@pytest.fixture(scope="module")
def run(pico2_uf2):
    """One wave at every input, through three of the slowest erases, a pulse and pads off."""
    breakout, accelerometer = Breakout(is_g=True), Accelerometer()
    files = breakout.calibration()
    with powered(pico2_uf2, SAMPLING, breakout, files, erase_ms=LONGEST_ERASE_MS) as chip:
        chip.i2c[Accelerometer.ADDRESS] = accelerometer
        while not chip.at_prompt() and chip.now_us < 10e6:
            wave = np.sin(2 * np.pi * WAVE_HZ * chip.now_us / 1e6)
            breakout.ecg_mv = wave * (1 if b"pulse" in chip.from_usb else 30)
            breakout.ohms = None if b"off" in chip.from_usb else 80 + wave
            if chip.now_us % 8000 == 0:
                accelerometer.sample(0.5 * wave)
            chip.run(4)
        rows = json.loads(chip.finish(0).splitlines()[2])
        names = ("at_ms", "ohms", "faults", "lost", "clipped", "ecg_mv", "references")
        columns = dict(zip(names, zip(*rows, strict=True), strict=True))
        return SimpleNamespace(**columns, empty_reads=chip.empty_reads, erases=chip.erases)


def fitted(samples, rate_hz, first_s=0.0):
    """The wave's amplitude, its lag in ms behind the samples' own clock, and the largest miss."""
    turns = 2 * np.pi * WAVE_HZ * (1 - 200e-6) * (first_s + np.arange(len(samples)) / rate_hz)
    basis = np.transpose([np.sin(turns), np.cos(turns), turns**0, turns])
    weights = np.linalg.lstsq(basis, samples)[0]
    lag_ms = -np.arctan2(weights[1], weights[0]) / (2 * np.pi * WAVE_HZ) * 1000
    return np.hypot(*weights[:2]), lag_ms, abs(samples - basis @ weights).max()


def test_thirty_millivolts_come_whole_through_the_slowest_erases(run):
    assert run.erases >= 3
    assert not any(run.lost + run.faults + run.clipped[:17])
    assert run.empty_reads == 0
    amplitude_mv, _, miss_mv = fitted(np.hstack(run.ecg_mv[:17]), 250)
    assert amplitude_mv == pytest.approx(30, rel=0.01)
    assert miss_mv < 0.1  # one sample lost or repeated would miss by 0.9 mV


def test_the_impedance_is_calibrated(run):
    ohms = np.hstack([each["impedance_ohm"] for each in run.references[:16]])
    assert ohms.mean() == pytest.approx(80, abs=0.05)
    assert fitted(ohms, 125)[0] == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize(("name", "within_ms"), [("impedance_ohm", 3), ("accel_g", 8)])
def test_each_sensor_lines_up_with_the_ecg(run, name, within_ms):
    ecg_ms = fitted(np.hstack(run.ecg_mv[5:9]), 250)[1]
    # A sensor's sample stands for two of the ECG.
    lag_ms = fitted(np.hstack([each[name] for each in run.references[5:9]]), 125, 0.002)[1]
    assert (lag_ms - ecg_ms + 200) % 400 - 200 == pytest.approx(0, abs=within_ms)


def test_no_block_is_older_than_the_delay_that_the_gate_allows_for(run):
    ages_ms = []
    for at_ms, ecg_mv in list(zip(run.at_ms, run.ecg_mv, strict=True))[:9]:
        ages_ms.append(fitted(np.array(ecg_mv), 250, (at_ms - 196) / 1000)[1] % 400)
    assert min(ages_ms) > 115  # the data sheet's own
    assert max(ages_ms) < DELAY_MS + 5  # the time is taken after the accelerometer has been read


def test_a_pulse_forces_a_fifth_of_a_second_of_recovery_and_those_samples_are_marked(run):
    assert 44 <= sum(run.clipped[17:20]) <= 68
    assert run.clipped[20] == 0


def test_open_leads_read_as_pads_off_and_are_no_fault(run):
    assert run.ohms[20] == pytest.approx(80, abs=1.1)
    assert run.ohms[-1] > 1000
    assert (run.clipped[-1], run.faults[-1]) == (50, "")


FAILING = """
for at_start in {cases}:
    print("mend"); time.sleep_ms(12)
    if at_start:
        print("break"); time.sleep_ms(12)
    board.sampler = board.open_sampler(settings, settings)
    board.start()
    if not at_start:
        print("break")
    for inputs, block in blocks(4):
        if block.lost:
            break
    print(json.dumps([inputs.front_end_fault, inputs.impedance_ohm, block.lost, block.references]))
    board.stop()
"""
FAULTS = [
    ("absent", True, "max30001_absent"),
    ("absent", False, "max30001_absent"),
    ("supply", False, "max30001_reset"),
    ("clock", False, "max30001_no_clock"),
    ("interrupt", False, "max30001_overflow"),
    ("data", False, "max30001_nonsense"),
    ("flat", False, "max30001_nonsense"),
]


def test_each_failure_of_the_chip_is_named_and_its_samples_count_as_lost(pico2_uf2):
    breakout, found = Breakout(ohms=80), []
    script = FAILING.format(cases=[at_start for _, at_start, _ in FAULTS])
    with powered(pico2_uf2, script, breakout) as chip:
        while len(found) < len(FAULTS) and chip.now_us < 15e6:
            chip.run(4)
            if breakout.broken == "supply":  # it comes back at once
                breakout.broken = ""
            *lines, chip.from_usb[:] = chip.from_usb.split(b"\r\n")
            for line in lines:
                if line in (b"mend", b"break"):
                    breakout.broken = FAULTS[len(found)][0] if line == b"break" else ""
                elif line.startswith(b"["):
                    found.append(json.loads(line))
    assert [fault for fault, *_ in found] == [fault for *_, fault in FAULTS]
    assert all(ohms > 1000 and (lost, sensors) == (50, {}) for _, ohms, lost, sensors in found)
