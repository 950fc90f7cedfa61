"""Real mpremote against the emulated Pico, over loopback."""

import json

import numpy as np
import pytest

from aed_host._base.errors import InputError
from aed_host._hardware.board.connection import Connection, connect
from aed_host._hardware.board.files import Files
from aed_host._hardware.board.upload import upload
from aed_host._hardware.emulator.chip import Chip
from aed_host._hardware.emulator.port import serve
from aed_host._hardware.emulator.rig import firmware
from aed_host._twin.ecg import synthesise

USERS = {"settings.json": b'{"mains_hz": 60}', "link.json": b"{}", "00007.aedlog": b"kept"}


def release(number):
    """A small image whose main.py lights the LED."""
    return {
        "boot.py": b"# safe",
        "main.py": b"from machine import Pin; Pin(25, Pin.OUT, value=1)",
        "lib/aed/same.mpy": b"same",
        "lib/aed/core.mpy": bytes([number]) * 5000,
        f"lib/aed/room{number}/part.mpy": b"part",
    }


def install(chip, files, extras=None):
    with serve(chip) as port, connect(port) as board:
        return upload(Files(board), files, extras or {})


def starts(chip):
    chip.reset()
    chip.run(800)
    return 25 in chip.high


def test_an_upload_copies_what_changed_removes_what_is_stale_and_keeps_the_rest(uf2):
    others = USERS | {"lib/theirs.py": b"pass"}
    with Chip(uf2, release(1) | others, erase_ms=0) as chip:
        assert install(chip, release(2))[:3] == (3, 2, 2)
        assert chip.files() == release(2) | others
        assert install(chip, release(2))[:3] == (0, 5, 0)


def test_another_projects_scripts_are_set_aside(uf2):
    with Chip(uf2, {"main.py": b"mine = 1", "main.py.old": b"older"}, erase_ms=0) as chip:
        install(chip, release(1))
        assert chip.files() == release(1) | {
            "main.py.old": b"older",
            "main.py.old.old": b"mine = 1",
        }


def test_a_cable_pulled_in_mid_file_leaves_a_board_that_does_not_start_and_flashes_again(
    uf2, monkeypatch
):
    write = Connection.write

    def write_until_pulled(board, path, content, _):
        write(board, path, content, lambda _: board.close())

    with Chip(uf2, release(1) | USERS, erase_ms=0) as chip:
        with monkeypatch.context() as patch:
            patch.setattr(Connection, "write", write_until_pulled)
            with pytest.raises(InputError, match="repeat the command"):
                install(chip, release(2))
        assert not starts(chip)
        assert chip.files().items() >= (USERS | {"boot.py": b"# safe"}).items()
        install(chip, release(2))
        assert chip.files() == release(2) | USERS
        assert starts(chip)


def test_a_file_damaged_on_its_way_never_takes_its_name(uf2, monkeypatch):
    write = Connection.write
    monkeypatch.setattr(
        Connection,
        "write",
        lambda board, path, data, tell: write(board, path, b"?" + data[1:], tell),
    )
    with Chip(uf2, release(1), erase_ms=0) as chip:
        with pytest.raises(InputError, match=r"core\.mpy was damaged"):
            install(chip, release(2))
        assert chip.files()["lib/aed/core.mpy"] == release(1)["lib/aed/core.mpy"]
        assert "main.py" not in chip.files()


def test_a_board_without_room_keeps_its_firmware(uf2):
    with Chip(uf2, release(1), erase_ms=0) as chip:
        with pytest.raises(InputError, match="KB short of room"):
            install(chip, release(2), {"uploaded.ecg": bytes(1_500_000)})
        assert chip.files() == release(1)


def test_pull_copies_each_log_once_overwrites_nothing_and_deletes_only_on_request(
    uf2, aed, tmp_path
):
    logs = {"00001.aedlog": np.random.default_rng(0).bytes(7000), "00007.aedlog": b"kept"}
    (tmp_path / "00007.aedlog").write_bytes(b"from another board")
    with Chip(uf2, USERS | logs, erase_ms=0) as chip:
        with serve(chip) as port:
            assert aed("pull", tmp_path, "--port", port).returncode == 0
        assert chip.files() == USERS | logs
        with serve(chip) as port:
            again = aed("pull", tmp_path, "--port", port, "--delete")
        assert again.stdout.count("already here") == 2
        assert set(chip.files()) == {"settings.json", "link.json"}
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == logs | {
        "00007.aedlog": b"from another board",
        "00007-2.aedlog": b"kept",
    }


def test_a_running_device_is_flashed_with_a_recording_and_monitor_shows_it_read(uf2, aed, tmp_path):
    built = firmware("pico")
    record, curve = tmp_path / "vf.csv", tmp_path / "curve.json"
    ecg_mv = synthesise("vf", 12, np.random.default_rng(0))
    np.savetxt(record, ecg_mv, header="ecg_mv", comments="")
    weights = {"intercept": -2, "amsa": 0.5, "high_impedance": 0, "earlier_success": 0}
    curve.write_text(json.dumps({"version": 1} | weights))
    older = built | {"lib/aed/gone.mpy": b"stale"}
    with Chip(uf2, older | USERS, erase_ms=0) as chip:
        chip.run(3000)
        with serve(chip) as port:
            flashed = aed(
                "flash", "--port", port, "--ecg", record, "--rate", 250,
                "--likelihood", curve, "--set", "volume=3",
            )  # fmt: skip
            assert flashed.returncode == 0, flashed.stderr
            watched = aed("monitor", "--port", port, "--seconds", 7)
        files = chip.files()
    assert "Flashed as pico" in flashed.stdout
    assert {path: files[path] for path in older if path in files} == built
    assert json.loads(files["likelihood.json"]).items() >= weights.items()
    settings = {"version": 1, "mains_hz": 60, "volume": 3, "bench_ecg": "uploaded"}
    assert json.loads(files["settings.json"]) == settings
    assert '"Shock advised."' in watched.stdout, watched.stderr
