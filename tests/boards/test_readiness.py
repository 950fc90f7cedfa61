"""Standby, the clock and the identity on the emulated boards."""

import json
from datetime import UTC, datetime
from pathlib import Path

import pytest

from aed.settings import Settings
from aed_host._base.errors import InputError
from aed_host._hardware.board import room
from aed_host._hardware.board.clock import clock
from aed_host._hardware.board.pull import pull
from aed_host._hardware.emulator.chip import Chip
from aed_host._hardware.emulator.parts import Clock
from aed_host._hardware.emulator.port import serve
from aed_host._hardware.emulator.rig import wired
from aed_host._recordings.log import parse_log
from aed_host._twin import scenario
from tests.boards.emulated import driven, events, flashed, heard, pico_sources

HISTORY = Path(__file__).parents[1] / "compatibility" / "version_1" / "self_tests.json"
# It stands by after a second, which no setting allows.
HURRIED = b"""
from aed.therapy.attendance import Attendance
Attendance.__init__ = lambda self, seen, _, init=Attendance.__init__: init(self, seen, 1000)
"""


def test_pads_wake_a_pico_2_from_its_full_test_for_a_rescue_with_a_dated_log(pico2_uf2):
    values = {"cpr": "none", "pads_at_s": 600, "settings": {"real_time_clock": True}}
    files = {"main.py": HURRIED + flashed(pico2_uf2)["main.py"]}
    with wired(pico2_uf2, scenario.from_dict(values), files) as rig:
        rig.run(12, until=lambda: rig.scene.stage.volts > 500)
        assert (rig.screen.lit, rig.scene.stage.volts > 500) == (False, True)
        rig.prompts.clear()
        rig.scene.pads, pads_date = True, rig.chip.i2c[Clock.ADDRESS].date()
        rig.run(0.15)
        assert (driven(rig.chip), heard(rig)) == (set(), ["call_for_help"])
        rig.run(1.5)
        assert (rig.screen.lit, heard(rig)[-1]) == (True, "analysing")
        log = parse_log(rig.chip.files()["00002.aedlog"])
    assert ([each["by"] for each in events(log, "woke")], events(log, "part_failed")) == (
        ["pads"],
        [],
    )
    assert {"part": "accelerometer", "identity": "0x68"} in events(log, "part_found")
    assert log.identity["board"].startswith("Raspberry Pi Pico2 with RP2350, serial ")
    assert abs((log.began() - pads_date).total_seconds()) <= 1.1


def test_the_clock_is_set_and_read_and_the_history_is_pulled(pico2_uf2, tmp_path, capsys):
    files = {name: data for name, data in flashed(pico2_uf2).items() if name != "main.py"}
    files["settings.json"] = json.dumps({"real_time_clock": True}).encode()
    files[HISTORY.name] = HISTORY.read_bytes()
    with Chip(pico2_uf2, files, erase_ms=0) as chip:
        part = chip.i2c[Clock.ADDRESS] = Clock(lambda: 0)
        with serve(chip) as port:
            with pytest.raises(InputError, match="never set"):
                clock(port, set_it=False)
            before = datetime.now(UTC).replace(microsecond=0)
            clock(port, set_it=True)
            pull(port, tmp_path, delete=True)
        assert chip.files() == files
    assert before <= part.date().replace(tzinfo=UTC) <= datetime.now(UTC)
    shown = capsys.readouterr().out
    assert f"The clock reads {part.date()} UTC" in shown
    assert shown.endswith("The latest self-test has failed: relay open\n")
    assert (tmp_path / HISTORY.name).read_bytes() == HISTORY.read_bytes()


@pytest.mark.parametrize("setting", [{"real_time_clock": True}, {"standby_after_s": 600}])
def test_a_pico_refuses_what_it_lacks_by_name(setting):
    with pytest.raises(InputError, match=f"a Pico has no room for .* that {next(iter(setting))}="):
        room.check("pico", Settings(setting))
    room.check("pico2", Settings(setting))


def test_a_picos_image_has_the_identity_and_nothing_of_standby():
    source = "".join(pico_sources().values())
    assert all(word in source for word in ("'release'", "unique_id"))
    assert not any(word in source for word in ("daily_test", "self_tests", "pads_on_for"))
