"""Each limit is tried from both sides. Mutants run these too, so they take no fixtures."""

from itertools import groupby
from math import nan

import numpy as np
import pytest

from aed.ports import LEFT_HIGH, LEFT_LOW, RIGHT_HIGH, RIGHT_LOW
from aed.signals import Block
from aed.therapy import gate, pulse
from tests.firmware.therapy.harness import FLAT, PRESSING, QRS, UNCLEAR, VF, GateHarness, found

HOLDING = ("charging", "charged", "connecting")


def ready():
    return GateHarness().reach("ready")


def dumped(harness):
    """The reason, if the outputs are safe."""
    if harness.lines():
        return None
    (dump,) = harness.told("dump")
    return dump["reason"]


def test_a_new_gate_and_a_new_request_permit_nothing():
    harness = GateHarness()
    assert not harness.lines()
    assert not any(vars(harness.request).values())
    assert harness.request.still_ms == 0
    made = {name: value for name, value in vars(harness.gate).items() if name[0] != "_"}
    assert made.pop("state") == "dumping"
    assert made.keys() == {
        "fault",
        "ready",
        "energy_j",
        "target_v",
        "shocks",
        "dump_reason",
        "tested",
    }
    assert not any(made.values())
    harness.command(charge_j=120)
    assert not harness.lines()


def test_a_gate_that_was_never_advised_does_not_shock():
    harness = GateHarness()
    harness.step()
    harness.command(charge_j=10)
    harness.ask(clear=True, still_ms=5000)
    harness.run(1500)
    harness.press()
    assert (harness.gate.state, harness.pulses) == ("charged", [])


def test_a_charge_left_by_a_reset_must_drain_before_the_next():
    harness = GateHarness()
    for volts, state in ((50.0, "dumping"), (49.9, "charging")):
        harness.forced["capacitor_v"] = volts
        harness.step()
        harness.command(charge_j=120)
        assert harness.gate.state == state


def test_a_shock_moves_the_lines_in_order_and_leaves_them_safe():
    harness = GateHarness().reach("charging")
    harness.ask(clear=True, still_ms=800)
    seen = [harness.lines()]
    for _ in range(500):
        harness.ask(button_down=harness.gate.ready)
        harness.step()
        seen += [harness.lines()] * (harness.lines() != seen[-1])
    assert seen == [
        {"hold_charge", "charge_relay"},
        {"hold_charge", "charge_relay", "charger_duty"},
        {"hold_charge"},
        {"hold_charge", "patient_relay"},
        {"hold_charge", "patient_relay", "pulse"},
        {"hold_charge", "patient_relay"},
        set(),
    ]
    assert (harness.gate.state, harness.gate.shocks, len(harness.pulses)) == ("safe", 1, 1)
    assert [kind for _, kind, _ in harness.events] == ["charge", "ready", "shock"]


def test_the_log_is_told_what_was_delivered():
    harness = ready()
    harness.findings = found(**VF, amsa=9.5, likelihood_percent=40)
    harness.forced = {"capacitor_v": 1580.2, "impedance_ohm": 75.2}
    harness.ask(button_down=True)
    harness.until(lambda: harness.pulses)
    (_, first_us), _, (_, second_us) = harness.power.pulse
    assert harness.power.pulse == pulse.plan(120, 1580.2, 75.2)
    assert harness.told("charge") == [{"energy_j": 120, "volts": 1571}]
    assert harness.told("ready") == [{"volts": pytest.approx(1571, rel=0.005)}]
    assert harness.told("shock") == [
        {
            "number": 1, "energy_j": 120, "impedance_ohm": 75, "volts": 1580,
            "phase1_us": first_us, "phase2_us": second_us, "amsa": 9.5, "likelihood_percent": 40,
        }
    ]  # fmt: skip


@pytest.mark.parametrize("state", [*HOLDING, "pulsing"])
def test_a_second_charge_cannot_start_over_the_first(state):
    harness = GateHarness().reach(state)
    harness.command(charge_j=200)
    assert (harness.gate.state, harness.gate.energy_j) == (state, 120)


# What a shock needs.

