"""The manual's drawings and parts lists are those of the pin maps. `make drawings` renews them."""

from pathlib import Path
from xml.etree import ElementTree

import pytest

from aed_host._hardware.drawings import draw, setups
from aed_host._hardware.pins import HEADER

DOCS = Path(__file__).parents[3] / "docs"
SVG = "{http://www.w3.org/2000/svg}"


def words(drawing):
    root = ElementTree.fromstring(drawing)
    labels = ["".join(text.itertext()).strip() for text in root.iter(SVG + "text")]
    return root.findtext(SVG + "desc"), labels


@pytest.mark.parametrize("name", setups.SETUPS)
def test_the_manual_has_each_set_up_as_the_pin_maps_give_it(name):
    setup = setups.SETUPS[name]()
    described, labels = words(draw.svg(setup))
    assert words((DOCS / "wiring" / f"{name}.svg").read_text("utf-8")) == (described, labels)
    assert all(setups.numbered(row.pin) in labels for part in setup.parts for row in part.rows)
    manual = "".join(page.read_text("utf-8") for page in DOCS.glob("*.md"))
    assert f"(wiring/{name}.svg)" in manual
    assert setups.parts_list(setup) in manual


def test_every_pin_of_the_device_is_in_some_drawing_at_its_place_on_the_header():
    parts = [part for make in setups.SETUPS.values() for part in make().parts]
    assert {row.pin for part in parts for row in part.rows} >= {f"GP{pin}" for pin in HEADER}
    places = [setups.numbered(f"GP{pin}") for pin in (0, 2, 15, 16, 22, 28)]
    assert places == ["GP0 (1)", "GP2 (4)", "GP15 (20)", "GP16 (21)", "GP22 (29)", "GP28 (34)"]


def test_the_command_prints_the_lists_and_writes_the_drawing(aed, tmp_path):
    done = aed("wiring", "pair", "-o", tmp_path / "pair.svg")
    assert "| capacitor, 470 nF, film or X7R | 8 |" in done.stdout
    assert "| ECG | Device: GP26 (31) | filter | Patient board: GP18 (24) |" in done.stdout
    assert "Patient board" in words((tmp_path / "pair.svg").read_text("utf-8"))[1]
    assert "did you mean pair?" in aed("wiring", "pairs").stderr
