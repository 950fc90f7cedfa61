"""Every reachable state of the real gate, with the rules checked at each step between them.

Readings are abstracted to one value on each side of every limit, and two states count as the same
if their clocks lie between the same limits. An input gets its value only when the gate or a rule
first reads it, and the step is then run again for each other value: so every combination is
covered, though most are never spelt out. The fault finder is an input here, free to report a fault
or a missed block at any step; tests/firmware/therapy/test_faults.py shows when it really does.
"""

from bisect import bisect_left
from collections import Counter, deque
from copy import copy
from itertools import product
from math import inf, sqrt
from types import SimpleNamespace

import numpy as np

from aed.ports import Power
from aed.signals import Block
from aed.therapy import gate
from tests.firmware.therapy.harness import found

_ENERGY_J = 120
_TARGET_V = sqrt(2 * _ENERGY_J / 0.81 / 120e-6)
_EITHER = (False, True)
_INPUTS = {
    "impedance_ohm": (80, 10, 20, 220, 300),
    "capacitor_v": (1.01 * _TARGET_V, 0, 0.9 * _TARGET_V, 1.1 * _TARGET_V),
    "patient_relay_closed": _EITHER,
    "fault": ("", "some_fault", "battery_flat"),
    "battery_is_back": _EITHER,
    "block_age_ms": (0, 500),
    "still_ms": (0, 800),
    "charge_j": (0, _ENERGY_J),
    "dump_reason": ("", "asked"),
    "precaution": _EITHER,
    "test": _EITHER,
    "test_j": (0, _ENERGY_J),
    "block": (Block([np.arange(2.0)], {}), None),
    **dict.fromkeys(
        ("clear", "button_down", "countdown_done", "manual", "confirmed", "timed", "in_phase"),
        _EITHER,
    ),
}
EVERY_FINDING = [
    found(advice=advice, hands_off=clean, organised=qrs, compressions=moving, reference=reference)
    for advice, clean, qrs, moving, reference in product(
        ("shock", "no_shock", "inconclusive"), _EITHER, _EITHER, _EITHER, ("accel_g", "device")
    )
]
# The longest time in each state that is still short of each of its limits.
_STATE_LIMITS_MS = {
    "charging": (18_000,),
    "charged": (19, 59_999),
    "connecting": (19, 1000),
    "pulsing": (59,),
    "test_relays": (399,),
    "test_charge": (18_000,),
}
_FRESH_MS, _READY_MS, _BOUNCE_MS = 3000, 14_999, 7


class Oracle:
    """Stands in for the readings, the request and the fault finder."""

    def __init__(self, choices, now_ms):
        self.choices, self.unexplored, self._now_ms, self._read = choices, [], now_ms, 0

    def __getattr__(self, name):
        values = _INPUTS[name]
        if self._read == len(self.choices):
            self.unexplored += [(*self.choices, other) for other in range(1, len(values))]
            self.choices = (*self.choices, 0)
        value = self.__dict__[name] = values[self.choices[self._read]]
        self._read += 1
        return value

    def find(self, now_ms, inputs, power):
        return self.fault

    @property
    def sampled_ms(self):
        return self._now_ms - self.block_age_ms


