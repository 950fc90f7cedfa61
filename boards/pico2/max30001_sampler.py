"""Blocks from a MAX30001, at its pace. The capacitor and the battery stay on the board's converter.

A sample is passed on only if the chip's tags and status show that it is valid. After a fault the
blocks go on by the board's clock, marked as lost and with the pads off, so that CPR is still
coached. The screen then shows no trace.
"""

import os
from array import array

from aed import max30001
from aed.compat import Array, const, np, ticks_add, ticks_diff
from aed.native import ptr32, viper
from aed.ports import Inputs
from aed.signals import BLOCK_MS, Block
from aed.storage import Store
from boards.common.clock import ticks_ms
from boards.pico.sampler import AdcSampler
from boards.pico2.max30001 import LEADS_OFF, Max30001
from boards.pico2.max30001_stream import (
    BIOZ_WORD,
    RECORD_WORDS,
    RECORDS,
    SAMPLES,
    STATUS_WORD,
    UNSOUND,
    Stream,
)

_BLOCK_FRAMES = const(50)
_FRAME_MS = const(4)
_RECORD_FRAMES = const(4)
_ECG_RECOVERING = const(0x08)  # in an ECG word's tag
_BIOZ_BEYOND = const(0x01)  # in a BioZ word's
# The chip's clock and the board's may be this far apart, which is longer than the chip's FIFOs
# last. The gap is closed by a millisecond a block, which follows a chip whose clock is within 0.5%.
_SLACK_MS = const(160)
# The accelerometer's own reserve and filter make up the rest of the chip's delay.
_ACCELEROMETER_SAMPLES = const(13)


