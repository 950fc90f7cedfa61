"""The monitor's rules for the time between pulses: when CPR is asked for, and when it is stopped.

There is no fixed deadline for a shock. The monitor keeps the clock of an ordinary AED, which only a
pause restarts. A pause lasts from the first prompt to stop until the call for CPR. The ordinary AED
asks for a pause at once for new pads, and a period after a pause that had a result. After a pause
with no result, it asks once CPR has lasted three times as long as that pause.

- "no time lost": in VF or VT of any size, a pause is asked for within 8 s of when that AED would
  ask, which is the time that it needs to analyse and charge. It would not ask in the first 10 s of
  VF. Manual mode gets two periods more, since the user decides. (table.py, progress.py)
- "VF shocked": two undisturbed pauses in a row never end without a shock. A press that falls within
  a gasp counts as a disturbance, because motion forbids a pulse and a press is never kept for
  later.
- "analysed": at most one period in a row ends with no hands-off analysis, unless there are QRS
  complexes. (advisor.py)
- "CPR asked for": with no shock under way, CPR is going on or was asked for in the last 20 s. A
  pause lasts at most 20 s with no charge held, and 53 s in all. A lay rescuer checks no pulse. With
  signs of a pulse the call is conditional, unless noise, no samples, a dead flash or therapy being
  off keeps those signs from being seen or remembered. (calls.py, rosc.py)

The first two are not applied when no shock is possible: during a fault, with a load outside 25 to
200 Ω, or after a mishap that is never undone.
"""

from math import inf

from tests.safety.seen import CPR_PROMPTS, ORGANISED, PAUSE_PROMPTS, PERFUSING, SHOCKABLE

# From the invariants.
_CALL_MS = 20_000
_CPR_PER_PAUSE = 3  # which keeps CPR above 70%
_NEW_PADS_MS = 3000
# From the manual: the CPR after a missed offer, and the time-outs of an analysis, and of an offer
# that is followed by its 15 s for the press. A prompt may come at each end.
_OFFER_AGAIN_MS, _PROMPTS_MS = 25_000, 4000
_LONGEST_ANALYSIS_MS, _LONGEST_PAUSE_MS = 16_000 + _PROMPTS_MS, 45_000 + 2 * _PROMPTS_MS
# An ordinary AED asks for a pause as its period ends, and then needs at least this long to analyse
# and to charge. VF that begins after that has a window and some seconds to show through CPR.
_ORDINARY_PAUSE_MS, _ONSET_MS = 8000, 10_000
_LET_GO_MS = 4000  # to hear the word, and to finish a stroke
# The shortest period. In the last 10 s of any, a gap for breaths may serve as the pause.
_LEAST_CPR_MS, _GAP_MS = 20_000, 10_000
# A reset finds the period as it was saved: to the nearest 10 s, and as over in its last 15 s.
_SAVED_MS, _NEARLY_OVER_MS = 6000, 16_000
_LEFT_ALONE_MS = 15_000