MANUAL = {"manual": True, "confirmed": True}
TIMED = {"timed": True, "in_phase": True, "still_ms": 0}
MACHINE = VF | PRESSING | {"reference": "device"}


@pytest.mark.parametrize(
    ("findings", "request_", "shocks"),
    [
        (VF, {}, True),
        (VF, {"clear": False}, False),
        (VF, {"still_ms": 799}, False),
        (VF | {"compressions": True}, {}, False),
        (VF | {"hands_off": False}, {}, False),
        (UNCLEAR, {}, False),
        (UNCLEAR, {"confirmed": True}, False),
        (VF, {"manual": True}, True),
        (QRS, {"manual": True}, False),
        (QRS, MANUAL, True),
        (QRS, MANUAL | {"clear": False}, False),
        (QRS, MANUAL | {"still_ms": 799}, False),
        (QRS | PRESSING, MANUAL, False),
        (MACHINE, {}, False),
        (MACHINE, TIMED, True),
        (MACHINE, TIMED | {"in_phase": False}, False),
        (MACHINE | UNCLEAR, TIMED, False),
        (MACHINE | {"reference": "accel_g"}, TIMED, False),
    ],
)
def test_a_press_shocks_only_with_advice_or_confirmation_and_nobody_touching(
    findings, request_, shocks
):
    harness = ready()
    harness.findings = found(**findings)
    harness.ask(**request_)
    harness.press()
    assert len(harness.pulses) == shocks


@pytest.mark.parametrize(("age_ms", "is_ready"), [(3000, True), (3001, False)])
def test_advice_is_good_for_three_seconds(age_ms, is_ready):
    harness = ready()
    harness.findings = None
    harness.run(age_ms)
    assert harness.gate.ready == is_ready


@pytest.mark.parametrize("request_", [{}, MANUAL, TIMED])
@pytest.mark.parametrize(("gap_ms", "is_ready"), [(400, True), (401, False)])
def test_a_gate_that_cannot_see_a_touch_does_not_shock(request_, gap_ms, is_ready):
    harness = ready()
    harness.findings = found(**VF, reference="device")
    harness.ask(**request_)
    harness.forced["block"] = None
    harness.run(gap_ms)
    assert harness.gate.ready == is_ready


def ready_behind_a_delay(delay_ms):
    harness = GateHarness(delay_ms=delay_ms).reach("charged")
    harness.ask(clear=True, still_ms=5000)
    harness.until(lambda: harness.gate.ready)
    return harness


@pytest.mark.parametrize("over_ms", [0, 1])
def test_the_front_ends_delay_counts_toward_the_age_of_advice_and_of_samples(over_ms):
    unadvised, unsampled = ready_behind_a_delay(140), ready_behind_a_delay(140)
    unadvised.findings, unsampled.forced["block"] = None, None
    unadvised.run(3000 - 140 + over_ms)
    unsampled.run(400 - 140 + over_ms)
    assert unadvised.gate.ready == unsampled.gate.ready == (not over_ms)


@pytest.mark.parametrize(("still_ms", "is_ready"), [(939, False), (940, True)])
def test_the_stillness_must_be_longer_by_the_front_ends_delay(still_ms, is_ready):
    harness = ready_behind_a_delay(140)
    harness.ask(still_ms=still_ms)
    harness.step()
    assert harness.gate.ready == is_ready


@pytest.mark.parametrize(
    ("ohm", "outcome"),
    [
        (14.9, "pads_off"), (15, "held"), (23.9, "held"), (24, "shock"), (202, "shock"),
        (202.1, "held"), (250, "held"), (250.1, "pads_off"), (nan, "pads_off"),
    ],
)  # fmt: skip
def test_the_load_must_be_a_patients(ohm, outcome):
    harness = ready()
    harness.forced["impedance_ohm"] = ohm
    harness.press()
    assert ("shock" if harness.pulses else dumped(harness) or "held") == outcome


