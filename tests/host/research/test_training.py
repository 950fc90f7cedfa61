import json
import runpy

import joblib
import numpy as np
import pytest
import wfdb
from scipy.signal import butter, filtfilt

from aed.rhythm.network import Network
from aed_host._base.errors import InputError
from aed_host._cli.commands import evaluate, train
from aed_host._recordings.library import Clip, Library, Segment
from aed_host._research.training import crossval, examples, packing, report
from aed_host._research.training.crossval import Result
from aed_host._twin.ecg import synthesise


@pytest.fixture(autouse=True)
def _one_process():
    with joblib.parallel_config(backend="sequential"):
        yield


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Six synthetic patients, each with sinus rhythm and then VF."""
    folder, rng = tmp_path_factory.mktemp("data"), np.random.default_rng(0)
    rows = ["record,start_s,end_s,class,cpr"]
    for name in "abcdef":
        ecg = np.concatenate([synthesise(rhythm, 16, rng) for rhythm in ("af", "vf")])
        wfdb.wrsamp(name, 250, ["mV"], ["ECG"], ecg[:, None], fmt=["16"], write_dir=str(folder))
        for start in range(0, 32, 8):
            rows.append(f"{name},{start},{start + 8},{'other' if start < 16 else 'coarse_vf'},none")
    (folder / "segments.csv").write_text("\n".join(rows))
    return folder


def test_packed_weights_give_what_the_plain_ones_do(tmp_path):
    rng = np.random.default_rng(0)
    centre, spread, seen = rng.normal(size=9), rng.uniform(1, 2, 9), rng.normal(size=9)
    hidden, last = [(rng.normal(size=s), rng.normal(size=s[0])) for s in ((5, 9), (1, 5))]
    packed = packing.pack(centre, spread, [hidden, last])
    (tmp_path / "weights.py").write_text(packing.source(packed, packed, 0))
    network = Network(runpy.run_path(str(tmp_path / "weights.py"))["HANDS_OFF"])
    expected = last[0] @ np.maximum(hidden[0] @ ((seen - centre) / spread) + hidden[1], 0) + last[1]
    assert network.log_odds(seen) == pytest.approx(expected[0], abs=0.08)


def test_the_same_seed_trains_the_same_weights(folder, tmp_path):
    outputs = [tmp_path / "first.py", tmp_path / "second.py"]
    for output in outputs:
        train.command(folder, output, clips=30)
    assert outputs[0].read_text() == outputs[1].read_text()
    assert {"HANDS_OFF", "DURING_CPR"} <= set(runpy.run_path(str(outputs[0])))


def test_evaluation_scores_every_listed_case(folder, capsys):
    evaluate.command(folder, as_json=True, folds=2, clips=60)
    classes = json.loads(capsys.readouterr().out)["hands_off"]["classes"]
    assert [classes[name]["right"]["of"] for name in ("coarse_vf", "other")] == [12, 12]
    assert classes["coarse_vf"]["right"]["count"] >= 10


def test_no_fold_trains_on_its_patients_or_on_the_mixtures_artifact(folder, monkeypatch):
    library = Library(folder)
    drawn = examples.draw(library, np.random.default_rng(0), 100)
    drawn[-1].pure_artifact = True
    monkeypatch.setattr(crossval, "in_parallel", lambda title, work, jobs: [j[2] for j in jobs])
    used = crossval.networks_by_patient(library, examples.TrainingSet(drawn, None, None), 3, 0)
    for patient, mask in used.items():
        seen = {example.patient for example, kept in zip(drawn, mask, strict=True) if kept}
        assert patient not in seen
        assert len(seen - {""}) == 4
        assert not mask[-1]


def test_a_mixture_has_the_listed_ratio():
    rng = np.random.default_rng(0)
    clean, artifact = synthesise("vf", 16, rng), synthesise("vt", 16, rng, rate_bpm=110)
    added = crossval.mix(Clip(clean, 250), Clip(artifact, 250), -6).ecg_mv - clean
    band = butter(2, (1, 30), "bandpass", fs=250)
    assert filtfilt(*band, added).std() / filtfilt(*band, clean).std() == pytest.approx(2, 0.02)


def test_scores_by_the_rules_of_the_lists():
    def cases(rhythm, variant, **counts):
        advice = {"arm": "shock", "pause_cpr": "inconclusive", "continue_cpr": "no_shock"}
        segment = Segment("a", 0, 8, rhythm)
        return [Result(segment, advice[d], d, variant, 0) for d in counts for _ in range(counts[d])]

    results = []
    for variant in ("", crossval.DEFAULT):
        results += cases("coarse_vf", variant, arm=6, pause_cpr=2, continue_cpr=2)
        results += cases("sinus", variant, arm=1, pause_cpr=0, continue_cpr=19)
    found = report.figures(results)
    hands_off, mixed = found["hands_off"]["classes"], found["mixtures"][crossval.DEFAULT]
    assert [hands_off[name]["right"]["percent"] for name in ("coarse_vf", "sinus")] == [60, 95]
    assert hands_off["coarse_vf"]["right"]["interval"] == [26.24, 87.84]  # from binomial tables
    assert (mixed["sensitivity"]["percent"], mixed["pause_percent"]) == (75, 10)
    assert "60.0 (26.2-87.8) 6/10" in "\n".join(report.lines(found))


@pytest.mark.parametrize(
    ("listed", "cause"),
    [
        (None, "no segments.csv"),
        ("record,start_s\na,0", "no column 'end_s'"),
        ("record,start_s,end_s,class,cpr", "no case"),
        ("record,start_s,end_s,class,cpr\na,0,8,vf,none", "line 2: there is no class called vf"),
        ("record,start_s,end_s,class,cpr\ngone,0,8,other,none", "gone: it cannot be read"),
    ],
)
def test_a_bad_folder_is_refused_with_its_cause(tmp_path, listed, cause):
    if listed:
        (tmp_path / "segments.csv").write_text(listed)
    with pytest.raises(InputError, match=cause):
        train.command(tmp_path, tmp_path / "weights.py")
    assert not (tmp_path / "weights.py").exists()
