"""Version 1 of a model, as JSON and as the firmware's module. Never write them again."""

from pathlib import Path

import numpy as np
import pytest

from aed.rhythm.network import Network
from aed_host._base.model import file


@pytest.mark.parametrize("name", ["model.json", "weights.txt"])
def test_a_model_keeps_its_numbers(name):
    """A release that changes the features must refuse these, and say so in its notes."""
    model = file.read(Path(__file__).parent / "version_1" / name)
    outputs = Network(model.networks["hands_off"]).log_odds(np.full(96, 3.0))
    assert outputs == pytest.approx([0.01 * 100 * (3 - 1) * 2 - 3, 0.5 * -50 * (3 - 1) * 2 + 4])
    assert model.records == {"mine/case 1": 60}