@pytest.mark.parametrize(("volts", "shocks"), [(1439.9, 0), (1440, 1), (1560, 1), (1560.1, 0)])
def test_the_voltage_must_be_within_four_percent(volts, shocks):
    harness = ready()
    harness.gate.target_v, harness.forced["capacitor_v"] = 1500, volts
    harness.press()
    assert len(harness.pulses) == shocks
    assert shocks or dumped(harness) == "voltage"


def test_a_button_held_since_before_the_shock_was_ready_does_nothing_until_pressed_again():
    harness = GateHarness().reach("charged")
    harness.step()
    harness.ask(clear=True, still_ms=800, button_down=True)
    harness.run(2000)
    assert harness.gate.ready
    assert not harness.pulses
    harness.press()
    assert harness.pulses


def test_a_press_begun_during_a_touch_does_not_count_after_it():
    harness = ready()
    harness.ask(still_ms=0, button_down=True)
    harness.step()
    harness.ask(still_ms=800)
    harness.run(1000)
    assert not harness.pulses


@pytest.mark.parametrize(("still_ms", "shocks"), [(800, 1), (0, 0)])
def test_a_finished_countdown_stands_in_for_the_press_and_for_nothing_else(still_ms, shocks):
    harness = ready()
    harness.ask(countdown_done=True, still_ms=still_ms)
    harness.step()
    assert harness.power.patient_relay == shocks
    harness.run(300)
    assert len(harness.pulses) == shocks


@pytest.mark.parametrize("findings", [VF | PRESSING, UNCLEAR])
def test_permission_lost_while_the_relays_close_dumps_the_charge(findings):
    harness = GateHarness().reach("connecting")
    harness.findings = found(**findings)
    harness.step(20)
    assert (dumped(harness), harness.pulses) == ("withdrawn", [])


# Relays.


def test_each_relay_has_twenty_milliseconds_to_settle():
    harness = GateHarness().reach("charging")
    assert harness.until(lambda: harness.power.charger_duty, step_ms=1) == 21
    harness.ask(clear=True, still_ms=800)
    harness.until(lambda: harness.gate.state == "charged")
    assert harness.until(lambda: harness.gate.ready, step_ms=1) == 20
    harness.ask(button_down=True)
    harness.step(1)
    assert not harness.gate.ready
    assert harness.until(lambda: harness.pulses, step_ms=1) == 20
    assert harness.until(lambda: not harness.power.patient_relay, step_ms=1) == 60


@pytest.mark.parametrize("step_ms", [20, 100, 200])
def test_the_charge_relay_settles_from_the_step_after_its_command_however_long_that_took(step_ms):
    harness = GateHarness()
    for _ in range(2):
        harness.step(step_ms)
        harness.command(step_ms, charge_j=120)
        harness.step(step_ms)
        assert harness.lines() == {"hold_charge", "charge_relay"}
        assert harness.until(lambda: harness.power.charger_duty, step_ms=1) == 20
        harness.command(dump_reason="disarmed")


def test_it_says_when_it_wants_a_step_soon_and_when_the_chip_must_not_stall():
    harness, seen = GateHarness(), []
    harness.findings = found(**VF)
    for at_ms in range(1500):
        harness.ask(charge_j=10 * (at_ms == 50), clear=at_ms > 1000, still_ms=800)
        harness.ask(button_down=at_ms > 1200)
        harness.step(1)
        gate_ = harness.gate
        seen.append((gate_.state, gate_.is_settling(), gate_.is_busy()))
    runs = [(*key, len(list(run))) for key, run in groupby(seen)]
    assert [run[:3] for run in runs] == [
        ("safe", True, False), ("safe", False, False),
        ("charging", True, False), ("charging", False, True),
        ("charged", True, False), ("charged", False, False), ("charged", False, True),
        ("connecting", False, True), ("pulsing", False, False), ("dumping", False, False),
        ("safe", True, False), ("safe", False, False),
    ]  # fmt: skip
    assert runs[0][3] == runs[4][3] == 20


def test_a_slow_relay_is_given_time_to_stop_bouncing():
    harness = GateHarness().reach("connecting")
    harness.forced["patient_relay_closed"] = False
    harness.step(50)
    harness.forced.clear()
    harness.step(30)
    assert harness.until(lambda: harness.pulses, step_ms=1) == 8