class Max30001Sampler:
    delay_ms = max30001.DELAY_MS

    def __init__(self, adc: AdcSampler) -> None:
        self.adc, self._chip = adc, Max30001()
        self._chip.take_pins()
        self.fault = self._chip.set_up()
        self._stream = Stream()
        self.calibration = max30001.calibration(Store(os.getcwd()).load(max30001.CALIBRATION))
        scale, self._offset_ohm = self.calibration or (1.0, 0.0)
        self._ohm_per_count = scale * max30001.OHM_PER_COUNT
        self.identity = f"{self._chip.identity}, scale {scale:.4f}, {self._offset_ohm:+.2f} ohm"
        self.lost = 0
        self._ecg = array("i", bytes(4 * _BLOCK_FRAMES))
        self._bioz = array("i", bytes(2 * _BLOCK_FRAMES))
        self._held: Array | None = None  # the accelerometer's newest samples
        self._taken = _RECORD_FRAMES  # the first record only gives an impedance to start from
        self._tail_ms = 0
        # Its clock has locked meanwhile, and its filters settle while the device is being made.
        self.fault = self.fault or self._chip.synchronise()

    def start(self) -> None:
        self.adc.start()
        self._chip.take_pins()  # the converter has just taken two of them
        self.fault = self.fault or self._chip.begin()
        self._tail_ms = ticks_add(ticks_ms(), _RECORD_FRAMES * _FRAME_MS)
        if not self.fault:
            self._stream.start()
            while self._waiting() < 0 and not self.fault:
                self.catch_up()
                self.take(ticks_ms())

    def stop(self) -> None:
        self.adc.stop()
        self._stream.stop()
        self._chip.take_pins()
        self._chip.switch_off()

    def catch_up(self) -> None:
        self.adc.catch_up()
        if not self.fault:
            self._stream.catch_up()

    def recover(self) -> None:
        if not self.fault:
            self._stream.force_recovery()

    def report(self, inputs: Inputs) -> None:
        self.adc.report(inputs)
        newest = self._stream.state[SAMPLES] // _RECORD_FRAMES - 1
        counts = max30001.OPEN_COUNTS if self.fault else self._bioz_of(newest)
        inputs.impedance_ohm = counts * self._ohm_per_count + self._offset_ohm
        inputs.front_end_fault = self.fault or ("" if self.calibration else "not_calibrated")

    def line_up(self, samples: Array) -> Array:
        older = samples[:_ACCELEROMETER_SAMPLES] if self._held is None else self._held
        self._held = samples[-_ACCELEROMETER_SAMPLES:].copy()
        return np.concatenate((older, samples[:-_ACCELEROMETER_SAMPLES]))

    def wait_ms(self) -> int:
        missing = _BLOCK_FRAMES - self._waiting()
        return (missing + -missing % _RECORD_FRAMES) * _FRAME_MS

    def take(self, now_ms: int) -> Block | None:
        waiting = self._waiting()
        late_ms = ticks_diff(now_ms, self._tail_ms) - waiting * _FRAME_MS
        is_lapped = waiting > (RECORDS - RECORDS // 8) * _RECORD_FRAMES
        if not self.fault and (self._stream.state[UNSOUND] or abs(late_ms) > _SLACK_MS):
            self._fail()
        elif not self.fault and is_lapped:
            self._fail("max30001_overflow")
        if waiting < _BLOCK_FRAMES:
            return None
        block = None if self.fault else self._cut()
        self._taken = ticks_add(self._taken, _BLOCK_FRAMES)
        self._tail_ms = ticks_add(self._tail_ms, BLOCK_MS + (late_ms > 0) - (late_ms < 0))
        if block is None:
            block = Block([np.zeros(_BLOCK_FRAMES)], {})
            block.lost = _BLOCK_FRAMES
            self.lost += _BLOCK_FRAMES
        return block

    def _waiting(self) -> int:
        """Samples of ECG that have come since the last block; after a fault, that should have."""
        if self.fault:
            return ticks_diff(ticks_ms(), self._tail_ms) // _FRAME_MS
        return ticks_diff(self._stream.state[SAMPLES], self._taken)

    def _fail(self, fault: str = "") -> None:
        self._stream.stop()
        self._chip.take_pins()
        self.fault = fault or self._chip.diagnose()

    def _cut(self) -> Block | None:
        clipped = self._gather(self._taken)
        ecg, bioz = np.array(self._ecg), np.array(self._bioz)
        # Each converter has several counts of noise, unless it is at its limit.
        is_flat = np.max(ecg) == np.min(ecg) and not clipped
        if is_flat or np.max(bioz) == np.min(bioz) != max30001.OPEN_COUNTS:
            self._fail()
            return None
        ecg *= max30001.MV_PER_COUNT
        bioz *= self._ohm_per_count
        bioz += self._offset_ohm
        block = Block([ecg], {"impedance_ohm": bioz})
        block.clipped = clipped
        return block

    @viper
    def _gather(self, first: int) -> int:
        """A block's counts. Returns how many ECG samples are out of range, or taken in recovery.

        A record's BioZ sample was at the pads 5 ms after its last ECG sample. So the first half of
        a record belongs with the BioZ sample before, and the second half lies between the two.
        """
        ring, ecg, bioz = ptr32(self._stream.ring), ptr32(self._ecg), ptr32(self._bioz)
        linear, clipped = int(max30001.LINEAR_COUNTS), 0
        before = now = int(self._bioz_of((first >> 2) - 1))
        for frame in range(_BLOCK_FRAMES):
            record, place = (first + frame) >> 2, (first + frame) & 3
            word = ring[(record & (int(RECORDS) - 1)) * int(RECORD_WORDS) + place]
            ecg[frame] = counts = ((word >> 6) & 0x3FFFF ^ 0x20000) - 0x20000
            if word & _ECG_RECOVERING or counts > linear or counts + linear < 0:
                clipped += 1
            if place == 0:
                bioz[frame >> 1] = before = now
            elif place == 2:
                now = int(self._bioz_of(record))
                bioz[frame >> 1] = (before + now) >> 1
        return clipped

    @viper
    def _bioz_of(self, record: int) -> int:
        """In counts. With a lead off, what the chip measures means nothing."""
        ring, at = ptr32(self._stream.ring), (record & (int(RECORDS) - 1)) * int(RECORD_WORDS)
        word = ring[at + int(BIOZ_WORD)]
        if word & _BIOZ_BEYOND or ring[at + int(STATUS_WORD)] & int(LEADS_OFF):
            return int(max30001.OPEN_COUNTS)
        return ((word >> 4) & 0xFFFFF ^ 0x80000) - 0x80000
