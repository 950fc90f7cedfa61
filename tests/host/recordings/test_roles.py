"""Which channel is the ECG, and in what unit: the same answers whatever the format."""

import edfio
import numpy as np
import pytest
import wfdb
from scipy import io

import aed_host
from aed_host._base.errors import InputError
from aed_host._cli.commands import export
from aed_host._recordings import read

T_S = np.arange(12 * 250) / 250
ECG = np.round(np.sin(31 * T_S), 3)
SLOW = np.round(np.sin(T_S), 3)


def as_wfdb(folder, channels):
    names, units, columns = map(list, zip(*channels, strict=True))
    gains = [30_000 / max(np.abs(np.nan_to_num(each)).max(), 1e-9) for each in columns]
    wfdb.wrsamp(
        "case", 250, units, names, np.column_stack(columns), fmt=["16"] * len(names),
        adc_gain=gains, baseline=[0] * len(names), write_dir=str(folder),
    )  # fmt: skip
    return folder / "case.hea"


def as_edf(folder, channels, signal=edfio.EdfSignal, file=edfio.Edf, name="case.edf"):
    file(
        [signal(x, 250, label=label, physical_dimension=unit) for label, unit, x in channels]
    ).write(folder / name)
    return folder / name


def as_bdf(folder, channels):
    return as_edf(folder, channels, edfio.BdfSignal, edfio.Bdf, "case.bdf")


def as_table(folder, channels):
    header = ",".join(["time_s", *(f"{name} ({unit})" for name, unit, _ in channels)])
    table = np.column_stack([T_S, *(samples for *_, samples in channels)])
    np.savetxt(folder / "case.csv", table, "%.7g", ",", header=header, comments="")
    return folder / "case.csv"


def as_matlab(folder, channels):
    names, units, columns = map(list, zip(*channels, strict=True))
    variables = {"data": np.column_stack(columns), "labels": names, "units": units}
    io.savemat(folder / "case.mat", variables | {"isi": 4.0, "isi_units": "ms"})
    return folder / "case.mat"


@pytest.fixture(params=[as_wfdb, as_edf, as_bdf, as_table, as_matlab])
def opened(request, tmp_path):
    return lambda *channels, **hints: read(request.param(tmp_path, channels), **hints)


def ecg(recording):
    return np.concatenate([block.ecg_mv[0] for block in recording.blocks()])


@pytest.mark.parametrize("other", ["Resp", "EEG Fp1", "PLETH", "EMG1", "Status", "ABP"])
def test_a_name_beats_a_unit(opened, other):
    recording = opened((other, "mV", SLOW), ("ECG", "uV", 1000 * ECG))
    assert ecg(recording) == pytest.approx(ECG, abs=1e-3)
    assert (recording.lead_names, recording.warnings) == (("ECG",), [])


def test_a_channel_named_as_something_else_is_taken_only_by_its_number(opened):
    channels = ("EEG Fp1", "mV", SLOW), ("EMG", "mV", ECG)
    with pytest.raises(InputError, match=r"no ECG channel.* 1 \(EEG Fp1\), 2 \(EMG\)"):
        opened(*channels)
    assert ecg(opened(*channels, lead="2")) == pytest.approx(ECG, abs=1e-3)


@pytest.mark.parametrize(
    ("channels", "words"),
    [
        ([("Resp", "mV", SLOW), ("AIN3", "mV", ECG)], "AIN3 is taken for the ECG"),
        ([("AIN3", "mV", SLOW), ("II", "mV", ECG)], "II is taken for the ECG"),
        ([("I", "mV", 0 * ECG + 1), ("II", "mV", ECG)], "I never changes, so II is analysed"),
        ([("ECG 1", "mV", 1.0 * (SLOW > 0)), ("ECG 2", "mV", ECG)], "like a flag, so ECG 2"),
    ],
)
def test_a_guess_is_told(opened, channels, words):
    recording = opened(*channels)
    assert ecg(recording) == pytest.approx(ECG, abs=1e-3)
    assert words in "".join(recording.warnings)


@pytest.mark.parametrize(("factor", "words"), [(1000, "over 50 mV"), (0.001, "times too small")])
def test_a_size_a_thousand_times_off_is_questioned(opened, factor, words):
    assert words in "".join(opened(("ECG", "mV", factor * ECG)).warnings)


@pytest.mark.parametrize("save", [as_wfdb, as_table, as_matlab])
def test_a_lead_with_no_samples_is_passed_over(tmp_path, save):
    empty = np.append(1.0, np.full(len(ECG) - 1, np.nan))[::-1]
    recording = read(save(tmp_path, [("I", "mV", empty), ("II", "mV", ECG)]))
    assert recording.lead_names == ("II",)
    assert "so II is analysed" in recording.warnings[0]


@pytest.mark.parametrize(
    ("first", "second", "counts"),
    [
        ("ECG_Raw", "ECG_Clean", False), ("ECG", "ECG unfiltered", False),
        ("EKG", "FilteredEKG", False), ("II", "ECG II notch", False), ("ECG", "ecg_50hz", False),
        ("ECG 1", "ECG 2", True), ("ECG I raw", "ECG II raw", True), ("MLII", "V5", True),
        ("ECG LL-RA", "ECG LA-RA", True),
    ],
)  # fmt: skip
def test_only_true_leads_count_towards_amsa(tmp_path, first, second, counts):
    recording = read(as_table(tmp_path, [(first, "mV", ECG), (second, "mV", SLOW)]))
    assert len(recording.sensors.leads) == 1 + counts
    assert (f"{second} is passed over" in "".join(recording.warnings)) != counts


