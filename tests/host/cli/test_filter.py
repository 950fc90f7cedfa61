import numpy as np
import pytest
import wfdb

from tests.firmware.cpr.strokes import HZ, strokes


@pytest.fixture
def table(tmp_path):
    case, path = strokes("piston", 100, stop_s=12), tmp_path / "in.csv"
    columns = np.arange(16 * HZ) / HZ, case.ecg_mv, case.references["impedance_ohm"]
    columns[1][14 * HZ : 15 * HZ] = np.nan
    header = "time_s,ecg_mv,impedance_ohm"
    np.savetxt(path, np.transpose(columns), "%.4f", ",", header=header, comments="")
    return path


def test_writes_the_cleaned_lead_beside_the_unfiltered_and_keeps_gaps(aed, table):
    done = aed("filter", table, "-o", table.with_name("out.hea"))
    assert "from impedance_ohm: harmonic filter" in done.stdout, done.stderr
    record = wfdb.rdrecord(str(table.with_name("out")))
    assert (record.sig_name, record.fs, record.sig_len) == (["ECG", "ECG unfiltered"], 125, 2000)
    cleaned, unfiltered = record.p_signal[500:1400].std(axis=0)
    assert cleaned < unfiltered / 4
    assert np.isnan(record.p_signal[1750:1875]).all()
    notes = wfdb.rdann(str(table.with_name("out")), "atr").aux_note
    assert notes == ["compressions start", "compressions stop"]


def test_never_overwrites_its_input(aed, table):
    before = table.read_bytes()
    done = aed("filter", table, "-o", table)
    assert (done.returncode, done.stderr.count("\n"), table.read_bytes()) == (1, 1, before)
