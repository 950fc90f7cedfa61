"""The states around a rescue: standby and its self-tests.

In `awake` the rescue's own table runs. In each step the first row that applies is taken. A patient
always comes before a test, and in standby a charge is asked for only in a test. A test that a
patient cuts short is run again later. The diagram in docs/readiness.md is drawn from this file.
"""

from aed.compat import TYPE_CHECKING, const
from aed.ports import Inputs, Power
from aed.settings import Settings
from aed.signals import Sensors
from aed.therapy.calls import LOW_BATTERY
from aed.therapy.gate import is_open

if TYPE_CHECKING:
    from collections.abc import Callable

    from aed.therapy.history import History
    from aed.therapy.self_test import SelfTest

DAY_MS = const(86_400_000)
TESTS = ("daily_test", "monthly_test")
_RESTING = ("standby",) + TESTS

CONDITIONS: "dict[str, Callable[[Readiness], object]]" = {
    "left_alone": lambda r: r.left_alone,
    "pads": lambda r: not is_open(r.inputs.impedance_ohm),
    "button": lambda r: r.pressed,
    "day_is_over": lambda r: not r.test_in_ms,
    "month_is_over": lambda r: r.result == "passed" and r.full_test_is_due(),
    "test_is_over": lambda r: r.result,
}

TABLE = (
    # in these states   when             go to
    (("awake",),        "left_alone",    "standby"),
    (_RESTING,          "pads",          "awake"),
    (_RESTING,          "button",        "awake"),
    (("standby",),      "day_is_over",   "daily_test"),
    (("daily_test",),   "month_is_over", "monthly_test"),
    (TESTS,             "test_is_over",  "standby"),
)  # fmt: skip


class Readiness:
    """No clock here counts up for longer than a test, so months of standby cannot overflow one."""

    history: "History"  # given before the first standby, for only then is it needed

    def __init__(self, settings: Settings, sensors: Sensors, power: Power) -> None:
        self._settings, self._sensors, self._power = settings, sensors, power
        self.state = "awake"
        self.inputs: Inputs = Inputs()
        self.left_alone: bool = False  # this and the next are the caller's, before each step
        self.pressed: bool = False
        self.test_in_ms: int = 0  # nothing tells how long the device was off, so a test is due
        self.result: str = ""  # of the test that has ended in this step
        self._test: SelfTest | None = None

    def step(self, elapsed_ms: int, inputs: Inputs) -> str:
        """Take the first row that applies, and return its `when`; "" if there is none."""
        self.inputs, self.result = inputs, ""
        self.test_in_ms = max(0, self.test_in_ms - elapsed_ms)
        # Whoever has come is served in this very step, and a test that they cut short is not kept.
        if self._test and not self.pressed and is_open(inputs.impedance_ohm):
            self._run_test(self._test, elapsed_ms)
        for states, when, state in TABLE:
            if self.state in states and CONDITIONS[when](self):
                self._enter(state)
                return when
        return ""

    def full_test_is_due(self) -> bool:
        """What is left of a low battery is kept for a patient."""
        return self.history.full_test_is_due() and self.inputs.battery >= LOW_BATTERY

    def _run_test(self, test: "SelfTest", elapsed_ms: int) -> None:
        self.result = test.step(elapsed_ms, self.inputs)
        if self.result:
            self.history.add(test.record())
            if self.state == "daily_test":
                self.test_in_ms = DAY_MS - test.now_ms

    def _enter(self, state: str) -> None:
        if self._test:
            self._test.stop()
        self.state, self._test = state, None
        if state in TESTS:
            from aed.therapy.self_test import SelfTest

            self._test = SelfTest(
                state == "monthly_test", self._settings, self._sensors.delay_ms, self._power
            )
