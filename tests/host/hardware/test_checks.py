"""Finding a board, judging its interpreter, and reading its stream, all against stand-ins."""

import json
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest

from aed_host._base.errors import InputError
from aed_host._hardware.board import connection, interpreter, monitor

PICO, PICO2 = "Raspberry Pi Pico with RP2040", "Raspberry Pi Pico2 with RP2350"


def plug_in(monkeypatch, *ports):
    found = [SimpleNamespace(device=name, vid=vid, pid=pid) for name, vid, pid in ports]
    monkeypatch.setattr(connection.list_ports, "comports", lambda: found)
    monkeypatch.setattr(connection, "_APPEAR_S", 0)


def test_finds_the_one_board_among_other_serial_ports(monkeypatch):
    plug_in(monkeypatch, ("uart", None, None), ("probe", 0x2E8A, 0x000C), ("pico", 0x2E8A, 5))
    assert connection.find_port(None) == "pico"


@pytest.mark.parametrize(
    ("ports", "cause"),
    [([], "no MicroPython board"), ([("a", 0x2E8A, 5), ("b", 0x2E8A, 5)], "choose a or b")],
)
def test_never_guesses_the_board(monkeypatch, ports, cause):
    plug_in(monkeypatch, *ports)
    with pytest.raises(InputError, match=cause):
        connection.find_port(None)


@pytest.mark.parametrize("command", ["flash", "pull", "monitor", "check"])
def test_a_port_that_is_not_there_gets_one_line(aed, tmp_path, command):
    result = aed(command, "--port", tmp_path / "absent", cwd=tmp_path)
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert "cannot open" in result.stderr


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        (("--board", "pico3"), "did you mean pico"),
        (("--set", "volume=99"), "from 0 to 30"),
        (("--board", "pyboard"), "half the memory that the firmware needs: use a Pico"),
        (
            ("--board", "pico", "--set", "lead_multiplexer=true"),
            "no room for lead_multiplexer: use a Pico 2, which takes every setting at once, or "
            "--set lead_multiplexer=false",
        ),
    ],
)
def test_a_bad_option_is_named_before_the_board_is_touched(aed, tmp_path, option, cause):
    assert cause in aed("flash", "--port", tmp_path / "absent", *option).stderr


def board(machine=PICO, version=(1, 24), mpy=0x1306, ulab="6.7.3-2D-c"):
    return SimpleNamespace(run=lambda _: "", value=lambda _: (machine, version, mpy, ulab))


@pytest.mark.parametrize(
    ("machine", "wanted", "kind"),
    [
        (PICO2, None, "pico2"),
        (PICO, "compressor", "compressor"),
        (PICO2, "compressor", "compressor"),
    ],
)
def test_knows_each_board(machine, wanted, kind):
    native = 7 if machine == PICO2 else 4  # armv7emsp or armv6m
    found = board(machine, (1, 26, 1), native << 10 | 0x306, "6.12.0-2D")
    assert interpreter.check(found, wanted) == (
        kind,
        f"{machine}: MicroPython 1.26.1, ulab 6.12.0-2D",
    )


@pytest.mark.parametrize(
    ("found", "wanted", "advice"),
    [
        (board(ulab=""), None, r"without ulab: get RPI_PICO\.uf2 from github.*BOOTSEL"),
        (board(PICO, (1, 22)), None, r"1\.22, which is too old: get RPI_PICO\.uf2"),
        (board("Raspberry Pi Pico W with RP2040"), None, "is a Raspberry Pi Pico W, whose radio"),
        (board("Raspberry Pi Pico 2 W with RP2350"), "pico2", "is a Raspberry Pi Pico 2 W, whose"),
        (board(PICO2, mpy=0x1F06, ulab="6.5.0-2D"), None, r"ulab 6\.5.*RPI_PICO2\.uf2"),
        (board(PICO2 + "-RISCV"), None, r"cannot load.*RPI_PICO2\.uf2"),
        (board(PICO2, mpy=11 << 10 | 0x306), None, "runs rv32imc code, and cannot load the arm"),
        (board("Adafruit Feather RP2040 with RP2040"), None, "Feather RP2040, whose pins are not"),
        (board("Adafruit QT Py RP2040 with RP2040"), "compressor", "whose pins are not a Rasp"),
        (board(version=(2, 0), mpy=7), None, "cannot load"),
        (board(), "pico2", "use --board pico"),
        (board("Generic ESP32 module with ESP32"), None, "runs on pico, pico2$"),
    ],
)
def test_says_exactly_what_to_install(found, wanted, advice):
    with pytest.raises(InputError, match=advice):
        interpreter.check(found, wanted)


def report(kind, version=1, **data):
    line = json.dumps({"version": version, "t_ms": 61_500, "kind": kind, "data": data})
    return line.encode() + b"\r\n"


def listen_to(monkeypatch, *replies, returns=1):
    serial = MagicMock(**{"__enter__.return_value.readline.side_effect": replies})
    port = SimpleNamespace(serial=serial)
    monkeypatch.setattr(
        monitor, "open_port", MagicMock(side_effect=[port] * returns + [InputError()])
    )


def test_monitor_shows_what_it_knows_bears_the_rest_and_names_an_unplugging(monkeypatch, capsys):
    advised = report("prompt", id="shock_advised")
    listen_to(
        monkeypatch, b'": 3}}\x1b[2J\r\n', advised[:9], advised[9:],
        report("prompt", id="from_the_future"), report("unheard_of"), b"[]\n", OSError,
    )  # fmt: skip
    with pytest.raises(InputError, match="unplugged"):
        monitor.monitor("port", False, None)
    shown = capsys.readouterr()
    assert shown.out.splitlines() == [
        '  1:01.5  "Shock advised."',
        '  1:01.5      prompt {"id": "from_the_future"}',
    ]
    assert shown.err.splitlines() == ['": 3}}?[2J', "[]"]


def test_monitor_goes_on_when_the_port_returns_after_a_reset(monkeypatch, capsys):
    listen_to(monkeypatch, OSError, report("prompt", id="call_for_help"), OSError, returns=2)
    with pytest.raises(InputError, match="unplugged"):
        monitor.monitor("port", False, None)
    assert "Call emergency services" in capsys.readouterr().out


def test_a_port_that_is_absent_or_forbidden_for_a_moment_is_waited_for(monkeypatch):
    transport, refusal = MagicMock(), connection.TransportError("failed to access")
    attempts = MagicMock(side_effect=[refusal, refusal, transport])
    monkeypatch.setattr(connection, "SerialTransport", attempts)
    assert connection.open_port("port") is transport


@pytest.mark.parametrize(
    ("reply", "cause"), [(b"", "only in bench mode"), (report("state", version=2), "version 2")]
)
def test_a_timed_monitor_gives_up_on_silence_or_a_later_stream(monkeypatch, reply, cause):
    listen_to(monkeypatch, reply)
    monkeypatch.setattr(monitor, "_GIVE_UP_AFTER_S", -1)
    with pytest.raises(InputError, match=cause):
        monitor.monitor("port", True, 5)
