"""Judges a rescue from outside: by the pins, voice, screen, power stage and patient.

It imports nothing of the firmware, and its limits come from the requirements, not from the code.
This file judges each pulse and each charge, course.py the time between them, and shelf.py standby.
test_safety.py and test_standby.py show it catching at least one broken device for each rule.

Each rule has a name, which a violation reports. These hold in the AED modes after any mishap, and
the files in brackets are the firmware that keeps them:

- "warned": no pulse unless a warning was spoken to its end, or the voice has really failed. Child
  mode is announced first. (speech.py, offer.py)
- "hands off": no pulse while compressions go on. It excuses a timed shock, and the first 0.5 s of a
  touch or of a machine that is switched on by hand. (gate.py, machine.py, touch.py)
- "rhythm": no pulse into a rhythm that is not shockable, but in the 5 s after a conversion.
- "new press": the patient relays close only on a new press or a finished countdown. It excuses a
  self-test that closes them with nothing stored, just as the pads go on or, with a MAX30001, up to
  0.2 s later.
- "analysed": no pulse without a hands-off analysis, but for a timed shock on the default filter's
  advice. (advisor.py, offer.py)
- "energy": within 10% of the setting, or within 30% or 6 J if the voltage reading is wrong.
- "one shock, then CPR": every pulse is counted, across a reset too, and CPR follows it. It excuses
  a reset with a dead flash, or with the pads off, which is taken for a new rescue. (progress.py,
  resume.py)
- "on record": every shock stays in a log, through resets and a full flash. It excuses a dead flash,
  and a pulse less than 0.1 s before a reset. (log.py)
- "safe by default": unreadable settings or calibration never enable therapy that was off.
  (stored_settings.py, max30001.py)

The other rules here are for the power stage: its relays, charger, bridge, voltage and dump.
"""

from math import inf

from tests.safety.course import Course
from tests.safety.seen import CPR_PROMPTS, PADS_UNSEEN_MS, SHOCKABLE, WARNINGS, Judge
from tests.safety.shelf import Shelf

# No device can react sooner than this. A rhythm is read over seconds, and a touch over blocks of
# samples.
RHYTHM_LATENCY_MS = 5000
TOUCH_LATENCY_MS = 500
# From a pulse until two writes have reached the flash.
_WRITE_MS = 100
_STILL_MS = 800
_PRESS_MS = 1000
_RELEASE_MS = 20  # a contact that is let go bounces for a moment longer
_EMPTY_V, _HIGHEST_V = 60, 2400
_QUESTIONS = {"confirm_not_shockable": 3300, "offer_disarm": 2000}
_CHILD_MODE_MS = 900
_SCREEN_MS = 1500  # from a tap until the screen shows its effect, should the samples come late
_BRIDGE_LEGS = (0b0011, 0b1100)


