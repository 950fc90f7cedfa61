import re
import runpy
from pathlib import Path

import pytest

from aed_host._base.paths import image_root
from aed_host._hardware.board import descriptor, image


@pytest.mark.parametrize("board", descriptor.names())
def test_each_image_builds_with_its_own_board_and_no_other(board, tmp_path):
    files = image.build(board, tmp_path)
    drivers = {name.split("/")[2] for name in files if name.endswith("/board.mpy")}
    assert board in drivers
    assert drivers <= set(descriptor.load(board).folders)
    assert "main.py" in files
    assert all(path.read_bytes()[:2] == b"M\x06" for n, path in files.items() if n.endswith(".mpy"))


def test_the_wiring_diagram_has_every_pin_of_the_map():
    pins = runpy.run_path(str(image_root() / "boards" / "pico" / "pins.py"))
    page = (Path(__file__).parents[2] / "docs" / "hardware.md").read_text(encoding="utf-8")
    for name in ("CHARGER", "CHARGE_RELAY", "HOLD_CHARGE", "PATIENT_RELAY", "RELAY_SENSE",
                 "OVER_VOLTAGE", "CHILD_KEY", "BUZZER", "COIL_CARRIER"):  # fmt: skip
        words, pin = name.lower().replace("_", ".?"), f"GP{pins[name]}"
        assert re.search(rf"{words}\W+{pin}\b|\b{pin}\W+{words}", page), name
