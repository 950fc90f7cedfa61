"""Defibrillators' exports: made-up ones of each kind, and the two real ones."""

import csv
import sys
from dataclasses import replace
from importlib.util import find_spec
from itertools import islice

import numpy as np
import pytest
import typer

import aed_host
from aed.signals import BLOCKS_PER_SECOND
from aed_host._base.errors import InputError
from aed_host._cli.commands import export, review
from aed_host._recordings import read
from aed_host._recordings.replay import advised, replay
from tests.host.recordings import exports

needs_vitabel = pytest.mark.skipif(not find_spec("vitabel"), reason="needs the extra `vendors`")


@pytest.mark.parametrize("kind", exports.MAKERS)
def test_without_vitabel_one_line_names_the_format_and_the_cure(tmp_path, monkeypatch, kind):
    monkeypatch.setitem(sys.modules, "vitabel.utils", None)
    with pytest.raises(InputError, match=rf"a {kind} export, which needs .*pip install .*vendors"):
        read(exports.MAKERS[kind](tmp_path))


@needs_vitabel
@pytest.mark.parametrize("kind", exports.MAKERS)
def test_signals_compressions_and_shocks_arrive_and_the_patient_does_not(tmp_path, kind):
    path = exports.MAKERS[kind](tmp_path)
    recording = read(path)
    ecg_mv = np.concatenate([block.ecg_mv[0] for block in recording.blocks()])[:7400]
    late = 1 if "ZOLL" in kind else 0  # vitabel times its samples by their ends
    assert ecg_mv[550 + late :] == pytest.approx(exports.ECG_MV[550 : 7400 - late], abs=0.05)
    assert recording.sensors.references == ("impedance_ohm", "accel_g")[: 1 + late]
    assert np.nanmax(recording.co2_mmhg.read(0, recording.co2_mmhg.length)) == 36
    assert [event[:2] for event in recording.events()] == [(20, "shock")]
    assert len(recording.origin.strokes) == 21

    seconds = {findings.t_s: findings for findings in advised(recording)}
    assert (seconds[10].compressions, seconds[19].advice) == (True, "shock")
    assert seconds[21].quality == "recovering"
    assert all(findings.depth_mm is None for findings in seconds.values())

    (out := tmp_path / "out").mkdir()
    review.command([str(path)], out / "page.html")
    for name in ("a.hea", "a.edf", "a.csv"):
        export.command(str(path), out / name)
    written = b"".join(file.read_bytes() for file in out.iterdir())
    assert b"recorded SHOCK 1" in written
    assert not [word for word in exports.PRIVATE if word.encode() in written]


@needs_vitabel
@pytest.mark.parametrize("name", ["a.hea", "a.edf", "a.csv"])
def test_an_unscaled_acceleration_gives_no_depth_after_an_export_either(tmp_path, name):
    export.command(str(exports.zoll_json(tmp_path)), tmp_path / name)
    with pytest.warns(UserWarning, match="no stated scale"):
        rows = aed_host.analyze(tmp_path / name)
    assert {row["depth_mm"] for row in rows} == {None}
    assert "accel_g" in read(tmp_path / name).sensors.references


@needs_vitabel
@pytest.mark.parametrize("make", [exports.zoll_json, exports.zoll_xml])
@pytest.mark.parametrize("shown_by", ["a snapshot", "compressions"])
def test_a_zoll_shock_is_put_on_the_clock_of_the_waveforms(tmp_path, make, shown_by):
    items = list(exports.zoll_items())
    fired = items[-1][1]
    fired["StdHdr"]["MsecTime"] -= 150
    if shown_by == "a snapshot":
        saved = np.round(400 * exports.ECG_MV[14 * 250 : 29 * 250]).astype(int).tolist()
        waves = [{"WaveRec": {"WaveType": 1, "FrameSize": 0, "UnpackedSamples": saved}}]
        items.append(("SnapshotRpt", fired | {"PreEventSampleTime": 6000, "Waveform": waves}))
    for kind, item in items:
        if kind == "CprCompression":
            stamp = {"TimeStamp": item["StdHdr"]["MsecTime"]}
            item["StdHdr"]["MsecTime"] -= 150
            item |= stamp if shown_by == "compressions" else {}
    origin = read(make(tmp_path, items)).origin
    assert origin.shocks_s == (20,)
    assert origin.strokes[0].t_s == pytest.approx(0.4)


