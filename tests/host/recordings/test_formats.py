"""WFDB and EDF files made by wfdb and edfio themselves, and ours read back by them."""

import csv

import edfio
import numpy as np
import pytest
import wfdb

from aed_host._base.errors import InputError
from aed_host._recordings import read
from aed_host._recordings.writers import Signal, write

T_S = np.arange(70 * 250) / 250
ECG_MV = np.round(np.sin(31 * T_S), 3)


def ecg(recording, lead=0):
    return np.concatenate([block.ecg_mv[lead] for block in recording.blocks()])


def record(folder, channels, fmt="16", gain=1000, name="case"):
    names, units, columns = zip(*channels, strict=True)
    wfdb.wrsamp(
        name, 250, list(units), list(names), np.column_stack(columns), fmt=[fmt] * len(names),
        adc_gain=[gain] * len(names), baseline=[0] * len(names), write_dir=str(folder),
    )  # fmt: skip
    return folder / name


def edf(path, **options):
    signals = [
        edfio.EdfSignal(np.zeros(70 * 100), 100, label="EEG Fpz-Cz", physical_dimension="uV"),
        edfio.EdfSignal(1000 * ECG_MV, 250, label="ECG II", physical_dimension="uV"),
        edfio.EdfSignal(80 + T_S[::5], 50, label="Impedance", physical_dimension="Ohm"),
    ]
    edfio.Edf(signals, **options).write(path)
    return path


@pytest.mark.parametrize("suffix", ["", ".hea", ".dat"])
def test_a_wfdb_record_opens_by_its_name_or_either_file(tmp_path, suffix):
    channels = [("IMP", "Ohm", 0 * T_S), ("BP", "mmHg", -ECG_MV), ("odd name", "mV", ECG_MV)]
    recording = read(f"{record(tmp_path, channels)}{suffix}")
    assert recording.channel_names() == ["odd name", "impedance"]
    assert ecg(recording) == pytest.approx(ECG_MV)


def test_the_first_lead_is_analysed_unless_another_is_named(tmp_path):
    path = record(tmp_path, [("II", "mV", ECG_MV), ("V5", "mV", -ECG_MV)])
    assert ecg(read(path)) == pytest.approx(ECG_MV)
    assert ecg(read(path, lead="v5")) == pytest.approx(-ECG_MV)
    assert ecg(read(path, lead="2"), lead=1) == pytest.approx(ECG_MV)


def test_twelve_leads_become_the_first_and_three_derived_ones(tmp_path):
    names = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]
    recording = read(
        record(tmp_path, [(name, "mV", ECG_MV * (1 if name == "V6" else 0.1)) for name in names])
    )
    assert recording.lead_names == ("I", "VX", "VY", "VZ")
    assert ecg(recording, lead=1) == pytest.approx(0.582 * ECG_MV, abs=1e-3)  # Kors et al. 1990


def test_a_record_in_segments_or_without_a_length_is_read_whole(tmp_path):
    record(tmp_path, [("II", "mV", ECG_MV[:9000])], name="one")
    header = record(tmp_path, [("II", "mV", ECG_MV[9000:])], name="two").with_suffix(".hea")
    (tmp_path / "both.hea").write_text("both/2 1 250 17500\none 9000\ntwo 8500\n")
    assert ecg(read(tmp_path / "both")) == pytest.approx(ECG_MV)
    header.write_text(header.read_text().replace(" 8500", "", 1))
    assert ecg(read(header)) == pytest.approx(ECG_MV[9000:])


def test_sitting_on_a_rail_is_clipping_but_touching_it_is_not(tmp_path):
    samples = ECG_MV.copy()
    samples[10] = samples[110:140] = 2047 / 400
    recording = read(record(tmp_path, [("ECG", "mV", samples)], fmt="212", gain=400))
    assert [block.clipped for block in recording.blocks()][:4] == [0, 0, 30, 0]


