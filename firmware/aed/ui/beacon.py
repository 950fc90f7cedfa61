"""The status light and the buzzer in standby.

condition       flashes, every 5 s   chirps, every 30 s
ready           1                    none
low battery     2                    2
failed test     3                    3
"""

from aed.compat import const
from aed.ports import Outputs

_FLASHES = {"ready": 1, "battery_low": 2, "failed": 3}
_FLASH_MS = const(100)
_BEAT_MS = const(300)
_FLASH_EVERY_MS = const(5000)
_CHIRP_EVERY_MS = const(30000)
_CHIRP_HZ = const(2000)


class Beacon:
    def __init__(self, audible: bool) -> None:
        self._audible = audible
        self._at_ms = 0  # in the round from one chirp to the next

    def step(self, elapsed_ms: int, condition: str, outputs: Outputs) -> None:
        """Set the status light and the buzzer. This may shorten `outputs.wait_ms`."""
        self._at_ms = (self._at_ms + elapsed_ms) % _CHIRP_EVERY_MS
        beat, in_beat_ms = divmod(self._at_ms % _FLASH_EVERY_MS, _BEAT_MS)
        lit = outputs.status_led = beat < _FLASHES[condition] and in_beat_ms < _FLASH_MS
        chirps = self._audible and condition != "ready" and self._at_ms < _FLASH_EVERY_MS
        outputs.tone_hz = _CHIRP_HZ if lit and chirps else 0
        outputs.wait_ms = min(outputs.wait_ms, _FLASH_MS - self._at_ms % _FLASH_MS)
