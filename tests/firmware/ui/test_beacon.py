"""What the status light and the buzzer do in a minute of standby."""

from itertools import pairwise

import pytest

from aed.ports import Outputs
from aed.ui.beacon import Beacon


@pytest.mark.parametrize(
    ("condition", "audible", "flashes", "chirps"),
    [("ready", True, 12, 0), ("battery_low", True, 24, 4), ("failed", True, 36, 6),
     ("failed", False, 36, 0)],
)  # fmt: skip
def test_each_condition_has_its_flashes_and_chirps(condition, audible, flashes, chirps):
    beacon, outputs, now_ms, shown = Beacon(audible), Outputs(), 0, [(False, False)]
    while now_ms < 60_000:
        elapsed_ms, outputs.wait_ms = outputs.wait_ms, 70
        beacon.step(elapsed_ms, condition, outputs)
        shown.append((outputs.status_led, outputs.tone_hz > 0))
        now_ms += outputs.wait_ms
    onsets = [sum(now[i] > then[i] for then, now in pairwise(shown)) for i in (0, 1)]
    assert onsets == [flashes, chirps]
