"""A ramp at the ECG pin shows any sample that is lost, repeated or out of place."""

import json

import numpy as np
import pytest

from aed_host._hardware.emulator.chip import LONGEST_ERASE_MS, Chip
from aed_host._hardware.emulator.parts import Screen
from aed_host._twin.converter import IDEAL
from tests.boards.emulated import flashed

MV_PER_CODE = 16 / 4096

SCRIPT = """
import gc, json, machine, micropython, rp2, time
from ulab import numpy as np
from boards.common.start import assemble
board = assemble()[0]
board.start()
blocks = []
def drain(count):
    while count:
        block = board.read().block
        if block:
            count -= 1
            blocks.append((block.lost, block.ecg_mv[0]))
        else:
            time.sleep_ms(5)
drain(2)
{hindrance}
drain(11)
board.stop()
print(json.dumps([board.sampler.lost, [(lost, mv.tolist()) for lost, mv in blocks]]))
"""


def sample(uf2, hindrance):
    """The count of lost samples, and for each sample its step in codes and whether it is marked."""
    files = flashed(uf2, SCRIPT.format(hindrance=hindrance))
    with Chip(uf2, files, erase_ms=LONGEST_ERASE_MS, converter=IDEAL) as chip:
        chip.i2c[Screen.ADDRESS] = Screen()  # which takes the first DMA channel
        while not chip.at_prompt() and chip.now_us < 12e6:
            chip.analog[0] = 100 + chip.now_us // 4000
            chip.run(4)
        lost, blocks = json.loads(chip.finish(0).splitlines()[0])
    steps = np.diff(np.hstack([mv for _, mv in blocks])) / MV_PER_CODE
    return lost, steps, np.repeat([bool(count) for count, _ in blocks], 50)[1:]


@pytest.mark.parametrize(
    "hindrance",
    [
        "for _ in range(20): np.fft.fft(np.ones(512)); gc.collect()",
        "for block in range(3): rp2.Flash().ioctl(6, 300 + block)",
        "micropython.heap_lock(); time.sleep_ms(600); micropython.heap_unlock()",
    ],
    ids=["ffts_and_collections", "three_slowest_erases", "heap_locked"],
)
def test_no_sample_is_lost_to(either_uf2, hindrance):
    lost, steps, marked = sample(either_uf2, hindrance)
    assert (lost, marked.any()) == (0, False)
    assert steps == pytest.approx(np.ones(649), abs=0.3)


@pytest.mark.parametrize(
    "hindrance",
    [
        "state = machine.disable_irq(); rp2.Flash().ioctl(6, 300); rp2.Flash().ioctl(6, 301); "
        "machine.enable_irq(state)",
        "time.sleep(2.4)",
    ],
    ids=["interrupts_off_too_long", "main_loop_away_too_long"],
)
def test_a_true_gap_is_counted_and_marked(uf2, hindrance):
    lost, steps, marked = sample(uf2, hindrance)
    gaps = abs(steps - 1) > 0.3
    assert lost == pytest.approx(np.sum(steps - 1), abs=5)
    assert lost > 100
    assert marked[gaps].all()
    assert not marked[-100:].any()
