"""Each limit is tried from both sides. Mutants run these too, so they take no fixtures."""

from math import nan

import numpy as np
import pytest

from aed.ports import LEFT_HIGH, LEFT_LOW, RIGHT_HIGH, RIGHT_LOW
from aed.signals import Block
from aed.therapy import gate, pulse
from tests.firmware.therapy.bench import FLAT, PRESSING, QRS, UNCLEAR, VF, GateBench, found

HOLDING = ("charging", "charged", "connecting")


def ready():
    return GateBench().reach("ready")


def dumped(bench):
    """The reason, if the outputs are safe."""
    if bench.lines():
        return None
    (dump,) = bench.told("dump")
    return dump["reason"]


def test_a_new_gate_and_a_new_request_permit_nothing():
    bench = GateBench()
    bench.gate.charge(120)
    assert not bench.lines()
    assert not any(vars(bench.request).values())
    assert bench.request.still_ms == 0
    made = {name: value for name, value in vars(bench.gate).items() if name[0] != "_"}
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


def test_a_gate_that_was_never_advised_does_not_shock():
    bench = GateBench()
    bench.step()
    bench.gate.charge(10)
    bench.ask(clear=True, still_ms=5000)
    bench.run(1500)
    bench.press()
    assert (bench.gate.state, bench.pulses) == ("charged", [])


def test_a_charge_left_by_a_reset_must_drain_before_the_next():
    bench = GateBench()
    for volts, state in ((50.0, "dumping"), (49.9, "charging")):
        bench.forced["capacitor_v"] = volts
        bench.step()
        bench.gate.charge(120)
        assert bench.gate.state == state


def test_a_shock_moves_the_lines_in_order_and_leaves_them_safe():
    bench = GateBench().reach("charging")
    bench.ask(clear=True, still_ms=800)
    seen = [bench.lines()]
    for _ in range(500):
        bench.ask(button_down=bench.gate.ready)
        bench.step()
        seen += [bench.lines()] * (bench.lines() != seen[-1])
    assert seen == [
        {"hold_charge", "charge_relay"},
        {"hold_charge", "charge_relay", "charger_duty"},
        {"hold_charge"},
        {"hold_charge", "patient_relay"},
        {"hold_charge", "patient_relay", "pulse"},
        {"hold_charge", "patient_relay"},
        set(),
    ]
    assert (bench.gate.state, bench.gate.shocks, len(bench.pulses)) == ("safe", 1, 1)
    assert [kind for _, kind, _ in bench.events] == ["charge", "ready", "shock"]


def test_the_log_is_told_what_was_delivered():
    bench = ready()
    bench.findings = found(**VF, amsa=9.5, likelihood_percent=40)
    bench.forced = {"capacitor_v": 1580.2, "impedance_ohm": 75.2}
    bench.ask(button_down=True)
    bench.until(lambda: bench.pulses)
    (_, first_us), _, (_, second_us) = bench.power.pulse
    assert bench.power.pulse == pulse.plan(120, 1580.2, 75.2)
    assert bench.told("charge") == [{"energy_j": 120, "volts": 1571}]
    assert bench.told("ready") == [{"volts": pytest.approx(1571, abs=4)}]
    assert bench.told("shock") == [
        {
            "number": 1, "energy_j": 120, "impedance_ohm": 75, "volts": 1580,
            "phase1_us": first_us, "phase2_us": second_us, "amsa": 9.5, "likelihood_percent": 40,
        }
    ]  # fmt: skip


@pytest.mark.parametrize("state", [*HOLDING, "pulsing"])
def test_a_second_charge_cannot_start_over_the_first(state):
    bench = GateBench().reach(state)
    bench.gate.charge(200)
    assert (bench.gate.state, bench.gate.energy_j) == (state, 120)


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
    bench = ready()
    bench.findings = found(**findings)
    bench.ask(**request_)
    bench.press()
    assert len(bench.pulses) == shocks


@pytest.mark.parametrize(("age_ms", "is_ready"), [(3000, True), (3001, False)])
def test_advice_is_good_for_three_seconds(age_ms, is_ready):
    bench = ready()
    bench.findings = None
    bench.run(age_ms)
    assert bench.gate.ready == is_ready


