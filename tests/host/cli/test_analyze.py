"""`aed analyze` and `aed export`, and the Python functions that do the same."""

import json
import subprocess
import sys

import numpy as np
import pytest
import wfdb

import aed_host
from aed_host._cli.commands import analyze, export
from aed_host._recordings import read
from aed_host._twin.ecg import synthesise

KEYS = {
    "file", "t", "advice", "shock_index", "compressions", "decision", "amsa", "rate_cpm",
    "depth_mm", "released",
}  # fmt: skip


def made(rhythm, seconds=8):
    return synthesise(rhythm, seconds, np.random.default_rng(1))


def saved(path, ecg_mv):
    table = np.column_stack((np.arange(len(ecg_mv)) / 250, ecg_mv))
    np.savetxt(path, table, "%.4f", ",", header="time_s,ecg_mv", comments="")
    return path


@pytest.fixture(scope="module")
def rescue(tmp_path_factory):
    log = tmp_path_factory.mktemp("rescue") / "rescue.aedlog"
    settings = {"cpr_period_s": 25, "certainty_percent": 97, "amsa_window": "hann"}
    scenario = {"duration_s": 60, "cpr_at_start": True}
    return log, aed_host.simulate(scenario, settings=settings, log=log)


def test_each_file_is_analysed_afresh_and_a_bad_one_costs_one_line(aed, tmp_path):
    for rhythm, seconds in (("vf", 8), ("sinus", 8), ("vt", 3)):
        saved(tmp_path / f"{rhythm}.csv", made(rhythm, seconds))
    files = ["./vf.csv", "vt.csv", "sinus.csv", "none", "vf.csv"]
    result = aed("analyze", *files, "--json", cwd=tmp_path)
    assert result.returncode == 1
    short, missing = result.stderr.splitlines()
    assert "vt.csv: it is too short" in short
    assert "none: there is no such file" in missing

    lines = [json.loads(line) for line in result.stdout.splitlines()]
    assert all(set(line) >= KEYS for line in lines)
    assert lines[0]["t"] <= 5
    last = {line.pop("file"): line for line in lines}
    assert [(line["t"], line["advice"], line["decision"]) for line in last.values()] == [
        (8, "shock", "arm"), (8, "no_shock", "continue_cpr"), (8, "shock", "arm"),
    ]  # fmt: skip
    assert last["./vf.csv"] == last["vf.csv"]


def test_the_timeline_has_a_line_for_each_stretch(tmp_path, capsys):
    ecg_mv = np.concatenate((made("sinus", 70), np.full(2500, np.nan), made("vf", 20)))
    analyze.command([str(saved(tmp_path / "a.csv", ecg_mv))])
    title, _, *stretches, _ = capsys.readouterr().out.strip().splitlines()
    assert title.endswith("1:40 of ecg")
    assert stretches[0].split()[1:4] == ["1:10", "no", "shock"]
    assert "signal: lost" in stretches[1]
    assert stretches[-1].split()[1:3] == ["1:40", "SHOCK"]


def test_cu01_is_advised_a_shock_within_six_seconds_of_its_vf(data):
    onset_s = 214.2  # as annotated
    advice = {row["t"]: row["advice"] for row in aed_host.analyze(data / "cudb/cu01.hea")}
    assert advice[int(onset_s)] == "no_shock"
    assert onset_s < min(t for t in advice if advice[t] == "shock") <= onset_s + 6


def test_replaying_a_log_gives_the_advice_that_the_device_gave(rescue):
    logged = {findings.t_s: findings for findings in read(rescue[0]).logged}
    rows = [row for row in aed_host.analyze(rescue[0]) if row["t"] in logged]
    assert len(rows) > 50
    assert {"shock", "no_shock"} <= {row["advice"] for row in rows}
    for row in rows:
        then = logged[row["t"]]
        assert (row["advice"], row["decision"]) == (then.advice, then.decision)
        assert row["amsa"] == pytest.approx(then.amsa, abs=0.06)


def test_an_exported_log_has_its_samples_and_its_shock(rescue, tmp_path):
    export.command(str(rescue[0]), tmp_path / "out.hea")
    record = wfdb.rdrecord(str(tmp_path / "out"))
    assert (record.sig_name, record.units) == (["ECG", "IMP", "ACCEL"], ["mV", "Ohm", "g"])
    blocks = list(read(rescue[0]).blocks())
    ecg_mv = np.concatenate([block.ecg_mv[0] for block in blocks])
    accel_g = np.concatenate([block.references["accel_g"] for block in blocks])
    assert record.p_signal[:, 0] == pytest.approx(ecg_mv, abs=0.001)
    assert record.p_signal[::2, 2] == pytest.approx(accel_g, abs=0.001)
    marks = wfdb.rdann(str(tmp_path / "out"), "atr")
    notes = zip(marks.sample / 250, marks.aux_note, strict=True)
    shocks_s = [t_s for t_s, note in notes if note.startswith("shock ")]
    assert shocks_s == pytest.approx([rescue[1]["shocks"][0]["t_s"]], abs=0.3)


def test_a_file_its_columns_and_a_bare_array_give_the_same_rows(tmp_path):
    path = saved(tmp_path / "a.csv", made("vf"))
    columns = aed_host.read(path)
    assert columns["ecg_mv"] == pytest.approx(made("vf"), abs=1e-4)
    rows = aed_host.analyze(path)
    assert aed_host.analyze(columns) == rows
    assert aed_host.analyze(1000 * columns["ecg_mv"], rate=250, units="uV") == rows
    with pytest.raises(aed_host.InputError, match="give rate"):
        aed_host.analyze(columns["ecg_mv"])
    with pytest.raises(aed_host.InputError, match="did you mean mains_hz"):
        aed_host.analyze(path, settings={"mains": 60})


def test_filter_takes_steady_artifact_off_a_flat_line():
    stroke = np.sin(2 * np.pi * 100 / 60 * np.arange(20 * 250) / 250)
    result = aed_host.filter({"ecg_mv": stroke, "impedance_ohm": 80 + stroke}, rate=250)
    late = result["time_s"] > 10
    assert result["raw_mv"][late].std() == pytest.approx(0.7, abs=0.02)
    assert result["ecg_mv"][late].std() < 0.07


def test_importing_the_package_loads_nothing_heavy():
    script = "import sys, aed_host; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
