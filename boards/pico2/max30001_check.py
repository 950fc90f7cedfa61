"""What `aed check` is told of a MAX30001. There is no device here, so no power line is driven."""

import json
from time import sleep_ms

from aed.compat import TYPE_CHECKING
from aed.settings import Settings
from aed.signals import BLOCKS_PER_SECOND, Block
from boards.pico2.board import make

if TYPE_CHECKING:
    from typing import Any


def watch(seconds: int) -> None:
    """Prints a line for each second."""
    settings = Settings({"front_end": "max30001"})
    board = make(settings, settings)
    try:
        board.start()
        for _ in range(seconds):
            blocks: list[Block] = []
            while len(blocks) < BLOCKS_PER_SECOND:
                sleep_ms(max(0, board.block_wait_ms))
                blocks += filter(None, (board.read().block,))
            print(json.dumps(described(board.sampler, blocks)))
    finally:
        board.make_safe()
        board.stop()


def described(sampler: "Any", blocks: list[Block]) -> dict:
    """The samples go as they are, in 32-bit floats."""
    sound = [block for block in blocks if not block.lost]
    return {
        "fault": sampler.fault,
        "calibration": sampler.calibration,
        "clipped": sum(block.clipped for block in sound),
        "ecg_mv": "".join(block.ecg_mv[0].tobytes().hex() for block in sound),
        "impedance_ohm": "".join(
            block.references["impedance_ohm"].tobytes().hex() for block in sound
        ),
    }