def test_a_patient_relay_that_is_already_closed_is_never_ready():
    harness = ready()
    harness.forced["patient_relay_closed"] = True
    harness.step()
    assert not harness.gate.ready


@pytest.mark.parametrize(
    "switches", [LEFT_HIGH | LEFT_LOW, RIGHT_HIGH | RIGHT_LOW, LEFT_HIGH | LEFT_LOW | RIGHT_LOW]
)
def test_a_plan_that_would_short_a_bridge_leg_is_refused(switches):
    harness, honest = ready(), pulse.plan
    gate.pulse.plan = lambda *arguments: (*honest(*arguments)[:2], (switches, 4000))
    try:
        harness.press()
    finally:
        gate.pulse.plan = honest
    assert (harness.gate.fault, harness.pulses, dumped(harness)) == ("bridge_short", [], "fault")


# When the charge is given up.


@pytest.mark.parametrize(
    ("state", "request_", "limit_ms", "reason"),
    [
        ("ready", {}, 15_000, "not_fired"),
        ("ready", {"still_ms": 0}, 15_000, "not_fired"),
        ("charged", {}, 60_000, "held_too_long"),
        ("charged", {"manual": True}, 60_000, "held_too_long"),
        ("connecting", {"timed": True}, 1001, "withdrawn"),
    ],
)
def test_a_charge_that_is_not_used_in_time_is_dumped(state, request_, limit_ms, reason):
    harness = GateHarness().reach(state)
    harness.findings = found(**VF, reference="device")
    harness.ask(**request_)
    harness.run(limit_ms - 1)
    assert not dumped(harness)
    harness.step(1)
    assert dumped(harness) == harness.gate.dump_reason == reason


def test_each_charge_has_its_own_fifteen_seconds():
    harness = ready()
    harness.run(15_000)
    assert harness.reach("pulsing").pulses


@pytest.mark.parametrize("state", HOLDING)
def test_pads_that_come_off_dump_the_charge_at_once(state):
    harness = GateHarness().reach(state)
    harness.forced["impedance_ohm"] = 300
    harness.step()
    assert dumped(harness) == "pads_off"


@pytest.mark.parametrize("state", ["charging", "charged"])
@pytest.mark.parametrize(
    ("seconds", "cancels"),
    [
        ([QRS], True),
        ([VF, QRS], True),
        ([FLAT], False),
        ([FLAT] * 2, True),
        ([QRS | PRESSING], False),
        ([QRS | PRESSING] * 2, True),
        ([QRS | PRESSING, FLAT | PRESSING], False),
        ([FLAT | PRESSING] * 3, False),
        ([FLAT | PRESSING] * 4, True),
        ([FLAT, UNCLEAR, FLAT | PRESSING, FLAT], False),
        ([UNCLEAR] * 9, False),
    ],
)
def test_qrs_cancels_at_once_and_one_doubtful_second_never_does(state, seconds, cancels):
    harness = GateHarness()
    harness.step()
    harness.command(charge_j=120)
    harness.until(lambda: harness.gate.state == state, step_ms=50)
    for fields in seconds:
        harness.gate.advise(found(**fields), harness.now_ms)
        harness.step()
    assert dumped(harness) == ("rhythm_changed" if cancels else None)


def test_no_rhythm_is_said_to_have_changed_under_a_charge_that_was_a_precaution():
    harness = GateHarness()
    harness.step()
    harness.command(charge_j=120)
    harness.ask(precaution=True)
    harness.gate.advise(found(**QRS), harness.now_ms)
    harness.step()
    assert dumped(harness) == "not_needed"


def test_in_manual_mode_qrs_leaves_disarming_to_the_user():
    harness = ready()
    harness.findings = found(**QRS)
    harness.ask(manual=True)
    harness.run(5000)
    assert (harness.gate.state, harness.gate.ready) == ("charged", False)


def test_a_pulse_that_has_begun_runs_to_its_end():
    harness = GateHarness().reach("pulsing")
    harness.command(dump_reason="disarmed")
    assert harness.power.patient_relay
    assert not harness.told("dump")


