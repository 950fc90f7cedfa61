import json
import re
import runpy
from pathlib import Path

import pytest

from aed_host._base.paths import image_root
from aed_host._hardware.board import image
from aed_host._hardware.emulator.chip import Chip


@pytest.mark.parametrize("board", image.BOARDS)
def test_each_image_builds_with_its_own_board_and_no_other(board, tmp_path):
    files = image.build(board, tmp_path)
    drivers = {name.split("/")[2] for name in files if name.endswith("/board.mpy")}
    assert drivers == ({"pico", "pico2"} if board == "pico2" else {board})
    assert "main.py" in files
    assert all(path.read_bytes()[:2] == b"M\x06" for n, path in files.items() if n.endswith(".mpy"))


@pytest.mark.parametrize(("board", "label"), [("pico", "GP{}"), ("pyboard", "{}")])
def test_the_wiring_diagram_has_every_pin_of_the_map(board, label):
    pins = runpy.run_path(str(image_root() / "boards" / board / "pins.py"))
    page = (Path(__file__).parents[2] / "docs" / "hardware.md").read_text(encoding="utf-8")
    for name in ("CHARGER", "CHARGE_RELAY", "HOLD_CHARGE", "PATIENT_RELAY", "RELAY_SENSE",
                 "OVER_VOLTAGE", "CHILD_KEY", "BUZZER", "COIL_CARRIER"):  # fmt: skip
        words, pin = name.lower().replace("_", ".?"), label.format(pins[name])
        assert re.search(rf"{words}\W+{pin}\b|\b{pin}\W+{words}", page), name


def test_the_pyboards_handlers_sample_and_pulse_with_the_heap_locked(uf2, tmp_path):
    files = {name: path.read_bytes() for name, path in image.build("pyboard", tmp_path).items()}
    files["main.py"] = Path(__file__).with_name("pyboard_stand_in.py").read_bytes()
    with Chip(uf2, files) as chip:
        output = chip.finish(5)
    assert output.startswith("{"), output
    result = json.loads(output.splitlines()[0])

    assert result["ecg_mv"] == [[1.0] * 50, [0.0] * 50, [-2.0] * 50]
    expected = {"impedance_ohm": [75.0] * 25, "force_n": [250.0] * 25, "switch": [1.0] * 25}
    assert result["references"] == expected
    assert result["readings"] == pytest.approx([75, 1250, 1.0], abs=0.01)
    assert result["parts"][:3] == [[9, 6000], [0, 300], [6, 4000]]
    assert result["parts"][3][0] == 0
    assert result["screen"] == [8, True]