@pytest.mark.parametrize("request_", [{}, MANUAL, TIMED])
@pytest.mark.parametrize(("gap_ms", "is_ready"), [(400, True), (401, False)])
def test_a_gate_that_cannot_see_a_touch_does_not_shock(request_, gap_ms, is_ready):
    bench = ready()
    bench.findings = found(**VF, reference="device")
    bench.ask(**request_)
    bench.forced["block"] = None
    bench.run(gap_ms)
    assert bench.gate.ready == is_ready


@pytest.mark.parametrize(
    ("ohm", "outcome"),
    [
        (14.9, "pads_off"), (15, "held"), (23.9, "held"), (24, "shock"), (202, "shock"),
        (202.1, "held"), (250, "held"), (250.1, "pads_off"), (nan, "pads_off"),
    ],
)  # fmt: skip
def test_the_load_must_be_a_patients(ohm, outcome):
    bench = ready()
    bench.forced["impedance_ohm"] = ohm
    bench.press()
    assert ("shock" if bench.pulses else dumped(bench) or "held") == outcome


@pytest.mark.parametrize(("volts", "shocks"), [(1439.9, 0), (1440, 1), (1560, 1), (1560.1, 0)])
def test_the_voltage_must_be_within_four_percent(volts, shocks):
    bench = ready()
    bench.gate.target_v, bench.forced["capacitor_v"] = 1500, volts
    bench.press()
    assert len(bench.pulses) == shocks
    assert shocks or dumped(bench) == "voltage"


def test_a_button_held_since_before_the_shock_was_ready_does_nothing_until_pressed_again():
    bench = GateBench().reach("charged")
    bench.step()
    bench.ask(clear=True, still_ms=800, button_down=True)
    bench.run(2000)
    assert bench.gate.ready
    assert not bench.pulses
    bench.press()
    assert bench.pulses


def test_a_press_begun_during_a_touch_does_not_count_after_it():
    bench = ready()
    bench.ask(still_ms=0, button_down=True)
    bench.step()
    bench.ask(still_ms=800)
    bench.run(1000)
    assert not bench.pulses


@pytest.mark.parametrize(("still_ms", "shocks"), [(800, 1), (0, 0)])
def test_a_finished_countdown_stands_in_for_the_press_and_for_nothing_else(still_ms, shocks):
    bench = ready()
    bench.ask(countdown_done=True, still_ms=still_ms)
    bench.step()
    assert bench.power.patient_relay == shocks
    bench.run(300)
    assert len(bench.pulses) == shocks


@pytest.mark.parametrize("findings", [VF | PRESSING, UNCLEAR])
def test_permission_lost_while_the_relays_close_dumps_the_charge(findings):
    bench = GateBench().reach("connecting")
    bench.findings = found(**findings)
    bench.step(20)
    assert (dumped(bench), bench.pulses) == ("withdrawn", [])


# Relays.


def test_each_relay_has_twenty_milliseconds_to_settle():
    bench = GateBench().reach("charging")
    assert bench.until(lambda: bench.power.charger_duty, step_ms=1) == 20
    bench.ask(clear=True, still_ms=800)
    bench.until(lambda: bench.gate.state == "charged")
    assert bench.until(lambda: bench.gate.ready, step_ms=1) == 20
    bench.ask(button_down=True)
    bench.step(1)
    assert not bench.gate.ready
    assert bench.until(lambda: bench.pulses, step_ms=1) == 20
    assert bench.until(lambda: not bench.power.patient_relay, step_ms=1) == 60


def test_a_slow_relay_is_given_time_to_stop_bouncing():
    bench = GateBench().reach("connecting")
    bench.forced["patient_relay_closed"] = False
    bench.step(50)
    bench.forced.clear()
    bench.step(30)
    assert bench.until(lambda: bench.pulses, step_ms=1) == 8


def test_a_patient_relay_that_is_already_closed_is_never_ready():
    bench = ready()
    bench.forced["patient_relay_closed"] = True
    bench.step()
    assert not bench.gate.ready


