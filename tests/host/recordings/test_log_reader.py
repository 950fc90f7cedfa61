import json
import struct
import zlib

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from aed_host._base.errors import InputError
from aed_host._base.store import MemoryStore
from aed_host._recordings.log import parse_log
from tests.firmware.record.rescue import findings_at, record

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)

_store = MemoryStore()
DATA = _store.read(record(_store, 22))
WHOLE = parse_log(DATA)
HEADER = DATA[13 : 13 + int.from_bytes(DATA[11:13], "little")]
OPENING_BYTES = 8 + 2 * (len(HEADER) + 9)


def framed(kind, payload):
    """As docs/log-format.md gives it, without the firmware's code."""
    body = b"\xae\xd1" + struct.pack("<BH", kind, len(payload)) + payload
    return body + struct.pack("<I", zlib.crc32(body))


def assert_nothing_invented(log):
    assert log.packed_blocks.items() <= WHOLE.packed_blocks.items()
    assert all(event in WHOLE.events for event in log.events)
    for read in log.findings:
        true = findings_at(read.t_s)
        assert (read.advice, read.reasons) == (true.advice, true.reasons)
        assert len(read.strokes) == len(true.strokes)


def test_false_record_marks_cost_little_and_hide_nothing(monkeypatch):
    summed = []
    counting = lambda part: summed.append(len(part)) or zlib.crc32(part)  # noqa: E731
    monkeypatch.setattr("aed_host._recordings.log.crc32", counting)
    log = parse_log(DATA[:OPENING_BYTES] + b"\xae\xd1" * 100_000 + DATA[OPENING_BYTES:])
    assert log.packed_blocks == WHOLE.packed_blocks
    assert sum(summed) < 100_000 * 0xAED1 / 10


@seeded
@given(st.integers(OPENING_BYTES, len(DATA)))
def test_a_log_cut_anywhere_gives_all_that_came_before(length):
    log = parse_log(DATA[:length])
    assert_nothing_invented(log)
    for number, payload in WHOLE.packed_blocks.items():
        assert (number in log.packed_blocks) == (framed(1, payload) in DATA[:length])


@seeded
@given(st.integers(0, len(DATA)), st.integers(0, 8), st.binary(max_size=40))
def test_damage_anywhere_costs_only_the_records_that_it_touches(at, removed, inserted):
    assume(not at < 8 + len(HEADER) + 9 < at + removed)  # which would spoil both headers
    log = parse_log(DATA[:at] + inserted + DATA[at + removed :])
    assert_nothing_invented(log)
    assert len(log.packed_blocks) >= 100  # two seconds' records at most
    assert len(log.findings) >= 11
    assert sum(block.lost == 50 for block in log.blocks()) <= 10


JSON = st.recursive(
    st.none() | st.integers(-2, 50) | st.floats() | st.text(max_size=2),
    lambda inner: st.lists(inner, max_size=5) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=8,
)


@seeded
@given(st.integers(0, 5), st.binary(max_size=300) | JSON.map(lambda v: json.dumps(v).encode()))
def test_nonsense_with_a_good_checksum_is_passed_over(kind, payload):
    log = parse_log(DATA[:OPENING_BYTES] + framed(kind, payload) + DATA[OPENING_BYTES:])
    assert log.packed_blocks.items() >= WHOLE.packed_blocks.items()
    assert log.events[-5:] == WHOLE.events


@seeded
@given(st.integers(6, len(WHOLE.packed_blocks[0]) - 1), st.binary(min_size=1, max_size=9))
def test_a_run_that_is_wrong_inside_gives_whole_blocks_or_lost_ones(at, wrong):
    payload = WHOLE.packed_blocks[0]
    log = parse_log(DATA[:OPENING_BYTES] + framed(1, payload[:at] + wrong + payload[at + 9 :]))
    blocks = list(log.blocks())
    assert [len(block.ecg_mv[0]) for block in blocks] == [50] * 5
    assert all(np.isfinite(block.ecg_mv[0]).all() for block in blocks)


@seeded
@given(st.lists(st.integers(0, len(DATA)), max_size=5), st.integers(0, 5000))
def test_a_boards_sector_marks_and_erased_tail_are_no_damage(places, erased):
    data = DATA
    for at in sorted(set(places), reverse=True):
        data = data[:at] + b"AEDSECTR\n\xae\xd1\xff" + data[at:]
    log = parse_log(data + b"\xff" * erased)
    assert (log.warnings, log.packed_blocks) == ([], WHOLE.packed_blocks)


@seeded
@given(st.sampled_from(sorted(json.loads(HEADER))), JSON)
def test_a_nonsensical_header_opens_or_gets_one_line(key, value):
    header = json.dumps(json.loads(HEADER) | {key: value}).encode()
    try:
        outcome = parse_log(DATA[:8] + framed(0, header) + DATA[OPENING_BYTES:]).duration_s
    except InputError as error:
        outcome = str(error).partition(":")[0]
    assert outcome in (22, "the log's header cannot be used")


def test_damage_and_a_torn_tail_are_reported():
    at = DATA.index(WHOLE.packed_blocks[20])
    assert parse_log(DATA[:at] + b"?" + DATA[at + 1 : -1]).warnings == [
        f"{len(WHOLE.packed_blocks[20]) + 9} damaged bytes were skipped",
        "the log ends in the middle of a record, as after a power cut",
        "1.0 s of signal are not in the log and count as lost",
    ]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"time_s,ecg_mv\n", "not a log"),
        (DATA[:100], "cut short"),
        (DATA[:8] + framed(0, b'{"version":3}'), "version 3 is not known"),
    ],
    ids=["empty", "other", "short", "newer"],
)
def test_what_cannot_be_read_is_named(data, cause):
    with pytest.raises(InputError, match=cause):
        parse_log(data)
