"""The drivers after days in which nothing was asked of them, and against odd clocks."""

import importlib
import sys
import time
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

DAY_MS = 86_400_000


@pytest.fixture
def board_code(monkeypatch):
    """Imports a module of boards/, whose ticks wrap as a Pico's do and follow `clock.now_ms`."""
    clock, before = SimpleNamespace(now_ms=0), set(sys.modules)
    monkeypatch.setitem(sys.modules, "machine", Mock())
    monkeypatch.setattr(time, "ticks_ms", lambda: clock.now_ms % 2**30, raising=False)
    monkeypatch.setattr(time, "sleep_us", lambda us: None, raising=False)
    yield lambda name: importlib.import_module(f"boards.{name}"), clock
    for name in {name for name in sys.modules if name.startswith("boards.")} - before:
        del sys.modules[name]


@pytest.mark.parametrize("days", [1, 7, 12, 31])
def test_the_voice_speaks_at_once_after_days_of_silence(board_code, days):
    (load, clock), uart = board_code, Mock()
    player = load("common.dfplayer").DfPlayer(uart, 25, 3000, True)
    for clock.now_ms in range(3000, days * DAY_MS, DAY_MS // 4):
        player.step(0)
    clock.now_ms += 100
    player.step(46)
    assert uart.write.call_args.args[0][3:7] == bytes((0x0F, 0, 1, 46))


@pytest.mark.parametrize(("later_ms", "tried"), [(900, False), (1000, True), (7 * DAY_MS, True)])
def test_a_part_that_has_once_failed_is_tried_again_however_long_ago(board_code, later_ms, tried):
    load, clock = board_code
    board = Mock(_retry_ms={}, pins=SimpleNamespace(I2C=(16, 17)))
    optional = load("common.board").Board._optional
    optional(board, "screen", Mock(side_effect=OSError), None)
    clock.now_ms = later_ms
    assert optional(board, "screen", str, "shown") == ("shown" if tried else None)


@pytest.mark.parametrize(
    ("registers", "date"),
    [
        ("59 30 23 02 29 02 28", "2028-02-29T23:30:59Z"),
        ("00 05 52 01 01 81 26", "2026-01-01T00:05:00Z"),  # 12 at night, in 12-hour mode
        ("00 05 72 01 01 01 26", "2026-01-01T12:05:00Z"),
        ("00 05 71 01 01 01 26", "2026-01-01T23:05:00Z"),
        ("00 00 00 00 00 00 00", None),
        ("0a 00 00 01 01 01 26", None),
    ],
)
def test_the_clock_is_read_in_either_mode_and_nonsense_is_no_date(board_code, registers, date):
    read = board_code[0]("pico2.ds3231").read
    i2c = SimpleNamespace(readfrom_mem=lambda *_: bytes.fromhex(registers) + bytes(9))
    if date:
        assert read(i2c) == date
    else:
        with pytest.raises(OSError, match="no date"):
            read(i2c)