@needs_vitabel
@pytest.mark.parametrize("make", [exports.zoll_json, exports.zoll_xml])
def test_an_empty_channel_and_an_unknown_serial_number_do_not_stop_a_zoll_export(tmp_path, make):
    items = list(exports.zoll_items())
    items[1][1]["DeviceSerialNumber"] = "ZZ99"
    empty = {"WaveType": 2, "FrameSize": 0, "SampleTime": 4000, "UnpackedSamples": []}
    for kind, item in items:
        if kind == "ContinWaveRec":
            item["Waveform"].append({"WaveRec": empty})
    recording = read(make(tmp_path, items))
    assert (recording.lead_names, recording.origin.shocks_s) == (("Pads",), (20,))


@needs_vitabel
def test_a_cut_export_is_refused_in_one_line(tmp_path):
    path = exports.zoll_json(tmp_path)
    path.write_text(path.read_text()[:5000])
    with pytest.raises(InputError, match="ZOLL JSON export: it is cut short"):
        read(path)


@needs_vitabel
def test_several_cases_make_one_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exports.zoll_json(tmp_path).rename("=1+1<b>.json")
    np.savetxt("plain.csv", np.c_[exports.T_S, exports.ECG_MV], header="time_s ecg_mv")
    with pytest.raises(typer.Exit):
        review.command(["=1+1<b>.json", "none.edf", "plain.csv"], tmp_path / "audit")
    zoll, missing, plain = csv.DictReader((tmp_path / "audit/cases.csv").read_text().splitlines())
    assert (zoll["file"], zoll["shocks"], zoll["shocks_advised"]) == ("'=1+1<b>.json", "1", "1")
    assert (zoll["depth_mm"], zoll["depth_by"]) == ("50.8", "the defibrillator")
    assert float(zoll["rate_cpm"]) == pytest.approx(108, abs=1)
    assert float(zoll["pre_shock_pause_s"]) == pytest.approx(8, abs=0.5)
    assert (missing["notes"], plain["shocks"]) == ("there is no such file", "")
    index = (tmp_path / "audit/cases.html").read_text(encoding="utf-8")
    assert "<b>" not in index
    assert all(page.name in index for page in (tmp_path / "audit").glob("cases-*.html"))


def advice(recording, start_s, seconds):
    first, end = start_s * BLOCKS_PER_SECOND, (start_s + seconds) * BLOCKS_PER_SECOND
    stretch = replace(recording, blocks=lambda: islice(recording.blocks(), first, end))
    return [findings.advice for findings, _ in replay(stretch)]


@needs_vitabel
@pytest.mark.parametrize(
    ("file", "record", "from_s", "shocks_s"),
    [
        ("zoll.json.bz2", "human_a", 140, [784.56]),
        ("lifepak.tar.gz", "pig_piston", 6900, [474.4, 654.85, 834.35, 1014.1, 1194.95]),
    ],
)
def test_a_real_export_gives_the_advice_of_the_record_made_from_it(
    data, file, record, from_s, shocks_s
):
    recording = read(data / "exports" / file)
    assert [t_s - from_s for t_s, _, _ in recording.events()] == pytest.approx(shocks_s, abs=0.1)
    start_s = int(shocks_s[0]) - 120
    exported = advice(recording, from_s + start_s, 240)
    same = np.mean(np.equal(exported, advice(read(data / "cpr" / record), start_s, 240)))
    assert {"shock"} < set(exported)
    assert same >= 0.98
