"""A board is one folder: the one that the manual describes is added to a copy of the others."""

import re
import shutil
import sys
import textwrap
from pathlib import Path
from types import SimpleNamespace

import pytest

from aed_host._base.errors import InputError
from aed_host._hardware.board import descriptor, image, interpreter
from aed_host._hardware.emulator.chip import Chip
from tests.boards.emulated import driven, flashed

ROOT = Path(__file__).parents[2]
S3 = "Generic ESP32S3 module with ESP32S3"
ARMV6M, XTENSAWIN = 4, 10  # in py/persistentcode.h
PINS = "BRIDGE = (38, 39, 40, 41)\nCHARGE_RELAY, HOLD_CHARGE, CHARGER, PATIENT_RELAY = 4, 5, 6, 7\n"


@pytest.fixture
def s3(tmp_path, monkeypatch):
    for name in ("boards", "firmware"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(descriptor, "image_root", lambda: tmp_path)
    manual = (ROOT / "docs" / "developing.md").read_text(encoding="utf-8")
    folder = tmp_path / "boards" / "s3"
    folder.mkdir()
    (folder / "board.toml").write_text(textwrap.dedent(re.search("(?s)```toml(.*?)```", manual)[1]))
    (folder / "pins.py").write_text(PINS)
    (folder / "board.py").write_text("from boards.common.board import Board\nmake = Board\n")
    return folder


def plugged_in(machine, native):
    facts = machine, (1, 26, 0), native << 10 | 0x306, "6.12.0-2D"
    return SimpleNamespace(run=lambda _: "", value=lambda _: facts)


def test_it_builds_for_its_own_architecture_and_lowers_its_own_lines(s3, tmp_path, monkeypatch):
    files = image.build("s3", tmp_path / "image")
    # The third byte of a file with machine code in it holds the architecture.
    built = {path.read_bytes()[2] >> 2 for name, path in files.items() if name.endswith(".mpy")}
    assert built == {0, XTENSAWIN}
    assert "lib/boards/s3/board.mpy" in files
    assert not any("pico" in name for name in files)

    levels = {}

    def pin(number, _mode, value):
        levels[number] = value

    pin.OUT = 1
    monkeypatch.setitem(sys.modules, "machine", SimpleNamespace(Pin=pin))
    exec(files["boot.py"].read_text(), {})
    assert levels == dict.fromkeys((38, 39, 40, 41, 4, 5, 6, 7), 0)


def test_it_is_recognised_unless_its_interpreter_runs_other_code(s3):
    assert interpreter.check(plugged_in(S3, XTENSAWIN), None)[0] == "s3"
    with pytest.raises(InputError, match="runs armv6m code, and cannot load the xtensawin code"):
        interpreter.check(plugged_in(S3, ARMV6M), None)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"xtensawin"', '"esp32"', "architecture must be one of"),
        ('architecture = "xtensawin"', "", "architecture is missing"),
        ("takes_settings", "take_settings", "no key called take_settings"),
        ('["aed"]', '"aed"', "modules must be of type list"),
        ('"CHARGER"', '"CHARGING"', "boards.s3.pins has no CHARGING"),
        ('"measure"', '"measures"', "there is no .*measures"),
        ("title =", "title", "line 2"),
    ],
)
def test_a_mistake_in_a_descriptor_is_named(s3, old, new, cause):
    path = s3 / "board.toml"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=rf"board\.toml: .*{cause}"):
        descriptor.load("s3").power_pins()


def test_on_a_board_with_other_pins_the_firmware_says_so_and_stays_off(uf2, tmp_path):
    other = tmp_path / "other.uf2"
    other.write_bytes(uf2.read_bytes().replace(b"Raspberry Pi Pico", b"Adafruit Feather "))
    with Chip(other, flashed(uf2)) as chip:
        assert re.match(r"The firmware stays off: .* not for Adafruit.*\s+Micro", chip.finish(3))
        assert not driven(chip)
        assert not any(name.endswith(".aedlog") for name in chip.files())
