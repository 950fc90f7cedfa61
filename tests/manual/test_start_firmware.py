"""The edits and commands of docs/start-firmware.md, on a copy of the source."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.manual.steps import ROOT, blocks

PROGRAMS = {"aed": ["-m", "aed_host"], "pytest": ["-m", "pytest"]}
# With no board to flash, print the source that `aed flash` would compile for one.
FLASHED = "from aed_host._hardware.board import image; print(*image.sources('pico2').values())"


def edit(folder, block):
    path = folder / re.findall(r"`(\S+\.py)`", block.lead_in)[-1]
    old, new = (line[1:] for line in block.text.splitlines())
    text = path.read_text(encoding="utf-8")
    assert text.count(old) == 1
    path.write_text(text.replace(old, new), encoding="utf-8")


def run(folder, command):
    program, *options = command
    arguments = ["-c", FLASHED] if command == ["aed", "flash"] else PROGRAMS[program] + options
    path = os.pathsep.join([str(folder / "firmware"), str(ROOT / "host_tools")])
    environment = os.environ | {"PYTHONPATH": path, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    return subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )


def seconds_between_corrections(printed):
    first, second, *_ = map(float, re.findall(r'0:(\S+) +"(?:Release|Push)', printed))
    return second - first


def test_the_change_shows_in_the_twin_the_tests_and_the_boards_source(tmp_path):
    for name in ("firmware", "tests/firmware/cpr"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    done = []
    for block in blocks("start-firmware.md"):
        if block.language == "diff":
            edit(tmp_path, block)
        else:
            done += [run(tmp_path, command) for command in block.commands()]

    before, after, failing, passing, flashed = done
    assert seconds_between_corrections(before.stdout) == pytest.approx(6, abs=0.3)
    assert seconds_between_corrections(after.stdout) == pytest.approx(10, abs=0.3)
    assert re.search(r"\b1 failed, \d+ passed", failing.stdout)
    assert passing.returncode == 0, passing.stdout
    assert "_QUIET_S = const(10)" in flashed.stdout
