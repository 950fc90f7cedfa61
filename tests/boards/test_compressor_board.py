"""The second board on the emulated Pico, seen from its pins by the AED's end of the link."""

import os
from types import SimpleNamespace

import numpy as np
import pytest

from aed.link.client import Link
from aed.settings import Settings
from aed_host._base.store import MemoryStore
from aed_host._hardware.board.image import build
from aed_host._hardware.emulator.chip import Chip, take

RUN_SWITCH, PAIR_BUTTON, ACTUATOR, LED = 2, 3, 16, 25


def test_pairs_compresses_pauses_survives_a_reset_and_stops_for_ctrl_c(uf2, tmp_path):
    files = {name: path.read_bytes() for name, path in build("compressor", tmp_path).items()}
    link = Link(Settings(), MemoryStore(), os.urandom, lambda kind, data: None)

    def run(duration_ms):
        """The actuator's depth in mm, every 20 ms."""
        depths_mm = []
        for _ in range(duration_ms // 20):
            now_ms = chip.now_us // 1000
            if now_ms % 1000 == 0:
                link.observe(SimpleNamespace(sensed_rate_cpm=100, compressions=False))
            chip.to_uart[0].extend(link.step(now_ms, take(chip.from_uart[0])))
            chip.run(20)
            depths_mm.append(60 * chip.pwm.get(ACTUATOR, (0, 0))[1])
        return np.array(depths_mm)

    with Chip(uf2, files) as chip:
        chip.levels = {RUN_SWITCH: True, PAIR_BUTTON: True}
        assert not run(1000).any()

        chip.levels = {RUN_SWITCH: False, PAIR_BUTTON: False}
        link.pair(1000)
        run(1000)
        assert link.connected
        assert LED in chip.high
        depths_mm = run(4200)
        assert np.count_nonzero(np.diff(depths_mm > 26)) == 14
        assert depths_mm.max() == pytest.approx(52, abs=0.1)
        assert depths_mm[30:] == pytest.approx(depths_mm[:-30], abs=2)

        link.pause(chip.now_us // 1000)
        run(700)
        assert not run(500).any()

        chip.reset()
        assert run(600).any()
        run(2000)
        assert link.connected

        resets = chip.resets
        chip.to_usb += b"\x03"
        run(100)
        assert not run(1500).any()
        assert ACTUATOR not in chip.high
        assert chip.resets == resets
