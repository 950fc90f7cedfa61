"""The emulator's MAX30001 against its data sheet, through plain SPI and none of the firmware."""

import ast

import pytest

from aed_host._hardware.emulator.chip import Chip
from aed_host._hardware.emulator.max30001 import Breakout

SCRIPT = """
from machine import Pin, SoftSPI
from time import sleep_ms, ticks_us
select, interrupt = Pin(21, Pin.OUT, value=1), Pin(27, Pin.IN, Pin.PULL_UP)
bus = SoftSPI(500000, sck=Pin(18), mosi=Pin(19), miso=Pin(26))
def send(data):
    data = bytearray(data)
    select(0); bus.write_readinto(data, data); select(1)
    return [int.from_bytes(data[at:at + 3], "big") for at in range(1, len(data), 3)]
def read(address, words=1): return send([address << 1 | 1] + [0] * 3 * words)
def write(address, value, length=4):
    send((bytes([address << 1]) + value.to_bytes(3, "big"))[:length])
def fall():
    write(0x0A, 0)
    while interrupt(): pass
    return ticks_us()
seen = {}
write(0x08, 0)
seen["info"] = read(0x0F) + read(0x0F)
seen["reset"] = [read(at)[0] for at in (2, 4, 5, 0x10, 0x12, 0x14, 0x15, 0x17, 0x18, 0x1A)]
write(0x14, 0, 3); write(0x08, 1)
seen["aborted"] = read(0x14, 2)
write(0x10, 0x000017); write(0x15, 0x403000)
seen["replaced"] = read(0x10) + read(0x15)
for at, value in ((0x10, 0x1C0017), (0x14, 0), (0x15, 0x402000), (0x17, 0x40), (0x18, 0x250240)):
    write(at, value)
seen["locking"] = read(1); sleep_ms(60); seen["locking"] += read(1) + read(1)
write(0x09, 0); sleep_ms(14)
seen["burst"] = read(0x20, 4)
sleep_ms(160)
seen["overflow"] = read(1) + read(0x21) + read(0x23)
write(0x0A, 0); sleep_ms(17)
seen["bioz"] = read(0x23)
write(0x04, 0xF80004); write(0x02, 0x800001)
began = fall()
for _ in range(4): ended = fall()
seen["128_samples_us"] = ended - began
print(seen)
"""


@pytest.fixture(scope="module")
def seen(pico2_uf2):
    breakout = Breakout(ohms=100, current_error=0.1, series_ohm=0, clock_ppm=2000)
    with Chip(pico2_uf2, {"main.py": SCRIPT.encode()}, breakout=breakout) as chip:
        return ast.literal_eval(chip.finish(3).splitlines()[0]) | {"empty": chip.empty_reads}


def test_it_starts_with_the_sheets_defaults_and_info_is_wrong_as_the_first_command(seen):
    assert [info & 0xF03000 == 0x501000 for info in seen["info"]] == [False, True]
    assert seen["reset"] == [
        0x000003, 0x7B0004, 0x3FFFFF, 0x000004, 0x004800, 0x300000, 0x805000, 0x300040, 0x201800,
        0x000055,
    ]  # fmt: skip


def test_a_short_write_does_nothing_and_a_long_read_ends_in_zeros(seen):
    assert seen["aborted"] == [0x300000, 0]


def test_a_bias_with_no_channel_and_a_low_pass_beyond_the_rate_read_back_replaced(seen):
    assert seen["replaced"] == [0x000007, 0x401000]


def test_the_unlocked_flag_is_held_until_it_has_been_read(seen):
    assert [status >> 8 & 1 for status in seen["locking"]] == [1, 1, 0]


def test_a_burst_is_tagged_valid_then_last_then_empty(seen):
    assert [word >> 3 & 7 for word in seen["burst"]] == [0, 0, 2, 6]
    assert seen["empty"] == 1


def test_both_fifos_overflow_after_128_ms(seen):
    status, ecg, bioz = seen["overflow"]
    assert (status & 0x440000, ecg >> 3 & 7, bioz & 7) == (0x440000, 7, 7)


def test_the_impedance_follows_the_sheets_formula_and_the_current(seen):
    assert (seen["bioz"][0] >> 4) / (2**19 * 48e-6 * 20) == pytest.approx(110, abs=0.05)


def test_it_samples_by_its_own_clock(seen):
    assert seen["128_samples_us"] == pytest.approx(512_000 / 1.002, abs=100)
