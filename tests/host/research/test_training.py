import json
import runpy
import shutil

import numpy as np
import pytest
from scipy.signal import butter, filtfilt, find_peaks

from aed.rhythm.network import Network
from aed_host._base.errors import InputError
from aed_host._base.model import VARIANTS, features, file
from aed_host._base.model.layers import Arrays, Layer
from aed_host._cli.commands import evaluate, train
from aed_host._recordings.library import Clip, Library, Segment
from aed_host._research.training import cases, examples, folds, pacing, report, windows
from aed_host._research.training.crossval import Result
from aed_host._research.training.descent import descend
from aed_host._research.training.shares import share
from aed_host._twin.ecg import synthesise
from tests.compatibility.surface import lost_keys


def test_packed_weights_give_what_the_plain_ones_do():
    rng = np.random.default_rng(0)
    centre, spread, seen = rng.normal(size=9), rng.uniform(1, 2, 9), rng.normal(size=9)
    hidden, last = [(rng.normal(size=s), rng.normal(size=s[0])) for s in ((5, 9), (2, 5))]
    layers = [Layer.rounded(*hidden), Layer.rounded(*last)]
    network = Network(Arrays(centre, 1 / spread, layers).packed())
    expected = last[0] @ np.maximum(hidden[0] @ ((seen - centre) / spread) + hidden[1], 0) + last[1]
    assert network.log_odds(seen) == pytest.approx(expected, abs=0.08)


def test_the_same_seed_trains_the_same_weights(folder, tmp_path):
    outputs = [tmp_path / "first.py", tmp_path / "second.json"]
    for output in outputs:
        train.command(folder, output, clips=12)
    first, second = map(file.read, outputs)
    assert first == second
    assert set("abcdef") <= first.records.keys()
    written = runpy.run_path(str(outputs[0]))
    networks = {written["HANDS_OFF"], written["DURING_CPR"], *written["VARIANTS"].values()}
    assert len(networks) == 2 + len(VARIANTS)


def test_evaluation_scores_every_listed_case(folder, kept, few_synthetic_cases, capsys):
    evaluate.command(folder, as_json=True, folds=2, clips=30, keep=kept)
    result = json.loads(capsys.readouterr().out)
    assert result["cross_validated"]
    assert not lost_keys("evaluate", result)
    classes = result["hands_off"]["classes"]
    assert [classes[name]["right"]["of"] for name in ("coarse_vf", "other")] == [12, 12]
    assert classes["coarse_vf"]["right"]["count"] >= 10


def test_no_fold_trains_on_its_patients_or_on_the_mixtures_artifact(folder, monkeypatch):
    library = Library(folder)
    drawn = examples.draw(library, np.random.default_rng(0), 100)
    drawn[-1].pure_artifact = True
    monkeypatch.setattr(folds, "in_parallel", lambda title, work, jobs: [j[2] for j in jobs])
    used = folds.fitted(windows.TrainingSet(drawn, {}), folds.deal(library, 3), 0)
    for patient in "abcdef":
        mask = used.without(patient)
        seen = {example.patient for example, kept in zip(drawn, mask, strict=True) if kept}
        assert patient not in seen
        assert len(seen - {""}) == 4
        assert not mask[-1]


def test_a_mixture_has_the_listed_ratio():
    rng = np.random.default_rng(0)
    clean, artifact = synthesise("vf", 16, rng), synthesise("vt", 16, rng, rate_bpm=110)
    added = cases.mix(Clip(clean, 250), Clip(artifact, 250), -6).ecg_mv - clean
    band = butter(2, (1, 30), "bandpass", fs=250)
    assert filtfilt(*band, added).std() / filtfilt(*band, clean).std() == pytest.approx(2, 0.02)


def test_scores_by_the_rules_of_the_lists():
    def made(rhythm, group, **counts):
        advice = {"arm": "shock", "pause_cpr": "inconclusive", "continue_cpr": "no_shock"}
        segment = Segment("a", 0, 8, rhythm)
        return [Result(group, segment, advice[d], d) for d in counts for _ in range(counts[d])]

    results = []
    for group in (cases.LISTED, cases.MIXTURE):
        results += made("coarse_vf", group, arm=6, pause_cpr=2, continue_cpr=2)
        results += made("sinus", group, arm=1, pause_cpr=0, continue_cpr=19)
    found = report.figures(results)
    hands_off, mixed = found["hands_off"]["classes"], found["mixtures"]["default"]
    assert [hands_off[name]["right"]["percent"] for name in ("coarse_vf", "sinus")] == [60, 95]
    assert (mixed["sensitivity"]["percent"], mixed["pause_percent"]) == (75, 10)
    assert "6/10" in "\n".join(report.lines(found))