@pytest.mark.parametrize("state", HOLDING)
def test_a_dump_that_is_asked_for_is_made_and_its_reason_stands_for_one_step(state):
    harness = GateHarness().reach(state)
    harness.command(dump_reason="disarmed")
    assert dumped(harness) == harness.gate.dump_reason == "disarmed"
    harness.step()
    assert harness.gate.dump_reason == ""


def test_the_gates_own_reason_to_dump_is_the_one_that_is_told():
    harness = ready()
    harness.forced["impedance_ohm"] = 300
    harness.command(dump_reason="disarmed")
    assert dumped(harness) == "pads_off"


# Faults.


@pytest.mark.parametrize("state", [*HOLDING, "pulsing"])
def test_a_fault_makes_every_line_safe_and_latches(state):
    harness = GateHarness().reach(state)
    harness.step(20 if state == "charging" else 0)
    harness.gate.trip("first")
    assert not harness.lines()
    harness.gate.trip("second")
    harness.run(5000)
    harness.command(charge_j=120)
    assert not harness.lines()
    assert (harness.gate.fault, harness.told("fault")) == ("first", [{"name": "first"}])
    assert harness.told("dump") == [{"reason": "fault"}] * (state in HOLDING)


def test_a_fault_makes_the_lines_safe_even_with_no_memory_left_to_report_it():
    harness = GateHarness().reach("pulsing")
    harness.events = None
    with pytest.raises(AttributeError):
        harness.gate.trip("exception")
    assert (harness.lines(), harness.gate.fault) == (set(), "exception")


@pytest.mark.parametrize("volts", [0.0, 700.0, 1600.0])
def test_a_stuck_voltage_reading_is_found_by_the_energy_put_in(volts):
    harness = GateHarness().reach("charging")
    harness.until(lambda: harness.inputs.capacitor_v >= min(volts, 700))
    harness.forced["capacitor_v"] = volts
    assert harness.until(lambda: harness.gate.fault) < 300
    assert harness.gate.fault == "charge_implausible"


def test_without_that_check_a_charge_that_does_not_rise_ends_after_18_seconds():
    harness = GateHarness(check_balance=False).reach("charging")
    harness.forced["capacitor_v"] = 0.0
    harness.run(18_000)
    assert not harness.gate.fault
    harness.step(1)
    assert (harness.gate.fault, dumped(harness)) == ("charge_not_rising", "fault")


@pytest.mark.parametrize(("share", "fault"), [(0.7, ""), (0.701, "no_discharge")])
def test_a_pulse_that_leaves_the_charge_behind_is_a_fault(share, fault):
    harness = GateHarness().reach("pulsing")
    harness.forced["capacitor_v"] = share * harness.gate.target_v
    harness.step(60)
    assert (harness.gate.fault, harness.lines()) == (fault, set())


def in_self_test(**options):
    harness = GateHarness(**options)
    harness.forced["impedance_ohm"] = 295
    harness.step()
    harness.command(test=True)
    return harness


def test_the_self_test_closes_the_relays_empty_and_then_makes_a_small_charge_unannounced():
    harness = in_self_test()
    assert harness.lines() == {"patient_relay"}
    assert harness.until(lambda: harness.lines() != {"patient_relay"}, step_ms=1) == 400
    assert harness.lines() == {"charge_relay", "hold_charge"}
    harness.until(lambda: not harness.lines())
    assert harness.inputs.capacitor_v == pytest.approx(291, abs=2)
    assert (harness.gate.tested, harness.gate.state, harness.events) == (True, "dumping", [])


def test_a_test_charge_is_made_with_the_relays_open_and_is_dumped_whatever_else_is_asked():
    harness, lines = GateHarness(), set()
    harness.forced["impedance_ohm"], harness.findings = 295, found(**VF)
    harness.step()
    harness.command(test_j=120)
    harness.ask(clear=True, still_ms=800, countdown_done=True, manual=True, confirmed=True)
    harness.until(lambda: lines.update(harness.lines()) or not harness.lines())
    assert lines == {"charge_relay", "hold_charge", "charger_duty"}
    assert harness.inputs.capacitor_v == pytest.approx(1571, rel=0.005)
    assert (harness.gate.tested, harness.gate.state, harness.events) == (True, "dumping", [])