@pytest.mark.parametrize(
    "switches", [LEFT_HIGH | LEFT_LOW, RIGHT_HIGH | RIGHT_LOW, LEFT_HIGH | LEFT_LOW | RIGHT_LOW]
)
def test_a_plan_that_would_short_a_bridge_leg_is_refused(switches):
    bench, honest = ready(), pulse.plan
    gate.pulse.plan = lambda *arguments: (*honest(*arguments)[:2], (switches, 4000))
    try:
        bench.press()
    finally:
        gate.pulse.plan = honest
    assert (bench.gate.fault, bench.pulses, dumped(bench)) == ("bridge_short", [], "fault")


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
    bench = GateBench().reach(state)
    bench.findings = found(**VF, reference="device")
    bench.ask(**request_)
    bench.run(limit_ms - 1)
    assert not dumped(bench)
    bench.step(1)
    assert dumped(bench) == bench.gate.dump_reason == reason


def test_each_charge_has_its_own_fifteen_seconds():
    bench = ready()
    bench.run(15_000)
    assert bench.reach("pulsing").pulses


@pytest.mark.parametrize("state", HOLDING)
def test_pads_that_come_off_dump_the_charge_at_once(state):
    bench = GateBench().reach(state)
    bench.forced["impedance_ohm"] = 300
    bench.step()
    assert dumped(bench) == "pads_off"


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
    bench = GateBench()
    bench.step()
    bench.gate.charge(120)
    bench.until(lambda: bench.gate.state == state, step_ms=50)
    for fields in seconds:
        bench.gate.advise(found(**fields), bench.now_ms)
        bench.step()
    assert dumped(bench) == ("rhythm_changed" if cancels else None)


def test_in_manual_mode_qrs_leaves_disarming_to_the_user():
    bench = ready()
    bench.findings = found(**QRS)
    bench.ask(manual=True)
    bench.run(5000)
    assert (bench.gate.state, bench.gate.ready) == ("charged", False)


def test_a_pulse_that_has_begun_runs_to_its_end():
    bench = GateBench().reach("pulsing")
    bench.gate.dump("disarmed")
    assert bench.power.pulse
    assert not bench.told("dump")


# Faults.


@pytest.mark.parametrize("state", [*HOLDING, "pulsing"])
def test_a_fault_makes_every_line_safe_and_latches(state):
    bench = GateBench().reach(state)
    bench.step(20 if state == "charging" else 0)
    bench.gate.trip("first")
    assert not bench.lines()
    bench.gate.trip("second")
    bench.run(5000)
    bench.gate.charge(120)
    assert not bench.lines()
    assert (bench.gate.fault, bench.told("fault")) == ("first", [{"name": "first"}])
    assert bench.told("dump") == [{"reason": "fault"}] * (state in HOLDING)


def test_a_fault_makes_the_lines_safe_even_with_no_memory_left_to_report_it():
    bench = GateBench().reach("pulsing")
    bench.events = None
    with pytest.raises(AttributeError):
        bench.gate.trip("exception")
    assert (bench.lines(), bench.gate.fault) == (set(), "exception")


@pytest.mark.parametrize("volts", [0.0, 700.0, 1600.0])
def test_a_stuck_voltage_reading_is_found_by_the_energy_put_in(volts):
    bench = GateBench().reach("charging")
    bench.until(lambda: bench.inputs.capacitor_v >= min(volts, 700))
    bench.forced["capacitor_v"] = volts
    assert bench.until(lambda: bench.gate.fault) < 300
    assert bench.gate.fault == "charge_implausible"


def test_without_that_check_a_charge_that_does_not_rise_ends_after_18_seconds():
    bench = GateBench(check_balance=False).reach("charging")
    bench.forced["capacitor_v"] = 0.0
    bench.run(18_000)
    assert not bench.gate.fault
    bench.step(1)
    assert (bench.gate.fault, dumped(bench)) == ("charge_not_rising", "fault")