@pytest.mark.parametrize("level_mv", [2.5, 0, None], ids=["a rail", "zero", "the last sample"])
@pytest.mark.parametrize(("from_s", "to_s"), [(0, 3), (4, 7), (6, 12)])
def test_a_line_that_stands_still_is_lost_signal(tmp_path, level_mv, from_s, to_s):
    ecg_mv = np.round(np.random.default_rng(0).normal(0, 1, len(T_S))) / 225 + 0.5
    still = slice(250 * from_s, 250 * to_s)
    ecg_mv[still] = ecg_mv[still.start] if level_mv is None else level_mv
    recording = read(as_table(tmp_path, [("ECG", "mV", ecg_mv)]))
    lost_s = [at / 5 for at, block in enumerate(recording.blocks()) if block.lost == 50]
    assert lost_s == pytest.approx(np.arange(from_s, to_s, 0.2))
    assert f"from {from_s} s to {to_s} s" in recording.warnings[-1]


def test_asystole_that_a_coarse_converter_hardly_shows_is_no_lost_signal(tmp_path):
    ecg_mv = np.round(40 * np.where(T_S < 3, ECG, 0.014 * SLOW)) / 40
    recording = read(as_table(tmp_path, [("ECG", "mV", ecg_mv)]))
    assert (recording.warnings, sum(block.lost for block in recording.blocks())) == ([], 0)


@pytest.mark.parametrize("name", ["out.hea", "out.edf"])
def test_a_channel_of_large_numbers_does_not_stop_an_export(tmp_path, capsys, name):
    channels = ("ECG", "mV", ECG), ("Air", "Pa", 1e6 + SLOW), ("Serial", "NU", 1.7e12 + SLOW)
    export.command(str(as_table(tmp_path, channels)), tmp_path / name)
    assert "Serial is left out" in capsys.readouterr().err
    written = read(tmp_path / name)
    assert ecg(written) == pytest.approx(ECG, abs=1e-3)
    assert written.others[0].read(0, 3000) == pytest.approx(1e6 + SLOW, abs=1)


def test_a_gain_replaces_what_the_file_says(tmp_path):
    table = as_table(tmp_path, [("ECG", "mV", 150 * ECG)])
    assert ecg(read(table, gain=150)) == pytest.approx(ECG, abs=1e-5)
    record = as_wfdb(tmp_path, [("ECG", "NU", 7 * ECG)])
    assert ecg(read(record, gain=30_000)) == pytest.approx(ECG, abs=1e-3)


def test_many_channels_are_listed_briefly(tmp_path):
    path = as_edf(tmp_path, [(f"EEG {number}", "uV", SLOW) for number in range(1, 65)])
    with pytest.raises(InputError, match=r"11 \(EEG 11\), \.\.\., 64 \(EEG 64\)$"):
        read(path)


def test_a_guess_reaches_the_json_and_the_api(aed, tmp_path):
    path = as_table(tmp_path, [("AIN3", "mV", ECG)])
    result = aed("analyze", path, "--json")
    assert "AIN3 is taken for the ECG" in result.stderr
    assert result.stdout.count("AIN3 is taken for the ECG") == len(result.stdout.splitlines())
    with pytest.warns(UserWarning, match="AIN3 is taken"):
        assert aed_host.analyze(path)[-1]["notes"] == ["AIN3 is taken for the ECG"]
    with pytest.warns(UserWarning, match="too small"):
        aed_host.analyze(ECG / 1000, rate=250)


@pytest.mark.parametrize("name", ["out.hea", "out.edf", "out.csv"])
def test_an_export_keeps_every_channel(tmp_path, name):
    leads = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]
    channels = [(lead, "mV", ECG * (1 + at / 10)) for at, lead in enumerate(leads)]
    pressure = np.where(T_S < 3, np.nan, 80 + 20 * SLOW)
    source = as_wfdb(tmp_path, [*channels, ("EEG", "mV", SLOW), ("ABP", "mmHg", pressure)])
    export.command(str(source), tmp_path / name)
    written = read(tmp_path / name)
    others = {each.name.lower().removeprefix("ecg_"): each for each in written.others}
    assert ecg(written) == pytest.approx(ECG, abs=1e-3)
    assert others["avf"].read(0, 3000) == pytest.approx(1.5 * ECG, abs=1e-3)
    assert others["eeg"].read(0, 3000) == pytest.approx(SLOW, abs=1e-3)
    kept = others.get("abp") or others["abp_mmhg"]
    assert kept.read(0, 3000) == pytest.approx(pressure, abs=0.01, nan_ok=True)


def test_an_export_says_what_it_leaves_out(tmp_path, capsys):
    path = as_table(tmp_path, [("ECG", "mV", ECG), ("Coil 2", "V", SLOW)])
    path.write_text(path.read_text().replace(",0.004\n", ",0.0.04\n", 1))
    export.command(str(path), tmp_path / "out.edf")
    assert "Coil 2 is left out: line 3" in capsys.readouterr().err
