"""`aed emulate`, as a user runs it."""

import json
import subprocess
import sys
import zipfile

import pytest

from aed_host._base.errors import InputError
from aed_host._hardware.emulator import kept
from aed_host._hardware.emulator.models import PICO, PICO2
from tests.boards.emulated import emulating


def test_it_tells_a_rescue_as_it_happens_and_keeps_its_log(uf2, aed, tmp_path):
    scenario = {"events": [{"on": "charge", "after_s": 0.5, "pads": False}]}
    (tmp_path / "own.json").write_text(json.dumps(scenario))
    flash = tmp_path / "board.zip"
    options = "--uf2", uf2, "--flash", flash, "--set", "mains_hz=60", "--seconds", 5
    done = aed("emulate", tmp_path / "own.json", *options)
    port, *lines = done.stdout.splitlines()
    assert (done.returncode, port.rpartition(":")[0]) == (0, "socket://127.0.0.1")
    told = [line.split(maxsplit=1)[1] for line in lines]
    assert set(told[:2]) == {"charger on", '"Call emergency services."'}
    assert told[2] == "charge dumped"
    files = kept.load(flash, PICO)
    assert json.loads(files["settings.json"])["mains_hz"] == 60
    assert files["00001.aedlog"]


def test_plain_mpremote_reaches_it_and_a_file_outlives_the_run(uf2, tmp_path):
    def mpremote(code):
        with emulating("--uf2", uf2, "--blank", "--flash", tmp_path / "board.zip") as (port,):
            command = [sys.executable, "-m", "mpremote", "connect", port, "exec", code]
            return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    mpremote("with open('note', 'w') as file: file.write('kept')")
    assert mpremote("import os; print(os.listdir(), open('note').read())") == "['note'] kept\n"


def test_with_no_image_it_says_where_to_get_one(aed, tmp_path):
    done = aed("emulate", "--uf2", tmp_path / "absent.uf2")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert "micropython-builder" in done.stderr


def test_a_file_that_is_not_this_boards_flash_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "board.zip"
    assert kept.load(path, PICO) is None
    kept.save(path, PICO2, {"a": b"1"})
    whole = path.read_bytes()
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("thesis.tex", "mine")
    for content, told in (
        (path.read_bytes(), "no flash that aed emulate has kept"),
        (whole, "a pico2's flash"),
        (whole.replace(b'"version": 1', b'"version": 2'), "version 2"),
        (whole[:-60], "damaged"),
        (b"", "damaged"),
    ):
        path.write_bytes(content)
        with pytest.raises(InputError, match=told):
            kept.load(path, PICO)
        assert path.read_bytes() == content
    with pytest.raises(InputError, match="no folder"):
        kept.load(tmp_path / "absent" / "board.zip", PICO)
