import contextlib

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from aed_host._base.errors import InputError
from aed_host._recordings import read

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
    "any name beside the time": "time_s,Channel A (mV)\n" + rows("{s},{mv}"),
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
        assert 100 <= round(recording.rate_hz) <= 2000
        for _, block in zip(range(5), recording.blocks(), strict=False):
            assert np.isfinite(block.ecg_mv[0]).all()


@pytest.mark.parametrize("rate_hz", [100, 128, 360, 512, 750, 1000, 2000])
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
    ],
    ids=range(4),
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
        (CLEAN, {"rate": 500}, "250 Hz, not the stated 500"),
        ("time_ms,ecg_mv\n" + rows("{s},{mv}"), {}, "250000 Hz, is outside"),
        ("time_s,ecg_mv\ns,uV\n" + rows("{s},{mv}"), {}, "mv by its heading but in uV"),
        (CLEAN.replace("0.200,", "0.200,x"), {}, "line 52"),
        (CLEAN.replace("0.200,", "break\n0.200,"), {}, "line 52"),
        (CLEAN.replace("0.200,", "0.100,"), {}, "line 52: the time goes backwards"),
        (CLEAN.replace("1.996,", "9e6,"), {}, "over 72 hours"),
        (CLEAN + "2.00", {}, "cut short in line 502"),
        ("time_s,ecg_mv\n" + rows("{s},{mv}").replace(".", ","), {}, "more columns"),
        ("time_s,ecg_mv\n", {}, "no rows of samples"),
        (" \n", {}, "empty"),
        (b"PK\3\4\0\0", {}, "spreadsheet"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "not a text file"),
    ],
    ids=range(19),
)
def test_a_table_that_cannot_be_trusted_is_refused_with_its_cause(table, text, options, words):
    with pytest.raises(InputError, match=words):
        table(text, **options)
