"""The AED from power-on to power-off: rescues, with standby between them.

A board with enough memory steps this in place of the `Device`, which is one rescue. A rescue must
go just as it would without this module, and each rescue after standby is a new one.
"""

from aed.compat import TYPE_CHECKING, ticks_diff
from aed.ports import Inputs, Outputs
from aed.therapy.attendance import Attendance
from aed.therapy.readiness import Readiness
from aed.ui.handover import Handover

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from aed.device import Device
    from aed.signals import Sensors
    from aed.standby import Standby
    from aed.storage import Store


class Unit:
    def __init__(
        self,
        device: "Device",
        make_device: "Callable[[], Device]",
        sensors: "Sensors",
        store: "Store",
        read_date: "Callable[[], str]",
    ) -> None:
        """`device` is the first rescue. `read_date` gives UTC in ISO 8601, or "" with no clock."""
        self._make_device, self._store, self._read_date = make_device, store, read_date
        self._settings = device.rescue.protocol.settings
        self._outputs = Outputs()  # used in standby
        self._events: list[tuple[str, dict[str, Any]]] = []
        self.readiness = Readiness(self._settings, sensors, self._outputs.power)
        self.standby: Standby | None = None
        self._ticks: int | None = None
        self._watching = True  # False once standby or handover has raised an exception
        self._follow(device)
        self._note_date()

    def step(self, now_ms: int, inputs: Inputs) -> Outputs:
        """As `Device.step`."""
        elapsed_ms = 0 if self._ticks is None else ticks_diff(now_ms, self._ticks)
        self._ticks = now_ms
        if self.readiness.state != "awake" and not self.standby:
            self._stand_by()
        if self.standby:
            when = self.standby.step(elapsed_ms, inputs)
            if self.readiness.state != "awake":
                self._outputs.events, self._events = self._events, []
                return self._outputs
            self._wake(when)
        outputs = self.device.step(now_ms, inputs)
        if self._watching:
            try:
                self._watch(elapsed_ms, inputs, outputs)
            except Exception as error:  # the rescue goes on without standby and handover
                self._watching = False
                self.device.part_failed("readiness", error)
        return outputs

    def work(self) -> bool:
        """As `Device.work`. A flash write stalls the chip, so none is made during a test."""
        if not self.standby:
            return self.device.work()
        due = self.readiness.state == "standby" and self.readiness.history.unsaved
        if due:
            self.readiness.history.save()
        return due

    def close(self, resumable: bool = False) -> None:
        """Close the rescue's log. In standby the next rescue has not begun, and leaves no log."""
        if not self.standby:
            self.device.close(resumable)

    def part_failed(self, part: str, error: Exception) -> None:
        self.device.part_failed(part, error)

    def _follow(self, device: "Device") -> None:
        self.device = device
        self._attendance = Attendance(
            device.rescue.protocol.seen, 1000 * self._settings.standby_after_s
        )
        self.handover = Handover(device.rescue, device.view, device.language)
        self._watching = True

    def _watch(self, elapsed_ms: int, inputs: Inputs, outputs: Outputs) -> None:
        self.handover.step(outputs)
        # With therapy off no test may drive the power stage, and the reason must stay on show.
        allowed = self._settings.standby_after_s and not self.device.view.bench
        self.readiness.left_alone = bool(allowed) and self._attendance.is_left_alone()
        self.readiness.pressed = False
        self.readiness.step(elapsed_ms, inputs)

    def _stand_by(self) -> None:
        """The next rescue is made now, so that waking has nothing to wait for."""
        from aed.standby import Standby
        from aed.therapy.history import History

        self.device.close()
        if not hasattr(self.readiness, "history"):
            self.readiness.history = History(self._store, self._read_date, self._emit)
        audible, stuck = self._settings.volume > 0, self._attendance.controls
        self.standby = Standby(self.readiness, self._outputs, audible, stuck)
        self._follow(self._make_device())
        self._emit("standby", {})

    def _wake(self, cause: str) -> None:
        from aed.therapy.history import failure

        self.standby, protocol = None, self.device.rescue.protocol
        failed = failure(self.readiness.history.tests)
        protocol.emit("woke", {"by": cause, "self_test": failed or "passed"})
        if failed:  # the test of power-on may pass where the monthly one has not
            protocol.speech.heard.add("self_test_ok")
        self._note_date()

    def _note_date(self) -> None:
        date = self._read_date()
        if date:
            self.device.rescue.protocol.emit("clock", {"date": date})

    def _emit(self, kind: str, data: "dict[str, Any]") -> None:
        self._events.append((kind, data))
