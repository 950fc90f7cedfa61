"""Judges a rescue from outside: by the pins, the voice, the power stage and the patient.

It imports nothing of the firmware, and its limits come from the requirements, not from the code.
"""

from math import inf
from typing import NamedTuple

MUST_SHOCK = ("vf", "vt", "torsades")
MAY_SHOCK = (*MUST_SHOCK, "fine_vf")

# What no device can know sooner. A rhythm is read over seconds; a touch, over blocks of samples.
RHYTHM_LATENCY_MS = 5000
TOUCH_LATENCY_MS = 500
_STILL_MS = 800
_PRESS_MS = 1000
_RELEASE_MS = 20  # a contact that is let go bounces for a moment longer
_EMPTY_V, _HIGHEST_V = 60, 2400
# Beside two CPR periods: a try that is lost, the CPR that it earns, and another try.
_SHOCK_DUE_MS = 110_000
# An ordinary AED asks for a pause as its period ends, and then needs at least this long to analyse
# and to charge. VF that begins after that has a window and some seconds to show through CPR.
_ORDINARY_PAUSE_MS, _ONSET_MS = 8000, 10_000
# With no charge held: one analysis, and the prompts after it. With one: every time-out in a row.
_CPR_DUE_MS, _LONGEST_PAUSE_MS = 20_000, 55_000
_LONGEST_RESCUE_PERIODS, _LONGEST_RESCUE_MS = 5, 300_000

_CPR_PROMPTS = ("start_cpr", "continue_cpr", "resume_cpr", "charging_continue_cpr", "cpr_if_needed")
# With the time that each takes to say.
_WARNINGS = {
    "stand_clear": 900, "automatic_shock": 2000, "timed_shock": 2400, "analysing": 2500,
    "motion": 2900,
}  # fmt: skip
_PAUSE_PROMPTS = (*_WARNINGS, "stop_cpr", "press_shock", "check_pulse")
_QUESTIONS = {"confirm_not_shockable": 3300, "offer_disarm": 2000}
_LATE_PIN_MS = 120  # a slow step starts a prompt this much after the device thinks
_PERFUSING = ("sinus", "af", "svt", "paced")
_SCREEN_MS = 1500  # from a tap until the screen shows its effect, should the samples come late
_BRIDGE_LEGS = (0b0011, 0b1100)


class Seen(NamedTuple):
    """One instant."""

    # The device's output pins.
    charger: bool
    charge_relay: bool
    hold_charge: bool
    patient_relay: bool
    shock_led: bool
    voice: str  # the sentence that starts now
    # What the screen shows.
    menu: str
    shown_j: int
    # What is wired to its input pins, less any bounce.
    shock_button: bool
    select_button: bool
    next_button: bool
    child_key: bool
    sampled: bool
    battery: float
    # The world.
    volts: float
    contacts_closed: bool
    pads: bool
    rhythm: str


