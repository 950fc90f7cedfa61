"""What a Pico 2 keeps out of the way of its collector."""

import ast

import pytest

from aed.rhythm import weights
from aed_host._hardware.emulator.chip import Chip
from tests.boards.emulated import flashed

SCRIPT = """
from uctypes import addressof
from aed.analysis import Analyzer
from aed.device import Device
print([(id(kind), addressof(kind.__name__)) for kind in (Analyzer, Device)])

from aed.rhythm import weights
def total(part):
    return sum(part) if isinstance(part, (bytes, memoryview)) else sum(map(sum, part))
networks = weights.HANDS_OFF, weights.DURING_CPR, weights.VARIANTS["table"]
print([(isinstance(each, tuple), sum(map(total, each))) for each in networks])
"""


@pytest.fixture(scope="module")
def printed(pico2_uf2):
    with Chip(pico2_uf2, flashed(pico2_uf2, SCRIPT)) as chip:
        return list(map(ast.literal_eval, chip.finish(10).splitlines()[:2]))


def test_the_names_of_early_and_late_modules_lie_together_above_their_code(printed):
    code, names = zip(*printed[0], strict=True)
    assert max(code) < min(names)
    assert max(names) - min(names) < 20_000


def test_a_network_for_study_is_read_from_its_file_and_the_others_are_in_memory(printed):
    networks = weights.HANDS_OFF, weights.DURING_CPR, weights.TABLE
    totals = [sum(map(sum, network)) for network in networks]
    assert printed[1] == list(zip((True, True, False), totals, strict=True))
