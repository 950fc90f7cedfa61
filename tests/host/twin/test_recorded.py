"""The scenario key `artifact_record`."""

import json

import numpy as np
import pytest

import aed_host
from aed_host._base.store import MemoryStore
from aed_host._twin import scenario
from aed_host._twin.scene import Scene


def write(path, size_mv, accel_g=1.0):
    """Strokes at 120 a minute, with a stop from 8 to 14 s."""
    t_s = np.arange(24 * 250) / 250
    wave = np.sin(2 * np.pi * 2 * t_s) * ((t_s < 8) | (t_s >= 14))
    columns = np.column_stack((t_s, size_mv / 2 * wave, accel_g * wave))
    np.savetxt(path, columns, "%.4f", ",", header="time_s,ecg_mv,accel_g", comments="")


def test_it_plays_at_its_own_size_in_step_with_the_hands_and_only_while_they_compress(tmp_path):
    write(tmp_path / "artifact.csv", 3)
    values = {"rhythm": "asystole", "artifact_record": "artifact.csv", "rate_cpm": 90}
    (tmp_path / "case.json").write_text(json.dumps(values))
    chosen, files = scenario.choose(str(tmp_path / "case.json"))
    assert tmp_path / "artifact.csv" in files
    scene = Scene(chosen, MemoryStore())
    assert np.ptp(scene.signals(500).ecg_mv) < 0.1
    scene.rescuer.start()
    ecg_mv = scene.signals(40 * 250).ecg_mv
    assert np.ptp(ecg_mv.reshape(-1, 250), axis=1) == pytest.approx(np.full(40, 3), rel=0.25)
    assert abs(np.fft.rfft(ecg_mv)).argmax() * 60 / 40 == pytest.approx(90, abs=5)
    scene.rescuer.stop()
    assert np.ptp(scene.signals(1000).ecg_mv[400:]) < 0.1


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"artifact_from_s": 9, "artifact_to_s": 13}, "at least 8 compressions, and 0 were found"),
        ({"artifact_from_s": 500}, "at least 8 compressions"),
        ({"artifact_from_s": 9, "artifact_to_s": 9}, "must be later"),
        ({"artifact_record": "gone.csv"}, "gone.csv"),
        ({"after_shocks": ["recording"]}, "only if there is a record"),
    ],
)
def test_what_cannot_be_played_is_refused_with_its_cause(tmp_path, keys, cause):
    write(tmp_path / "artifact.csv", 3)
    with pytest.raises(aed_host.InputError, match=cause):
        aed_host.simulate({"artifact_record": str(tmp_path / "artifact.csv")} | keys)