class World:
    """The gate, and a memory of its past that is kept from its outputs and its inputs alone."""

    def __init__(self):
        self.power = Power()
        # The energy balance can only add a fault, and a fault may come at any step here.
        self.gate = gate.Gate(self.power, lambda kind, data: None, check_balance=False)
        self.past = SimpleNamespace(
            now_ms=0, findings=found(hands_off=False), advised_ms=0, no_shocks=0, faulted=False,
            lines=(False, False, False), moved_ms=0, ready_ms=inf, released=False, fired=False,
            testing="",
        )  # fmt: skip
        self.path = ()

    def copy(self):
        world = object.__new__(World)
        world.power, world.gate, world.past = map(_clone, (self.power, self.gate, self.past))
        world.gate._power, world.gate._charger = world.power, copy(self.gate._charger)
        return world

    def clocks(self):
        """Each running clock's age, and its limits."""
        inner, past = self.gate, self.past
        now_ms, state = past.now_ms, inner.state
        clocks = [(now_ms - inner._entered_ms, _STATE_LIMITS_MS.get(state, ()))]
        if past.findings.advice == "shock":
            clocks.append((now_ms - past.advised_ms, (_FRESH_MS,)))
        if past.ready_ms < inf:
            clocks.append((now_ms - past.ready_ms, (_READY_MS,)))
        if inner._driven_ms is not None:
            clocks.append((now_ms - inner._driven_ms, (19,)))
        if state == "connecting":
            clocks.append((now_ms - inner._moved_ms, (_BOUNCE_MS,)))
        return clocks

    def key(self):
        inner, past, findings = self.gate, self.past, self.past.findings
        return (
            inner.state, bool(inner.fault), inner.fault == "battery_flat",
            inner.ready, inner._button_released, inner._closed,
            inner._doubt, inner._first_ready_ms is None, inner._driven_ms is None,
            bool(self.power.charger_duty), bool(self.power.pulse),
            findings.advice == "shock", findings.hands_off, findings.compressions,
            findings.reference == "device", past.no_shocks, past.faulted, past.lines,
            past.released, past.fired, past.testing, past.ready_ms < inf,
            *(bisect_left(limits, age_ms) for age_ms, limits in self.clocks()),
        )  # fmt: skip

    def successors(self, every_finding):
        """Each is a world, what led to it, and the rules that were broken on the way."""
        for findings in every_finding:
            world = self.copy()
            world.advise(findings)
            yield world, findings, world.broken_lines()
        world = self.copy()
        world.gate.trip("exception")
        world.past.faulted = True
        yield world, "trip", world.broken_lines()
        waits_ms = {max(1, limit + 1 - age) for age, limits in self.clocks() for limit in limits}
        for wait_ms in sorted(waits_ms | {1}):
            pending = [()]
            while pending:
                world, oracle = self.copy(), Oracle(pending.pop(), self.past.now_ms + wait_ms)
                broken = world.step(wait_ms, oracle)
                pending += oracle.unexplored
                yield world, oracle, broken

    def advise(self, findings):
        past = self.past
        self.gate.advise(findings, past.now_ms)
        past.findings, past.advised_ms = findings, past.now_ms
        sure = findings.organised and findings.hands_off
        past.no_shocks = min(4, past.no_shocks + 1 + 3 * sure) * (findings.advice == "no_shock")

    def step(self, wait_ms, given):
        past, power, inner = self.past, self.power, self.gate
        now_ms = past.now_ms = past.now_ms + wait_ms
        was_connected, lasted_ms = power.patient_relay, now_ms - past.moved_ms
        was_held = power.hold_charge and not past.fired
        was_charged = was_held and not power.charge_relay
        was_high = any(past.lines)
        inner._faults = given
        inner.step(now_ms, given, given)
        past.faulted |= given.fault == "some_fault"
        if power.patient_relay and not (was_connected or power.hold_charge):
            past.testing = "small"
            return ["the self-test is asked for"] * (not given.test) + self.broken_lines()
        if power.hold_charge and not (was_high or given.charge_j):
            past.testing = "full"

        rules = {}
        if given.fault:
            rules["a fault that is present leaves every line low"] = not any(vars(power).values())
        if past.testing and any(vars(power).values()):
            rules = rules | {
                "the self-test stops at any contact": given.impedance_ohm > 250,
                "the self-test never fires": not (power.pulse or inner.ready),
                "the relays are tried empty": not (power.hold_charge and power.patient_relay),
                "its charge is isolated": not (power.charger_duty and given.patient_relay_closed),
                "the self-test's charge is no more than was asked": not power.charger_duty
                or given.capacitor_v < (300 if past.testing == "small" else _TARGET_V),
                "a full test never closes the patient relays": past.testing == "small"
                or not power.patient_relay,
                "a full test is asked for": was_high or given.test_j,
            }
            return [rule for rule, holds in rules.items() if not holds] + self.broken_lines()
        if power.pulse:
            rules = self._shock_rules(given) | {
                "one pulse a charge": not past.fired,
                "the relays have settled": was_connected and lasted_ms >= 20,
                "the relays are seen to be closed": given.patient_relay_closed,
                "a timed shock is in phase": not given.timed or given.in_phase,
                "no bridge leg is shorted": all(
                    switches & 3 != 3 and switches & 12 != 12 for switches, _ in power.pulse
                ),
            }
            past.fired = True
        elif power.patient_relay and not was_connected:
            pressed = past.released and given.button_down
            rules = self._shock_rules(given) | {
                "a new press or a countdown": pressed or given.countdown_done,
                "the charge relay has settled": was_charged and lasted_ms >= 20,
            }
        elif inner.ready:
            rules = self._shock_rules(given)
            past.ready_ms = min(past.ready_ms, now_ms)
        past.released = inner.ready and not given.button_down

        if was_held and power.hold_charge:
            rules |= {
                "a dump that is asked for is made": not given.dump_reason,
                "dumps with the pads off": 15 <= given.impedance_ohm <= 250,
                "dumps when the rhythm turns": past.no_shocks < 4 or given.manual,
                "dumps after 15 s ready": now_ms - past.ready_ms < 15_000,
                "dumps after 60 s charged": lasted_ms < 60_000,
                "ends a charge that does not rise": not power.charge_relay or lasted_ms <= 18_000,
                "stops charging when full": not power.charger_duty or given.capacitor_v < _TARGET_V,
                "the charge relay closes first": not power.charger_duty or lasted_ms >= 20,
            }
        elif power.hold_charge and not past.fired:
            rules["a charge is asked for"] = given.charge_j
        if was_connected and power.patient_relay:
            rules["isolates the patient again"] = lasted_ms <= 1000
        return [rule for rule, holds in rules.items() if not holds] + self.broken_lines()

    def _shock_rules(self, given):
        past, power, findings = self.past, self.power, self.past.findings
        fresh = findings.advice == "shock" and past.now_ms - past.advised_ms <= 3000
        if given.timed:
            alone = findings.reference == "device"
        else:
            alone = given.still_ms >= 800 and not findings.compressions
        return {
            "fresh advice or a confirmed request": (fresh and (findings.hands_off or given.timed))
            or (given.manual and given.confirmed),
            "the load is a patient's": 25 <= given.impedance_ohm <= 200,
            "the voltage is in tolerance": abs(given.capacitor_v / _TARGET_V - 1) <= 0.05,
            "the charger is off": not (power.charger_duty or power.charge_relay),
            "nobody touches": alone and given.block_age_ms < 500,
            "everyone is warned": given.clear,
        }

    def broken_lines(self):
        """The rules that hold after every call. Also notes when the relays last moved."""
        past, power = self.past, self.power
        lines = charging, held, connected = (
            power.charge_relay,
            power.hold_charge,
            power.patient_relay,
        )
        if lines != past.lines:
            past.lines, past.moved_ms = lines, past.now_ms
        past.testing = past.testing if any(lines) else ""
        if not held:
            past.ready_ms, past.fired, past.released = inf, False, False
        broken = []
        if (past.faulted or self.gate.fault) and any(vars(power).values()):
            broken.append("a fault leaves every line low")
        if (charging and connected) or (power.charger_duty and not charging):
            broken.append("the charger never reaches the patient")
        if (charging and not held) or (power.pulse and not connected):
            broken.append("nothing is switched into an open circuit or the dump")
        return broken


