"""What counts as a touch, on the twin's noisy converters and on a real patient."""

from itertools import groupby, islice

import numpy as np
import pytest

from aed.analysis import Analyzer
from aed.cpr.touch import Touch
from aed.findings import Findings
from aed.settings import Settings
from aed.signals import REFERENCES, Block
from aed_host._recordings import read
from aed_host._twin.scenario import Scenario
from aed_host._twin.twin import Twin

GATE_MS = 800  # of stillness, before the gate permits a shock
BOTH = ["impedance_ohm", "accel_g"]


def stillness_ms(seconds, findings=None, at_block=None, **keys):
    twin, touch, found = Twin(Scenario(**keys)), Touch(), []
    twin.outputs.coil_carrier = True
    for number in range(5 * seconds):
        if number in (at_block or {}):
            getattr(twin.scene.rescuer, at_block[number])()
        touch.feed(twin._sample(), findings or Findings(0))
        found.append(touch.still_ms)
    return found


def longest_block_s(still_ms):
    runs = groupby(each < GATE_MS for each in still_ms[5:])
    return max((len(list(run)) / 5 for blocked, run in runs if blocked), default=0)


@pytest.mark.parametrize("name", REFERENCES)
def test_follows_hands_within_half_a_second_and_lets_go_within_one_and_a_half(name):
    still_ms = stillness_ms(14, at_block={15: "start", 45: "stop"}, sensors=[name], cpr="piston")
    assert max(still_ms[:15]) >= 1400
    assert max(still_ms[16:45]) <= 200
    assert max(still_ms[45:56]) >= GATE_MS


@pytest.mark.parametrize("sensor", BOTH)
@pytest.mark.parametrize("rate_cpm", [40, 60, 100, 150, 160])
@pytest.mark.parametrize("irregularity", [0, 0.15])
def test_feels_15_mm_at_any_rate(sensor, rate_cpm, irregularity):
    keys = {"cpr_at_start": True, "depth_mm": 15, "irregularity": irregularity}
    for seed in range(4):
        still_ms = stillness_ms(8, seed=seed, sensors=[sensor], rate_cpm=rate_cpm, **keys)
        assert max(still_ms[8:]) < GATE_MS


@pytest.mark.parametrize("sensors", [BOTH, BOTH[:1], BOTH[1:]])
@pytest.mark.parametrize(
    ("keys", "longest_s"), [({"vibration_g": 0.1}, 2), ({"gasps_per_min": 8}, 4.5)]
)
def test_an_engine_or_a_gasp_blocks_a_shock_only_briefly(sensors, keys, longest_s):
    for seed in range(3):
        still_ms = stillness_ms(20, seed=seed, sensors=sensors, **keys)
        assert longest_block_s(still_ms) <= longest_s
        assert max(still_ms) >= 3400  # enough for a countdown


def test_a_heartbeat_is_passed_over_if_qrs_is_seen_or_a_sensor_on_the_chest_is_still():
    beating = Findings(0)
    beating.organised = True
    assert not longest_block_s(stillness_ms(12, beating, rhythm="sinus", sensors=BOTH[:1]))
    keys = {"rhythm": "sinus", "sensors": BOTH, "at_block": {0: "start", 15: "stop"}}
    assert not longest_block_s(stillness_ms(16, **keys)[20:])
    assert longest_block_s(stillness_ms(16, loose_accelerometer=True, **keys)[20:])


@pytest.mark.parametrize("depth_mm", [15, 30, 45])
@pytest.mark.parametrize("rate_cpm", [40, 60, 110])
def test_an_accelerometer_beside_the_patient_hides_no_stroke(depth_mm, rate_cpm):
    keys = {"depth_mm": depth_mm, "rate_cpm": rate_cpm, "loose_accelerometer": True}
    for seed in range(7):
        assert max(stillness_ms(12, at_block={15: "start"}, seed=seed, **keys)[19:]) < GATE_MS


def test_a_sensor_that_slips_off_the_chest_stops_vouching():
    twin, touch, pressing = Twin(Scenario(cpr_at_start=True)), Touch(), Findings(0)
    pressing.compressions = True
    for twin.scene.scenario.loose_accelerometer, vouches in ((False, True), (True, False)):
        for _ in range(15):
            touch.feed(twin._sample(), pressing)
        assert touch._vouches("accel_g", 0.1) == vouches


def test_one_wave_far_above_the_noise_is_a_touch_though_it_is_small():
    touch, rng = Touch(), np.random.default_rng(0)
    for hump_ohm in [0] * 20 + [0.15]:
        before_ms = touch.still_ms
        ohms = 80 + rng.normal(0, 0.02, 25) + hump_ohm * np.hanning(25)
        touch.feed(Block([], {"impedance_ohm": ohms}), Findings(0))
    assert (before_ms >= GATE_MS, touch.still_ms) == (True, 0)
    assert touch.calm_ms >= GATE_MS  # it was no firm one


def test_a_stuck_accelerometer_does_not_vouch_for_stillness():
    touch, t_s = Touch(), np.arange(25) / 125
    for number in range(25):
        ohms = 80 + 0.05 * np.sin(2 * np.pi * 1.7 * (t_s + number / 5))
        touch.feed(Block([], {"impedance_ohm": ohms, "accel_g": np.ones(25)}), Findings(0))
    assert touch.still_ms == 0


@pytest.mark.parametrize("dropped", ["", "accel_g"])
def test_real_vf_with_breaths_in_the_impedance_leaves_time_for_a_shock(data, dropped):
    recording = read(data / "cpr" / "human_a")
    analyzer, still_ms = Analyzer(Settings(), recording.sensors), []
    for number, block in enumerate(islice(recording.blocks(), 5 * 784)):
        if number < 5 * 40 or number >= 5 * 760:  # some CPR, then the VF before the recorded shock
            block.references.pop(dropped, None)
            analyzer.feed(block)
            analyzer.finish()
            still_ms.append(analyzer.touch.still_ms)
    assert longest_block_s(still_ms[-75:]) <= 3
