"""Whole files through `aed review` and `aed_host.review`, against what the twin's patient got."""

import csv
from importlib.util import find_spec

import numpy as np
import pytest

import aed_host
from aed_host._base.store import MemoryStore
from aed_host._cli.commands import export, review
from aed_host._review.breathing import breaths_s
from aed_host._twin import scenario
from aed_host._twin.ecg import synthesise
from aed_host._twin.twin import Twin
from tests.host.recordings import exports

TWO_SHOCKS = {
    "duration_s": 70, "cpr_at_start": True, "after_shocks": ["vf", "sinus"],
    "settings": {"cpr_period_s": 30},
}  # fmt: skip
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
needs_vitabel = pytest.mark.skipif(not find_spec("vitabel"), reason="needs the extra `vendors`")


@pytest.fixture(scope="module")
def rescue(tmp_path_factory):
    log = tmp_path_factory.mktemp("rescue") / "rescue.aedlog"
    return log, aed_host.simulate(TWO_SHOCKS, log=log)["shocks"]


def column(rows, key):
    return [row[key] for row in rows]


@pytest.mark.parametrize("suffix", [None, ".edf", ".hea", ".csv"])
def test_a_log_and_its_exports_give_the_shocks_and_pauses_that_the_patient_got(
    rescue, tmp_path, suffix
):
    log, got = rescue
    if suffix:
        export.command(str(log), log := tmp_path / f"copy{suffix}")
    shocks = aed_host.review(log)["shocks"]
    assert column(shocks, "t_s") == pytest.approx(column(got, "t_s"), abs=0.1)
    assert column(shocks, "energy_j") == [150, 200]
    for ours, true in (
        ("pre_shock_pause_s", "pause_before_s"),
        ("post_shock_pause_s", "pause_after_s"),
    ):
        assert column(shocks, ours) == pytest.approx(column(got, true), abs=0.3)


@pytest.mark.parametrize("sensors", [["impedance_ohm", "accel_g"], ["impedance_ohm"]])
def test_a_rescuer_who_never_stopped_has_no_pause_however_late_the_pads(tmp_path, sensors):
    never_stops = {"duration_s": 110, "cpr_at_start": True, "heeds": 0, "rhythm": "asystole"}
    aed_host.simulate(
        never_stops | {"pads_at_s": 90, "sensors": sensors}, log=tmp_path / "a.aedlog"
    )
    result = aed_host.review(tmp_path / "a.aedlog")
    assert (result["case"]["compression_fraction"], result["pauses"]) == (1, [])
    assert result["case"]["unknown_s"] == pytest.approx(60 if "accel_g" in sensors else 90, abs=3)


def test_a_full_flash_invents_no_pause(tmp_path):
    store = MemoryStore(capacity_bytes=20_000)
    twin = Twin(
        scenario.from_dict(TWO_SHOCKS | {"duration_s": 110, "settings": {"cpr_period_s": 90}}),
        store,
    )
    list(twin.run())
    (tmp_path / "a.aedlog").write_bytes(store.read("00001.aedlog"))
    with pytest.warns(UserWarning, match="flash was full"):
        result = aed_host.review(tmp_path / "a.aedlog")
    assert column(result["shocks"], "t_s") == pytest.approx(
        [each.t_s for each in twin.scene.tally.shocks()], abs=0.1
    )
    assert (result["shocks"][1]["pre_shock_pause_s"], result["shocks"][1]["amsa"] > 0) == (
        None,
        True,
    )
    assert result["case"]["longest_pause_s"] < 10 < result["case"]["episode_unknown_s"]


def test_a_file_without_marks_gets_suggestions_that_no_figure_counts(rescue):
    signals, got = aed_host.read(rescue[0]), rescue[1]
    result = aed_host.review(signals)
    assert column(result["shocks"], "t_s") == pytest.approx(column(got, "t_s"), abs=0.3)
    assert column(result["shocks"], "source") == ["suggested"] * 2
    assert [result["case"][key] for key in ("shocks", "pre_shock_pause_s", "suggested_shocks")] == [
        None,
        None,
        2,
    ]
    assert "cannot tell" in result["case"]["notes"]
    confirmed = aed_host.review(signals, [{"kind": "shock", "start_s": got[1]["t_s"]}])
    assert (confirmed["case"]["shocks"], column(confirmed["shocks"], "source")) == (1, ["user"])
    rejected = aed_host.review(signals, [{"kind": "no_shock", "start_s": got[1]["t_s"]}])
    assert column(rejected["shocks"], "t_s") == column(result["shocks"], "t_s")[:1]


