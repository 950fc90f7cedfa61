import random
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aed.link.drive import Drive
from aed_host._base.store import MemoryStore
from aed_host._twin.machine import Machine


def running(for_ms=6000, rate_cpm=100):
    drive = Drive(rate_cpm, 52)
    drive.switch(True)
    drive.advance(for_ms)
    return drive


def test_holds_100_a_minute_for_an_hour_however_it_is_stepped():
    drive, rng, elapsed_ms = running(0), random.Random(0), 0
    while elapsed_ms < 3_600_000:
        step_ms = rng.randint(0, 900)
        drive.advance(step_ms)
        elapsed_ms += step_ms
    assert drive.strokes + drive.phase == pytest.approx(elapsed_ms / 600, abs=1e-6)


def test_a_pause_finishes_the_stroke_and_ends_by_itself():
    drive = running(6150)
    assert drive.pause()
    drive.advance(449)
    assert drive.moving
    drive.advance(9400)
    assert (drive.moving, drive.strokes, drive.phase) == (False, 11, 0)
    drive.advance(301)
    assert drive.phase == 0.5  # this stroke began at 16 s, and the one before at 6 s


def test_a_pause_is_refused_until_five_seconds_of_compressions():
    drive = running(4999)
    assert not drive.pause()
    drive.advance(1)
    assert drive.pause()
    drive.advance(3000)
    drive.resume()
    drive.advance(4999)
    assert not drive.pause()
    drive.advance(1)
    assert drive.pause()


@settings(derandomize=True, deadline=None, database=None, max_examples=25)
@given(st.integers(80, 120), st.integers(0, 2**16), st.sampled_from([0, 0.001, 0.05]))
def test_no_order_of_instructions_leaves_over_ten_seconds_between_strokes(rate, seed, resumes):
    drive, rng, starts_ms = running(0, rate), random.Random(seed), {}
    for now_ms in range(10, 45_000, 10):
        drive.resume() if rng.random() < resumes else drive.pause()
        drive.advance(10)
        if drive.phase:
            starts_ms.setdefault(drive.strokes, now_ms - drive.phase * 60_000 / rate)
    gaps_ms = [later - earlier for earlier, later in pairwise([*starts_ms.values(), now_ms])]
    assert max(gaps_ms) < 10_001


def test_only_the_operator_starts_it():
    drive = running(6100)
    drive.pause()
    drive.switch(False)
    drive.resume()
    drive.advance(20_000)
    assert (drive.moving, drive.paused, drive.strokes) == (False, False, 11)


def test_the_operator_can_end_a_pause():
    drive = running()
    drive.pause()
    drive.advance(1000)
    drive.switch(True)
    assert drive.moving


def test_depth_changes_between_strokes():
    drive = running(100)
    drive.next_depth_mm = 40
    drive.advance(499)
    assert drive.depth_mm == 52
    drive.advance(1)
    assert drive.depth_mm == 40


@pytest.mark.parametrize("kind", ["piston", "band"])
@pytest.mark.parametrize("step_first", [True, False])
def test_the_simulated_machine_moves_the_chest_100_times_a_minute(kind, step_first):
    machine = Machine(kind, np.random.default_rng(0), MemoryStore())
    machine.start()
    machine.step(77, b"")
    pieces = []
    for now_ms in range(200, 60_001, 200):
        if step_first:
            machine.step(77 + now_ms, b"")
        pieces.append(machine.advance(50))
        machine.step(77 + now_ms, b"")
    depth_mm, cycles = np.concatenate(pieces, axis=1)
    assert cycles == pytest.approx(np.arange(15_000) / 150)
    assert np.count_nonzero(np.diff((depth_mm > 26).astype(int)) == 1) == 100
    assert (depth_mm.min(), depth_mm.max()) == pytest.approx((0, 52))
