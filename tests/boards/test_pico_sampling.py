"""A ramp at the ECG pin shows any sample that is lost, repeated or out of place."""

import json

import numpy as np
import pytest

from aed_host._hardware.emulator.chip import LONGEST_ERASE_MS, Chip
from aed_host._hardware.emulator.parts import Screen
from aed_host._twin.converter import IDEAL
from tests.boards.emulated import PICO2_BOARD, flashed

MV_PER_CODE = 16 / 4096

PICO_BOARD = """
from boards.common.start import assemble
board = assemble()[0]
"""
SCRIPT = """
import gc, json, machine, micropython, rp2, time
from ulab import numpy as np
def hinder(how):
    if how == "ffts and collections":
        for _ in range(20): np.fft.fft(np.ones(512)); gc.collect()
    if how == "three slowest erases":
        for block in range(3): rp2.Flash().ioctl(6, 300 + block)
    if how == "heap locked":
        micropython.heap_lock(); time.sleep_ms(600); micropython.heap_unlock()
    if how == "interrupts off too long":
        state = machine.disable_irq()
        rp2.Flash().ioctl(6, 300); rp2.Flash().ioctl(6, 301)
        machine.enable_irq(state)
    if how == "main loop away too long":
        time.sleep(2.4)
hindrances, blocks, losses = json.load(open("hindrances")), [], []
board.start()
def drain(count):
    while count:
        block = board.read().block
        if block:
            count -= 1
            blocks.append((block.lost, block.ecg_mv[0]))
        else:
            time.sleep_ms(5)
drain(2)
for how in hindrances:
    hinder(how)
    drain(11)
    losses.append(board.sampler.lost)
board.stop()
print(losses)
for lost, mv in blocks:
    print(json.dumps([lost, mv.tolist()]))
"""


def sample(uf2, board, *hindrances):
    """Each hindrance in turn, in one run.

    With it comes the count of lost samples, and for each sample around it, its step in codes and
    whether it is marked.
    """
    files = {**flashed(uf2, board + SCRIPT), "hindrances": json.dumps(hindrances).encode()}
    with Chip(uf2, files, erase_ms=LONGEST_ERASE_MS, converter=IDEAL) as chip:
        chip.i2c[Screen.ADDRESS] = Screen()  # which takes the first DMA channel
        while not chip.at_prompt() and chip.now_us < 15e6:
            chip.analog[0] = 100 + chip.now_us // 4000
            chip.run(4)
        lines = chip.finish(0).splitlines()
    losses, *blocks = (json.loads(line) for line in lines if line.startswith("["))
    for n, (how, lost) in enumerate(zip(hindrances, np.diff([0, *losses]), strict=True)):
        counts, mv = zip(*blocks[11 * n :][:13], strict=True)
        yield how, lost, np.diff(np.hstack(mv)) / MV_PER_CODE, np.repeat(counts, 50)[1:] > 0


@pytest.mark.parametrize(
    ("image", "board"), [("uf2", PICO_BOARD), ("pico2_uf2", PICO2_BOARD)], ids=["pico", "pico2"]
)
def test_no_sample_is_lost_to_hard_work_slow_erases_or_a_locked_heap(request, image, board):
    hindrances = "ffts and collections", "three slowest erases", "heap locked"
    for how, lost, steps, marked in sample(request.getfixturevalue(image), board, *hindrances):
        assert (lost, marked.any()) == (0, False), how
        assert steps == pytest.approx(np.ones(649), abs=0.3), how


def test_a_true_gap_is_counted_and_marked(uf2):
    hindrances = "interrupts off too long", "main loop away too long"
    for how, lost, steps, marked in sample(uf2, PICO_BOARD, *hindrances):
        gaps = abs(steps - 1) > 0.3
        assert lost == pytest.approx(np.sum(steps - 1), abs=5), how
        assert lost > 100, how
        assert marked[gaps].all(), how
        assert not marked[-100:].any(), how
