"""The safety gate: the only code that drives the power stage.

It guarantees that energy reaches the patient only while every condition in `_permitted` holds, and
only on a new press or a finished countdown. Every other charge is dumped. Its states are:

    a shock       dumping -> safe -> charging -> charged -> connecting -> pulsing -> dumping
    the self-test            safe -> test_relays -> test_charge -> dumping
    the monthly test         safe -> test_charge -> dumping

Any state can fall back to dumping. Times are milliseconds since power-on, and never wrap.

Both tests run only into an open circuit. The self-test closes the patient relays with the capacitor
empty, and charges to 290 V only once they are sensed open again. The monthly test charges to full
energy and never closes them. The charge of a test cannot be fired, and is always dumped.

The log gives one of these reasons for each dump:

    rhythm_changed   the advice has turned to `no_shock`; `Gate.advise` says for how long
    not_needed       the charge was a precaution, and no shock was advised
    pads_off         the impedance is outside 15 to 250 Ω
    voltage          the held voltage has left its tolerance
    not_fired        15 s have passed since the shock was first ready
    held_too_long    the charge is 60 s old
    withdrawn        a condition was lost between the press and the pulse
    fault            a fault was found, here or in faults.py
    not_confirmed    the protocol gave up an offer that did not become ready; see table.py
    disarmed, energy_changed, mode_changed   the user's doing
"""

from aed.compat import TYPE_CHECKING, const, np
from aed.findings import Findings
from aed.ports import LEFT_HIGH, LEFT_LOW, RIGHT_HIGH, RIGHT_LOW, Inputs, Power
from aed.therapy import pulse
from aed.therapy.charger import Charger
from aed.therapy.faults import SAFE_V, Faults

if TYPE_CHECKING:
    from aed.ports import Emit, Pulse

# A rhythm can change within seconds, so older advice no longer permits a shock.
_ADVICE_MAX_AGE_MS = const(3000)
# Longer than the rest between two slow compressions.
_STILL_MS = const(800)
# Samples older than this mean that a block was missed or is waiting behind others. A touch could
# then go unseen, so no shock is permitted, although the delay is not yet a fault.
_BLIND_MS = const(400)
# Relays move in 12 ms and then bounce; a worn one moves later.
_SETTLE_MS = const(20)
_BOUNCE_MS = const(8)
# Three times the longest charge.
_CHARGING_MAX_MS = const(18000)
# Attention wanders, and a forgotten charge is a hazard to whoever comes next.
_READY_MAX_MS = const(15000)
_CHARGED_MAX_MS = const(60000)
# A timed shock waits with the relays closed for one stroke at most.
_CONNECTED_MAX_MS = const(1000)
# The longest pulse, and time for the voltage reading to follow it.
_PULSE_MS = const(60)
# The weighted seconds of `no_shock` advice that dump a charge; see `advise`.
_DOUBT_LIMIT = const(4)
# The length of the pulse can compensate for a voltage error of this share.
_VOLTAGE_TOLERANCE = 0.04
# Any pulse into a patient leaves less than half the voltage.
_SPENT_SHARE = 0.7
# The self-test keeps the relays closed for long enough to find a relay fault. It then charges far
# enough for a stuck voltage reading to fail the energy balance.
_TEST_RELAYS_MS = const(400)
_TEST_V = 290.0


def pads_on(impedance_ohm: float) -> bool:
    return 15 <= impedance_ohm <= 250


def is_open(impedance_ohm: float) -> bool:
    """At the top of the measurement's range, where there is not even a poor contact."""
    return impedance_ohm >= 295


def load_in_range(impedance_ohm: float) -> bool:
    """25 to 200 Ω, widened by the measurement's own error."""
    return 24 <= impedance_ohm <= 202


def _shorts_a_leg(plan: "Pulse") -> bool:
    legs = (LEFT_HIGH | LEFT_LOW, RIGHT_HIGH | RIGHT_LOW)
    return any(switches & leg == leg for switches, _ in plan for leg in legs)


