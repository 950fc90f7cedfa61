import re

import numpy as np
import pytest
import wfdb

from aed.outcome import likelihood
from aed_host._base.errors import InputError
from aed_host._recordings.curve import read_curve
from aed_host._research.outcome.refit import refit
from aed_host._research.outcome.shocks import measure, read_shocks
from aed_host._twin.ecg import synthesise


def write_record(folder, name, ecg_mv):
    wfdb.wrsamp(name, 250, ["mV"], ["ECG"], ecg_mv[:, None], fmt=["16"], write_dir=str(folder))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Forty recordings of fibrillation, each coarser than the last."""
    folder, rng = tmp_path_factory.mktemp("shocks"), np.random.default_rng(0)
    for number in range(40):
        write_record(folder, f"r{number}", synthesise("vf", 4, rng, None, 0.2 + 0.05 * number))
    return folder


def table_of(folder, outcomes, extra=""):
    rows = [f"r{number};{int(success)}" for number, success in enumerate(outcomes)]
    path = folder / "shocks.csv"
    path.write_text("\r\n".join(["Record;Success", *rows, extra]), encoding="utf-16")
    return path


def auc_in(report):
    return float(re.search(r"by patient +([\d.]+)", report)[1])


def test_learns_that_coarse_fibrillation_converts(folder, tmp_path, capsys):
    refit(table_of(folder, np.arange(40) >= 24), tmp_path / "curve.json")
    curve = read_curve(tmp_path / "curve.json")
    assert auc_in(capsys.readouterr().out) > 0.85
    assert curve["amsa"] > 0.2
    assert curve["high_impedance"] == likelihood.PUBLISHED[2]


def test_finds_nothing_in_outcomes_that_amsa_does_not_explain(folder, tmp_path, capsys):
    refit(table_of(folder, np.arange(40) % 2), tmp_path / "curve.json")
    assert auc_in(capsys.readouterr().out) < 0.65


def test_measures_before_each_shock_and_knows_of_earlier_successes(tmp_path):
    ecg_mv = np.sin(2 * np.pi * 6 * np.arange(13000) / 250) * np.repeat(
        [0.2, 1, 9], [1500, 11250, 250]
    )
    write_record(tmp_path, "r", ecg_mv)
    (tmp_path / "t.csv").write_text("record,shock_s,success\nr,51,no\nr,6,yes\n")
    later, earlier = shocks = read_shocks(tmp_path / "t.csv")
    measure(shocks)
    assert later.amsa / earlier.amsa == pytest.approx(5, rel=0.05)
    assert (later.earlier_success, earlier.earlier_success) == (True, False)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("record,sucess\n", "did you mean success"),
        ("record\nr0\n", "no column called success"),
        ("record,success\nr0,maybe\n", "line 2: success must be 1 or 0"),
        ("record,success,shock_s\n\nr0,1,nan\n", "line 3: shock_s must be a number"),
        ("record,success\nr0,1\n", "1 successful shocks in 1 patients"),
    ],
)
def test_a_bad_table_is_named_for_its_fault(tmp_path, text, cause):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        refit(tmp_path / "t.csv", tmp_path / "curve.json")
    assert not (tmp_path / "curve.json").exists()


def test_never_writes_over_its_table(folder):
    table = table_of(folder, np.arange(40) >= 24)
    with pytest.raises(InputError, match="is an input"):
        refit(table, table)


def test_a_file_that_is_no_curve_is_refused(tmp_path):
    (tmp_path / "curve.json").write_text('{"version": 1, "mode": "manual"}')
    with pytest.raises(InputError, match="not a version 1 likelihood curve"):
        read_curve(tmp_path / "curve.json")
