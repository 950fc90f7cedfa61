"""What a Pico 2 keeps out of the way of its collector."""

import ast

from aed.rhythm import weights
from aed_host._hardware.emulator.chip import Chip
from tests.boards.emulated import flashed


def printed(uf2, script):
    with Chip(uf2, flashed(uf2, script)) as chip:
        return ast.literal_eval(chip.finish(10).splitlines()[0])


def test_the_names_of_early_and_late_modules_lie_together_above_their_code(pico2_uf2):
    script = """
from uctypes import addressof
from aed.analysis import Analyzer
from aed.device import Device
print([(id(kind), addressof(kind.__name__)) for kind in (Analyzer, Device)])
"""
    code, names = zip(*printed(pico2_uf2, script), strict=True)
    assert max(code) < min(names)
    assert max(names) - min(names) < 20_000


def test_a_network_for_study_is_read_from_its_file_and_the_others_are_in_memory(pico2_uf2):
    script = """
from aed.rhythm import weights
def total(part):
    return sum(part) if isinstance(part, (bytes, memoryview)) else sum(map(sum, part))
networks = weights.HANDS_OFF, weights.DURING_CPR, weights.VARIANTS["table"]
print([(isinstance(each, tuple), sum(map(total, each))) for each in networks])
"""
    networks = weights.HANDS_OFF, weights.DURING_CPR, weights.TABLE
    totals = [sum(map(sum, network)) for network in networks]
    assert printed(pico2_uf2, script) == list(zip((True, True, False), totals, strict=True))