@pytest.mark.parametrize("after_ms", [0, 500])
def test_a_gate_that_is_stopped_leaves_every_line_low(after_ms):
    harness = in_self_test()
    harness.run(after_ms)
    harness.gate.stop()
    assert (harness.lines(), harness.gate.state) == (set(), "dumping")


@pytest.mark.parametrize(("ohms", "energy_j"), [(294, 120), (295, 0)])
def test_a_test_charge_needs_a_request_and_an_open_circuit(ohms, energy_j):
    harness = GateHarness()
    harness.forced["impedance_ohm"] = ohms
    harness.step()
    harness.command(test_j=energy_j)
    assert not harness.lines()


@pytest.mark.parametrize("after_ms", [0, 500])
def test_any_contact_ends_the_self_test(after_ms):
    harness = in_self_test()
    harness.run(after_ms)
    harness.forced["impedance_ohm"] = 294
    harness.step()
    assert (harness.lines(), harness.gate.tested, harness.gate.state) == (set(), False, "dumping")


def test_the_test_charge_waits_for_the_relays_to_open_and_stops_if_they_close():
    harness = in_self_test()
    harness.forced["patient_relay_closed"] = True
    harness.until(lambda: harness.gate.state == "test_charge")
    for closed, lines in ((True, 2), (False, 2), (False, 3), (True, 0)):
        harness.forced["patient_relay_closed"] = closed
        harness.step(30)
        assert len(harness.lines()) == lines


@pytest.mark.parametrize(
    ("readings", "fault"),
    [({"patient_relay_closed": False}, "relay_open"), ({"capacitor_v": 0.0}, "charge_implausible")],
)
def test_the_self_test_names_what_failed(readings, fault):
    harness = in_self_test()
    harness.forced |= readings
    harness.run(2000)
    assert (harness.gate.fault, harness.gate.tested) == (fault, False)


@pytest.mark.parametrize(
    ("excuse", "fault"), [("", "converter_stuck"), ("clipped", ""), ("lost", "")]
)
def test_a_converter_with_no_noise_is_stuck(excuse, fault):
    harness, block = GateHarness(), Block([np.ones(50), np.arange(50.0)], {})
    setattr(block, excuse, 50)
    harness.step()
    harness.forced["block"] = block
    harness.command(test=True)
    assert harness.gate.fault == fault


@pytest.mark.parametrize("fault", ["", "exception"])
def test_the_self_test_needs_an_empty_stage_and_no_fault(fault):
    harness = GateHarness()
    if fault:
        harness.gate.trip(fault)
        harness.step()
    harness.command(test=True)
    assert not harness.lines()


def test_the_self_test_needs_samples_and_gives_way_to_a_charge():
    harness = GateHarness()
    harness.step()
    harness.forced["block"] = None
    harness.command(test=True)
    assert not harness.lines()
    harness.forced.clear()
    harness.command(test=True, charge_j=50)
    assert harness.gate.state == "charging"


@pytest.mark.parametrize(("battery", "back_ms"), [(0.101, 3001), (0.1, None)])
def test_a_flat_battery_alone_clears_once_it_has_stayed_up(battery, back_ms):
    harness = GateHarness()
    harness.forced["battery"] = 0.0
    harness.run(5000)
    harness.forced["battery"] = battery
    harness.run(3000)
    assert harness.gate.fault == "battery_flat"
    harness.step(1)
    assert harness.told("fault_cleared") == [{"name": "battery_flat"}] * bool(back_ms)
    assert harness.gate.fault == ("" if back_ms else "battery_flat")


def test_a_flat_battery_hides_no_other_fault():
    harness = GateHarness()
    harness.forced["battery"] = 0.0
    harness.run(5000)
    harness.gate.trip("exception")
    harness.run(1000)
    harness.forced.clear()
    harness.run(5000)
    assert harness.told("fault") == [{"name": "battery_flat"}, {"name": "exception"}]
    assert harness.gate.fault == "exception"
