"""`aed verify` on a few rows. CI runs them all, with `make verify`."""

import csv
import json

import pytest


def test_a_row_that_passes_gives_its_threshold_a_page_and_no_claim(aed, tmp_path):
    done = aed("verify", "--only", "VF, by size", "-o", tmp_path / "bench.html")
    assert (done.returncode, done.stderr) == (0, "")
    assert "pass  VF, by size" in done.stdout
    assert "shock from 0.1" in done.stdout
    page = (tmp_path / "bench.html").read_text()
    assert all("no certification" in text for text in (page, done.stdout))
    assert (page.count("<svg"), page.count(" mV: shock; wanted: shock") > 60) == (1, True)


def test_a_row_that_fails_exits_with_1_and_the_page_is_still_written(aed, one_test_load, tmp_path):
    # This research setting holds the shock for longer than the bench waits.
    page = tmp_path / "bench.html"
    done = aed("verify", "--only", "energy", "--set", "hold_below_percent=75", "--json", "-o", page)
    result = json.loads(done.stdout)
    assert (done.returncode, result["passed"]) == (1, False)
    assert [row["result"] for row in result["rows"]] == ["no shock"]
    assert "FAIL" in page.read_text()


@pytest.mark.parametrize("kind", ["csv", "edf", "wfdb"])
def test_a_written_signal_gets_the_same_advice_from_aed_analyze(aed, tmp_path, kind):
    done = aed("verify", "--only", "p waves", "--signals", tmp_path, "--format", kind, "--json")
    (row,) = json.loads(done.stdout)["rows"]
    with (tmp_path / "index.csv").open() as index:
        listed = list(csv.DictReader(index))
    assert len({each["file"] for each in listed}) == len(row["outcomes"]) * len(row["values"])
    last = listed[-1]
    seconds = aed("analyze", tmp_path / last["file"], "--json").stdout.splitlines()
    assert (json.loads(seconds[-1])["t"], last["wanted"]) == (10, "never shock")
    assert json.loads(seconds[-1])["advice"] == row["outcomes"][last["shape"]][-1]


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (("--only", "hiccups"), "no row"),
        (("--format", "wav"), "csv, edf, wfdb"),
        (("-o", "bench.pdf"), "FILE.html"),
        (("-o", "nowhere/bench.html"), "no folder"),
        (("--only", "energy", "--signals", "out"), "no signals"),
    ],
)
def test_bad_input_gets_one_line(aed, tmp_path, arguments, says):
    done = aed("verify", *arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert says in done.stderr
