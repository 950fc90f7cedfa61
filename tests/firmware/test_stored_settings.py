"""A board's settings file, however bad."""

import json

import pytest

from aed.stored_settings import read
from aed_host._base.store import MemoryStore


def stored(content):
    store = MemoryStore()
    if content is not None:
        text = content if isinstance(content, str | bytes) else json.dumps(content)
        store.write("settings.json", text.encode() if isinstance(text, str) else text, "wb")
    return read(store)


def test_with_no_file_the_defaults_run():
    settings, problems, trusted = stored(None)
    assert (settings.first_energy_j, problems, trusted) == (150, [], True)


@pytest.mark.parametrize("bad", [{"volume": 31}, {"volume": [1]}, {"mode": {}}, {"colour": "red"}])
def test_a_bad_setting_falls_back_alone_and_is_named(bad):
    sound = {"bench_ecg": "live", "ecg_gain": 1100, "first_energy_j": 120}
    for values in (bad | sound, sound | bad):
        settings, (problem,), trusted = stored(values)
        assert (sound | {"volume": 25}).items() <= settings.as_dict().items()
        assert (next(iter(bad)) in str(problem), trusted) == (True, True)


@pytest.mark.parametrize(
    "content",
    [
        "", "{", "[]", "null", b"\xff\xfe{}", {"version": 2}, {"bench_ecg": "Live"},
        {"Bench_ECG": "live"}, {"capacitor_full_v": 250}, {"ecg_gain": "1100"},
        '{"impedance_full_ohm": NaN}', {"force_sensor": 1},
    ],
)  # fmt: skip
def test_an_unreadable_file_or_bad_calibration_disables_therapy(content):
    _, problems, trusted = stored(content)
    assert (len(problems), trusted) == (1, False)
