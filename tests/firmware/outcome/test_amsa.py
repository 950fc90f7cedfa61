import numpy as np
import pytest
from scipy.signal import get_window
from scipy.spatial.transform import Rotation

from aed.dsp.frontend import FrontEnd
from aed.findings import Findings
from aed.outcome.amsa import AmsaMeter
from aed.settings import Settings
from aed.signals import Second, Sensors
from aed_host._recordings.leads import choose_leads
from aed_host._twin.ecg import synthesise

T = np.arange(2000) / 250
AXES = tuple(map(tuple, np.eye(3)))
HEART = np.array([synthesise("vf", 8, np.random.default_rng(seed)) for seed in range(3)])


def measure(leads, directions=AXES[:1], **values):
    settings = Settings(values)
    meter = AmsaMeter(settings, Sensors(directions))
    wide = [FrontEnd(settings.mains_hz).run(lead) for lead in leads]
    for t_s in range(8):
        findings = Findings(t_s + 1)
        second = Second([], [np.full(125, 9.0) for _ in wide], {})
        second.cleaned_mv = [lead[125 * t_s : 125 * (t_s + 1)] for lead in wide]
        list(meter.run(second, findings))
    return findings


def by_definition(leads, window=("tukey", 0.2), size=512):
    spectra = np.fft.rfft(np.array(leads)[:, -size:] * get_window(window, size))
    hz = np.fft.rfftfreq(size, 1 / 250)
    return (2 / size * np.linalg.norm(spectra, axis=0) * hz)[(hz >= 3) & (hz <= 48)].sum()


@pytest.mark.parametrize("mains_hz", [50, 60])
@pytest.mark.parametrize("hz", [3, 4.4, 7, 13.1, 25, 37.7, 44, 46.5, 47.5, 48])
def test_a_sinusoid_anywhere_in_the_band_matches_the_definition(hz, mains_hz):
    tone = [0.7 * np.sin(2 * np.pi * hz * T + 1)]
    assert measure(tone, mains_hz=mains_hz).amsa == pytest.approx(by_definition(tone), rel=0.02)


@pytest.mark.parametrize(("length_s", "size"), [(1.02, 256), (2.05, 512), (4.1, 1024)])
@pytest.mark.parametrize(
    ("name", "in_scipy"),
    [
        ("tukey", ("tukey", 0.2)),
        ("hann", "hann"),
        ("blackman_harris", "blackmanharris"),
        ("flat_top", "flattop"),
    ],
)
def test_each_window_and_length_matches_scipy(name, in_scipy, length_s, size):
    tone = [np.sin(2 * np.pi * 9.3 * T)]
    found = measure(tone, amsa_window=name, amsa_length_s=length_s).amsa
    assert found == pytest.approx(by_definition(tone, in_scipy, size), rel=0.02)


def test_drift_and_mains_add_almost_nothing():
    noisy = HEART[0] + 3 + 0.3 * np.sin(2 * np.pi * 0.1 * T) + 0.5 * np.sin(2 * np.pi * 50 * T)
    assert measure([noisy]).amsa == pytest.approx(measure(HEART[:1]).amsa, rel=0.03)


def test_orthogonal_leads_add_as_squares_however_they_are_turned():
    turned = Rotation.from_euler("xyz", (0.4, 1.1, 2.0)).as_matrix() @ HEART
    assert measure(HEART, AXES).amsa == pytest.approx(by_definition(HEART), rel=0.05)
    assert measure(turned, AXES).amsa == pytest.approx(measure(HEART, AXES).amsa, rel=1e-6)


def test_oblique_leads_give_the_amsa_of_the_heart_vector():
    directions = ((1.0, 0.0, 0.0), (0.6, 0.8, 0.0), (0.0, 0.6, 0.8))
    found = measure(np.array(directions) @ HEART, directions).amsa
    assert found == pytest.approx(measure(HEART, AXES).amsa, rel=1e-6)


@pytest.mark.parametrize("names", [["I", "II"], ["I", "II", "III"], ["aVR", "aVL", "aVF"]])
def test_any_limb_leads_give_the_amsa_of_the_frontal_plane(names):
    one, two = HEART[0], HEART[0] * np.cos(np.pi / 3) + HEART[1] * np.sin(np.pi / 3)
    leads = {"I": one, "II": two, "III": two - one}
    leads |= {"aVR": -(one + two) / 2, "aVL": one - two / 2, "aVF": two - one / 2}
    found = measure([leads[name] for name in names], choose_leads(names)[1]).amsa
    assert found == pytest.approx(measure(HEART[:2], AXES[:2]).amsa, rel=1e-6)


def test_a_lead_given_twice_counts_once_and_one_with_no_direction_not_at_all():
    directions = ((0.0, 0.0, 0.0), AXES[0], AXES[0])
    found = measure([HEART[1], HEART[0], HEART[0]], directions).amsa
    assert found == pytest.approx(measure(HEART[:1]).amsa, rel=1e-6)


@pytest.mark.parametrize(("weak_hz", "strong_hz"), [(12, 5.1), (4, 8.3)])
def test_the_median_frequency_lies_at_the_stronger_tone(weak_hz, strong_hz):
    wave = np.sin(2 * np.pi * strong_hz * T) + 0.3 * np.sin(2 * np.pi * weak_hz * T)
    assert measure([wave]).median_hz == pytest.approx(strong_hz, abs=0.2)


def test_a_flat_line_reads_zero():
    findings = measure([np.zeros(2000)])
    assert (findings.amsa, findings.median_hz) == (0, 0)
