"""The package as pip installs it, used from outside the checkout."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from aed_host._cli import commands

ROOT = Path(__file__).parents[2]
BUILD_AN_IMAGE = """
import pathlib, aed
from aed_host._hardware.board import image
print(aed.__file__, *image.build("pico2", pathlib.Path("image")).values())
"""


def test_the_wheel_carries_all_that_the_commands_need(aed, tmp_path):
    site = tmp_path / "site"
    install = ["install", "--quiet", "--no-deps", "--target", site, ROOT]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    there = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}

    assert "Shock delivered" in aed("simulate", "vf", "--log", "vf.aedlog", **there).stdout
    assert "SHOCK" in aed("analyze", "vf.aedlog", **there).stdout
    aed("review", "vf.aedlog", "-o", "vf.html", **there)
    assert "vf.aedlog" in (tmp_path / "vf.html").read_text(encoding="utf-8")
    built = subprocess.check_output([sys.executable, "-c", BUILD_AN_IMAGE], text=True, **there)
    assert built.startswith(str(site))
    assert str(site / "aed_host" / "_image" / "firmware" / "main.py") in built


@pytest.mark.parametrize(
    "name", sorted(p.stem for p in Path(commands.__path__[0]).glob("[a-z]*.py"))
)
def test_each_commands_help_has_an_example(aed, name):
    assert f"aed {name}" in aed(name, "--help").stdout.partition("Example")[2]


def test_the_help_loads_nothing_heavy(aed):
    imported = aed("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "typer" in imported
    assert "numpy" not in imported
