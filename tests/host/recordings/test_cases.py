import pytest

from aed_host._base.errors import InputError
from aed_host._recordings import find

SAMPLES = "time_s,ecg_mv\n0,0\n"
CASES = {
    "a.hea": "a 1 250\nsignals.dat 16\n", "b_Continuous.xml": "<", "c.bdf": "?",
    "cut.edf": "", "more/long.hea": "long/1 1 250\nlong_1 9\n", "more/two-shocks.csv": SAMPLES,
    "z.json": '{"ZOLL": {',
}  # fmt: skip
THE_REST = {
    "signals.dat": "\1", "a.atr": "\1", "a.marks.csv": "kind,start_s", "b_CprEventLog.xml": "<",
    "b_Continuous_Waveform.xml": "<", "c/events-db.bin": "\1", "more/long_1.hea": "long_1 1\nx 16",
    "more/x": "\1", "README": "Hello", "LICENSE.txt": "MIT", ".hidden/d.csv": SAMPLES,
    "a.html": "<", "cases.csv": "file,shocks", "a-minutes.csv": "minute,ecg_s",
    "labels.csv": "Record;Start (s);class", "settings.json": "{}",
}  # fmt: skip


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in (CASES | THE_REST).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    return tmp_path


def test_a_folder_gives_each_case_once_even_a_damaged_one(folder):
    assert find([str(folder)]) == [str(folder / name) for name in CASES]


@pytest.mark.usefixtures("folder")
def test_files_named_outright_are_kept_but_those_of_one_case_count_once():
    named = ["README", "a.atr", "none", "a.hea", "a", "b_CprEventLog.xml", "b_Continuous.xml"]
    assert find(named) == ["README", "a.hea", "none", "b_Continuous.xml"]


def test_a_folder_with_no_recording_is_refused(tmp_path):
    (tmp_path / "README.md").write_text("Nothing yet")
    with pytest.raises(InputError, match="no recording in this folder"):
        find([str(tmp_path)])