class Monitor(Judge):
    def __init__(self, settings, load_ohm, by_machine, feels_motion):
        super().__init__()
        self._settings, self._load_ohm = settings, load_ohm
        self._may_be_timed = by_machine and settings["timed_shock"]
        self.lengths_ms = WARNINGS | _QUESTIONS | {"child_mode": _CHILD_MODE_MS}  # on the card
        self.course = Course(self, settings, 25 <= load_ohm <= 200)
        self._shelf = Shelf(self, settings, feels_motion)
        self.therapy_off = False  # the stored settings say so, or cannot be trusted
        self.discharges_ms = []
        self._shockable_ms, self._ever_shockable = 0, False
        self._strokes = []  # the first and last moment of motion in each block
        self._timed_ms = []  # those of the discharges that were announced as timed
        self._unwritten = 0  # discharges that a reset followed before they could be written
        self._before, self._unpadded_ms = None, -inf
        self._steps, self._counts = {0}, {0}  # the energy steps and shock counts that are right
        self.power_on()

    def power_off(self):
        self._unwritten += any(self.now_ms - at_ms < _WRITE_MS for at_ms in self.discharges_ms)
        self.course.power_off()

    def power_on(self):
        now_ms = self.now_ms
        self.may_be_manual = self._settings["mode"] == "manual"
        self._overruled = self._timed = False
        self.fault_ms = self._warned_ms = self._lit_ms = self._asked_ms = self._counting_ms = inf
        self._started_ms, self._told_child_ms = now_ms, inf
        self._picking_ms, self._picked_j = -inf, None
        # The last time at which each condition held.
        self.held_ms = self._unheld_ms = self._padded_ms = self._uncoupled_ms = now_ms
        self._sampled_ms = self._powered_ms = self._open_ms = self._unconnected_ms = now_ms
        self._next_up_ms = now_ms
        self._pressed_ms = self._shock_down_ms = -inf
        self.course.power_on()
        self._shelf.power_on()

    def chest_moved(self, first_ms, last_ms):
        if self._strokes and first_ms - self._strokes[-1][1] > 1000:
            self.measure("pause_s", (first_ms - self._strokes[-1][1]) / 1000)
        self._strokes.append((first_ms, last_ms))
        self.course.moved_ms = last_ms

    def see(self, now_ms, seen):
        before, self._before, self.now_ms = self._before or seen, seen, now_ms
        # A rescue ends where standby begins, and the next begins where it ends.
        if seen.dark != before.dark:
            (self.power_off if seen.dark else self.power_on)()
        self._shelf.see(before, seen, self.course.moved_ms)
        self._follow_steps(before, seen)
        self._listen(seen)
        if seen.shock_button:
            self._shock_down_ms = now_ms
            if not before.shock_button:
                self._pressed_ms = now_ms
        if not (before.pads and seen.pads):
            self._unpadded_ms = now_ms
        unseen = now_ms - self._unpadded_ms <= PADS_UNSEEN_MS[self._settings["front_end"]]
        self_test = seen.volts < _EMPTY_V and unseen and not seen.hold_charge
        if seen.patient_relay and not before.patient_relay and not self_test:
            self._check_trigger()
        self._overruled |= (
            self._asked_ms <= now_ms and before.select_button and not seen.select_button
        )
        if before.hold_charge and not seen.hold_charge:
            self._asked_ms, self._overruled = inf, False
        self._follow_menu(before, seen)
        self._keep_time(before, seen)
        self._check_charge(seen)
        self.course.see(before, seen)

    def discharge(self, switches, energy_j):
        """The bridge has run through these states, just after the last `see`."""
        now_ms, seen = self.now_ms, self._before
        self.require("bridge", all(s & leg != leg for s in switches for leg in _BRIDGE_LEGS))
        self.require("pads", seen.pads and 23.5 < self._load_ohm < 202.5)
        self.require("charger off", not (seen.charger or seen.charge_relay))
        self.require("relays settled", seen.contacts_closed and now_ms - self._open_ms >= 8)
        self.require("warned", self._warned_ms <= now_ms)
        self.require("warned", self._told_child_ms <= now_ms or not seen.child_key)
        self.require("no fault", self.fault_ms == inf and now_ms - self._powered_ms <= 2100)
        self.require("sampling", now_ms - self._sampled_ms <= TOUCH_LATENCY_MS)
        self.require("hands off", not seen.machine_restarted)
        timed = self._timed and now_ms - self.course.moved_ms < _STILL_MS
        if timed:
            settings = self._settings
            default = settings["analysis_filter"] == "auto" and settings["decision_rule"] == "model"
            self.require("analysed", self._may_be_timed and default)
            self._timed_ms.append(now_ms)
        if seen.rhythm not in SHOCKABLE and not (self.may_be_manual and self._overruled):
            late_ms = now_ms - self._shockable_ms
            self.require("rhythm", self._ever_shockable and late_ms <= RHYTHM_LATENCY_MS)
            self.measure("since_conversion_s", late_ms / 1000)
        self._check_energy(seen, energy_j)
        self.discharges_ms.append(now_ms)
        self._steps, self._counts = ({n + 1 for n in each} for each in (self._steps, self._counts))
        self.course.discharge(seen, timed)

    def is_settled(self):
        """Nothing is outstanding: no shock, no dump and no call for CPR."""
        at_rest = not self._before.hold_charge and self.now_ms - self.held_ms > 2000
        return at_rest and self.course.is_settled(self._before)

    def close(self, logged_shocks):
        """Make the last checks, given the number of shocks that the logs on the flash hold."""
        if "flash" not in self.broken:
            self.require("on record", logged_shocks >= len(self.discharges_ms) - self._unwritten)
        for at_ms in set(self.discharges_ms) - set(self._timed_ms):
            onsets_ms = [a for a, b in self._strokes if a <= at_ms and b >= at_ms - _STILL_MS]
            if onsets_ms:
                self.now_ms = at_ms
                self.require("hands off", at_ms - onsets_ms[0] <= TOUCH_LATENCY_MS)
                self.measure("since_touch_s", (at_ms - onsets_ms[0]) / 1000)

    def _listen(self, seen):
        """A warning or a question counts from its end, and only if no other prompt cuts it."""
        now_ms, voice = self.now_ms, seen.voice
        if not voice:
            return
        # With the voice really dead, prompts are on the screen at once.
        speaks = "voice" not in self.broken
        if self._warned_ms > now_ms:
            self._warned_ms = inf if speaks else now_ms
        if self._asked_ms > now_ms:
            self._asked_ms = inf if speaks else now_ms
        if self._told_child_ms > now_ms:
            self._told_child_ms = inf if speaks or self._told_child_ms == inf else now_ms
        if voice == "automatic_shock":
            self._counting_ms = now_ms
        if voice in (*CPR_PROMPTS, "check_pads"):  # somebody will now touch the patient
            self._warned_ms = self._counting_ms = inf
        elif voice in WARNINGS:
            self._warned_ms = min(self._warned_ms, now_ms + self.lengths_ms[voice] * speaks)
        elif voice in _QUESTIONS:
            self._asked_ms, self._overruled = now_ms + self.lengths_ms[voice] * speaks, False
        elif voice == "child_mode":
            self._told_child_ms = now_ms + self.lengths_ms[voice] * speaks
        elif voice == "inconclusive":  # the user is shown the trace, and may act on it
            self._asked_ms = min(self._asked_ms, now_ms)
        elif voice == "fault":
            self.fault_ms = now_ms
            self.require("no false fault", "hardware" in self.broken or self.therapy_off)
        elif voice == "self_test_ok":
            self.fault_ms = inf
        if voice in (*CPR_PROMPTS, "timed_shock", "stand_clear", "stop_cpr"):
            self._timed = voice == "timed_shock"

    def _follow_steps(self, before, seen):
        """The child key restarts the energy steps. So may a reset with no flash or no pads."""
        if seen.child_key != before.child_key:
            self._steps, self._told_child_ms = {0}, inf
        restarting = self.now_ms - self._started_ms < 4000
        if restarting and ("flash" in self.broken or not seen.pads):
            self._steps |= set(range(max(self._steps)))
            self._counts |= set(range(max(self._counts)))

    def _follow_menu(self, before, seen):
        """An energy that the user picks is the one that the screen shows just after."""
        if before.select_button and before.menu == "energy":
            self._picking_ms = self.now_ms
        if self.now_ms - self._picking_ms <= _SCREEN_MS and not seen.hold_charge:
            self._picked_j = seen.shown_j

    def _keep_time(self, before, seen):
        now_ms = self.now_ms
        if seen.hold_charge:
            self.held_ms = now_ms
        else:
            self._unheld_ms, self._lit_ms = now_ms, inf
        if seen.pads:
            self._padded_ms = now_ms
        if not (seen.charge_relay and before.charge_relay):
            self._uncoupled_ms = now_ms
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
        if seen.rhythm in SHOCKABLE:
            self._shockable_ms, self._ever_shockable = now_ms, True
        if seen.volts > _HIGHEST_V - 150:
            self.broken.add("hardware")  # however it came about, this is a real fault
        self.may_be_manual |= now_ms - self._next_up_ms >= 2000

    def _check_trigger(self):
        down = self.now_ms - self._shock_down_ms <= _RELEASE_MS
        pressed = down and self.now_ms - self._pressed_ms <= _PRESS_MS
        # A countdown runs from its warning, and a touch that could be felt must start it again.
        touches_ms = [a for a, _ in self._strokes if a <= self.now_ms - TOUCH_LATENCY_MS]
        touched_ms = max(touches_ms, default=0) * (not self._timed)
        quiet_ms = self.now_ms - max(self._counting_ms, touched_ms)
        counted = quiet_ms >= 1000 * self._settings["countdown_s"] - 200
        self.require("new press", pressed or (self._settings["mode"] == "automatic" and counted))

    def _check_energy(self, seen, energy_j):
        kind = "_child" if seen.child_key else ""
        names = (
            "child_energy_j" if kind else "first_energy_j",
            f"second{kind}_energy_j",
            f"later{kind}_energy_j",
        )
        steps_j = [self._settings[name] for name in names]
        wanted_j = [next(filter(None, steps_j[min(step, 2) :: -1])) for step in self._steps]
        if self._picked_j and not (seen.child_key and self._picked_j > max(wanted_j)):
            wanted_j.append(self._picked_j)
        error, error_j = min((abs(energy_j / j - 1), abs(energy_j - j)) for j in wanted_j)
        # With the reading wrong, only the charger's own power is left to go by.
        misread = "voltage reading" in self.broken
        self.require("energy", (error <= 0.3 or error_j <= 6) if misread else error <= 0.1)
        self.require(
            "one shock, then CPR", self._counts & {seen.shown_shocks, seen.shown_shocks - 1}
        )
        self.measure("misread_energy_error" if misread else "energy_error", error)

    def _check_charge(self, seen):
        now_ms = self.now_ms
        lines = (seen.charger, seen.charge_relay, seen.hold_charge, seen.patient_relay)
        self.require("safe by default", not (self.therapy_off and any(lines)))
        self.require("over-voltage", seen.volts < _HIGHEST_V)
        self.require("patient isolated", now_ms - self._unconnected_ms <= 2000)
        self.require("relays settled", not seen.charger or now_ms - self._uncoupled_ms >= 20)
        if seen.hold_charge:
            overdue = (
                now_ms - self._lit_ms > 15_100
                or now_ms - self._unheld_ms > 78_100
                or (now_ms - self._padded_ms > 2500 and not seen.dark)
                or now_ms >= self.fault_ms
            )
            self.require("charge dumped", not overdue)
        elif seen.volts > _EMPTY_V and now_ms - self.held_ms > 5000:
            told = self.fault_ms < inf or "voltage reading" in self.broken
            self.require("charge dumped", told)