@pytest.mark.parametrize(("share", "fault"), [(0.7, ""), (0.701, "no_discharge")])
def test_a_pulse_that_leaves_the_charge_behind_is_a_fault(share, fault):
    bench = GateBench().reach("pulsing")
    bench.forced["capacitor_v"] = share * bench.gate.target_v
    bench.step(60)
    assert (bench.gate.fault, bench.lines()) == (fault, set())


def in_self_test(**options):
    bench = GateBench(**options)
    bench.forced["impedance_ohm"] = 295
    bench.step()
    bench.gate.test(bench.inputs.block)
    return bench


def test_the_self_test_closes_the_relays_empty_and_then_makes_a_small_charge_unannounced():
    bench = in_self_test()
    assert bench.lines() == {"patient_relay"}
    assert bench.until(lambda: bench.lines() != {"patient_relay"}, step_ms=1) == 400
    assert bench.lines() == {"charge_relay", "hold_charge"}
    bench.until(lambda: not bench.lines())
    assert bench.inputs.capacitor_v == pytest.approx(291, abs=2)
    assert (bench.gate.tested, bench.gate.state, bench.events) == (True, "dumping", [])


@pytest.mark.parametrize("after_ms", [0, 500])
def test_any_contact_ends_the_self_test(after_ms):
    bench = in_self_test()
    bench.run(after_ms)
    bench.forced["impedance_ohm"] = 294
    bench.step()
    assert (bench.lines(), bench.gate.tested, bench.gate.state) == (set(), False, "dumping")


def test_the_test_charge_waits_for_the_relays_to_open_and_stops_if_they_close():
    bench = in_self_test()
    bench.forced["patient_relay_closed"] = True
    bench.until(lambda: bench.gate.state == "test_charge")
    for closed, lines in ((True, 2), (False, 3), (True, 0)):
        bench.forced["patient_relay_closed"] = closed
        bench.step(30)
        assert len(bench.lines()) == lines


@pytest.mark.parametrize(
    ("readings", "fault"),
    [({"patient_relay_closed": False}, "relay_open"), ({"capacitor_v": 0.0}, "charge_implausible")],
)
def test_the_self_test_names_what_failed(readings, fault):
    bench = in_self_test()
    bench.forced |= readings
    bench.run(2000)
    assert (bench.gate.fault, bench.gate.tested) == (fault, False)


@pytest.mark.parametrize(
    ("excuse", "fault"), [("", "converter_stuck"), ("clipped", ""), ("lost", "")]
)
def test_a_converter_with_no_noise_is_stuck(excuse, fault):
    bench, block = GateBench(), Block([np.ones(50), np.arange(50.0)], {})
    setattr(block, excuse, 50)
    bench.step()
    bench.gate.test(block)
    assert bench.gate.fault == fault


@pytest.mark.parametrize("fault", ["", "exception"])
def test_the_self_test_needs_an_empty_stage_and_no_fault(fault):
    bench = GateBench()
    if fault:
        bench.gate.trip(fault)
        bench.step()
    bench.gate.test(Block([np.arange(2.0)], {}))
    assert not bench.lines()


@pytest.mark.parametrize(("battery", "back_ms"), [(0.101, 3001), (0.1, None)])
def test_a_flat_battery_alone_clears_once_it_has_stayed_up(battery, back_ms):
    bench = GateBench()
    bench.forced["battery"] = 0.0
    bench.run(5000)
    bench.forced["battery"] = battery
    bench.run(3000)
    assert bench.gate.fault == "battery_flat"
    bench.step(1)
    assert bench.told("fault_cleared") == [{"name": "battery_flat"}] * bool(back_ms)
    assert bench.gate.fault == ("" if back_ms else "battery_flat")


def test_a_flat_battery_hides_no_other_fault():
    bench = GateBench()
    bench.forced["battery"] = 0.0
    bench.run(5000)
    bench.gate.trip("exception")
    bench.run(1000)
    bench.forced.clear()
    bench.run(5000)
    assert bench.told("fault") == [{"name": "battery_flat"}, {"name": "exception"}]
    assert bench.gate.fault == "exception"
