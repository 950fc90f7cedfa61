import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from aed_host._research.figures.filters import asystole_fall_db, comb_rejection_db
from aed_host._twin.ecg import synthesise
from tests.firmware.cpr.strokes import HZ, only, play, strokes

BAND = butter(2, (1, 30), "bandpass", fs=125, output="sos")


def filtered(ecg_mv, references, **settings):
    seconds = play(ecg_mv, references, **settings)[1]
    return sosfiltfilt(BAND, np.hstack([(s.ecg_mv[0], s.cleaned_mv[0]) for s in seconds]))


def fall_db(before, after):
    return 20 * np.log10(before.std() / after.std())


@pytest.mark.parametrize(
    ("kind", "rate_cpm"), [("manual", 75), ("manual", 125), ("piston", 102), ("band", 80)]
)
def test_the_harmonic_filter_has_settled_by_the_fourth_second(kind, rate_cpm):
    case = strokes(kind, rate_cpm)
    before, after = filtered(case.ecg_mv, only(case, "impedance_ohm"))
    assert fall_db(before[375:500], after[375:500]) > 10
    assert fall_db(before[500:], after[500:]) > 12


def test_vf_comes_out_from_under_twice_its_size_in_artifact():
    case, vf_mv = strokes(), synthesise("vf", 16, np.random.default_rng(2))
    mixed_mv = vf_mv + case.ecg_mv * 2 * vf_mv.std() / case.ecg_mv.std()
    truth = filtered(vf_mv, {})[0][500:]
    assert np.corrcoef(truth, filtered(mixed_mv, only(case, "accel_g"))[1][500:])[0, 1] > 0.8
    assert np.corrcoef(truth, filtered(vf_mv, only(case, "accel_g"))[1][500:])[0, 1] > 0.95


@pytest.mark.parametrize("choice", ["auto", "comb", "velocity"])
@pytest.mark.parametrize("stop_s", [13.1, 13.7, 14.3])
def test_no_wave_is_drawn_on_the_flat_line_after_the_last_stroke(choice, stop_s):
    case = strokes("piston", 100, stop_s=stop_s)
    before, after = filtered(case.ecg_mv, only(case, "accel_g"), analysis_filter=choice)
    quiet = slice(np.argmax(case.cycles) // 2 + 25, None)
    assert np.ptp((after - before)[quiet]) < 0.1 * np.ptp(before)


def test_with_hands_off_the_leads_are_untouched():
    findings, seconds = play(synthesise("vf", 6, np.random.default_rng(2)), {})
    assert all(second.cleaned_mv is second.ecg_mv for second in seconds)
    assert findings[-1].filter == ""


def test_every_lead_is_cleaned():
    case = strokes()
    last = play(np.column_stack((case.ecg_mv, -case.ecg_mv / 2)), only(case, "accel_g"))[1][-1]
    assert last.cleaned_mv[1] == pytest.approx(-last.cleaned_mv[0] / 2, abs=0.01)


@pytest.mark.parametrize("choice", ["harmonic", "velocity", "highpass", "comb"])
def test_each_form_removes_a_delayed_copy_of_the_velocity(choice):
    accel_g = 0.4 * np.sin(2 * np.pi * 1.7 * np.arange(16 * HZ) / HZ)
    ecg_mv, references = 3 * np.roll(accel_g, 20), {"accel_g": accel_g}
    assert play(ecg_mv, references, analysis_filter=choice)[0][-1].filter == choice
    before, after = filtered(ecg_mv, references, analysis_filter=choice)[:, 1000:-125]
    # The high-pass has its cutoff just above so pure a wave.
    assert fall_db(before, after) > (6 if choice == "highpass" else 20)


@pytest.mark.parametrize(("choice", "used"), [("velocity", "harmonic"), ("none", "")])
def test_the_findings_name_the_filter_really_used(choice, used):
    case = strokes(seconds=6)
    findings, seconds = play(case.ecg_mv, only(case, "impedance_ohm"), analysis_filter=choice)
    assert findings[-1].filter == used
    assert (seconds[-1].cleaned_mv is seconds[-1].ecg_mv) == (choice == "none")


@pytest.mark.parametrize("rate_cpm", [80, 100, 102])
def test_the_display_comb_takes_30_db_off_a_steady_piston(rate_cpm):
    assert comb_rejection_db(rate_cpm) >= 30


def test_real_artifact_over_asystole_falls_by_12_db(data):
    assert asystole_fall_db(data, "auto", ("accel_g", "impedance_ohm"))[0] >= 12