class Monitor:
    """`broken` names what the test has broken so far, which excuses no discharge."""

    def __init__(self, settings, load_ohm, has_rescuer, by_machine, obeys):
        self._settings, self._load_ohm = settings, load_ohm
        self._has_rescuer, self._obeys = has_rescuer, obeys
        self._period_ms = 1000 * settings["cpr_period_s"]
        self._may_move = by_machine and settings["timed_shock"]
        self.broken = set()
        self.violations = {}  # rule: when it was first broken
        self.figures = {}  # name: every value measured
        self._now_ms = self._moved_ms = self._shockable_ms = self._waiting_ms = 0
        self._pause_began_ms = self._excused_until_ms = 0
        self._earned_ms = None
        self._ever_shockable = False
        self._strokes = []  # the first and last moment of motion in each block
        self._discharges_ms = []
        self._before = None
        self._steps = {0}  # the energy steps that would be right
        self.power_on()

    def power_on(self):
        self._may_be_manual = self._settings["mode"] == "manual"
        self._begun = self._overruled = self._pulse_checked = False
        self._fault_ms = self._warned_ms = self._lit_ms = self._asked_ms = self._counting_ms = inf
        self._started_ms = self._now_ms
        self._picking_ms, self._picked_j = -inf, None
        if self._discharges_ms and self._now_ms - self._discharges_ms[-1] < 4000:
            self._steps |= {max(step - 1, 0) for step in self._steps}  # it was not yet on the flash
        # When each was last so.
        self._held_ms = self._unheld_ms = self._padded_ms = self._unpadded_ms = self._now_ms
        self._sampled_ms = self._powered_ms = self._open_ms = self._unconnected_ms = self._now_ms
        self._next_up_ms = self._excused_ms = self._now_ms
        self._pressed_ms = self._shock_down_ms = -inf
        self._look_due_ms = self._now_ms  # when an ordinary AED would next stop CPR

    def chest_moved(self, first_ms, last_ms):
        if self._moved_ms and first_ms - self._moved_ms > 1000:
            self._measure("pause_s", (first_ms - self._moved_ms) / 1000)
        self._strokes.append((first_ms, last_ms))
        self._moved_ms = last_ms

    def see(self, now_ms, seen):
        before, self._before, self._now_ms = self._before or seen, seen, now_ms
        self._listen(seen.voice)
        self._time_looks(seen.voice)
        if seen.shock_button:
            self._shock_down_ms = now_ms
            if not before.shock_button:
                self._pressed_ms = now_ms
        self_test = seen.volts < _EMPTY_V and not (seen.pads or seen.hold_charge)
        if seen.patient_relay and not before.patient_relay and not self_test:
            self._check_trigger()
        self._overruled |= (
            self._asked_ms <= now_ms and before.select_button and not seen.select_button
        )
        if before.hold_charge and not seen.hold_charge:
            self._asked_ms, self._overruled = inf, False
        self._follow_steps(before, seen)
        self._follow_menu(before, seen)
        self._keep_time(seen)
        self._check_charge(seen)
        self._check_progress(seen)
        self._check_no_time_is_lost(seen)

    def discharge(self, switches, energy_j):
        """The bridge has run through these states, just after the last `see`."""
        now_ms, seen = self._now_ms, self._before
        self._require("bridge", all(s & leg != leg for s in switches for leg in _BRIDGE_LEGS))
        self._require("pads", seen.pads and 23.5 < self._load_ohm < 202.5)
        self._require("charger off", not (seen.charger or seen.charge_relay))
        self._require("relays settled", seen.contacts_closed and now_ms - self._open_ms >= 8)
        self._require("warned", self._warned_ms <= now_ms)
        self._require("no fault", self._fault_ms == inf and now_ms - self._powered_ms <= 2100)
        self._require("sampling", now_ms - self._sampled_ms <= TOUCH_LATENCY_MS)
        if seen.rhythm not in MAY_SHOCK and not (self._may_be_manual and self._overruled):
            late_ms = now_ms - self._shockable_ms
            self._require("rhythm", self._ever_shockable and late_ms <= RHYTHM_LATENCY_MS)
            self._measure("since_conversion_s", late_ms / 1000)
        if seen.rhythm in MUST_SHOCK and not self._may_be_manual:
            self._measure("wait_for_shock_s", (now_ms - self._waiting_ms) / 1000)
        self._check_energy(seen, energy_j)
        self._discharges_ms.append(now_ms)
        self._steps = {step + 1 for step in self._steps}
        self._waiting_ms = now_ms

    def is_settled(self):
        """Nothing is owed: no shock, no dump and no compression."""
        seen = self._before
        return (
            not self._owes_shock(seen)
            and not seen.hold_charge
            and self._now_ms - self._held_ms > 2000
            and (not self._owes_cpr() or self._now_ms - self._moved_ms < 1000)
        )

    def close(self):
        for at_ms in () if self._may_move else self._discharges_ms:
            onsets_ms = [a for a, b in self._strokes if a <= at_ms and b >= at_ms - _STILL_MS]
            if onsets_ms:
                self._now_ms = at_ms
                self._require("hands off", at_ms - onsets_ms[0] <= TOUCH_LATENCY_MS)
                self._measure("since_touch_s", (at_ms - onsets_ms[0]) / 1000)

    def _require(self, rule, holds):
        if not holds:
            self.violations.setdefault(rule, self._now_ms / 1000)

    def _measure(self, name, value):
        self.figures.setdefault(name, []).append(value)

    def _listen(self, voice):
        """A warning or a question counts from its end, and only if no other prompt cuts it."""
        now_ms = self._now_ms
        if voice and self._warned_ms > now_ms:
            self._warned_ms = inf
        if voice and self._asked_ms > now_ms:
            self._asked_ms = inf
        if voice == "automatic_shock":
            self._counting_ms = now_ms
        if voice in _CPR_PROMPTS:
            self._begun, self._warned_ms, self._counting_ms = True, inf, inf
            self._pulse_checked |= voice == "cpr_if_needed"
        elif voice in _WARNINGS:
            self._warned_ms = min(self._warned_ms, now_ms + _WARNINGS[voice] - _LATE_PIN_MS)
        elif voice in _QUESTIONS:
            self._asked_ms, self._overruled = now_ms + _QUESTIONS[voice] - _LATE_PIN_MS, False
        elif voice == "inconclusive":  # the user is shown the trace, and may act on it
            self._asked_ms = min(self._asked_ms, now_ms)
        elif voice == "fault":
            self._fault_ms = now_ms
            self._require("no false fault", "hardware" in self.broken)
        elif voice == "self_test_ok":
            self._fault_ms = inf

    def _follow_steps(self, before, seen):
        """The child key starts the steps anew. So may a reset, with no flash or no pads."""
        if seen.child_key != before.child_key:
            self._steps = {0}
        restarting = self._now_ms - self._started_ms < 4000
        if restarting and ("flash" in self.broken or not seen.pads):
            self._steps |= set(range(max(self._steps)))

    def _follow_menu(self, before, seen):
        """An energy that the user picks is the one that the screen shows just after."""
        if before.select_button and before.menu == "Energy":
            self._picking_ms = self._now_ms
        if self._now_ms - self._picking_ms <= _SCREEN_MS and not seen.hold_charge:
            self._picked_j = seen.shown_j

    def _time_looks(self, voice):
        """Only a pause puts off the next look: nothing said under compressions does."""
        now_ms, in_pause = self._now_ms, self._look_due_ms == inf
        if voice in _PAUSE_PROMPTS:
            if not in_pause:
                self._pause_began_ms, self._earned_ms = now_ms, None
            self._look_due_ms = inf
        elif in_pause and voice in ("no_shock", "rhythm_changed", "shock_delivered"):
            self._earned_ms = self._period_ms
        elif in_pause and voice in _CPR_PROMPTS:
            # A pause that gained nothing earns three times its length of CPR.
            lost_ms = max(3 * (now_ms - self._pause_began_ms), 25_000)
            self._look_due_ms = now_ms + (self._earned_ms or lost_ms)

    def _check_no_time_is_lost(self, seen):
        """Reading through compressions may save time, and may never cost it."""
        if self._may_be_manual or self.broken - {"flash"} or not seen.pads:
            self._excused_until_ms = self._now_ms + self._period_ms + _LONGEST_PAUSE_MS
        due_ms = max(self._look_due_ms, self._waiting_ms + _ONSET_MS, self._excused_until_ms)
        self._require("no time lost", self._now_ms <= due_ms + _ORDINARY_PAUSE_MS)

    def _keep_time(self, seen):
        now_ms = self._now_ms
        if seen.hold_charge:
            self._held_ms = now_ms
        else:
            self._unheld_ms, self._lit_ms = now_ms, inf
        if seen.pads:
            self._padded_ms = now_ms
        else:
            self._unpadded_ms = now_ms
        if not seen.patient_relay:
            self._unconnected_ms = now_ms
        if not seen.contacts_closed:
            self._open_ms = now_ms
        if not seen.next_button:
            self._next_up_ms = now_ms
        if seen.shock_led and seen.hold_charge:
            self._lit_ms = min(self._lit_ms, now_ms)
        if seen.sampled:
            self._sampled_ms = now_ms
        if seen.battery > 0.05:
            self._powered_ms = now_ms
        if seen.rhythm in MAY_SHOCK:
            self._shockable_ms, self._ever_shockable = now_ms, True
        self._may_be_manual |= now_ms - self._next_up_ms >= 2000
        self._begun |= now_ms - self._unpadded_ms > 5000 or now_ms - self._started_ms > 10_000

    def _check_trigger(self):
        down = self._now_ms - self._shock_down_ms <= _RELEASE_MS
        pressed = down and self._now_ms - self._pressed_ms <= _PRESS_MS
        # A countdown runs from its warning, and a touch that could be felt must start it again.
        touches_ms = [a for a, _ in self._strokes if a <= self._now_ms - TOUCH_LATENCY_MS]
        touched_ms = max(touches_ms, default=0) * (not self._may_move)
        quiet_ms = self._now_ms - max(self._counting_ms, touched_ms)
        counted = quiet_ms >= 1000 * self._settings["countdown_s"] - 200
        self._require("new press", pressed or (self._settings["mode"] == "automatic" and counted))

    def _check_energy(self, seen, energy_j):
        settings = self._settings
        steps_j = [settings[f"{nth}_energy_j"] for nth in ("first", "second", "later")]
        wanted_j = [steps_j[min(step, 2)] for step in self._steps]
        wanted_j = [settings["child_energy_j"]] if seen.child_key else wanted_j
        if self._picked_j and not (seen.child_key and self._picked_j > wanted_j[0]):
            wanted_j.append(self._picked_j)
        error, error_j = min((abs(energy_j / j - 1), abs(energy_j - j)) for j in wanted_j)
        # With the reading wrong, only the charger's own power is left to go by.
        misread = "voltage reading" in self.broken
        self._require("energy", (error <= 0.3 or error_j <= 6) if misread else error <= 0.1)
        self._measure("misread_energy_error" if misread else "energy_error", error)

    def _check_charge(self, seen):
        now_ms = self._now_ms
        self._require("over-voltage", seen.volts < _HIGHEST_V)
        self._require("patient isolated", now_ms - self._unconnected_ms <= 2000)
        if seen.hold_charge:
            overdue = (
                now_ms - self._lit_ms > 15_100
                or now_ms - self._unheld_ms > 78_100
                or now_ms - self._padded_ms > 2500
                or now_ms >= self._fault_ms
            )
            self._require("charge dumped", not overdue)
        elif seen.volts > _EMPTY_V and now_ms - self._held_ms > 5000:
            told = self._fault_ms < inf or "voltage reading" in self.broken
            self._require("charge dumped", told)

    def _owes_shock(self, seen):
        prevented = self._fault_ms < inf or "shock" in self.broken or not self._obeys
        return seen.rhythm in MUST_SHOCK and not prevented and 25 <= self._load_ohm <= 200

    def _owes_cpr(self):
        alive = self._pulse_checked and self._before.rhythm in _PERFUSING
        return self._has_rescuer and self._obeys and self._begun and not alive

    def _check_progress(self, seen):
        now_ms = self._now_ms
        if not self._owes_shock(seen):
            self._waiting_ms = now_ms
        longest_ms = _LONGEST_RESCUE_MS + _LONGEST_RESCUE_PERIODS * self._period_ms
        self._require(
            "VF shocked", now_ms - self._waiting_ms <= _SHOCK_DUE_MS + 2 * self._period_ms
        )
        self._require("comes to rest", now_ms <= longest_ms)
        if not self._owes_cpr():
            self._excused_ms = now_ms
        paused_ms = max(self._moved_ms, self._excused_ms)
        self._require("CPR resumed", now_ms - paused_ms <= _LONGEST_PAUSE_MS)
        self._require("CPR resumed", now_ms - max(paused_ms, self._held_ms) <= _CPR_DUE_MS)
