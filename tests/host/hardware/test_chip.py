import inspect
import math
import struct

import pytest

from aed.record import codec
from aed_host._base.errors import InputError
from aed_host._hardware.emulator import flash
from aed_host._hardware.emulator.chip import Chip

WORK = b"""
import hashlib, math, time
from ulab import numpy as np
time.sleep_ms(100)
started = time.ticks_us()
spectrum = np.fft.fft(np.sin(np.arange(256) * 0.37))
text = repr((spectrum.tolist()[:20], 7**150 // 3**40, math.gamma(7.5), sorted("emulator")))
print(hashlib.sha256(text).digest().hex(), time.ticks_diff(time.ticks_us(), started))
"""


def first_line(uf2, script, **options):
    with Chip(uf2, {"main.py": script}, **options) as chip:
        return chip.finish(5).splitlines()[0].split()


def test_translated_code_gives_the_results_and_the_times_of_plain_rp2040js(uf2):
    digest, us = first_line(uf2, WORK)
    plain_digest, plain_us = first_line(uf2, WORK, translate=False)
    assert (len(digest), digest) == (64, plain_digest)
    assert int(us) == pytest.approx(int(plain_us), rel=0.001)


def test_code_that_outgrows_the_flash_cache_runs_slower(uf2):
    script = b"""
import time, uctypes
def read(kb):
    flash, started = uctypes.bytearray_at(0x10010000, kb << 10), time.ticks_us()
    for _ in range(256 // kb):
        b"no such text" in flash
    return time.ticks_diff(time.ticks_us(), started)
time.sleep_ms(100)
print(read(4), read(64))
"""
    cached_us, missing_us = map(int, first_line(uf2, script))
    lines = (256 << 10) / 8
    assert (missing_us - cached_us) * 125 / lines == pytest.approx(56, abs=3)


def test_the_converter_has_its_noise_and_its_wide_codes(uf2):
    script = b"""
import machine, time
time.sleep_ms(100)
from ulab import numpy as np
print(*(np.std([machine.ADC(n).read_u16() >> 4 for _ in range(500)]) for n in (0, 1)))
"""
    with Chip(uf2, {"main.py": script}) as chip:
        chip.analog[:2] = 1000, 1536
        usual, in_wide_code = map(float, chip.finish(2).splitlines()[0].split())
    assert (usual, in_wide_code) == pytest.approx((1.4, 0), abs=0.15)


def test_both_chips_round_and_convert_as_cpython_does(either_uf2):
    """But for some half floats, which the log rounds itself."""
    expression = (
        "[(math.floor(x), math.ceil(x), round(x), int(x), struct.pack('<e', x).hex(),"
        " struct.unpack('<e', struct.pack('<e', x))[0] * 1024 // 1 == x * 1024 // 1)"
        " for x in (-2.5, -0.25, 0.5, 1.75, 3.5, 1000.3, 2.0**-14)]"
    )
    script = f"import math, struct, time\ntime.sleep_ms(100)\nprint({expression})"
    assert " ".join(first_line(either_uf2, script.encode())) == str(
        eval(expression, {"math": math, "struct": struct})
    )


def test_the_log_packs_numbers_just_under_a_power_of_two_as_cpython_does(uf2):
    values = (0.49995, 0.9999, 1.9999, -7.999, 127.99, 1000.25, 0.0, 54.3)
    script = f"""
import struct, time
from math import frexp, ldexp
_LARGEST_HALF = 65504.0
{inspect.getsource(codec._half)}
time.sleep_ms(100)
print(*(struct.pack("<e", _half(x)).hex() for x in {values}))
"""
    assert first_line(uf2, script.encode()) == [struct.pack("<e", x).hex() for x in values]


def test_an_erase_holds_up_interrupts_for_its_time(uf2):
    script = b"""
import machine, rp2, time
time.sleep_ms(100)
times = []
timer = machine.Timer(period=5, callback=lambda _: times.append(time.ticks_ms()))
time.sleep_ms(20)
rp2.Flash().ioctl(6, 300)
time.sleep_ms(20)
timer.deinit()
print(max(b - a for a, b in zip(times, times[1:])))
"""
    assert 400 <= int(first_line(uf2, script, erase_ms=400)[0]) <= 406


def test_files_outlive_a_reset_and_pins_do_not(uf2):
    script = b"import machine\nmachine.Pin(3, 1, value=1)\nwith open('a/n', 'a') as f: f.write('+')"
    with Chip(uf2, {"main.py": script, "a/n": b"0"}) as chip:
        chip.finish(2)
        assert chip.high == {3}
        chip.reset()
        assert chip.high == set()
        chip.finish(2)
        assert chip.files()["a/n"] == b"0++"


def uf2_block(payload, family=0xE48BFF56, blocks=1):
    head = struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0x2000, 0x10000000, 256, 0, blocks, family)
    return head + payload.ljust(476, b"\0") + struct.pack("<I", 0x0AB16F30)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not a UF2"),
        (b"<html>", "not a UF2"),
        (uf2_block(b"ulab")[:100], "cut short"),
        (uf2_block(b"ulab", blocks=2), "cut short"),
        (uf2_block(b"ulab", family=0xE48BFF5A), "not an Arm image for a Pico"),
        (uf2_block(b"plain MicroPython"), "has no ulab"),
    ],
    ids=range(6),
)
def test_a_wrong_image_is_named_as_such(tmp_path, content, cause):
    (tmp_path / "x.uf2").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        flash.read_uf2(tmp_path / "x.uf2")


def test_the_image_comes_from_the_option_then_the_variable_then_the_cache(tmp_path, monkeypatch):
    option, variable, cached = tmp_path / "a", tmp_path / "b", tmp_path / "aed" / "RPI_PICO.uf2"
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.delenv("AED_UF2", raising=False)
    with pytest.raises(InputError, match="micropython-builder"):
        flash.find_image(None)
    cached.parent.mkdir()
    for path in (option, variable, cached):
        path.touch()
    assert flash.find_image(None) == cached
    monkeypatch.setenv("AED_UF2", str(variable))
    assert flash.find_image(None) == variable
    assert flash.find_image(option) == option


def test_random_numbers_differ_after_a_reset_and_with_other_files(either_uf2):
    """The log finds its sectors by them, so the same ones would lead it to an old log's."""

    def draw(chip):
        chip.run(400)
        chip.to_usb += b"import os; print('drawn', os.urandom(8).hex())\r"
        chip.run(100)
        return bytes(chip.from_usb).rpartition(b"\ndrawn ")[2][:16].decode()

    with Chip(either_uf2) as chip, Chip(either_uf2, {"00001.aedlog": b"old"}) as other:
        first = draw(chip)
        chip.reset()
        assert len({int(each, 16) for each in (first, draw(chip), draw(other))}) == 3
