"""The device between two rescues: dark and silent but for its beacon, until someone comes."""

from aed.compat import TYPE_CHECKING, const
from aed.ports import Inputs, Outputs
from aed.therapy.calls import LOW_BATTERY
from aed.therapy.history import failure
from aed.ui.beacon import Beacon
from aed.ui.buttons import Button

if TYPE_CHECKING:
    from aed.therapy.readiness import Readiness

# Time between steps: usually; and in a test, or while a button settles.
_STEP_MS = const(100)
_QUICK_STEP_MS = const(20)
# The watchdog is fed only while samples keep coming, for without them pads would go unseen.
_ADVANCING_MS = const(3000)
_FRAME_BYTES = const(1024)


class Standby:
    def __init__(
        self, readiness: "Readiness", outputs: Outputs, audible: bool, stuck: tuple[bool, ...]
    ) -> None:
        """`stuck` says which buttons were down in the last step before standby."""
        self._readiness, self._outputs = readiness, outputs
        self._beacon = Beacon(audible)
        self._buttons = (Button(), Button(), Button())
        for button, down in zip(self._buttons, stuck):
            button.down = down
        self._now_ms = self._unsampled_ms = 0
        self._failure = failure(readiness.history.tests)
        self._battery_low = self._dark = False

    def condition(self) -> str:
        """The condition that the beacon shows: "ready", "battery_low" or "failed"."""
        if self._failure or self._readiness.inputs.front_end_fault:
            return "failed"
        return "battery_low" if self._battery_low else "ready"

    def step(self, elapsed_ms: int, inputs: Inputs) -> str:
        """Take one step, and return the cause of any change of state, or ""."""
        readiness, outputs = self._readiness, self._outputs
        readiness.pressed = self._is_pressed(elapsed_ms, inputs)
        when = readiness.step(elapsed_ms, inputs)
        if readiness.result:
            self._failure = failure(readiness.history.tests)
        testing = readiness.state != "standby"
        if not testing:  # the charger makes a battery sag
            self._battery_low = inputs.battery < LOW_BATTERY

        self._unsampled_ms = 0 if inputs.block else self._unsampled_ms + elapsed_ms
        outputs.advancing = self._unsampled_ms < _ADVANCING_MS
        outputs.frame = None if self._dark else bytearray(_FRAME_BYTES)
        outputs.screen_off = self._dark = True
        outputs.charge_led = outputs.power.hold_charge
        settling = any(button.settling for button in self._buttons)
        outputs.wait_ms = _QUICK_STEP_MS if testing or settling else _STEP_MS
        self._beacon.step(elapsed_ms, self.condition(), outputs)
        return when

    def _is_pressed(self, elapsed_ms: int, inputs: Inputs) -> bool:
        """Whether a button is newly pressed. One that is stuck never counts."""
        if not any(button.settling for button in self._buttons):
            self._now_ms = 0  # only a contact that is settling needs the time
        self._now_ms += elapsed_ms
        contacts = (inputs.shock_button, inputs.select_button, inputs.next_button)
        moves = [button.step(self._now_ms, down) for button, down in zip(self._buttons, contacts)]
        return "down" in moves
