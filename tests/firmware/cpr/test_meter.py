import numpy as np
import pytest

from aed.cpr.meter import StrokeMeter
from aed.findings import Findings
from aed.settings import Settings
from aed.signals import Second, Sensors
from aed_host._research.figures import coaching
from aed_host._research.figures.coaching import measure, rms, score, sense, simulate, strokes_in
from aed_host._twin.chest import Chest
from aed_host._twin.hands import Hands

TIME_S = np.arange(20 * 125) / 125


def sine_g(depth_mm, rate_cpm, phase=0.0):
    """The upward acceleration of depth_mm * sin²(πft), by the formula."""
    angular = 2 * np.pi * rate_cpm / 60
    return -depth_mm / 2 * angular**2 * np.cos(angular * TIME_S + phase) / 9806.65


def run(names, seed=0, **style):
    rng = np.random.default_rng(seed)
    motion = simulate(rng, **{"shape": "hands", "depth_mm": 50, "rate_cpm": 110} | style)
    return motion, sense(rng, motion, names)


@pytest.mark.parametrize(("depth_mm", "rate_cpm"), [(25, 80), (70, 80), (25, 140), (70, 140)])
@pytest.mark.parametrize("phase", [0, 1.5, 3, 4.5])
def test_a_sine_joined_at_any_point_is_measured_from_the_fifth_second(depth_mm, rate_cpm, phase):
    for findings, _ in list(measure({"accel_g": sine_g(depth_mm, rate_cpm, phase) + 1}))[4:]:
        assert findings.depth_mm == pytest.approx(depth_mm, abs=1)
        for stroke in findings.strokes:
            assert stroke.rate_cpm == pytest.approx(rate_cpm, abs=1)
            assert stroke.velocity_mm_s == pytest.approx(np.pi * depth_mm * rate_cpm / 60, rel=0.05)


@pytest.mark.parametrize(
    "names", [("accel_g",), ("coil",), ("accel_g", "force_n", "switch", "coil")], ids="+".join
)
def test_depth_and_rate_meet_their_targets_on_varied_strokes(names):
    total = coaching.accuracy(names, runs=12)
    assert (len(total.depth_error_mm), total.extra) == (total.true, 0)
    assert rms(total.depth_error_mm) < 2
    assert rms(total.rate_error_cpm) < 1.5


@pytest.mark.parametrize("name", ["force_n", "switch"])
def test_force_or_switch_alone_gives_rate_and_release_but_no_depth(name):
    motion, references = run((name,))
    result = score(motion, strokes_in(references))
    assert result.released == [True] * result.true
    assert rms(result.rate_error_cpm) < 1.5
    assert result.depth_error_mm == []


@pytest.mark.parametrize("names", [("accel_g",), ("accel_g", "force_n")], ids="+".join)
@pytest.mark.parametrize("start", [0, 400, 430])
def test_polarity_and_baseline_of_the_accelerometer_change_nothing(names, start):
    references = {name: samples[start:] for name, samples in run(names)[1].items()}
    turned = references | {"accel_g": 3 - references["accel_g"]}
    for ours, theirs in zip(strokes_in(references), strokes_in(turned), strict=True):
        assert vars(ours) == pytest.approx(vars(theirs))


@pytest.mark.parametrize("names", [("accel_g",), ("coil",), ("accel_g", "force_n"), ("force_n",)])
@pytest.mark.parametrize("start", [0, 400, 430])
def test_velocity_is_downward_positive_and_true_to_size(names, start):
    motion, references = run(names)
    seconds = measure({name: samples[start:] for name, samples in references.items()})
    velocity = np.concatenate([second.velocity_mm_s for _, second in list(seconds)[6:16]])
    true = motion.velocity_mm_s[::2][start + 750 : start + 2000]
    assert np.corrcoef(velocity, true)[0, 1] > 0.85
    assert velocity.std() == pytest.approx(true.std(), rel=0.4 if names == ("force_n",) else 0.06)


def test_polarity_is_found_within_four_seconds_wherever_a_recording_begins():
    motion, references = run(("accel_g",))
    for start in range(400, 470, 5):
        seconds = list(measure({"accel_g": references["accel_g"][start : start + 1000]}))
        true = motion.velocity_mm_s[::2][start : start + 1000].reshape(8, 125)
        assert all(seconds[i][1].velocity_mm_s @ true[i] > 0 for i in range(4, 8))


def test_depth_and_release_are_known_during_compressions_and_only_then():
    known = [
        findings.t_s
        for findings, _ in measure(run(("accel_g", "switch"), rate_cpm=80)[1])
        if (findings.depth_mm, findings.released) != (None, None)
    ]
    assert set(range(4, 23)) <= set(known) <= set(range(3, 24))  # they last from 2 s to 22 s


@pytest.mark.parametrize("names", [("force_n",), ("accel_g", "force_n"), ("accel_g", "switch")])
def test_finds_leaning_with_force_or_switch(names):
    leaning, free = coaching.leaning(names, runs=16)
    assert np.mean(leaning) >= 0.95
    assert np.mean(free) >= 0.95


@pytest.mark.parametrize(("stiffness_n_mm", "released"), [(4, False), (16, True)])
def test_the_same_force_is_leaning_on_a_soft_chest_but_not_on_a_stiff_one(stiffness_n_mm, released):
    depth_mm = 20 / stiffness_n_mm + 45 * np.sin(np.pi * TIME_S * 110 / 60) ** 2
    references = {"accel_g": sine_g(45, 110), "force_n": stiffness_n_mm * depth_mm}
    assert {stroke.released for stroke in strokes_in(references)[3:]} == {released}


