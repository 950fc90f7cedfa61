"""The README and the results say what `make figures` measured."""

import json
from pathlib import Path

import pytest

from aed_host._base.model import INSTALLED
from figures import blocks, cells, pages
from figures.measurements import MEASUREMENTS

ROOT = Path(__file__).parents[2]


@pytest.fixture
def results():
    return json.loads((ROOT / pages.FIGURES).read_text("utf-8"))


@pytest.mark.parametrize("page", pages.PAGES)
def test_the_page_agrees_with_the_measurements(page, results):
    text = (ROOT / page).read_text("utf-8")
    assert len(blocks.names(text)) >= 4
    assert pages.filled(text, results) == text, "its tables are written by make figures"


def test_the_readme_disagrees_once_a_measurement_changes(results):
    text = (ROOT / "README.md").read_text("utf-8")
    results["cases"]["own_sizes"]["recorded artifact, ohca_vf"]["arm"]["percent"] = 12.3
    assert "| **12.3** | ≥70 |" in pages.filled(text, results)


def test_every_measurement_is_there_and_is_of_the_installed_model(results):
    assert set(results) == {each.name for each in MEASUREMENTS} | {"commit", "model"}
    assert results["model"] == INSTALLED.hash, "the model has changed: run make figures"


def test_only_a_missed_target_is_bold():
    assert cells.judged(95, cells.at_least(95)) == ("95", "≥95")
    assert cells.judged(94.96, cells.at_least(95), "95.0") == ("**94.96**", "≥95")
    assert cells.judged(0.9, cells.at_most(0.8)) == ("**0.9**", "≤0.8")


def test_an_output_that_lacks_the_number_is_an_error():
    assert cells.printed("found 98.9%, off by -1.5", "found #%.* by #") == [98.9, -1.5]
    with pytest.raises(ValueError, match="nothing like"):
        cells.printed("Skipped: no recordings", "found #%")
