"""Version 1 of a kept flash and a patient board's calibration. Never write the samples again."""

import ast
from pathlib import Path

from aed.storage import Store
from aed_host._hardware.emulator import kept
from aed_host._hardware.emulator.models import PICO

SAMPLES = Path(__file__).parent / "version_1"
PATIENT_BOARD = Path(__file__).parents[2] / "boards" / "patient" / "board.py"


def test_an_emulated_boards_files_are_all_there():
    assert kept.load(SAMPLES / "flash.zip", PICO) == {
        "settings.json": (SAMPLES / "settings.json").read_bytes(),
        "lib/notes.txt": b"kept",
    }


def test_the_patient_board_reads_its_calibration(monkeypatch):
    """The board's module needs the chip, so only its reader and the version are run."""
    source = ast.parse(PATIENT_BOARD.read_text("utf-8"))
    source.body = [node for node in source.body if "_CALIBRATION_VERSION" in ast.unparse(node)]
    names = {"Store": Store, "const": int}
    exec(compile(source, PATIENT_BOARD, "exec"), names)
    monkeypatch.chdir(SAMPLES)
    assert names["_calibration"]() == [[1.25, -819], [1.0, 0], [0.8, 524]]