def test_the_zero_of_the_force_sensor_is_learnt_at_rest_and_not_from_resting_hands():
    _, references = run(("force_n",))
    assert all(stroke.released for stroke in strokes_in({"force_n": references["force_n"] + 80}))

    leaning_n = 60 + 300 * np.sin(np.pi * TIME_S * 110 / 60) ** 2
    force_n = np.concatenate((np.zeros(250), np.full(1250, 60), leaning_n))
    assert {stroke.released for stroke in strokes_in({"force_n": force_n})} == {False}


@pytest.mark.parametrize("down", [0.45, 0.3])
def test_an_accelerometer_alone_says_nothing_of_release(down):
    cycles = np.arange(20 * 250) / 250 * 110 / 60
    depth_mm = 50 * np.sin(np.pi * np.interp(cycles % 1, (0, down, 1), (0, 0.5, 1))) ** 2
    accel_g = Chest(np.random.default_rng(0)).move(depth_mm, cycles).accel_g[::2]
    last = list(measure({"accel_g": accel_g}))[-1][0]
    assert {last.released, *(stroke.released for stroke in last.strokes)} == {None}
    assert last.depth_mm == pytest.approx(50, abs=3)


def test_measures_a_stroke_that_comes_up_three_times_as_slowly_as_it_goes_down():
    cycles = np.arange(20 * 250) / 250 * 100 / 60
    depth_mm = 27 * np.sin(np.pi * np.interp(cycles % 1, (0, 0.25, 1), (0, 0.5, 1))) ** 2
    accel_g = Chest(np.random.default_rng(0)).move(depth_mm, cycles).accel_g[::2]
    depths_mm = [findings.depth_mm for findings, _ in measure({"accel_g": accel_g})][3:]
    assert depths_mm == pytest.approx([27] * 17, abs=2)


def test_a_switch_that_stays_closed_through_compressions_is_leaning():
    released = []
    for findings, _ in measure({"switch": np.ones(8 * 125)}):
        released.append(findings.released)
        findings.compressions = findings.t_s >= 4  # as the detector would, from the impedance
    assert released == [None] * 4 + [False] * 4


def test_force_gives_the_depth_in_a_vehicle():
    assert rms(coaching.accuracy(("accel_g",), 6, shaken=True).depth_error_mm) > 5
    assert rms(coaching.accuracy(("accel_g", "force_n"), 6, shaken=True).depth_error_mm) < 2


def test_a_vehicle_is_not_taken_for_compressions_once_the_force_sensor_has_felt_some():
    _, references = run(("accel_g", "force_n"))
    shaking_g = references["accel_g"][-1] + coaching.shaking_g(np.random.default_rng(0), 2500)
    references["accel_g"] = np.append(references["accel_g"], shaking_g)
    references["force_n"] = np.append(references["force_n"], np.zeros(2500))
    assert max(stroke.t_s for stroke in strokes_in(references)) < 23


@pytest.mark.parametrize("coupling", [0.5, 2])
def test_the_coil_is_calibrated_by_its_level_at_rest(coupling):
    motion, references = run(("coil",))
    result = score(motion, strokes_in({"coil": coupling * references["coil"]}))
    assert rms(result.depth_error_mm) < 1


@pytest.mark.parametrize("dead", ["coil", "force_n", "switch"])
def test_a_dead_sensor_does_not_silence_a_live_one(dead):
    _, references = run(("accel_g",))
    with_dead = strokes_in(references | {dead: np.zeros_like(references["accel_g"])})
    assert [vars(stroke) for stroke in with_dead] == [vars(each) for each in strokes_in(references)]


def test_a_knock_is_no_compression():
    accel_g = np.where((TIME_S > 5) & (TIME_S <= 5.5), sine_g(40, 120), 0)
    assert strokes_in({"accel_g": accel_g}) == []


@pytest.mark.filterwarnings("error")
def test_noise_on_sensors_that_come_and_go_gives_only_finite_figures():
    rng = np.random.default_rng(0)
    meter, strokes = StrokeMeter(Settings(), Sensors()), []
    for t_s in range(1, 1501):
        noise = np.repeat(rng.standard_normal((4, 125)), rng.integers(1, 30), axis=1)[:, :125]
        noise *= rng.choice((0, 0.1, 1), (4, 1))
        every = {
            "accel_g": noise[0],
            "force_n": 200 * noise[1],
            "switch": 1.0 * (noise[2] > 0),
            "coil": 1 + noise[3] / 4,
        }
        findings = Findings(t_s)
        present = {name: samples for name, samples in every.items() if rng.random() < 0.7}
        list(meter.run(Second([], [], present), findings))
        strokes += findings.strokes
    assert len(strokes) > 100
    assert np.isfinite([value or 0 for stroke in strokes for value in vars(stroke).values()]).all()


def test_follows_breaks_tiring_and_a_change_of_rescuer():
    rng = np.random.default_rng(3)
    hands = Hands(rng, tiring=True, breaks=True)
    parts = [hands.advance(500)]
    for change in (hands.start, hands.change_rescuer):
        change()
        parts.append(hands.advance(60 * 250))
    hands.stop()
    motion = Chest(rng).move(*np.concatenate([*parts, hands.advance(1000)], axis=1))
    result = score(motion, strokes_in(sense(rng, motion, ("accel_g",))))
    assert (len(result.depth_error_mm), result.extra) == (result.true, 0)
    assert rms(result.depth_error_mm) < 2


def test_agrees_with_a_real_defibrillator(data):
    real = coaching.against_device(data)
    assert real["found"] >= 0.98 * real["listed"]
    assert real["extra"] <= 0.02 * real["listed"]
    assert real["median_absolute_mm"] <= 4
