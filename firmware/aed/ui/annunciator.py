"""The lights and the buzzer."""

from aed.compat import TYPE_CHECKING, const, ticks_diff

if TYPE_CHECKING:
    from aed.ports import Outputs
    from aed.settings import Settings
    from aed.ui.view import View

_CLICK_HZ = const(1000)
_CLICK_MS = const(40)
# Marks an urgent prompt, so that a board with no sound module still turns heads to the screen.
_ALERT_HZ = const(2000)
_ALERT_MS = const(120)
_READY_HZ = (1320, 1760)
_FAULT_HZ = const(440)

# Blinking reads one bit of the clock, which keeps time across the ticks' wrap-around.
_FAST = const(256)
_SLOW = const(1024)


class Annunciator:
    def __init__(self, settings: "Settings") -> None:
        self._audible = settings.volume > 0
        self._beep = (0, 0, 0)  # when it began, how long it lasts, its pitch

    def click(self, now_ms: int) -> None:
        self._beep = (now_ms, _CLICK_MS, _CLICK_HZ)

    def alert(self, now_ms: int) -> None:
        self._beep = (now_ms, _ALERT_MS, _ALERT_HZ)

    def step(self, now_ms: int, view: "View", outputs: "Outputs") -> None:
        """Set the lights and the tone. It may shorten `outputs.wait_ms`."""
        state = view.state
        fast = not now_ms & _FAST
        if state == "fault":
            outputs.status_led = fast
        else:
            outputs.status_led = state != "pads_off" or not now_ms & _SLOW
        outputs.charge_led = fast if state == "charging" else view.charge > 0.1
        outputs.shock_led = fast and state == "ready"

        tone_hz = 0
        beep_ms = _left_ms(self._beep, now_ms)
        if beep_ms:
            tone_hz = self._beep[2]
            outputs.wait_ms = min(outputs.wait_ms, beep_ms)
        elif state == "ready":
            tone_hz = _READY_HZ[fast]
        elif state == "fault" and now_ms % (4 * _SLOW) < _FAST:
            tone_hz = _FAULT_HZ
        # No setting silences the warning that a shock is ready.
        outputs.tone_hz = tone_hz if self._audible or state == "ready" else 0


def _left_ms(sound: tuple[int, int, int], now_ms: int) -> int:
    passed_ms = ticks_diff(now_ms, sound[0])
    return sound[1] - passed_ms if 0 <= passed_ms < sound[1] else 0
