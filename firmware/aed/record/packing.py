"""Packs the signals for the log, with linear prediction and Rice codes as in FLAC.

The samples are first rounded to the steps below, and nothing is lost after that. docs/log-format.md
describes the records. The payload of a signals record is a run of up to five blocks of 200 ms:

    u32       the first block's number. They count from 0, and a missing number is lost signal.
    u8        the number of blocks
    u8        the reference sensors that are present, one bit each

and then, for each block:

    u8        bit 0: pads on; 1: child; 2: shocked since the last block; 3: pause requested;
              4-5: drug (1 adrenaline, 2 amiodarone); 6-7: linked machine (1 piston, 2 band)
    u8, u8    how many of the first lead's samples were lost, and how many were clipped
    u16, u16  only with a linked machine: its rate in hundredths a minute, and its phase in
              65535ths of a stroke
    channels  each ECG lead, and then each reference sensor that is present

    channel         bit  samples  step
    ECG                  50       1 µV
    impedance       0    25       8 mΩ
    acceleration    1    25       0.001 g
    force           2    25       0.1 N
    release switch  3    25       0.01
    coil            4    25       0.5 mV

In a run's first block, each channel begins with an i32: the value to predict from, with a slope of
0. Later blocks carry the value and the slope on. Then come bits, the lowest of each byte first,
padded with zeros to a whole byte:

    1 bit     0 if each sample is predicted as the one before; 1 if the last difference is added
    5 bits    the Rice parameter, k
    a sample  q zeros, a one, and k bits r. With u = q * 2**k + r, the sample minus its prediction
              is u / 2 if u is even, and -(u + 1) / 2 if u is odd.

All channels of a block show the same 200 ms. With a MAX30001 they lie 140 ms behind the events.

In version 1 a record holds one block: its u32 number, the flags, the sensors present, the lost and
clipped counts, the machine's rate and phase (always), and the channels. A channel is a u8 width (0,
1, 2 or 4), its first sample as an i32, and each later sample's difference from the one before, as a
signed number of that many bytes. Width 0 is a constant. The impedance's step is 2 mΩ.
"""

import struct
from array import array

from aed.compat import Array, const, np
from aed.dsp.rounding import OFFSET, STRIDE, ZERO, words
from aed.native import ptr8, ptr32, viper
from aed.signals import BLOCKS_PER_SECOND, REFERENCES, Block

# Steps per unit, each finer than its sensor's noise. References are in the order of REFERENCES.
ECG_STEPS = const(1000)
REFERENCE_STEPS = (125, 1000, 10, 100, 2000)
RUN_HEAD = "<IBB"  # the first block's number, how many there are, and the references present
DEVICE = "<HH"  # a linked machine's rate and phase
DRUGS = ("", "adrenaline", "amiodarone")
DEVICE_KINDS = ("", "piston", "band")

_LARGEST_PARAMETER = const(23)  # so that a code and the bits before it fit a small integer
# Beyond any converter's range. Machine code checks no index, so no input may make a longer code.
_LARGEST_MISS = const(0xFFFFFF)
# The bytes that one channel of a block usually takes, and more than any 25 samples can take.
_USUAL_BYTES = const(40)
_LONGEST_BYTES = const(120)
_HEAD_BYTES = const(6)


class _Channel:
    def __init__(self, steps: int) -> None:
        self._steps = np.array([float(steps)])  # ulab would convert a float at every use
        self._past = array("i", (0, 0, STRIDE))  # the last two samples, and one more for `_encode`

    def pack(self, samples: Array, into: bytearray, at: int, first: bool) -> int:
        """Rounds the samples in place. Returns where their bytes end."""
        samples *= self._steps
        samples += OFFSET
        whole, past = words(samples), self._past
        samples -= OFFSET
        samples /= self._steps
        if first:
            past[0] = past[1] = whole[0]
            struct.pack_into("<i", into, at, whole[0] - ZERO)
            at += 4
        return _encode(whole, past, into, at)