def interrupted(rhythm, kind):
    ecg_mv = synthesise(rhythm, 30, np.random.default_rng(2))
    after_s, gap = np.arange(15 * 250) / 250, np.s_[15 * 250 : 17 * 250]
    if kind == "lost":
        ecg_mv[gap] = np.nan
    elif kind == "bridged":
        ecg_mv[gap] = np.linspace(ecg_mv[gap.start], ecg_mv[gap.stop], 500)
    elif kind == "polarised":
        ecg_mv[gap.start :] -= 9 * np.exp(-after_s / 0.7)
    elif kind == "a dropped packet":
        ecg_mv[gap.start : gap.start + 25] = np.nan
    elif kind == "compressions":
        ecg_mv[gap.start :] += 4 * np.sin(2 * np.pi * 1.8 * after_s)
    return ecg_mv


@pytest.mark.parametrize(
    ("rhythm", "kind", "suggested"),
    [
        *(("vf", kind, [15]) for kind in ("lost", "bridged", "polarised")),
        *(("vf", kind, []) for kind in ("a dropped packet", "compressions")),
        *(("sinus", kind, []) for kind in ("lost", "polarised")),
    ],
)
def test_a_shock_is_suggested_where_a_recorder_would_show_one(rhythm, kind, suggested):
    shocks = aed_host.review(interrupted(rhythm, kind), rate=250)["shocks"]
    assert column(shocks, "t_s") == pytest.approx(suggested, abs=0.25)


def test_an_array_that_stands_still_is_unknown_time_and_is_left_as_it_was():
    ecg_mv = synthesise("sinus", 20, np.random.default_rng(2))
    ecg_mv[10 * 250 :] = 1.5
    assert aed_host.review(ecg_mv, rate=250)["case"]["unknown_s"] == 10
    assert np.isfinite(ecg_mv).all()


def test_breaths_are_found_in_a_capnogram_through_the_ripple_of_compressions():
    t_s = np.arange(60 * 125) / 125
    co2_mmhg = np.where(t_s % 6 < 4, 30 + 12 * np.sin(2 * np.pi * 1.8 * t_s), 0)
    co2_mmhg[abs(t_s % 6 - 2) < 0.1] = 0
    assert breaths_s(co2_mmhg, 125) == pytest.approx(np.arange(4, 60, 6), abs=0.05)


@needs_vitabel
def test_the_capnogram_gives_the_ventilations_and_the_etco2(tmp_path):
    case = aed_host.review(exports.zoll_json(tmp_path))["case"]
    assert (case["ventilations_per_min"], case["etco2_mmhg"]) == pytest.approx((10, 36), abs=0.2)


def test_a_folder_gives_the_four_tables_that_python_gets(rescue, tmp_path):
    (cases := tmp_path / "cases").mkdir()
    export.command(str(rescue[0]), cases / "=b.edf")
    export.command(str(rescue[0]), cases / "a.hea")
    (cases / "a.marks.csv").write_text("kind,start_s,end_s\npause,20,25\n")
    review.command([str(cases)], tmp_path / "out")
    results = [aed_host.review(cases / name) for name in ("=b.edf", "a.hea")]
    assert [each["case"]["user_marks"] for each in results] == ["", "pause from 0:20 to 0:25"]
    for name in ("cases", "shocks", "pauses", "minutes"):
        rows = [row for each in results for row in each.get(name) or [each["case"]]]
        written = csv.DictReader((tmp_path / f"out/{name}.csv").read_text().splitlines())
        as_text = [
            {key: "" if cell is None else str(cell) for key, cell in row.items()} for row in rows
        ]
        assert list(written) == as_text


def test_no_table_is_written_over_the_marks(rescue, tmp_path):
    (marks := tmp_path / "shocks.csv").write_text("kind,start_s\nshock,8\n")
    with pytest.raises(aed_host.InputError, match="is an input"):
        review.command([str(rescue[0])], tmp_path, marks=marks)
    assert marks.read_text() == "kind,start_s\nshock,8\n"


def test_the_vf_and_the_shock_of_a_real_resuscitation_stand_apart_from_its_circulation(data):
    result = aed_host.review(data / "cpr/human_a")
    assert column(result["shocks"], "t_s") == pytest.approx([784.5], abs=0.3)
    (pause,) = (each for each in result["pauses"] if each["suggested_shocks"])
    assert (pause["start_s"], pause["rhythm"]) == (pytest.approx(770, abs=3), "shockable")
    assert result["shocks"][0]["succeeded"]
    assert result["case"]["episode_end_s"] == pytest.approx(2552, abs=1)  # the band's last stroke


def test_five_minutes_of_untreated_vf_are_a_pause(data):
    result = aed_host.review(data / "cpr/pig_piston")
    assert column(result["shocks"], "t_s") == pytest.approx([474, 655, 834, 1014, 1195], abs=1)
    first = result["pauses"][0]
    assert (first["duration_s"], first["rhythm"]) == (pytest.approx(353 - 45, abs=8), "shockable")
