import numpy as np
import pytest

from aed.signals import REFERENCES
from aed_host._twin.ecg import synthesise
from tests.firmware.cpr.strokes import HZ, only, play, strokes

T_S = np.arange(16 * HZ) / HZ


@pytest.mark.parametrize("name", REFERENCES)
@pytest.mark.parametrize(("kind", "rate_cpm"), [("manual", 75), ("manual", 140), ("band", 80)])
def test_each_reference_gives_rate_and_phase(name, kind, rate_cpm):
    case = strokes(kind, rate_cpm)
    findings, seconds = play(case.ecg_mv, only(case, name))
    assert {second.reference for second in findings[2:]} == {name}
    true_cpm = 60 * (case.cycles[-1] - case.cycles[-1 - 2 * HZ]) / 2
    assert findings[-1].rate_cpm == pytest.approx(true_cpm, abs=3)
    slip = np.concatenate([second.phase for second in seconds[3:]]) - case.cycles[3 * HZ :: 2]
    assert abs(np.exp(2j * np.pi * slip).mean()) > 0.98


@pytest.mark.parametrize("name", ["accel_g", "impedance_ohm"])
def test_polarity_and_baseline_make_no_difference(name):
    case = strokes()
    plain = play(case.ecg_mv, only(case, name))[0]
    turned = play(case.ecg_mv, {name: 150 - case.references[name]})[0]
    assert [f.rate_cpm for f in turned] == pytest.approx([f.rate_cpm for f in plain], abs=0.1)


@pytest.mark.parametrize("name", REFERENCES)
def test_hands_off_counts_from_the_first_whole_clean_second(name):
    case = strokes("piston", 100, start_s=3.1, stop_s=9.5)  # the last stroke ends at 9.52 s
    findings = play(case.ecg_mv, only(case, name))[0]
    assert [f.hands_off_s for f in findings] == [1, 2, 3, *[0] * 7, 1, 2, 3, 4, 5, 6]
    assert [f.compressions for f in findings[4:]] == [True] * 6 + [False] * 6


def test_breaths_and_heartbeats_in_the_impedance_are_not_compressions():
    breaths = 1.5 * np.sin(np.pi * np.minimum(T_S % 5 / 2.5, 1)) ** 2
    beats = 0.08 * np.sin(2 * np.pi * 100 / 60 * T_S)
    findings = play(0 * T_S, {"impedance_ohm": 70 + breaths + beats})[0]
    assert findings[-1].hands_off_s == 16


def test_one_jolt_is_motion_but_not_compressions():
    findings = play(0 * T_S, {"accel_g": 1.5 * np.exp(-(((T_S - 5.5) / 0.06) ** 2))})[0]
    assert not any(f.compressions for f in findings)
    assert [f.hands_off_s for f in findings[4:7]] == [5, 0, 1]


def test_pads_going_on_do_not_look_like_strokes():
    def edit(block, number):
        block.pads_on = number >= 13

    findings = play(0 * T_S, {"impedance_ohm": np.where(T_S < 2.5, 2000, 80)}, edit)[0]
    assert not any(f.compressions for f in findings)
    assert findings[-1].hands_off_s == 13


def test_the_impedance_stands_in_for_an_accelerometer_left_on_the_floor():
    case = strokes()
    findings = play(case.ecg_mv, only(case, "impedance_ohm") | {"accel_g": 0 * T_S})[0]
    assert findings[-1].reference == "impedance_ohm"


def test_smooth_slow_waves_in_a_lone_ecg_are_compressions_until_they_stop():
    angle = 2 * np.pi * 110 / 60 * T_S
    findings = play((np.sin(angle) + 0.3 * np.sin(2 * angle)) * (T_S < 12), {})[0]
    assert {f.reference for f in findings[4:12]} == {"ecg"}
    assert findings[11].rate_cpm == pytest.approx(110, abs=1)
    assert findings[-1].hands_off_s == 4


@pytest.mark.parametrize(
    ("rhythm", "rate_bpm"),
    [("vf", None), ("vt", 160), ("vt", 220), ("sinus", 100), ("pea", 75), ("paced", 80)],
)
def test_no_rhythm_is_taken_for_compressions(rhythm, rate_bpm):
    ecg_mv = synthesise(rhythm, 16, np.random.default_rng(3), rate_bpm)
    assert play(ecg_mv, {})[0][-1].hands_off_s == 16


def test_artifact_is_confirmed_only_where_the_ecg_keeps_step():
    references = only(strokes("piston", 100), "accel_g")
    for rate_cpm, confirmed in ((100, True), (125, False)):
        findings = play(np.sin(2 * np.pi * rate_cpm / 60 * T_S), references)[0]
        assert {f.artifact_confirmed for f in findings[6:]} == {confirmed}


def _report(rate_cpm):
    def edit(block, number):
        block.device_kind, block.device_rate_cpm = "band", rate_cpm
        block.device_phase = number / 5 * rate_cpm / 60 % 1

    return edit


@pytest.mark.parametrize("names", [(), ("impedance_ohm",)])
def test_a_linked_device_gives_rate_phase_and_source(names):
    case = strokes("piston", 102)
    findings, seconds = play(case.ecg_mv, only(case, *names), _report(102))
    last = findings[-1]
    assert (last.reference, last.source, last.rate_cpm) == ("device", "band", 102)
    assert last.sensed_rate_cpm == pytest.approx(102, abs=1)
    slip = seconds[-1].phase - case.cycles[-HZ::2]
    assert slip == pytest.approx(round(slip[0]), abs=1e-3)


def test_a_device_on_another_patient_is_not_believed():
    still = play(0 * T_S, {"impedance_ohm": 80 + 0 * T_S}, _report(100))[0][-1]
    assert (still.compressions, still.sensed_rate_cpm) == (False, None)
    case = strokes(rate_cpm=120)
    assert play(case.ecg_mv, only(case, "accel_g"), _report(80))[0][-1].reference == "accel_g"
    assert play(0 * T_S, {}, _report(100))[0][-1].sensed_rate_cpm is None


@pytest.mark.parametrize(("kind", "rate_cpm"), [("manual", 110), ("piston", 102), ("band", 80)])
def test_the_source_is_recognised_unless_the_user_names_it(kind, rate_cpm):
    case = strokes(kind, rate_cpm)
    references = only(case, "impedance_ohm")
    assert play(case.ecg_mv, references)[0][-1].source == kind
    assert play(case.ecg_mv, references, compression_source="band")[0][-1].source == "band"


def test_the_comb_is_not_trusted_while_the_rate_jumps():
    wave = np.sin(2 * np.pi * np.cumsum(np.where(T_S < 8, 100, 125)) / (60 * HZ))
    trusted = [f.comb_trusted for f in play(wave, {"accel_g": wave})[0]]
    assert all(trusted[4:8] + trusted[13:])
    assert not all(trusted[8:11])