def test_intervals_resample_patients_and_not_cases():
    independent = share([(str(n), n % 10 > 0) for n in range(200)])
    clustered = share([(str(n % 10), n % 10 > 0) for n in range(200)])
    assert independent["percent"] == clustered["percent"] == 90
    assert independent["interval"] == pytest.approx([85.8, 94.2], abs=0.8)  # 1.96 standard errors
    assert clustered["interval"] == [70, 100]
    assert share([(str(n % 10), True) for n in range(200)])["interval"] == [69.15, 100]  # tables


def test_constructed_and_synthetic_cases_are_marked_in_the_report():
    made, real = Segment("synthetic/1", 0, 8, "other"), Segment("a", 0, 8, "sinus")
    groups = (("atrial flutter", made), (cases.TREMOR, real), (cases.TWELVE_LEADS, real))
    found = report.figures([Result(*each, "no_shock", "continue_cpr") for each in groups])
    lines = [next(x for x in report.lines(found) if name in x) for name, _ in groups]
    marks = [("[1]" in line, "+" in line) for line in lines]
    assert marks == [(True, False), (False, True), (False, False)]


def test_descent_learns_what_no_straight_line_separates():
    points = np.random.default_rng(0).standard_normal((4000, 2)).astype(np.float32)
    labels = np.column_stack((points[:, 0] * points[:, 1] > 0, points[:, 0] > 0))
    active = points
    for matrix, bias in descend(points, labels.astype(np.float32), np.ones(4000), (16, 8), 0):
        summed = active @ matrix.T + bias
        active = np.maximum(summed, 0)
    assert ((summed > 0) == labels).mean(axis=0).min() > 0.93


def test_pacing_spikes_come_at_50_to_120_a_minute_with_a_peak_of_one():
    for seed in range(20):
        train = pacing.spikes(2500, np.random.default_rng(seed))
        assert abs(train).max() == pytest.approx(1)
        assert 4 <= len(find_peaks(abs(train), height=0.6, distance=100)[0]) <= 21


def test_both_lists_are_read_and_one_patients_clips_stay_together(tmp_path):
    heading = "record,start_s,end_s,class,cpr\n"
    (tmp_path / "segments.csv").write_text(heading + "a,0,8,other,none\na,8,16,other,none")
    rows = "ohca/000027nov,0,8,ohca_vf,none\nohca/000027a,0,8,ohca_vf,none"
    (tmp_path / "more_segments.csv").write_text(heading + rows)
    library = Library(tmp_path)
    assert [each.patient for each in library.segments] == ["a", "a", "ohca/000027", "ohca/000027"]
    assert [(each.start_s, each.end_s) for each in library.runs()] == [(0, 16), (0, 8), (0, 8)]


def test_kept_folds_are_used_again_and_those_of_other_patients_are_refused(folder, kept):
    library = Library(folder)
    assert len(folds.obtain(library, 2, 0, 30, kept).networks) == 2
    library.segments.pop()
    library.segments.append(Segment("z", 0, 8, "other"))
    with pytest.raises(InputError, match="for other patients"):
        folds.obtain(library, 2, 0, 30, kept)


def test_kept_folds_are_fitted_again_only_after_a_change_to_the_features(
    folder, kept, tmp_path, monkeypatch
):
    library, copy, built = Library(folder), shutil.copytree(kept, tmp_path / "kept"), []
    before = folds.obtain(library, 2, 0, 30, kept)
    monkeypatch.setattr(folds.windows, "build", lambda *arguments: built.append(arguments))
    monkeypatch.setattr(folds, "fitted", lambda *arguments: before)
    folds.obtain(library, 2, 0, 30, copy)
    assert not built
    monkeypatch.setattr("aed.rhythm.features._FLOOR", 0.01)
    monkeypatch.setattr(features, "probed", features.probed.__wrapped__)
    for _ in range(2):
        folds.obtain(library, 2, 0, 30, copy)
    assert len(built) == 1


def test_a_benign_hard_case_is_wrong_if_any_second_says_shock():
    sinus, vf = Segment("a", 0, 8, "sinus"), Segment("b", 0, 8, "ohca_vf")
    found = report.figures(
        [
            Result(cases.TREMOR, sinus, "no_shock", "continue_cpr", shock_s=1),
            Result(cases.TONE, vf, "inconclusive", "pause_cpr", shock_s=1),
            Result(cases.HOLTER, sinus, "no_shock", "continue_cpr", shock_s=3, counted_s=1800),
        ]
    )
    assert [row["shocked"]["count"] for row in found["hard"].values()] == [1, 0]
    assert found["holter"] == {"hours": 0.5, "false_shock_s": 3, "wrong_by_record": {"a": 3}}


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