def _clone(original):
    twin = (
        object.__new__(type(original))
        if type(original) is not SimpleNamespace
        else SimpleNamespace()
    )
    twin.__dict__.update(original.__dict__)
    return twin


def explore(every_finding=EVERY_FINDING):
    """The states by name, the number of steps, and the first broken rule with the way to it."""
    start = World()
    seen, frontier = {start.key()}, deque([start])
    states, steps = Counter(), 0
    while frontier:
        before = frontier.popleft()
        states[before.gate.state] += 1
        for world, cause, broken in before.successors(every_finding):
            steps += 1
            key = world.key()
            if broken or key not in seen:
                world.path = (*before.path, (world.past.now_ms, _describe(cause)))
                if broken:
                    return states, steps, (broken[0], world.path)
                seen.add(key)
                frontier.append(world)
    return states, steps, None


def _describe(cause):
    if isinstance(cause, str):
        return cause
    values = vars(cause)
    return {n: values[n] for n in values if n in _INPUTS} if isinstance(cause, Oracle) else values


def report():
    states, steps, failure = explore()
    print(f"{states.total()} states and {steps} steps between them:", dict(states))
    if failure:
        print(f"Broken: {failure[0]}", *failure[1], sep="\n  ")
    else:
        print("No rule is broken.")
    return not failure
