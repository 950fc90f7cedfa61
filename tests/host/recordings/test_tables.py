import contextlib
import json
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from aed_host._base.errors import InputError
from aed_host._recordings import read
from tests.host.recordings.workbooks import write_workbook

T_S = np.arange(500) / 250
ECG_MV = np.round(1.5 * np.sin(31 * T_S + 0.5), 3)
SEEDED = settings(
    derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)


@pytest.fixture
def table(tmp_path):
    def saved(text, encoding="utf-8", **options):
        path = tmp_path / "table.csv"
        path.write_bytes(text.encode(encoding) if isinstance(text, str) else text)
        return read(path, **options)

    return saved


def rows(line, t_s=T_S, ecg_mv=ECG_MV):
    pairs = enumerate(zip(t_s, ecg_mv, strict=True))
    return "".join(
        line.format(n=n, s=t, ms=round(1000 * t), mv=mv, uv=round(1000 * mv), v=mv / 1000) + "\n"
        for n, (t, mv) in pairs
    )


def ecg(recording):
    return np.concatenate([block.ecg_mv[0] for block in recording.blocks()])


CLEAN = "time_s,ecg_mv\n" + rows("{s:.3f},{mv}")
SAVED = {
    "clean": CLEAN,
    "decimal commas": "Zeit [s];EKG [mV]\n" + rows("{s:.3f};{mv}").replace(".", ","),
    "quoted decimal commas": "t (s),ECG (mV)\n"
    + rows('"{s:.3f}"|"{mv}"').translate({46: 44, 124: 44}),
    "grouped thousands": "Time / ms;ECG / µV\n" + rows("{ms:,};{uv:,}").replace(",", "."),
    "title and units row": "Rescue 7, ward B\n\nTIME\tLead II\n(ms)\t(V)\n\n" + rows("{ms}\t{v}"),
    "any name for the time": "when (s),ecg_mv\n" + rows("{s},{mv}"),
    "time last": "ecg_mv,time_s\n" + rows("{mv},{s}"),
    "pandas index": ",time_s,ecg_mv\n" + rows("{n},{s},{mv}"),
    "numpy": "# time_s ecg_mv\n" + rows("{s:.18e} {mv:.18e}"),
    "aligned": "Time (s)   ECG (mV)\n" + rows("{s:8.3f}   {mv:8.3f}"),
    "spreadsheet padding": "sep=;\nMy ECG;;;\ntime_s;ecg_mv;;\n" + rows("{s};{mv};;") + ";;;\n",
    "notes": "time_s,ecg_mv,note\n" + rows("{s},{mv},").replace(",\n", ',"a,\nb"\n', 1),
    "iso dates": "timestamp,ecg_mv\n" + rows("2024-03-04T10:00:{s:06.3f}Z,{mv}"),
    "month names": "timestamp,ecg_mv\n" + rows("4 Mar 2024 1:00:{s:06.3f} PM,{mv}"),
    "whole seconds": "clock,ecg_mv\n" + rows("10:00:{s:02.0f},{mv}", (T_S + 0.5 + 1e-9) // 1),
    "midnight": "clock,ecg_mv\n"
    + rows("23:59:{s:06.3f},{mv}", T_S[:250] + 59, ECG_MV[:250])
    + rows("00:00:{s:06.3f},{mv}", T_S[:250], ECG_MV[250:]),
    "physionet elapsed": "'Elapsed time','MLII'\n'hh:mm:ss.mmm','mV'\n"
    + rows("'0:{s:06.3f}',{mv}"),
    "physionet date": "'Time and date','II'\n'hh:mm:ss.mmm dd/mm/yyyy','mV'\n"
    + rows("'[10:20:{s:06.3f} 01/02/2011]',{mv}"),
    "physionet interval": "'sample interval','V'\n'0.004 sec','mV'\n" + rows("{n},{mv}"),
    "stated rate and unit": "Name,A\nSample Rate,250 hertz\nUnit,µV\n\n" + rows("{uv}"),
    "labchart": "Interval=\t0.004 s\nExcelDateTime=\t4.38e+04\t01/01/2020 00:00:00.000\n"
    "DateFormat=\t\nChannelTitle=\tPressure\tECG\nRange=\t2.000 V\t10.000 mV\n"
    + rows("{s:.3f}\t{v}\t{mv}"),
    "labchart without times": "Interval=\t4 ms\nChannelTitle=\tFlow\tECG\nRange=\t2 V\t5 V\n"
    "UnitName=\t*\tµV\n" + rows("{v}\t{uv}"),
    "biopac": "a.acq\n4 msec/sample\n2 channels\nRSP\nVolts\nECG (.05 - 35 Hz)\nmV\n"
    "sec\tCH1\tCH2\t\n\t500\t500\t\n" + rows("{s:.3f}\t{v}\t{mv}\t"),
    "biopac without times": "a.acq\n4 msec/sample\n1 channels\nECG\nmV\nCH1\n500 samples\n"
    + rows("{mv}"),
    "a header that starts with a unit": "Bench 2\nms,ecg_mv\n" + rows("{ms},{mv}"),
    "a watch in German": 'Name,A B\nGeburtsdatum,"1.2.1980"\nMessrate,250 Hertz\n,\n'
    "Ableitung,Ableitung I\nEinheit,µV\n\n" + rows("{uv},000"),
    "a watch in Japanese": "名前,A\nサンプルレート,250ヘルツ\n\nリード,リードI\n単位,µV\n\n"
    + rows("{uv}.0"),
    "an oscilloscope": "X,ECG,Start,Increment,\nSequence,Volt,-1e+00,4.0e-03\n"
    + rows("{n},{v:.3e},"),
    "a counter that wraps": "fs: 250 Hz\nseq,ecg_mv\n"
    + rows("{ms},{mv}", np.arange(500) % 16 / 1e3),
    "a second clock": "time_s,ecg_mv,unix_timestamp\n" + rows("{s},{mv},17000000{ms:05}"),
    "a plotter's labels": "Starting\n" + rows("time_ms:{ms},ECG_mV:{mv}, LO:0"),
    "a plotter's limits": "fs = 250 Hz\n" + rows("Min:-2 Max:2 ecg_mv:{mv}"),
    "labels on lines of their own": "fs = 250 Hz\n" + rows(">resp:{n}.5\n>ecg_uv: {uv}"),
    "the serial monitor's times": rows("10:00:{s:06.3f} -> ecg_mv = {mv}"),
    "a flag beside the ECG": "time_s,ECG Lead Off,ECG (mV)\n" + rows("{s},0,{mv}"),
    "samples in one row": "fs = 250\necg_mv," + rows("{mv},").replace("\n", ""),
    "times and samples in rows": "time_s;"
    + rows("{s};").replace("\n", "").replace(".", ",")
    + "\nECG (mV);"
    + rows("{mv};").replace("\n", "").replace(".", ","),
    "a mistake in another column": "time_s,ecg_mv,temp\n"
    + rows("{s},{mv},37").replace(",37\n", ",3x7\n", 1),
    "one column of decimal commas": "fs = 250\nECG mV\n" + rows("{mv}").replace(".", ","),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_as_saved_gives_what_the_clean_one_does(table, form):
    recording = table(SAVED[form])
    assert (recording.rate_hz, recording.warnings) == (250, [])
    assert ecg(recording) == pytest.approx(ECG_MV, abs=1e-6)


@settings(SEEDED, max_examples=60)
@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|."]),
    line_end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    heading=st.sampled_from(["{} ({})", "{} [{}]", "{}/{}", "{}_{}", '"{} in {}"']),
    case=st.sampled_from([str, str.lower, str.title]),
    time=st.sampled_from([("s", "{s:.3f}"), ("ms", "{ms}")]),
    voltage=st.sampled_from([("mV", "{mv}"), ("µV", "{uv}"), ("uV", "{uv}"), ("V", "{v:.6f}")]),
    titles=st.lists(st.sampled_from(["Rescue 12", "", "Patient: A; bed 3", "# 2024"]), max_size=3),
)
def test_any_mixture_of_habits_gives_the_same_samples(
    table, encoding, marks, line_end, heading, case, time, voltage, titles
):
    names = (heading.format(case("time"), time[0]), heading.format(case("ECG"), voltage[0]))
    body = rows(time[1] + "\0" + voltage[1]).replace(".", marks[1]).replace("\0", marks[0])
    text = "\n".join([*titles, marks[0].join(names), body]).replace("\n", line_end)
    assert ecg(table(text, encoding)) == pytest.approx(ECG_MV, abs=1e-6)


@settings(SEEDED, max_examples=200)
@given(
    form=st.sampled_from(sorted(SAVED)),
    length=st.integers(0, 900),
    edits=st.lists(
        st.tuples(
            st.integers(0, 500), st.integers(0, 9), st.text('\n,;\t "#:.-e0159µ\0', max_size=6)
        ),
        max_size=4,
    ),
)
def test_a_damaged_table_is_read_or_refused_in_one_line(table, form, length, edits):
    text = SAVED[form][:length]
    for at, removed, added in edits:
        text = text[:at] + added + text[at + removed :]
    with contextlib.suppress(InputError):
        recording = table(text)
        assert 100 <= round(recording.rate_hz) <= 10_000
        for _, block in zip(range(5), recording.blocks(), strict=False):
            assert np.isfinite(block.ecg_mv[0]).all()


@pytest.mark.parametrize("rate_hz", [100, 128, 360, 512, 750, 1000, 2000, 4096])
def test_times_rounded_to_a_millisecond_give_the_exact_rate(table, rate_hz):
    t_s = np.arange(8 * rate_hz) / rate_hz
    recording = table("time_s,ecg_mv\n" + rows("{s:.3f},{mv:.3f}", t_s + 1.7e9, np.sin(t_s)))
    assert (recording.rate_hz, recording.duration_s) == (rate_hz, 8)


def test_gaps_in_time_and_empty_cells_are_lost_signal(table):
    lines = CLEAN.splitlines()
    lines[1 + 400] = "1.600,"
    lines[1 + 450] = "1.800,#DIV/0!"
    del lines[1 + 300], lines[1 + 100 : 1 + 175]
    recording = table("\n".join(lines))
    assert [block.lost for block in recording.blocks()] == [0, 0, 50, 25, 0, 0, 1, 0, 1, 1]
    assert ecg(recording)[175:300] == pytest.approx(ECG_MV[175:300], abs=1e-6)


@pytest.mark.parametrize("filler", ["!", "Leads off", "", "nan"])
@pytest.mark.parametrize("at", [100, 1])
def test_with_no_times_a_line_without_a_sample_is_lost_signal(table, filler, at):
    lines = rows("{uv}").splitlines()
    lines[at + 1 : at + 151] = [filler] * 150
    recording = table("\n".join(["ecg_uv", *lines]), rate=250)
    assert (recording.duration_s, sum(block.lost for block in recording.blocks())) == (2, 150)
    assert ecg(recording)[300:] == pytest.approx(ECG_MV[300:], abs=1e-6)


@pytest.mark.parametrize("remark", ["BPM: 74", "74 bpm", "Beat!\n", "[INFO] battery 3.9\nHR=74"])
@pytest.mark.parametrize("line", ["{uv}", "{uv};1", "A0:{uv}"])
def test_a_remark_among_the_samples_is_passed_over(table, remark, line):
    lines = rows(line).splitlines()
    often = slice(1, None) if remark == "BPM: 74" else slice(9, None, 90)
    lines[often] = [f"{remark}\n{each}" for each in lines[often]]
    recording = table("\n".join(lines) + "\n", rate=250, units="uV", lead="1")
    assert ecg(recording) == pytest.approx(ECG_MV, abs=1e-6)


def listed(form, separator, size):
    packets = (separator.join(map(str, each)) for each in ECG_MV.reshape(-1, size))
    return "".join(form.format(4 * size * at, each) + "\n" for at, each in enumerate(packets))


@pytest.mark.parametrize(
    "text",
    [
        "time_ms,ecg_mv\n" + listed('{},"[{}]"', ", ", 20),
        "time_ms,ecg_mv\n" + listed("{},[{}]", ",", 2),
        "time_ms;ecg_mv\n" + listed("{};{}", " ", 10),
        "time_ms\tecg_mv\n" + listed("{}\t{}", ",", 250),
        "ecg_mv\n" + listed('"[{1}]"', ", ", 20),
        "time_ms,ecg_mv\n" + listed("{},{}", ";", 10),
        "id,signal,note\n" + listed('{},"{}",none', ",", 500),
        "id,signal\n" + listed("{},{}", " ", 500),
        "time_ms," + ",".join(f"ecg{n}_mv" for n in range(5)) + "\n" + listed("{},{}", ",", 5),
    ],
    ids=range(9),
)
def test_many_samples_to_a_cell_or_row_are_refused_for_what_they_are(table, text):
    with pytest.raises(InputError, match="one sample to a row"):
        table(text, rate=250, units="mV")


@pytest.mark.parametrize("text", [CLEAN, "fs = 250\necg_mv\n" + rows("{mv}"), "fs=99\n" + CLEAN])
def test_a_given_rate_wins_with_a_note(table, text):
    recording = table(text, rate=500)
    assert (recording.rate_hz, recording.duration_s) == (500, 1)
    assert "250 Hz" in recording.warnings[0]


def test_a_workbook_is_read_from_its_sheet_of_samples(tmp_path):
    start = datetime(2024, 3, 4, 23, 59, 59)
    stamps = [start + timedelta(seconds=t_s) for t_s in T_S]
    for heading, times in (("Time (s)", T_S), ("Date", stamps), ("t", [t - start for t in stamps])):
        samples = [["Bed 3"], [], [None, heading, "ECG (µV)"]]
        samples += [[None, t, 1000 * mv] for t, mv in zip(times, ECG_MV, strict=True)]
        path = write_workbook(tmp_path / "a.xlsx", About=[["Age", 61]], Data=samples, Empty=[])
        assert ecg(read(path)) == pytest.approx(ECG_MV, abs=1e-6)


def test_of_two_sheets_with_an_ecg_the_user_chooses(tmp_path):
    sheets = {
        name: [["time_s", "ecg_mv"], *zip(T_S, sign * ECG_MV, strict=True)]
        for name, sign in (("Before", 1), ("After", -1))
    }
    path = write_workbook(tmp_path / "a.xlsx", **sheets)
    with pytest.raises(InputError, match=r"--lead: 1 \(Before.ecg\), 2 \(After.ecg\)"):
        read(path)
    recording = read(path, lead="After")
    assert (len(recording.lead_names), ecg(recording)) == (1, pytest.approx(-ECG_MV, abs=1e-6))


def test_a_damaged_first_sample_is_not_taken_for_a_header(table):
    recording = table("about 0,0.25\n" + rows("{s},{mv}"), rate=250, units="mV")
    assert recording.warnings == ["line 1 is no header and no sample, and is passed over"]


def test_leads_that_are_off_at_first_keep_their_time(table):
    recording = table("!\n" * 1000 + rows("{uv}"), rate=250, units="uV")
    assert [block.lost for block in recording.blocks()] == [50] * 20 + [0] * 10


def test_times_that_lose_digits_as_they_grow_have_no_gaps(table):
    t_s = 95 + np.arange(25 * 2048) / 2048
    recording = table("time_s,ecg_mv\n" + rows("{s:.6g},{mv:.3f}", t_s, np.sin(t_s)))
    assert (recording.rate_hz, recording.duration_s) == (2048, 25)


def test_two_columns_of_counts_are_not_one_with_a_decimal_comma(table):
    counts = rows("{ms},{uv}", 0.5 + 0.1 * np.sin(T_S * 9), 2 + ECG_MV)
    with pytest.raises(InputError, match="--lead: 1, 2"):
        table(counts, rate=250, gain=1000)
    assert ecg(table(counts, rate=250, gain=1000, lead="2")) == pytest.approx(2 + ECG_MV, abs=1e-6)


def test_opensignals_counts_are_scaled_by_the_sensors_transfer_function(table):
    device = {"device": "bitalino_rev", "sampling rate": 250, "column": ["nSeq", "I1", "A1", "A2"]}
    device |= {"label": ["A1", "A2"], "sensor": ["EDA", "ECGBIT"], "resolution": [4, 1, 10, 10]}
    counts = np.round(512 + ECG_MV * 1024 * 1100 / 3300)
    text = "".join(f"{n % 16}\t0\t{n // 3}\t{count:.0f}\t\n" for n, count in enumerate(counts))
    recording = table(f"# OpenSignals\n# {json.dumps({'00:11': device})}\n# EndOfHeader\n{text}")
    assert ecg(recording) - 1.5 == pytest.approx(ECG_MV, abs=0.002)
    assert "341.33 counts per mV" in recording.warnings[0]


def test_references_are_found_by_name_and_converted(table):
    header = "Time (s),Impedance (Ω),Acceleration (m/s²),ECG (mV)\n"
    block = next(table(header + rows("{s},85.5,19.6133,{mv}")).blocks())
    assert block.references["impedance_ohm"] == pytest.approx(85.5)
    assert block.references["accel_g"] == pytest.approx(2)


def test_options_settle_what_the_file_leaves_open(table):
    recording = table("a,b\n" + rows("7,{uv}"), rate=250, lead="B", units="µV")
    assert ecg(recording) == pytest.approx(ECG_MV, abs=1e-6)
    assert ecg(table("time_s,\n" + rows("{s},{mv}"), units="mV")) == pytest.approx(ECG_MV, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,ecg_mv\n" + rows("{ms},{mv}"), "read as milliseconds, giving 250 Hz"),
        ("time_s,ecg_mv,accel\n" + rows("{s},{mv},0.1"), "accel is left out"),
        ("time_s,ecg_mv\n" + rows("{s},{uv}"), "is its unit right"),
        (CLEAN + "End of export\n", "line 502"),
        (CLEAN.replace("0.200,", "break\n0.200,"), "passed over: 1, from line 52"),
        ("time_s,Channel A (mV)\n" + rows("{s},{mv}"), "Channel A is taken for the ECG"),
        ("time_s,ecg_mv\n" + rows("{s},{v}"), "about 1000 times too small"),
        (
            "time_s;ecg_uv\n" + rows("{s};{uv}", ecg_mv=np.random.default_rng(1).random(500)),
            "looks like noise",
        ),
    ],
    ids=range(8),
)
def test_what_is_inferred_or_left_out_is_told(table, text, words):
    (warning,) = table(text).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("time_s,ecg\n" + rows("{s},{mv}"), {}, "--units"),
        ("ecg_mv\n" + rows("{mv}"), {}, "--rate"),
        ("sample,ecg_mv\n" + rows("{n},{mv}"), {}, "--rate"),
        ("time_s,a (mV),b (mV)\n" + rows("{s},{mv},{mv}"), {}, "--lead"),
        (CLEAN, {"lead": "V5"}, "no channel V5"),
        (CLEAN, {"units": "uV"}, "--units says uV"),
        ("fs = 500\n" + CLEAN, {}, "250 Hz, not the stated 500"),
        ("time_ms,ecg_mv\n" + rows("{s},{mv}"), {}, "250000 Hz, is outside"),
        ("time_s,ecg_mv\ns,uV\n" + rows("{s},{mv}"), {}, "mv by its heading but in uV"),
        (CLEAN.replace("0.200,", "0.200,x"), {}, "line 52"),
        (CLEAN.replace("1.996,", "172800,"), {}, "line 501: the time jumps by 48 hours"),
        (CLEAN.replace("0.200,", "0.100,"), {}, "line 52: the time goes backwards"),
        (CLEAN, {"gain": 200, "units": "mV"}, "leave one out"),
        (rows("{ms},ECG:{uv}"), {"rate": 250, "units": "uV"}, '"ECG:719" under column 2 is not'),
        ("t,ecg\n" + rows('{ms},"{uv} 0"'), {"rate": 250, "units": "uV"}, "under ecg is not"),
        (CLEAN + "2.00", {}, "cut short in line 502"),
        ("time_s,ecg_mv\n" + rows("{s},{mv}").replace(".", ","), {}, "more columns"),
        ("time_s,ecg_mv\n", {}, "no rows of samples"),
        (" \n", {}, "empty"),
        (b"PK\3\4\0\0", {}, "spreadsheet"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "not a text file"),
    ],
    ids=range(21),
)
def test_a_table_that_cannot_be_trusted_is_refused_with_its_cause(table, text, options, words):
    with pytest.raises(InputError, match=words):
        table(text, **options)