class Run:
    """Consecutive blocks with the same references, which go into one record."""

    def __init__(self, leads: int, references: tuple[str, ...]) -> None:
        self._leads = [_Channel(ECG_STEPS) for _ in range(leads)]
        self._references = [
            (name, 1 << place, _Channel(REFERENCE_STEPS[place]))
            for place, name in enumerate(REFERENCES)
            if name in references
        ]
        channels = leads + len(references)
        self._full_bytes = (BLOCKS_PER_SECOND - 1) * channels * _USUAL_BYTES
        self._buffer = bytearray(self._full_bytes + (leads + channels) * _LONGEST_BYTES)
        self._first = self._present = self._used = self.count = 0

    def add(self, number: int, block: Block) -> bool:
        """False if the block must begin a new run. It is left rounded, as a reader will get it."""
        present, references, into = 0, block.references, self._buffer
        for name, bit, _ in self._references:
            present |= bit if name in references else 0
        count, at = self.count, self._used
        if not count:
            self._first, self._present, at = number, present, _HEAD_BYTES
        elif present != self._present or number != self._first + count or at > self._full_bytes:
            return False
        self.count = 0  # an exception half way must not leave a run that cannot be read
        at = _pack_circumstances(block, into, at)
        for lead in range(len(self._leads)):
            at = self._leads[lead].pack(block.ecg_mv[lead], into, at, not count)
        for name, bit, channel in self._references:
            if present & bit:
                at = channel.pack(references[name], into, at, not count)
        self.count, self._used = count + 1, at
        return True

    def take(self) -> bytes:
        """The record's payload. The next block begins a new run."""
        struct.pack_into(RUN_HEAD, self._buffer, 0, self._first, self.count, self._present)
        self.count = 0
        return bytes(memoryview(self._buffer)[: self._used])


def _pack_circumstances(block: Block, into: bytearray, at: int) -> int:
    flags = block.pads_on | block.child << 1 | block.shocked << 2 | block.pause_requested << 3
    into[at] = flags | DRUGS.index(block.drug) << 4 | DEVICE_KINDS.index(block.device_kind) << 6
    into[at + 1], into[at + 2] = block.lost, block.clipped
    if not block.device_kind:
        return at + 3
    rate, phase = round(block.device_rate_cpm * 100), round(block.device_phase * 65535)
    block.device_rate_cpm, block.device_phase = rate / 100, phase / 65535
    struct.pack_into(DEVICE, into, at + 3, rate, phase)
    return at + 7


@viper
def _encode(samples: object, past: object, into: object, length: int) -> int:
    """Adds to the `length` bytes that are there, and returns the new length."""
    source, kept, target = ptr32(samples), ptr32(past), ptr8(into)
    end = int(len(samples))  # type: ignore[arg-type]  # noqa: RUF046
    last, stride = kept[0], kept[2]
    slope, at = last - kept[1], 0
    level = straight = 0  # the total error of each of the two predictions
    while at < end:
        step = source[at] - last
        level += (step if step > 0 else 0 - step) & _LARGEST_MISS
        straight += (step - slope if step > slope else slope - step) & _LARGEST_MISS
        last += step
        slope = step
        at += stride
    keeps_slope = 1 if straight < level else 0
    missed = (straight if keeps_slope else level) * stride
    parameter = 0
    while missed >> parameter > (3 * end) >> 2 and parameter < _LARGEST_PARAMETER:
        parameter += 1

    last = kept[0]
    slope, at = last - kept[1], 0
    bits, count = parameter << 1 | keeps_slope, 6
    while at < end:
        step = source[at] - last
        miss = step - slope * keeps_slope
        size = (miss if miss > 0 else 0 - miss) & _LARGEST_MISS
        folded = (size << 1) - 1 if miss < 0 and size > 0 else size << 1
        count += folded >> parameter  # so many zeros; then a one, and the remainder
        while count > 7:
            target[length] = bits & 255
            bits >>= 8
            count -= 8
            length += 1
        bits |= ((folded & ((1 << parameter) - 1)) << 1 | 1) << count
        count += parameter + 1
        last += step
        slope = step
        at += stride
    while count > 0:
        target[length] = bits & 255
        bits >>= 8
        count -= 8
        length += 1
    kept[0] = last
    kept[1] = last - slope
    return length