@pytest.mark.parametrize(
    ("suffix", "kept", "words"),
    [
        (".dat", 1000, "truncated: it has 500 of 17500 samples"),
        (".dat", None, "case.dat is missing"),
        (".hea", 17, "does not describe every signal"),
        (".hea", 2, "not a WFDB header"),
        (".hea", None, "no such file"),
    ],
)
def test_a_damaged_wfdb_record_is_refused_before_any_of_it_is_used(tmp_path, suffix, kept, words):
    path = record(tmp_path, [("ECG", "mV", ECG_MV)])
    file = path.with_suffix(suffix)
    content = file.read_bytes()
    file.unlink()
    if kept:
        file.write_bytes(content[:kept])
    with pytest.raises(InputError, match=words):
        read(path)


def test_edf_channels_are_found_by_label_each_at_its_own_rate(tmp_path):
    recording = read(edf(tmp_path / "a.rec", annotations=[edfio.EdfAnnotation(3, None, "Über")]))
    assert ecg(recording) == pytest.approx(ECG_MV, abs=1e-4)
    impedance = np.concatenate([block.references["impedance_ohm"] for block in recording.blocks()])
    assert impedance == pytest.approx(80 + T_S[::2], abs=0.002)
    assert recording.events() == [(3, "note", {"text": "Über"})]


def test_a_break_in_an_edf_plus_file_is_lost_signal(tmp_path):
    path = edf(tmp_path / "a.edf", annotations=[])
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in range(69, 59, -1):
        content = content.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 5))
    path.write_bytes(content)
    recording = read(path)
    assert [block.lost for block in recording.blocks()] == [0] * 300 + [50] * 25 + [0] * 50
    assert ecg(recording)[65 * 250 :] == pytest.approx(ECG_MV[60 * 250 :], abs=1e-4)


@pytest.mark.parametrize(("kept", "words"), [(1100, "truncated"), (300, "damaged"), (4, "not an")])
def test_a_cut_edf_file_is_refused(tmp_path, kept, words):
    path = edf(tmp_path / "a.edf")
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(InputError, match=words):
        read(path)


SIGNALS = [Signal("ECG", "mV"), Signal("IMP", "Ohm")]
EVENTS = [(1.0, "shock", {"energy_j": 120}), (2.0, "note", {"text": "=1+1;@x"})]
ROWS = np.column_stack((ECG_MV, 90 + ECG_MV))[:2100]


@pytest.mark.parametrize("name", ["out.hea", "out.edf", "out.csv", "out.tsv"])
def test_what_is_written_reads_back_with_its_length_and_its_gaps(tmp_path, name):
    rows = ROWS.copy()
    rows[500:560] = np.nan
    write(tmp_path / name, SIGNALS, np.array_split(rows, 7), 250, events=EVENTS)
    recording = read(tmp_path / name)
    assert (recording.duration_s, recording.sensors.references) == (8.4, ("impedance_ohm",))
    assert [block.lost for block in recording.blocks()] == [0] * 10 + [50, 10] + [0] * 30
    assert ecg(recording)[560:] == pytest.approx(ROWS[560:, 0], abs=1e-4)


def test_other_tools_read_what_is_written(tmp_path):
    for name in ("out", "out.edf", "out.csv"):
        write(tmp_path / name, SIGNALS, [ROWS], 250, events=EVENTS)
    words = ["shock energy_j=120", "=1+1;@x"]

    assert wfdb.rdrecord(str(tmp_path / "out")).p_signal == pytest.approx(ROWS, abs=1e-4)
    marks = wfdb.rdann(str(tmp_path / "out"), "atr")
    assert (list(marks.sample), marks.aux_note) == ([250, 500], words)

    opened = edfio.read_edf(tmp_path / "out.edf")
    assert opened.get_signal("IMP").data[:2100] == pytest.approx(ROWS[:, 1], abs=1e-3)
    assert [each.text for each in opened.annotations][:2] == words

    header, *table = csv.reader((tmp_path / "out.csv").read_text().splitlines())
    assert header == ["time_s", "ecg_mv", "impedance_ohm", "events"]
    assert [row[3] for row in table if row[3]] == ["shock energy_j=120", "'=1+1;'@x"]


def test_a_record_is_not_written_over_the_samples_of_its_input(tmp_path):
    source = tmp_path / "out.dat"
    source.write_text("precious")
    with pytest.raises(InputError, match="is an input"):
        write(tmp_path / "out.hea", SIGNALS, [ROWS], 250, inputs=[source])
    assert list(tmp_path.iterdir()) == [source]
    assert source.read_text() == "precious"