class Request:
    """What the rest of the device asks for and reports. The defaults permit nothing."""

    def __init__(self) -> None:
        self.charge_j = 0  # start a charge, if the capacitor is empty and nothing is wrong
        self.dump_reason = ""  # give up the charge, for this reason
        self.precaution = False  # the charge is held in case of VF, with no shock advised
        self.test = False  # start the self-test, on the same terms as a charge
        self.test_j = 0  # start a test charge of this size, which leaves the patient relays open
        self.clear = False  # a warning to keep clear has been spoken to its end
        self.still_ms = 0  # how long nobody has touched or moved the patient
        self.button_down = False  # debounced
        self.countdown_done = False
        self.manual = False  # the user, not the analysis, decides when to disarm
        self.confirmed = False  # the user has confirmed a shock against the advice
        self.timed = False  # a linked machine keeps compressing through the shock
        self.in_phase = False  # that machine is at the chosen point of its stroke


class Gate:
    def __init__(
        self, power: Power, emit: "Emit", check_balance: bool = True, delay_ms: int = 0
    ) -> None:
        """Samples are `delay_ms` old when they arrive. Every age counts from the pads."""
        self._power = power
        self._emit = emit
        self._check_balance = check_balance
        self._delay_ms = delay_ms
        self._faults = Faults()

        self.state = "dumping"  # a reset may have left a charge
        self.fault = ""  # latched until power-off, unless it is a flat battery
        self.tested = False  # the self-test has run to its end
        self.ready = False  # a press would shock
        self.energy_j = 0
        self.target_v = 0.0
        self.shocks = 0
        self.dump_reason = ""  # of a dump in the last step

        self._now_ms = self._entered_ms = self._advised_ms = self._moved_ms = 0
        self._first_ready_ms: int | None = None
        self._driven_ms: int | None = None  # since when the charge relay's pin is surely high
        self._findings = Findings(0)
        self._doubt = 0
        self._button_released = self._closed = False
        self._charger = Charger(0.0)

    # What the rest of the device may call.

    def advise(self, findings: Findings, sampled_ms: int) -> None:
        """Take a second's findings, and the time at which the last sample behind them arrived."""
        self._findings, self._advised_ms = findings, sampled_ms - self._delay_ms
        # A charge is dumped after 4 s in a row of `no_shock` advice. QRS complexes and hands-off
        # ECG each halve that time. So both together cancel the shock at once, but a single second
        # without QRS complexes never does.
        weight = (2 if findings.organised else 1) * (2 if findings.hands_off else 1)
        doubt = self._doubt + weight if findings.advice == "no_shock" else 0
        self._doubt = min(doubt, _DOUBT_LIMIT)

    def trip(self, fault: str) -> None:
        """Latch a fault. The outputs are safe before anything here can run out of memory."""
        known, held = self.fault, self.holds_charge()
        # A flat battery may recover, so it must not hide any other fault.
        self.fault = fault if known in ("", "battery_flat") else known
        self._enter("dumping")
        if self.fault != known:
            self._emit("fault", {"name": fault})
        if held:
            self._emit("dump", {"reason": "fault"})

    def stop(self) -> None:
        """Drive every line low for good. The gate is not stepped again after this."""
        self._enter("dumping")

    def holds_charge(self) -> bool:
        return self.state in ("charging", "charged", "connecting")

    def is_settling(self) -> bool:
        """The gate waits only for a relay or a command, so the next step should come soon."""
        waits = self.state == "charging" and not self._power.charger_duty
        return waits or (self.state in ("safe", "charged") and self._in_state_ms() < _SETTLE_MS)

    def is_busy(self) -> bool:
        """A stall of the processor now would overshoot the charge, or delay a shock."""
        return bool(self._power.charger_duty) or self.ready or self.state == "connecting"

    # The step.

    def step(self, now_ms: int, inputs: Inputs, request: Request) -> None:
        elapsed_ms, self._now_ms = now_ms - self._now_ms, now_ms
        self._power.pulse, self.dump_reason = None, ""
        if inputs.patient_relay_closed != self._closed:
            self._closed, self._moved_ms = inputs.patient_relay_closed, now_ms
        fault = self._faults.find(now_ms, inputs, self._power)
        if fault:
            self.trip(fault)
        elif self.fault == "battery_flat" and self._faults.battery_is_back:
            self.fault = ""
            self._emit("fault_cleared", {"name": "battery_flat"})
        if self.holds_charge():
            reason = self._reason_to_dump(inputs, request) or request.dump_reason
            if reason:
                self._dump(reason)

        if self.state == "dumping" and inputs.capacitor_v < SAFE_V:
            self._enter("safe")
        elif self.state == "safe" and not self.fault:
            self._while_safe(inputs, request)
        elif self.state == "charging":
            self._while_charging(elapsed_ms, inputs.capacitor_v)
        elif self.state in ("test_relays", "test_charge"):
            self._while_testing(elapsed_ms, inputs)
        elif self.state == "charged":
            self._while_charged(inputs, request)
        elif self.state == "connecting":
            self._while_connecting(inputs, request)
        elif self.state == "pulsing" and self._in_state_ms() >= _PULSE_MS:
            self._enter("dumping")
            if inputs.capacitor_v > _SPENT_SHARE * self.target_v:
                self.trip("no_discharge")

    def _enter(self, state: str) -> None:
        """The relays follow from the state alone, and every change stops the charger."""
        self.state, self._entered_ms = state, self._now_ms
        self.ready = self._button_released = False
        self._driven_ms = None
        power = self._power
        power.pulse = None
        power.charger_duty = 0.0
        power.charge_relay = state in ("charging", "test_charge")
        power.patient_relay = state in ("connecting", "pulsing", "test_relays")
        power.hold_charge = state not in ("dumping", "safe", "test_relays")

    def _in_state_ms(self) -> int:
        return self._now_ms - self._entered_ms

    def _dump(self, reason: str) -> None:
        self.dump_reason = reason
        self._enter("dumping")
        self._emit("dump", {"reason": reason})

    def _reason_to_dump(self, inputs: Inputs, request: Request) -> str:
        if not pads_on(inputs.impedance_ohm):
            return "pads_off"
        if self._doubt >= _DOUBT_LIMIT and not request.manual:
            return "not_needed" if request.precaution else "rhythm_changed"
        if self.state == "charging":
            return ""
        if not abs(inputs.capacitor_v - self.target_v) <= _VOLTAGE_TOLERANCE * self.target_v:
            return "voltage"
        first_ready_ms = self._first_ready_ms
        if first_ready_ms is not None and self._now_ms - first_ready_ms >= _READY_MAX_MS:
            return "not_fired"
        return "held_too_long" if self._in_state_ms() >= _CHARGED_MAX_MS else ""

    def _while_safe(self, inputs: Inputs, request: Request) -> None:
        block = inputs.block
        if request.charge_j:
            self.energy_j, self.target_v = request.charge_j, pulse.target_volts(request.charge_j)
            self._charger = Charger(self.target_v)
            self._first_ready_ms = None
            self._enter("charging")
            self._emit("charge", {"energy_j": self.energy_j, "volts": round(self.target_v)})
        elif request.test and block:
            # The test has three parts: the converter must show some noise, the patient relays must
            # close with the capacitor empty, and a small charge must rise.
            self._enter("test_relays")
            ecg_mv = block.ecg_mv[0]
            if np.max(ecg_mv) == np.min(ecg_mv) and not (block.clipped or block.lost):
                self.trip("converter_stuck")
        elif request.test_j and is_open(inputs.impedance_ohm):
            self._charger = Charger(pulse.target_volts(request.test_j))
            self._enter("test_charge")

    def _while_testing(self, elapsed_ms: int, inputs: Inputs) -> None:
        # Stop at any contact on the pads, or if the patient relays close during the charge.
        if not is_open(inputs.impedance_ohm) or (self._closed and self._power.charger_duty):
            self._enter("dumping")
        elif self.state == "test_charge":
            if not self._closed:
                self._while_charging(elapsed_ms, inputs.capacitor_v)
        elif self._in_state_ms() >= _TEST_RELAYS_MS:
            self._charger = Charger(_TEST_V)
            self._enter("test_charge")

    def _while_charging(self, elapsed_ms: int, volts: float) -> None:
        # A command reaches the pin when its step ends, so the relay's time counts from the next.
        if self._driven_ms is None:
            self._driven_ms = self._now_ms
        if self._in_state_ms() > _CHARGING_MAX_MS:
            self.trip("charge_not_rising")
        elif self._now_ms - self._driven_ms >= _SETTLE_MS:
            self._regulate(elapsed_ms, volts)

    def _regulate(self, elapsed_ms: int, volts: float) -> None:
        self._charger.regulate(elapsed_ms, volts)
        if self._check_balance and not self._charger.balances(volts):
            self.trip("charge_implausible")
        elif self._charger.duty:
            self._power.charger_duty = self._charger.duty
        elif self.state == "test_charge":
            self._enter("dumping")
            self.tested = True
        else:
            self._enter("charged")
            self._emit("ready", {"volts": round(volts)})

    def _while_charged(self, inputs: Inputs, request: Request) -> None:
        self.ready = (
            self._in_state_ms() >= _SETTLE_MS
            and not self._closed
            and self._permitted(inputs, request)
        )
        # A press counts only if it begins while a shock is permitted: never a held or stuck one.
        new_press = self._button_released and request.button_down
        self._button_released = self.ready and not request.button_down
        if self.ready:
            if self._first_ready_ms is None:
                self._first_ready_ms = self._now_ms
            if new_press or request.countdown_done:
                self._enter("connecting")

    def _while_connecting(self, inputs: Inputs, request: Request) -> None:
        if not self._permitted(inputs, request) or self._in_state_ms() > _CONNECTED_MAX_MS:
            self._dump("withdrawn")
        elif (
            self._closed
            and self._now_ms - self._moved_ms >= _BOUNCE_MS
            and self._in_state_ms() >= _SETTLE_MS
            and (request.in_phase or not request.timed)
        ):
            self._fire(inputs.capacitor_v, inputs.impedance_ohm)

    def _fire(self, volts: float, impedance_ohm: float) -> None:
        plan = pulse.plan(self.energy_j, volts, impedance_ohm)
        if _shorts_a_leg(plan):
            self.trip("bridge_short")
            return
        self._emit(
            "shock",
            {
                "number": self.shocks + 1,
                "energy_j": self.energy_j,
                "impedance_ohm": round(impedance_ohm),
                "volts": round(volts),
                "phase1_us": plan[0][1],
                "phase2_us": plan[2][1],
                "amsa": self._findings.amsa,
                "likelihood_percent": self._findings.likelihood_percent,
            },
        )
        self.shocks += 1
        self._enter("pulsing")
        self._power.pulse = plan

    # The conditions. Faults, pads and voltage are checked before them, in every step.

    def _permitted(self, inputs: Inputs, request: Request) -> bool:
        return (
            request.clear
            and load_in_range(inputs.impedance_ohm)
            and self._nobody_touches(request)
            and (self._shock_is_advised(request) or (request.manual and request.confirmed))
        )

    def _nobody_touches(self, request: Request) -> bool:
        if self._now_ms - self._faults.sampled_ms + self._delay_ms > _BLIND_MS:
            return False
        if request.timed:  # the compressions must be those of the linked machine
            return self._findings.reference == "device"
        still_ms = request.still_ms - self._delay_ms  # the newest moments are not seen yet
        return still_ms >= _STILL_MS and not self._findings.compressions

    def _shock_is_advised(self, request: Request) -> bool:
        return (
            self._findings.advice == "shock"
            and (self._findings.hands_off or request.timed)
            and self._now_ms - self._advised_ms <= _ADVICE_MAX_AGE_MS
        )
