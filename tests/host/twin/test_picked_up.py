"""The scenario keys that shape the ECG: a heart rate, torsades, tremor and a tone."""

import numpy as np
import pytest
from scipy.signal import find_peaks, hilbert

from aed_host._base.errors import InputError
from aed_host._base.store import MemoryStore
from aed_host._twin.rescue import play
from aed_host._twin.scenario import from_dict
from aed_host._twin.scene import Scene


def scene(**keys):
    return Scene(from_dict({"cpr": "none", **keys}), MemoryStore())


def next_mv(scene, seconds=20):
    ecg_mv = scene.signals(250 * seconds).ecg_mv
    scene.advance(1000 * seconds)
    return ecg_mv


def beats_a_minute(ecg_mv):
    return 60 * 250 / np.mean(np.diff(find_peaks(ecg_mv, 0.6, distance=25)[0]))


def tallest_hz(ecg_mv):
    return np.fft.rfftfreq(len(ecg_mv), 1 / 250)[np.argmax(abs(np.fft.rfft(ecg_mv)))]


def test_the_heart_beats_at_the_rate_given_at_the_start_and_by_an_event():
    events = [{"at_s": 20, "rhythm": "svt", "heart_rate_bpm": 260}]
    patient = scene(rhythm="sinus", heart_rate_bpm=45, events=events)
    assert beats_a_minute(next_mv(patient)) == pytest.approx(45, rel=0.03)
    assert beats_a_minute(next_mv(patient)) == pytest.approx(260, rel=0.03)


def test_a_tone_has_its_frequency_and_amplitude_until_an_event_ends_it():
    patient = scene(rhythm="asystole", tone_mv=0.5, tone_hz=40, events=[{"at_s": 20, "tone_mv": 0}])
    ecg_mv = next_mv(patient)
    assert (tallest_hz(ecg_mv), ecg_mv.std()) == pytest.approx((40, 0.5 / 2**0.5), rel=0.01)
    assert next_mv(patient).std() < 0.02


def test_a_tremor_sways_about_its_frequency_and_size():
    ecg_mv = next_mv(scene(rhythm="asystole", tremor_mv=0.4, tremor_hz=9))
    assert tallest_hz(ecg_mv) == pytest.approx(9, abs=0.4)
    assert 2 * np.median(abs(hilbert(ecg_mv))) == pytest.approx(0.4, rel=0.1)


def test_torsades_comes_in_spindles():
    ecg_mv = next_mv(scene(rhythm="torsades"))
    narrowest, widest = np.percentile(abs(hilbert(ecg_mv)), (5, 95))
    assert tallest_hz(ecg_mv) == pytest.approx(4, abs=0.4)
    assert widest > 3 * narrowest


@pytest.mark.parametrize("keys", [{"rhythm": "torsades"}, {"tone_mv": 1, "cpr_at_start": True}])
def test_the_whole_device_shocks_torsades_and_vf_in_a_railway_station(keys):
    outcome = play(from_dict({"duration_s": 20, **keys}))
    assert (len(outcome.shocks), outcome.final_rhythm) == (1, "sinus")


@pytest.mark.parametrize(
    "keys",
    [{"record": "a.csv", "heart_rate_bpm": 90}, {"events": [{"at_s": 1, "heart_rate_bpm": 90}]}],
)
def test_a_rate_that_would_change_nothing_is_refused(keys):
    with pytest.raises(InputError, match="heart_rate_bpm"):
        from_dict(keys)