def handmade(folder, header, codes, kind="<i2"):
    np.asarray(codes).astype(kind).tofile(folder / "a.dat")
    (folder / "a.hea").write_bytes(header)
    return read(folder / "a.hea")


@pytest.mark.parametrize(
    "header",
    [
        "a 1 250 17500\na.dat 16 1/µV 16 0 0 0 0 ECG\n".encode(),
        "a 1 250 17500\na.dat 16 1/µV 16 0 0 0 0 ECG\n".encode("latin-1"),
        "a 1 250 17500\r\na.dat 16 1/\u03bcV 16 0 0 0 0 ECG\r\n".encode("utf-8-sig"),
        b"a 1 250 0\na.dat 16 1000/mV 16 0 0 0 0 ECG\n",
        b"a.dat 1 250 17500 05-May-2020 09:49:17\na.dat 16 1000/mv 16 0 0 0 0 I\n#Age: 7\n",
    ],
)
def test_headers_that_wfdb_misreads_or_refuses_are_read(tmp_path, header):
    recording = handmade(tmp_path, header, np.round(1000 * ECG_MV))
    assert ecg(recording) == pytest.approx(ECG_MV)
    assert set(recording.files) == {tmp_path / "a.hea", tmp_path / "a.dat"}


def test_format_8_keeps_its_level_past_the_first_minute(tmp_path):
    codes = np.round(50 * ECG_MV + 4 * T_S)
    header = b"a 1 250 17500\na.dat 8 50/mV 12 0 0 0 0 ECG\n"
    recording = handmade(tmp_path, header, np.diff(codes, prepend=0), "i1")
    assert ecg(recording) == pytest.approx(codes / 50)


def test_comments_that_may_name_the_patient_are_dropped(tmp_path):
    header = b"a 1 250\na.dat 16 1000 16 0 0 0 0 ECG\n# Name: A B\n# MRN 17\n# VF at 3 s\n"
    assert handmade(tmp_path, header, 1000 * ECG_MV).origin.comments == ("VF at 3 s",)


def test_the_whole_records_of_a_cut_edf_file_are_read_with_a_note(tmp_path):
    path = edf(tmp_path / "a.edf")
    path.write_bytes(path.read_bytes()[:-100])
    recording = read(path)
    assert ecg(recording) == pytest.approx(ECG_MV[: 69 * 250], abs=1e-4)
    assert recording.warnings == ["it is truncated: only 69 of 70 data records are whole"]


def test_an_uncalibrated_edf_channel_matters_only_if_it_is_wanted(tmp_path):
    path = edf(tmp_path / "a.edf")
    content = bytearray(path.read_bytes())
    for field in range(4):  # the first signal's physical and digital range
        content[256 + 3 * (104 + 8 * field) : 264 + 3 * (104 + 8 * field)] = b"0       "
    path.write_bytes(content)
    assert ecg(read(path)) == pytest.approx(ECG_MV, abs=1e-4)
    with pytest.raises(InputError, match="EEG Fpz-Cz has no calibration"):
        read(path, lead="1")


def test_a_numpy_file_is_read_but_never_unpickled(tmp_path):
    np.save(tmp_path / "a.npy", np.array([T_S % 4, ECG_MV]))
    assert ecg(read(tmp_path / "a.npy", 250, "2", "mV")) == pytest.approx(ECG_MV)
    np.save(tmp_path / "a.npy", np.array([{}] * 200))
    with pytest.raises(InputError, match="more than numbers"):
        read(tmp_path / "a.npy")


@pytest.mark.parametrize("rate_hz", [2048, 10_000])
def test_fast_rates_lose_what_lies_above_the_band(tmp_path, rate_hz):
    t_s = np.arange(8 * rate_hz) / rate_hz
    np.save(tmp_path / "a.npy", np.sin(31 * t_s) + np.sin(2 * np.pi * 745 * t_s))
    recording = read(tmp_path / "a.npy", rate_hz, units="mV")
    assert ecg(recording)[20:-20] == pytest.approx(ECG_MV[20:1980], abs=0.002)
