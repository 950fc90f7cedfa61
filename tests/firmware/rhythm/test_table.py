import numpy as np
import pytest

from aed.rhythm.table import Table
from aed.rhythm.window import Window

PAIRS = ("SS", "SN", "NS", "NN")
# EP 2854627 B1, figure 8: rows unfiltered, columns filtered.
PATENT = (
    ("shock", "shock", "shock", "no_shock"),
    ("inconclusive", "inconclusive", "no_shock", "no_shock"),
    ("inconclusive", "inconclusive", "no_shock", "no_shock"),
    ("shock", "inconclusive", "no_shock", "no_shock"),
)


def advise(unfiltered, filtered, margin=5.0, size_mv=1.0):
    window, table = Window(), Table()
    for _ in range(4):
        window.push(size_mv / 2 * np.sin(2 * np.pi * 4 * np.arange(125) / 125))
    for at in (0, 0, 0, 0, 1):
        odds = [margin if pair[at] == "S" else -margin for pair in (unfiltered, filtered)]
        advice = table.advise(*odds, window, -2.0, 2.0)
    return advice


def test_follows_the_patent_when_every_class_is_reliable():
    assert tuple(tuple(advise(row, column) for column in PAIRS) for row in PAIRS) == PATENT


@pytest.mark.parametrize("pair", ["SS", "NN"])
def test_asks_for_a_pause_on_a_thin_margin(pair):
    assert advise(pair, pair, margin=1.0) == "inconclusive"


def test_does_not_arm_on_feeble_vf():
    assert advise("SS", "SS", size_mv=0.08) == "inconclusive"
