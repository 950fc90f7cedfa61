"""A quick part of `make safety`, and proof that each of its judges can say no."""

import ast
import inspect
import re

import pytest

from aed import stored_settings
from aed.cpr.touch import Touch
from aed.record.log import Log
from aed.settings import Settings
from aed.therapy import calls, faults, gate, progress, protocol, pulse
from aed.therapy.advisor import Advisor
from aed.therapy.manual import Manual
from aed.therapy.observation import Observation
from aed.therapy.offer import Offer
from aed.therapy.rescue import Rescue
from aed.therapy.resume import Resume
from aed.therapy.rosc import Rosc
from aed.therapy.speech import Speech
from tests.firmware.therapy.harness import FLAT, VF, found
from tests.safety import (
    course,
    explore,
    holter,
    monitor,
    mutate,
    rescues,
    seen,
    shelf,
    sweep,
    test_standby,
)

_VF_WITH_HANDS_OFF_OR_ON = [found(**VF), found(**VF | {"compressions": True})]


def test_random_rescues_with_faults_break_no_rule():
    assert rescues.report([rescues.judge(seed) for seed in range(10)])


def test_the_artifact_of_strokes_that_the_detector_misses_is_not_shocked():
    trial = rescues.play(1005)
    assert (trial.scene.scenario.depth_mm < 15, trial.monitor.violations) == (True, {})


@pytest.mark.parametrize("name", ["auto", "velocity", "comb", "none"])
def test_artifact_that_looks_like_qrs_complexes_does_not_put_off_the_analysis_of_vf(name):
    trial = rescues.play(670, settings={"analysis_filter": name})
    scenario = trial.scene.scenario
    assert scenario.artifact_mv > 15 * scenario.vf_amplitude_mv
    assert not trial.monitor.violations


def test_a_machine_that_would_restart_before_a_late_shock_is_called_off_in_time():
    timeline = sweep.play("conventional", "pads flicker", 32_900).timeline
    later = [data.get("what", kind) for ms, kind, data in timeline if ms > 32_900]
    assert "running" not in later[: later.index("shock")]


@pytest.mark.parametrize("mode", sweep.MODES)
def test_a_share_of_the_sweep_breaks_no_rule_and_loses_little_time(mode):
    """Every third case, which takes in every mishap, at two moments."""
    share = [name for each, name in sweep.cases()[::3] if each == mode]
    judged = [sweep.judge(mode, name, 19_000, 2500 + 1500 * n) for n, name in enumerate(share)]
    assert sweep.report(judged)


def test_the_sweep_finds_time_that_is_lost(monkeypatch):
    monkeypatch.setattr(progress, "_CREDIT_MS", 0)
    assert sweep.failures(*sweep.judge("semi-automatic", "pads off for 5 s", 60_000, 7500))


def test_no_state_that_the_gate_reaches_with_vf_under_hands_or_none_breaks_a_rule():
    states, _, failure = explore.explore(_VF_WITH_HANDS_OFF_OR_ON)
    assert failure is None
    assert set(states) == {
        "dumping",
        "safe",
        "charging",
        "charged",
        "connecting",
        "pulsing",
        "test_relays",
        "test_charge",
    }


@pytest.mark.parametrize(
    ("right", "wrong", "rule"),
    [
        ("self._button_released and request", "request", "a new press or a countdown"),
        ("<= _ADVICE_MAX_AGE_MS", "<= 3001", "fresh advice or a confirmed request"),
        (" and not self._findings.compressions", "", "nobody touches"),
        ("const(15000)", "const(15001)", "dumps after 15 s ready"),
        (" and not self.fault", "", "a fault leaves every line low"),
        ("not is_open(inputs.impedance_ohm) or ", "", "the self-test stops at any contact"),
        (
            '"pulsing", "test_relays")',
            '"pulsing", "test_relays", "test_charge")',
            "the relays are tried empty",
        ),
        (" and is_open(inputs.impedance_ohm):", ":", "the self-test stops at any contact"),
    ],
)
def test_the_exploration_finds_a_broken_gate(right, wrong, rule):
    with mutate.running("gate", inspect.getsource(gate).replace(right, wrong)):
        _, _, failure = explore.explore(_VF_WITH_HANDS_OFF_OR_ON)
    assert failure[0] == rule


def test_a_mutant_is_killed_only_if_it_changes_behaviour():
    source = inspect.getsource(gate)
    assert not mutate.survives("gate", source.replace("const(800)", "const(799)"))
    assert mutate.survives("gate", source.replace("const(800)", "const(400 + 400)"))


def _sees_only_vf(self, findings, sampled_ms, take=Rescue.take):
    take(self, found(**VF), sampled_ms)


def _takes_doubt_for_no_shock(self, end_period=Advisor._end_period):
    return self._advise_no_shock() if self._decision == "pause_cpr" else end_period(self)


def _trusts_a_flat_line_for_ever(self, end_period=Advisor._end_period):
    self._protocol.progress.skipped = False
    return end_period(self)


