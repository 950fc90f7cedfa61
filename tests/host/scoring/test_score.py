"""`aed score`. The record a.csv has VF from 0 s, sinus rhythm from 8 s and asystole from 16 s."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import aed_host
from aed_host._base.errors import InputError
from aed_host._base.model import INSTALLED, file
from aed_host._recordings import library
from aed_host._scoring import rhythms
from aed_host._verify import files
from aed_host._verify.catalogue import SWEEPS
from tests import models

TRUE = ("a.csv,0,8,VF", "a.csv,8,16,NSR", "a.csv,16,24,asystole")
PREDICTED = "record,start_s,end_s,advice\n"


def test_each_case_is_cut_from_its_place_in_any_order_and_with_overlaps(scored):
    found = scored("a.csv,17,23,asystole", *TRUE, "a.csv,1.4,6.5,coarse vf", "a,9,13,PEA")
    assert (found["cases"], found["sensitivity"], found["specificity"]) == (6, 1, 1)
    counts = {key: row["of"] for key, row in found["hands_off"]["classes"].items() if row["of"]}
    assert counts == {"coarse_vf": 2, "sinus": 1, "other": 1, "asystole": 2}
    assert (found["misses"], found["during_cpr"]["cases"], found["patients"]) == ([], 0, 1)


def test_wrong_labels_are_misses_and_intermediate_rhythms_count_in_nothing(scored):
    found = scored(*TRUE, "a.csv,1,8,SVT", "a.csv,9,16,VT", "a.csv,10,16,VT", "a.csv,2,8,fine VF")
    names = ("sensitivity", "specificity", "positive_predictive_value", "negative_predictive_value")
    assert [found[name] for name in names] == [1 / 3, 2 / 3, 1 / 2, 2 / 4]
    missed = [(each["start_s"], each["class"], each["advice"]) for each in found["misses"]]
    assert missed == [(1, "SVT", "shock"), (9, "VT", "no_shock"), (10, "VT", "no_shock")]
    vf, vt, fine = (found["hands_off"]["classes"][x] for x in ("coarse_vf", "rapid_vt", "fine_vf"))
    assert (vf["meets_goal"], vf["enough_cases"], vt["meets_goal"]) == (True, False, False)
    assert (vf["lower_bound"], fine["count"], fine["goal"]) == (pytest.approx(0.1), 1, None)


def test_predictions_lead_and_the_firmware_stands_beside_them(scored):
    table = "End (s);Record;Start (s);Shock index\n24;a;16;0,5\n8;./a.csv;0;0,49\n16;a.csv;8;0\n"
    found = scored(*TRUE, predictions=table + "9;a.csv;1;1")
    assert (found["sensitivity"], found["specificity"]) == (0, 0.5)
    assert [each["class"] for each in found["misses"]] == ["VF", "asystole"]
    assert (found["firmware"]["sensitivity"], found["firmware"]["misses"]) == (1, [])
    assert any("no label" in note and "line 5" in note for note in found["notes"])


def test_the_interval_of_many_patients_with_one_miss_is_no_surer_than_the_exact_one(scored):
    labels = [f"a.csv,{9 if n else 0},{13 if n else 8},AF,p{n}" for n in range(20)]
    found = scored(*labels, heading="record,start_s,end_s,class,patient")
    assert found["hands_off"]["specificity"]["interval"] == pytest.approx([0.7513, 1], abs=1e-4)


def test_under_cpr_a_pause_is_a_miss_and_is_left_out_of_what_was_decided(scored):
    answers = ("shock", "Shock", "inconclusive", "0", "no shock", "pause_cpr")
    labels = [f"a.csv,{n},{n + 4},{'VF' if n < 4 else 'PEA'},manual" for n in range(6)]
    table = PREDICTED + "".join(f"a.csv,{n},{n + 4},{x}\n" for n, x in enumerate(answers))
    group = scored(*labels, heading="record,start_s,end_s,class,cpr", predictions=table)
    group = group["during_cpr"]
    assert group["sensitivity"]["share"] == 2 / 4
    assert group["when_decided"]["sensitivity"]["share"] == 2 / 3
    assert group["pause_rate"] == (1 / 4 + 1 / 2) / 2


def test_the_twins_log_is_synthetic_and_its_compressions_are_detected(scored, tmp_path):
    scenario = {"cpr_at_start": True, "heeds": 0, "duration_s": 13}
    aed_host.simulate(scenario, log=tmp_path / "twin.aedlog")
    found = scored("twin.aedlog,0,12,VF")
    row = found["during_cpr"]["classes"]["coarse_vf"]
    assert (found["synthetic"], row["of"], row["synthetic"]) == (1, 1, 1)
    assert "1 synthetic" in scored("twin.aedlog,0,12,VF", as_json=False)


def test_the_bench_tests_signals_are_synthetic(scored, tmp_path):
    files.save([replace(SWEEPS[0], values=SWEEPS[0].values[-1:])], tmp_path / "signals", "edf")
    signal = next(tmp_path.glob("signals/*/*.edf")).relative_to(tmp_path)
    assert scored(f"{signal},0,8,VF")["synthetic"] == 1


@pytest.mark.parametrize(("word", "enough"), [("no", True), ("yes", False)])
def test_synthetic_cases_do_not_make_up_a_sample(scored, word, enough):
    labels = [f"a.csv,9,13,AF,p{n},{word if n == 0 else ''}" for n in range(30)]
    found = scored(*labels, heading="record,start_s,end_s,class,patient,synthetic")
    assert found["hands_off"]["classes"]["other"]["enough_cases"] is enough
    assert found["patients"] == 30
    assert any("30 rows repeat a case" in note for note in found["notes"])


@pytest.mark.parametrize(("records", "count"), [({"set/a": 24}, 3), ({"a": 30, "b": 24}, 0)])
def test_a_record_of_the_models_training_is_known_by_name_and_length(
    scored, tmp_path, records, count
):
    file.write(replace(INSTALLED, records=records), tmp_path / "model.json")
    assert scored(*TRUE, model=tmp_path / "model.json")["trained_on"] == count


def test_the_shipped_model_knows_its_own_records(scored, data):
    found = scored(f"{data}/cudb/cu01,215,223,coarse_vf")
    assert (found["trained_on"], found["sensitivity"]) == (1, 1)
    assert "no independent test" in found["notes"][0]


def test_the_model_and_the_hints_reach_every_record(scored, tmp_path):
    shutil.copy(tmp_path / "a.csv", tmp_path / "b.csv")
    both = ("a.csv,0,8,VF", "b.csv,0,8,VF")
    assert scored(*both)["sensitivity"] == 1
    assert scored(*both, model=models.constant(tmp_path / "never.json", -9))["sensitivity"] == 0
    assert scored(*both, gain=1000)["sensitivity"] == 0


def test_the_projects_own_classes_keep_their_right_answers():
    groups = {True: library.SHOCKABLE, False: library.NOT_SHOCKABLE, None: library.REPORT_ONLY}
    for shockable, names in groups.items():
        assert {rhythms.named(name).shockable for name in names} == {shockable}


def test_every_name_in_the_manual_is_of_its_row():
    manual = (Path(__file__).parents[3] / "docs" / "scoring.md").read_text("utf-8")
    for rhythm in rhythms.RHYTHMS:
        if not rhythm.least_cases:  # the AHA's table has no row for it
            assert rhythm in map(rhythms.named, re.findall(r"`(\w+)`", manual))
            continue
        names = re.search(rf"^\| {rhythm.title} \| (.*?) \|", manual, re.MULTILINE)[1]
        assert {rhythms.named(name) for name in names.split(",")} == {rhythm}


@pytest.mark.parametrize(
    ("label", "cause"),
    [
        ("a.csv,0,8,flutter", 'class "flutter" is not known; use VF, .*NSR.*PEA.*asystole'),
        ("a.csv,0,8,", 'class "" is not known'),
        ("a.csv,0,3,VF", "lasts 3 s, and advice needs 4 s"),
        ("a.csv,8,0,VF", "end_s must be later"),
        ("a.csv,,8,VF", "needs a value"),
        ("a.csv,20,28,VF", "ends at 28 s, but a.csv lasts only 24.0 s"),
        ("a.csv,1e30,2e30,VF", "lasts only 24.0 s"),
        ("gone.csv,0,8,VF", "gone.csv: there is no such file"),
        ("nowhere/gone,0,8,VF", "No such file"),
    ],
)
def test_a_bad_label_is_refused_with_its_line(scored, label, cause):
    with pytest.raises(InputError, match=f"labels.csv: line 3: .*{cause}"):
        scored(TRUE[0], label)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (PREDICTED + "a.csv,0,8,shock", "no prediction for 1 of the 2 cases.*a.csv from 8 to 16 s"),
        (PREDICTED + "a.csv,0,8,", "line 2: it gives no prediction"),
        (PREDICTED + "a.csv,0,8,maybe", 'line 2: advice "maybe" is not known; use shock'),
        (PREDICTED + "a.csv,0,8,-1", 'advice "-1" is not known'),
        (PREDICTED + "a.csv,0,8,1\na,0,8,0", "line 3: an earlier row gives other advice"),
        ("record,start_s,end_s,shock_index\na.csv,0,8,87", "from 0 to 1, not 87"),
        ("record,start_s,end_s,guess\na.csv,0,8,1", "a column called advice or shock_index"),
    ],
)
def test_predictions_that_leave_a_case_open_are_refused(scored, table, cause):
    with pytest.raises(InputError, match=cause):
        scored(*TRUE[:2], predictions=table)


def test_the_page_draws_each_miss_fits_a_laptop_and_a_phone_and_keeps_names_as_text(
    scored, tmp_path
):
    sync_api, program = pytest.importorskip("playwright.sync_api"), shutil.which("chromium")
    if not program:
        pytest.skip("needs chromium on the PATH")
    name = "<b>&amp;" + "x" * 80 + ".csv"
    shutil.copy(tmp_path / "a.csv", tmp_path / name)
    table = PREDICTED + f"{name},0,8,0\n{name},8,16,1\n{name},16,24,0"
    labels = (f"{name},0,8,VF", f"{name},8,16,VT", f"{name},16,24,asystole")
    scored(*labels, predictions=table, output=tmp_path / "score.html")
    with sync_api.sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program).new_page()
        page.goto((tmp_path / "score.html").as_uri())
        headings = page.locator(".miss h3").all_text_contents()
        assert headings == [f"VF: {name} from 0 to 8 s", f"VT: {name} from 8 to 16 s"]
        for width in (1280, 390):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") == width
            for trace in page.locator(".miss path").all():
                trace.scroll_into_view_if_needed()
                box = trace.bounding_box()
                assert 300 < box["width"] < width - box["x"]
                assert box["height"] > 30
