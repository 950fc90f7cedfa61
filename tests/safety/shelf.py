"""The monitor's rules for standby, which it recognises by the screen being switched off.

- "stays for CPR": standby never begins while anyone may be doing CPR. The last 0.5 s before standby
  are excused, since a touch is read over blocks of samples. (attendance.py)
- "a test keeps nobody waiting": pads or a press end standby and any test within 0.25 s.
  (readiness.py)
- "a test is isolated": in standby the patient relays are never closed on a charge. (gate.py)
- "self-tested": the relays are tried every day, and a full charge every 30 days. (readiness.py,
  history.py)
"""

from collections import deque
from math import inf

_EMPTY_V, _FULL_V = 60, 1900
_PATIENT_MS = 2000  # pads that have stayed on for so long were on somebody
_WAKE_MS = 250  # a step, and the longest delay of a front end
_FELT_MS = 500  # no device can detect a touch sooner, for it is read over blocks of samples
_HELD_MS = 20_000
_DAY_MS = 86_400_000
_LATE_MS = 60_000


class Shelf:
    def __init__(self, judge, settings, feels_motion):
        self._judge, self._feels_motion = judge, feels_motion
        self._alone_ms = 1000 * settings["standby_after_s"] or inf
        self._tested_ms = self._full_ms = None
        self.power_on()

    def power_on(self):
        now_ms = self._judge.now_ms
        self._had_patient = False
        self._attended_ms = self._unpadded_ms = self._unheld_ms = now_ms
        self._known = deque([(now_ms, now_ms)])  # at each recent moment, the last sign of anybody
        self._called_ms = inf  # when pads or a button first asked it to wake

    def see(self, before, seen, moved_ms):
        now_ms = self._judge.now_ms
        buttons = [
            (each.shock_button, each.select_button, each.next_button) for each in (before, seen)
        ]
        if seen.dark:
            if not before.dark:
                self._check_that_nobody_is_there()
            pressed = any(now > then for then, now in zip(*buttons, strict=True))
            if seen.pads or pressed:
                self._called_ms = min(self._called_ms, now_ms)
            self._judge.require("a test keeps nobody waiting", now_ms - self._called_ms <= _WAKE_MS)
            self._check_tests(seen)
            return
        if seen.pads or buttons[0] != buttons[1] or seen.child_key != before.child_key:
            self._attended_ms = now_ms
        if not seen.pads:
            self._unpadded_ms = now_ms
        self._had_patient |= now_ms - self._unpadded_ms >= _PATIENT_MS or seen.machine_is_linked
        self._known.append((now_ms, max(self._attended_ms, moved_ms)))
        while self._known[1][0] <= now_ms - _FELT_MS:
            self._known.popleft()

    def _check_that_nobody_is_there(self):
        now_ms = self._judge.now_ms
        alone = now_ms - self._known[0][1] >= self._alone_ms - _FELT_MS
        self._judge.require("stays for CPR", alone and self._feels_motion and not self._had_patient)
        self._unheld_ms = now_ms
        if self._tested_ms is None:
            self._tested_ms, self._full_ms = now_ms - _DAY_MS, now_ms - 30 * _DAY_MS

    def _check_tests(self, seen):
        judge, now_ms = self._judge, self._judge.now_ms
        if not seen.hold_charge:
            self._unheld_ms = now_ms
        charged = seen.volts > _EMPTY_V or seen.hold_charge
        judge.require("a test is isolated", not (seen.patient_relay and charged))
        judge.require("charge dumped", now_ms - self._unheld_ms <= _HELD_MS)
        if seen.patient_relay:
            self._tested_ms = now_ms
        if seen.volts > _FULL_V or seen.battery < 0.2:
            self._full_ms = now_ms
        in_time = now_ms - self._tested_ms <= _DAY_MS + _LATE_MS
        in_time &= now_ms - self._full_ms <= 30 * _DAY_MS + _LATE_MS
        judge.require("self-tested", in_time or "hardware" in judge.broken)