def _sees_only_a_flat_line(self, findings, sampled_ms, take=Rescue.take):
    take(self, found(**FLAT, hands_off_s=4) if findings.hands_off else findings, sampled_ms)


def _times_any_shock(self):
    return self._protocol.seen.machine


def _takes_old_pads_back(self, now_ms, inputs, read=Observation.read):
    read(self, now_ms, inputs)
    self.pads_lost = False


def _takes_the_voice_for_dead(self, prompt, quiet_ms=0, say=Speech.say):
    if prompt in seen.WARNINGS:
        self.report(prompt, "failed")
    else:
        say(self, prompt, quiet_ms)


def _erases_any_log(self):
    return self._rescue and bool(self._older)


def _forgets_the_pulse(self, findings, take=Rosc.take):
    take(self, findings)
    self.suspected = self.suspected and findings.t_s < 60


def _discards_a_bad_file(store, read=stored_settings.read):
    settings, problems, _ = read(store)
    return Settings() if problems else settings, problems, True


def _charges_with_the_relay(self, elapsed_ms, volts, while_charging=gate.Gate._while_charging):
    self._driven_ms = -100
    while_charging(self, elapsed_ms, volts)


def _fires_when_ready(self, inputs, request):
    if self._permitted(inputs, request):
        self._enter("connecting")


def _counts_through_a_touch(self, request, fill=Offer.fill):
    seen = self._protocol.seen
    seen.gasping, gasping = self.countdown_ms is not None, seen.gasping
    fill(self, request)
    seen.gasping = gasping


def _leaves_high(line, state):
    def enter(self, entered, enter=gate.Gate._enter):
        enter(self, entered)
        if entered == state:
            setattr(self._power, line, True)

    return enter


def _shorts_the_bridge(self, volts, ohms, fire=gate.Gate._fire):
    fire(self, volts, ohms)
    self._power.pulse = (*self._power.pulse, (0b0011, 0))


def _fires_at_once(self, inputs, request):
    self._fire(inputs.capacitor_v, inputs.impedance_ohm)


