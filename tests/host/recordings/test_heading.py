"""Seeded fuzzing of the lines above a table, put together from the words that the reader knows."""

import json
import math

from hypothesis import given, settings
from hypothesis import strategies as st

from aed_host._base.errors import InputError
from aed_host._recordings import read
from aed_host._recordings.tables import heading

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=150)

KEYS = st.sampled_from([
    "fs", "Sampling rate", "Abtastrate", "Interval", "dt", "Increment", "ChannelTitle", "labels",
    "Units", "Range", "counts per mV", "2 channels", "column", "label", "sensor", "resolution",
    "device", "sampling rate", "convertedValues",
])  # fmt: skip
NUMBERS = st.sampled_from(["0", "1", "250", "0,004", "1e999", "1e-320", "5e-324", "-3", "nan", "٣"])
UNITS = st.sampled_from(["", " Hz", "kHz", " s", " ms", " us", " ms/sample", " mV", " hertz"])
VALUES = (
    st.builds(str.__add__, NUMBERS, UNITS)
    | st.sampled_from(["mV", "II", "ECG", "bitalino", "*", '"', " ", "\x0b", "\0", "a\rb"])
    | st.text(max_size=4)
)
SEPARATORS = st.sampled_from([",", ";", "\t", " ", "|"])
JSON = st.recursive(
    st.none() | st.integers(-1, 40) | st.floats() | VALUES,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=7),
    max_leaves=12,
)


@st.composite
def statements(draw):
    values = draw(SEPARATORS).join(draw(st.lists(VALUES, max_size=3)))
    return draw(KEYS) + draw(st.sampled_from([": ", "=", ",", "\t", " "])) + values


LINES = st.lists(
    statements() | VALUES | st.dictionaries(KEYS, JSON, max_size=3).map(json.dumps), max_size=6
)


@SEEDED
@given(LINES, SEPARATORS, st.integers(1, 3))
def test_whatever_a_heading_says_its_columns_exist_and_its_numbers_are_finite(
    lines, separator, width
):
    said = heading.read(dict(enumerate(lines)), separator, width)
    assert {*said.names, *said.units, *said.counts_per_mv} <= set(range(width))
    assert said.used <= set(range(len(lines)))
    assert all(0 < counts < math.inf for counts in said.counts_per_mv.values())
    assert not said.rate_hz or 0 < said.rate_hz < math.inf


@SEEDED
@given(LINES)
def test_the_first_rate_stated_stands_whatever_follows(lines):
    assert heading.read(dict(enumerate(["Sampling rate: 360 Hz", *lines])), ",", 2).rate_hz == 360


@settings(SEEDED, max_examples=100)
@given(LINES)
def test_a_table_under_any_heading_opens_or_gets_one_line(tmp_path_factory, lines):
    file = tmp_path_factory.getbasetemp() / "headed.csv"
    rows = (f"{math.sin(row / 8):.3f}" for row in range(750))
    file.write_text("\n".join([*(f"# {line}" for line in lines), "ecg_mv", *rows]), "utf-8")
    try:
        outcome = "opened" if list(read(file).blocks()) else "empty"
    except InputError as error:
        outcome = "one line" if len(str(error).splitlines()) == 1 else str(error)
    assert outcome in ("opened", "one line")