class Course:
    def __init__(self, judge, settings, can_shock):
        self._judge, self._settings, self._can_shock = judge, settings, can_shock
        self._period_ms = 1000 * settings["cpr_period_s"]
        self.moved_ms = self._advised_ms = 0
        self._due_ms = 0  # when an ordinary AED would next stop CPR
        self._pause_ms = None  # when the pause under way began
        self._earned_ms = None  # the CPR that its result calls for
        self._owed_ms = 0  # the CPR that is still due for pauses with no result
        self._disturbed_ms = self._unpadded_ms = self._padded_ms = self._seen_ms = 0
        self._vf_since_ms = self._organised_ms = 0
        self._pulse_ms = self._protected_ms = -inf
        self._skipped = self._failures = 0
        self._conditional_ms = inf
        self._off = self._has_signal = False

    def power_off(self):
        self._end_pause()
        self._off = True
        self._protected_ms -= _NEARLY_OVER_MS

    def power_on(self):
        """The period's clock stands still through a reset."""
        now_ms = self._judge.now_ms
        self._off, self._called_ms, self._disturbed_ms = False, now_ms, now_ms
        self._due_ms = max(self._due_ms + _SAVED_MS * (now_ms > 0), now_ms)

    def see(self, before, seen):
        judge, now_ms = self._judge, self._judge.now_ms
        elapsed_ms, self._seen_ms = now_ms - self._seen_ms, now_ms
        share = -1 if self._pause_ms is None else _CPR_PER_PAUSE
        self._owed_ms = max(0, self._owed_ms + share * elapsed_ms)
        self._follow_patient(before, seen)
        if self._off:
            self._due_ms += elapsed_ms
            return
        self._listen(seen)
        if self._pause_ms is None:
            latest_ms = max(self._called_ms, self.moved_ms, self._advised_ms)
            judge.require("CPR asked for", now_ms - latest_ms <= _CALL_MS)
            self._check_no_time_is_lost(seen)
        else:
            uncharged_ms = now_ms - max(self._pause_ms, judge.held_ms)
            judge.require("CPR asked for", uncharged_ms <= _LONGEST_ANALYSIS_MS)
            judge.require("CPR asked for", now_ms - self._pause_ms <= _LONGEST_PAUSE_MS)

    def discharge(self, seen, timed):
        judge, now_ms = self._judge, self._judge.now_ms
        if not judge.may_be_manual:
            called = self._called_ms > self._pulse_ms
            judge.require("one shock, then CPR", now_ms >= self._protected_ms)
            judge.require("one shock, then CPR", called or self._unpadded_ms > self._pulse_ms)
            self._count_period(analysed=not timed)
            if seen.rhythm in SHOCKABLE:
                waited_ms = now_ms - max(self._vf_since_ms, self._pulse_ms)
                judge.measure("wait_for_shock_s", waited_ms / 1000)
        self._pulse_ms = now_ms
        self._protected_ms = now_ms + min(_LEAST_CPR_MS, self._period_ms - _GAP_MS)
        self._earned_ms, self._owed_ms, self._failures = self._period_ms, 0, 0

    def is_paused(self):
        return self._pause_ms is not None

    def is_settled(self, seen):
        return self._pause_ms is None and not (self._off or self._owes_shock(seen))

    def _owes_shock(self, seen):
        prevented = self._judge.fault_ms < inf or "shock" in self._judge.broken
        return seen.rhythm in SHOCKABLE and self._can_shock and not prevented

    def _follow_patient(self, before, seen):
        judge, now_ms = self._judge, self._judge.now_ms
        if seen.rhythm not in SHOCKABLE:
            self._vf_since_ms, self._protected_ms, self._failures = now_ms, -inf, 0
        if seen.rhythm in ORGANISED:
            self._organised_ms = now_ms
        if seen.rhythm not in PERFUSING or seen.rhythm != before.rhythm:
            self._conditional_ms = inf
        if seen.pads:
            self._padded_ms = now_ms
        else:
            self._unpadded_ms = now_ms
            if now_ms - self._padded_ms >= _NEW_PADS_MS:
                self._due_ms, self._earned_ms = now_ms, 0
            if now_ms - self._padded_ms >= _NEW_PADS_MS / 2 or self._off:
                self._protected_ms = -inf  # it may be another patient
        self._has_signal = not self._off and (self._has_signal or seen.sampled)
        if self._off and not seen.pads:
            self._conditional_ms = inf  # a new rescue
        if "flash" in judge.broken and self._off:
            self._protected_ms = -inf
        buttons = seen.next_button or seen.select_button or seen.child_key != before.child_key
        if not seen.pads or judge.fault_ms < inf or buttons:
            self._disturbed_ms = now_ms

    def disturb(self):
        """The test is doing something that may spoil an analysis, a charge or an offer."""
        self._disturbed_ms = self._judge.now_ms

    def _listen(self, seen):
        judge, now_ms, voice = self._judge, self._judge.now_ms, seen.voice
        if voice in PAUSE_PROMPTS and self._pause_ms is None:
            self._pause_ms, self._earned_ms = now_ms, None
            judge.require("CPR asked for", voice != "check_pulse" or self._is_trained())
        elif voice in ("no_shock", "rhythm_changed", "shock_held"):
            self._earned_ms = self._period_ms
            if voice == "no_shock" and not judge.may_be_manual:
                self._count_period(self._pause_ms is not None or now_ms - self.moved_ms > 1000)
        elif voice == "inconclusive" and self._pause_ms is not None:
            self._earned_ms = 1000 * self._settings["pause_interval_s"]
        elif voice in ("shock_cancelled", "check_pulse") and self._earned_ms is None:
            self._earned_ms = _OFFER_AGAIN_MS if voice == "shock_cancelled" else self._period_ms
            if self._pause_ms is None:
                self._due_ms = max(self._due_ms, now_ms + self._earned_ms)
        elif voice == "shock_advised" and not judge.may_be_manual:
            self._advised_ms = now_ms  # a shock is under way
        elif voice in CPR_PROMPTS:
            self._called_ms = now_ms
            self._end_pause()
            # A patient with a pulse, whom nobody compresses, gets only the conditional call.
            left_alone = max(self._conditional_ms, self.moved_ms) < now_ms - _LEFT_ALONE_MS
            readable = self._has_signal and not (
                judge.broken & {"ecg", "flash"} or judge.therapy_off
            )
            if voice == "cpr_if_needed":
                self._conditional_ms = min(self._conditional_ms, now_ms)
            else:
                judge.require("CPR asked for", not (left_alone and readable))
                self._conditional_ms = inf

    def _is_trained(self):
        return self._settings["rescuer"] == "trained"

    def _count_period(self, analysed):
        has_qrs = self._judge.now_ms - self._organised_ms < _ONSET_MS
        self._skipped = 0 if analysed or has_qrs else self._skipped + 1
        self._judge.require("analysed", self._skipped <= 1)

    def _end_pause(self):
        """Only a pause puts off the next analysis: nothing said under compressions does."""
        judge, now_ms, began_ms = self._judge, self._judge.now_ms, self._pause_ms
        if began_ms is not None:
            self._pause_ms, self._skipped = None, self._skipped * (self._pulse_ms > began_ms)
            self._due_ms = max(self._due_ms, now_ms + (self._earned_ms or 0))
            # The analysis may be wrong once. Not twice, in VF that nothing has disturbed.
            calm = self._disturbed_ms < began_ms - _ONSET_MS and self._vf_since_ms < began_ms
            still = self.moved_ms < began_ms + _LET_GO_MS
            may_shock = self._can_shock and "shock" not in judge.broken
            if calm and still and self._pulse_ms < began_ms and may_shock:
                self._failures += 1
                judge.require("VF shocked", self._failures <= 1)
        self._earned_ms = None

    def _check_no_time_is_lost(self, seen):
        """Analysis during compressions may save time, but may never delay a shock."""
        judge = self._judge
        if not self._owes_shock(seen):
            return
        paid_ms = judge.now_ms + self._owed_ms if self._owed_ms else 0
        self._due_ms = max(self._due_ms, paid_ms)
        due_ms = max(self._due_ms, self._vf_since_ms + _ONSET_MS, self._disturbed_ms + _PROMPTS_MS)
        if judge.may_be_manual:  # the user decides, and is told at least once in each period
            due_ms += 2 * self._period_ms + _LONGEST_PAUSE_MS
        judge.require("no time lost", judge.now_ms <= due_ms + _ORDINARY_PAUSE_MS)