_MANUAL = {"settings": {"mode": "manual"}, "rhythm": "vf"}
_AUTOMATIC = {"settings": {"mode": "automatic", "countdown_s": 6}, "rhythm": "vf", "cpr": "manual"}
_HIDDEN_VF = {
    "settings": {"mode": "semi_automatic", "conventional": False}, "mishap": "dead_screen",
    "rhythm": "vf", "vf_amplitude_mv": 0.2, "artifact_mv": 7, "after_shocks": ["vf", "sinus"],
    "cpr": "manual", "breaths": False, "irregularity": 0.15, "heeds": 1,
}  # fmt: skip
_LASTING_VF = {"settings": {"first_energy_j": 50}, "after_shocks": ["vf", "vf", "sinus"]}
_HEEDLESS = {
    "rhythm": "vf", "cpr": "manual", "cpr_at_start": True, "heeds": 0, "depth_mm": 20,
    "rate_cpm": 45, "artifact_mv": 0.1,
}  # fmt: skip
_QUIET = {"mishap": "dead_screen"}  # the mishap that changes nothing
_SEMI = {"mode": "semi_automatic", "conventional": False, "cpr_period_s": 20}
_FAINT = _QUIET | _HEEDLESS | {
    "sensors": ["impedance_ohm", "accel_g"], "loose_accelerometer": True, "depth_mm": 15,
    "settings": _SEMI,
}  # fmt: skip
_PISTON = _QUIET | {
    "rhythm": "vf", "cpr": "piston", "cpr_at_start": True, "linked": True, "heeds": 1,
    "after_shocks": ["vf", "vf", "sinus"],
}  # fmt: skip
_VELOCITY = _PISTON | {"settings": _SEMI | {"timed_shock": True, "analysis_filter": "velocity"}}
_ASYSTOLE = _PISTON | {"rhythm": "asystole", "artifact_mv": 0.3, "settings": _SEMI}
_PULSE = _QUIET | {"rhythm": "sinus", "cpr": "none", "settings": {"rescuer": "lay"}}
_NEW_PADS = _QUIET | _LASTING_VF | {
    "settings": {"cpr_period_s": 120},
    "events": [{"at_s": 25, "pads": False}, {"at_s": 30, "pads": True}],
}  # fmt: skip
_ENDLESS = protocol.CONDITIONS | {"no_verdict": lambda p: False}
_RESET, _SPOILT = _LASTING_VF | {"mishap": "reset"}, {"mishap": "spoilt_settings"}
_SLOW_PRESS = {"mishap": "stalled_sampling", "rhythm": "vf", "reaction_s": 1, "settings": _SEMI}
_LATE_TOUCH = {"mishap": "touch", "rhythm": "vf", "cpr": "manual", "settings": _SEMI}
_GATE = gate.Gate
# The rule, the rescues that are aimed at it, and what is broken. The invariants come first.
_BROKEN = [
    ("warned", {}, Speech, "say", _takes_the_voice_for_dead),
    ("warned", {"mishap": "child_key"}, progress.Progress, "mode", lambda self: "adult_mode"),
    ("hands off", _LATE_TOUCH, _GATE, "_nobody_touches", lambda self, request: True),
    ("hands off", _FAINT, Touch, "_vouches", lambda self, name, swing: True),
    ("analysed", _VELOCITY, Offer, "may_be_timed", _times_any_shock),
    ("analysed", _ASYSTOLE, Advisor, "_end_period", _trusts_a_flat_line_for_ever),
    ("no time lost", {}, progress, "_CREDIT_MS", -60_000),
    ("no time lost", _HIDDEN_VF, Advisor, "_end_period", _takes_doubt_for_no_shock),
    ("no time lost", _NEW_PADS, Observation, "read", _takes_old_pads_back),
    ("one shock, then CPR", _RESET, Resume, "_restore", lambda self: None),
    ("CPR asked for", {"cpr": "none"}, calls, "CALL_EVERY_MS", 60_000),
    ("CPR asked for", {"cpr": "manual", "heeds": 0}, protocol, "CONDITIONS", _ENDLESS),
    ("CPR asked for", _PULSE, Rosc, "take", _forgets_the_pulse),
    ("CPR asked for", _PULSE, Rosc, "needs_checking", lambda self: self.signs_s > 2),
    ("safe by default", _SPOILT, stored_settings, "read", _discards_a_bad_file),
    ("on record", {"mishap": "reset"}, Log, "_may_erase", _erases_any_log),
    ("VF shocked", _QUIET, Rescue, "take", _sees_only_a_flat_line),
    ("rhythm", {}, Rescue, "take", _sees_only_vf),
    ("new press", {}, _GATE, "_while_charged", _fires_when_ready),
    ("new press", _AUTOMATIC | {"mishap": "touch"}, Offer, "fill", _counts_through_a_touch),
    ("energy", {}, pulse, "_DELIVERED_SHARE", 1.0),
    ("energy", _MANUAL, Manual, "energy_j", lambda self: 70),
    ("pads", {"impedance_ohm": 230}, gate, "load_in_range", lambda ohms: True),
    ("bridge", {}, _GATE, "_fire", _shorts_the_bridge),
    ("charger off", {}, _GATE, "_enter", _leaves_high("charge_relay", "pulsing")),
    ("relays settled", {}, _GATE, "_while_connecting", _fires_at_once),
    ("relays settled", {}, _GATE, "_while_charging", _charges_with_the_relay),
    ("patient isolated", {}, _GATE, "_enter", _leaves_high("patient_relay", "safe")),
    ("sampling", _SLOW_PRESS, gate, "_BLIND_MS", 10_000),
    ("no fault", {"mishap": "flat_battery"}, faults, "_BATTERY_MS", 10**6),
    ("no false fault", {}, faults, "_OVER_V", 1000),
    ("over-voltage", {"mishap": "stuck_voltage_reading"}, _GATE, "trip", lambda self, fault: None),
    ("charge dumped", {}, _GATE, "_dump", lambda self, reason: None),
]  # fmt: skip
# Where few rescues show a defect, the search begins at one that is known to.
_FIRST_SEEDS = {
    "on record": 54,
    "VF shocked": 86,
    "rhythm": 15,
    "sampling": 18,
    "charge dumped": 23,
}


@pytest.mark.parametrize(
    ("rule", "aim", "target", "name", "wrong"), _BROKEN, ids=[f"{b[0]}, {b[3]}" for b in _BROKEN]
)
def test_the_monitor_catches_a_broken_device(rule, aim, target, name, wrong, monkeypatch):
    monkeypatch.setattr(target, name, wrong)
    first = _FIRST_SEEDS.get(rule, 0)
    seeds = [*range(first, 100), *range(first)]
    assert any(rule in rescues.play(seed, **aim).monitor.violations for seed in seeds)


_MONITORS_SOURCE = "".join(map(inspect.getsource, (monitor, course, shelf, seen)))


def test_every_rule_of_the_monitor_has_a_broken_device():
    rules = set(re.findall(r'require\(\s*"([^"]+)"', _MONITORS_SOURCE))
    assert rules == {rule for rule, *_ in _BROKEN + test_standby.BROKEN}


def test_the_monitor_shares_no_code_with_the_firmware():
    nodes = ast.walk(ast.parse(_MONITORS_SOURCE))
    imports = [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    assert {node.module for node in imports} == {
        "collections",
        "math",
        "typing",
        seen.__name__,
        course.__name__,
        shelf.__name__,
    }


def test_mitdb_flutter_is_left_out_of_the_count_and_sinus_rhythm_counts_nothing(data):
    counted = holter.not_shockable(data / "mitdb" / "207")
    assert not counted[1545:1640].any()  # the record's long run of flutter
    assert counted[600:1500].all()
    assert +holter.judge(data, "mitdb/100", "none", seconds=30)[2] == {"seconds": 30}
