import joblib
import numpy as np
import pytest
import wfdb

from aed_host._recordings.library import Library
from aed_host._research.training import folds
from aed_host._twin.ecg import synthesise


@pytest.fixture(autouse=True)
def _in_one_process(one_process):
    pass


@pytest.fixture
def few_synthetic_cases(monkeypatch):
    """`aed evaluate` adds 1,400 of them to any folder."""
    monkeypatch.setattr("aed_host._research.training.cases._SYNTHETIC_CASES", 4)


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """Six synthetic patients, each with atrial fibrillation and then VF."""
    folder, rng = tmp_path_factory.mktemp("data"), np.random.default_rng(0)
    rows = ["record,start_s,end_s,class,cpr"]
    for name in "abcdef":
        ecg = np.concatenate([synthesise(rhythm, 16, rng) for rhythm in ("af", "vf")])
        wfdb.wrsamp(name, 250, ["mV"], ["ECG"], ecg[:, None], fmt=["16"], write_dir=str(folder))
        for start in range(0, 32, 8):
            rows.append(f"{name},{start},{start + 8},{'other' if start < 16 else 'coarse_vf'},none")
    (folder / "segments.csv").write_text("\n".join(rows))
    return folder


@pytest.fixture(scope="session")
def kept(folder, tmp_path_factory):
    """A folder with the networks of two folds of those patients, from 30 clips."""
    kept = tmp_path_factory.mktemp("folds")
    with joblib.parallel_config(backend="sequential"):
        folds.obtain(Library(folder), 2, 0, 30, kept)
    return kept
