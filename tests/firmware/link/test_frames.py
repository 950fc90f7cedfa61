import hashlib
import hmac
import zlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aed.link.frames import Parser, encode
from aed.link.keys import Key, load_key
from aed_host._base.store import MemoryStore

seeded = settings(derandomize=True, deadline=None, database=None)
packets = st.binary(min_size=1, max_size=58)


def stuff(data):
    """COBS a byte at a time, as Cheshire and Baker describe it."""
    out, code_at = bytearray([1]), 0
    for byte in data:
        if byte:
            out.append(byte)
            out[code_at] += 1
        else:
            code_at = len(out)
            out.append(1)
    return bytes(out)


def frame(data):
    return b"\0" + stuff(data + zlib.crc32(data).to_bytes(4, "little")) + b"\0"


@seeded
@given(packets)
def test_a_frame_is_cobs_of_version_packet_and_crc(packet):
    assert encode(packet) == frame(b"\x01" + packet)


@seeded
@given(st.lists(packets, max_size=5), st.integers(1, 70))
def test_packets_survive_any_division_of_the_stream(sent, size):
    stream, parser = b"".join(map(encode, sent)), Parser()
    pieces = [stream[at : at + size] for at in range(0, len(stream), size)]
    assert [packet for piece in pieces for packet in parser.feed(piece)] == sent


@seeded
@given(st.binary(max_size=300), packets)
def test_the_frame_after_any_noise_is_read(noise, packet):
    parser = Parser()
    parser.feed(noise)
    assert parser.feed(encode(packet))[-1:] == [packet]


@settings(seeded, max_examples=20)
@given(packets)
def test_no_flipped_dropped_or_repeated_byte_passes_or_spoils_the_next_frame(packet):
    good = encode(packet)
    for at in range(1, len(good) - 1):
        flipped = [bytes([good[at] ^ 1 << bit]) for bit in range(8)]
        for wrong in [b"", good[at : at + 1] * 2, *flipped]:
            spoilt = good[:at] + wrong + good[at + 1 :]
            assert Parser().feed(spoilt + encode(b"next")) == [b"next"]


def test_an_endless_frame_is_not_kept():
    parser = Parser()
    for _ in range(1000):
        assert parser.feed(b"\x55" * 256) == []
        assert sum(map(len, vars(parser).values())) <= 65
    assert parser.feed(encode(b"next")) == [b"next"]


def test_an_overlong_frame_is_not_read_from_its_first_part():
    parser = Parser()
    parser.feed(encode(b"x" * 58)[:-1] + b"more")
    assert parser.feed(b"\0") == []


def test_another_version_is_ignored():
    assert Parser().feed(frame(b"\x02packet")) == []


@seeded
@given(st.binary(min_size=16, max_size=16), packets)
def test_tags_are_the_standard_librarys_hmac(secret, message):
    signed = Key(secret).sign(message)
    assert signed == message + hmac.digest(secret, message, hashlib.sha256)[:16]
    assert Key(secret).verify(signed) == message
    assert not Key(secret).verify(signed[:-1])
    assert not Key(secret + b"another").verify(signed)


def test_a_stored_key_of_version_1_is_read():
    store = MemoryStore()
    store.write("link.json", b'{"version": 1, "key": "000102030405060708090a0b0c0d0e0f"}', "wb")
    assert load_key(store).sign(b"x") == Key(bytes(range(16))).sign(b"x")


@pytest.mark.parametrize(
    "record",
    [
        {},
        {"version": 2, "key": "00" * 16},
        {"version": 1, "key": "00"},
        {"version": 1, "key": "zz" * 16},
        {"version": 1, "key": 7},
        {"version": 1, "key": [0] * 32},
    ],
)
def test_a_damaged_stored_key_means_unpaired(record):
    assert load_key(MemoryStore({"link": record})) is None
