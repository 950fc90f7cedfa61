import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.signal import find_peaks

from aed_host._twin.chest import Chest
from aed_host._twin.hands import Hands, machine_stroke


def working(**style):
    hands = Hands(np.random.default_rng(0), **style)
    hands.start()
    return hands


def test_strokes_have_the_rate_depth_and_lean_asked_for():
    depth_mm, cycles = working(rate_cpm=100, depth_mm=45, lean_mm=8).advance(120 * 250)
    bottoms, tops = find_peaks(depth_mm, prominence=20)[0], find_peaks(-depth_mm, prominence=20)[0]
    assert len(bottoms) == pytest.approx(200, rel=0.04)
    assert cycles[-1] == pytest.approx(len(bottoms), abs=1)
    assert depth_mm[bottoms].mean() == pytest.approx(45, abs=2)
    assert depth_mm[tops].mean() == pytest.approx(8, abs=1)


def test_the_size_of_the_blocks_changes_nothing():
    hands, chest = working(breaks=True), Chest(np.random.default_rng(0))
    parts = [chest.move(*hands.advance(50)).velocity_mm_s for _ in range(150)]
    whole = Chest(np.random.default_rng(0)).move(*working(breaks=True).advance(7500))
    assert np.concatenate(parts) == pytest.approx(whole.velocity_mm_s)


def test_breaks_come_after_every_thirty():
    bottoms = find_peaks(working(breaks=True).advance(70 * 250)[0], prominence=20)[0]
    assert list(np.flatnonzero(np.diff(bottoms) > 750) + 1) == [30, 60, 90]


def test_a_stop_finishes_the_stroke_and_lets_go():
    hands = working(lean_mm=10)
    hands.advance(290)
    hands.stop()
    assert hands.active
    depth_mm, _ = hands.advance(250)
    assert np.abs(np.diff(depth_mm)).max() < 3
    assert (depth_mm[-1], hands.active) == (0, False)


def test_a_rescuer_tires_and_the_next_is_fresh():
    hands = working(tiring=True)
    tired_mm = hands.advance(180 * 250)[0][-1000:]
    hands.change_rescuer()
    fresh_mm = hands.advance(8 * 250)[0][-1000:]
    assert tired_mm.max() < 48 < fresh_mm.max()
    assert fresh_mm.min() < 4 < tired_mm.min()


@pytest.mark.parametrize("kind", ["piston", "band"])
def test_the_sensors_agree_with_the_motion(kind):
    cycles = np.arange(1500) / 150
    chest = Chest(np.random.default_rng(0), stiffness_n_mm=8, damping_n_s_mm=0)
    motion = chest.move(machine_stroke(kind, cycles, 50), cycles)
    velocity = cumulative_trapezoid(-9806.65 * motion.accel_g, dx=1 / 250, initial=0)
    assert velocity == pytest.approx(motion.velocity_mm_s, abs=25)
    assert motion.depth_mm.max() == pytest.approx(50)
    assert motion.force_n.max() == pytest.approx(400, abs=8)


def test_damping_takes_work_from_the_rescuer():
    cycles = np.arange(1503) / 150

    def work_j(damping_n_s_mm):
        chest = Chest(np.random.default_rng(0), 8, damping_n_s_mm)
        motion = chest.move(50 * np.sin(np.pi * cycles) ** 2, cycles)
        return np.sum(motion.force_n * motion.velocity_mm_s) / 250 / 1000

    # Ten strokes of 0.6 s; the mean of (depth / 50) * velocity² is a quarter of the peak squared.
    peak_mm_s = np.pi * 50 / 0.6
    assert work_j(0) == pytest.approx(0, abs=0.5)
    assert work_j(0.2) == pytest.approx(6 * 0.2 * peak_mm_s**2 / 4 / 1000, rel=0.05)
