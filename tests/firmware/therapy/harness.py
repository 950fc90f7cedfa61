"""The gate, or the whole protocol, on an ideal power stage, with findings that a test dictates."""

from math import sqrt

import numpy as np

from aed.findings import Findings
from aed.ports import Inputs, Power
from aed.settings import Settings
from aed.signals import Block
from aed.therapy import gate
from aed.therapy.rescue import Rescue
from aed.therapy.table import CPR, PAUSES

_DECISIONS = {"shock": "arm", "no_shock": "continue_cpr", "inconclusive": "pause_cpr"}
VF = {"advice": "shock"}
QRS = {"advice": "no_shock", "organised": True}
FLAT = {"advice": "no_shock"}
UNCLEAR = {"advice": "inconclusive"}
PRESSING = {"hands_off": False, "compressions": True}


def found(**fields):
    """Findings from a clean signal, unless the fields say otherwise."""
    findings = Findings(0)
    vars(findings).update({"quality": "good", "hands_off": True} | fields)
    findings.decision = _DECISIONS[findings.advice]
    findings.suspect = fields.get("suspect", findings.advice != "no_shock")
    return findings


class Stage:
    """45 W into 120 µF, and relays that move at once. `forced` overrides any reading."""

    def __init__(self):
        self.power, self.inputs = Power(), Inputs()
        self.now_ms, self.joules = 0, 0.0
        self.forced = {}
        self.events, self.pulses = [], []

    def emit(self, kind, data):
        self.events.append((self.now_ms, kind, data))

    def told(self, kind):
        return [data for _, each, data in self.events if each == kind]

    def lines(self):
        """Those that are high."""
        return {name for name, value in vars(self.power).items() if value}

    def step(self, ms=10):
        power = self.power
        self.now_ms += ms
        self.joules += 45 * power.charger_duty * ms / 1000
        self.joules *= 0.1 if power.pulse else power.hold_charge
        readings = {
            "block": Block([np.arange(2.0)], {}),
            "impedance_ohm": 80.0,
            "capacitor_v": sqrt(2 * self.joules / 120e-6),
            "patient_relay_closed": power.patient_relay,
        }
        vars(self.inputs).update(vars(Inputs()) | readings | self.forced)
        self.drive()
        if power.pulse:
            self.pulses.append(self.now_ms)

    def run(self, ms):
        for _ in range(ms // 100):
            self.step(100)
        if ms % 100:
            self.step(ms % 100)

    def until(self, condition, within_ms=20_000, step_ms=10):
        """How long it took."""
        start_ms = self.now_ms
        while not condition():
            assert self.now_ms - start_ms < within_ms, "it never happened"
            self.step(step_ms)
        return self.now_ms - start_ms


class GateHarness(Stage):
    """While `findings` is not None, the gate is given them afresh at every step."""

    def __init__(self, **options):
        super().__init__()
        self.request = gate.Request()
        self.gate = gate.Gate(self.power, self.emit, **options)
        self.findings = None

    def drive(self):
        if self.findings:
            self.gate.advise(self.findings, self.now_ms)
        self.gate.step(self.now_ms, self.inputs, self.request)

    def command(self, ms=0, **fields):
        """One step with these in the request, as the protocol gives a command."""
        before = {name: getattr(self.request, name) for name in fields}
        self.ask(**fields)
        self.step(ms)
        self.ask(**before)

    def ask(self, **fields):
        vars(self.request).update(fields)

    def reach(self, goal, energy_j=120):
        """From power-on to one of the gate's states, or to "ready", by the ordinary way."""
        self.findings = found(**VF)
        self.step()
        self.command(charge_j=energy_j)
        if goal != "charging":
            self.until(lambda: self.gate.state == "charged", step_ms=50)
        if goal not in ("charging", "charged"):
            self.ask(clear=True, still_ms=800)
            self.until(lambda: self.gate.ready)
        if goal in ("connecting", "pulsing"):
            self.ask(button_down=True)
            self.until(lambda: self.gate.state == goal)
        return self

    def press(self):
        """Let go, press, and wait for longer than a pulse takes."""
        for down in (False, True):
            self.ask(button_down=down)
            for _ in range(15):
                self.step()


class RescueHarness(Stage):
    """A rescuer who obeys at once, and an analysis that says what `clean` and `during_cpr` hold.

    While it `speaks`, the voice has said each true prompt to its end as soon as it is asked for.
    """

    def __init__(self, clean=VF, during_cpr=None, pressing=True, **settings):
        super().__init__()
        self.rescue = Rescue(Settings(settings), self.power, self.emit)
        self.gate, self.protocol = self.rescue.gate, self.rescue.protocol
        self.speaks = True
        self.clean, self.during_cpr = clean, during_cpr
        self.pressing, self.obeys, self.presses = pressing, True, True
        self.pressed_ms = 0  # in all
        self._still_ms = self._press_ms = 0

    def emit(self, kind, data):
        super().emit(kind, data)
        prompt = data.get("id", "")
        if self.obeys and prompt in ("start_cpr", "continue_cpr", "charging_continue_cpr"):
            self.pressing = True
        elif self.obeys and prompt in ("stop_cpr", "analysing", "stand_clear", "check_pulse"):
            self.pressing = False
        elif self.presses and prompt == "press_shock":
            self._press_ms = self.now_ms + 300

    def step(self, ms=50):
        self._still_ms = 0 if self.pressing else self._still_ms + ms
        self.pressed_ms += ms * self.pressing
        self._new_second = (self.now_ms + ms) // 1000 > self.now_ms // 1000
        super().step(ms)

    def drive(self):
        if self._new_second:
            self.rescue.take(self._findings(), self.now_ms)
        seen, speech = self.protocol.seen, self.protocol.speech
        seen.still_ms = self._still_ms
        seen.button_down = 0 < self._press_ms <= self.now_ms < self._press_ms + 200
        self.rescue.step(self.now_ms, self.inputs)
        while self.speaks and speech.waiting:
            if speech.is_true(prompt := speech.waiting.pop(0)):
                speech.report(prompt, "started")
                speech.report(prompt, "finished")

    def _findings(self):
        if self.now_ms < 4000:
            return found(quality="settling", hands_off=False, compressions=self.pressing)
        if self._still_ms >= 2000:
            return found(**self.clean, hands_off_s=self._still_ms // 1000)
        fields = self.during_cpr or self.clean
        return found(**fields, hands_off=False, compressions=self._still_ms < 1000)

    def period_end_s(self):
        return (self.now_ms + self.protocol.progress.period.left_ms()) / 1000

    def is_paused(self):
        return self.protocol.state in PAUSES

    def wants_cpr(self):
        return self.protocol.state in CPR

    def said(self, prompt):
        """When, in seconds."""
        return [ms / 1000 for ms, _, data in self.events if data.get("id") == prompt]

    def prompts(self, since_ms=0):
        return [data["id"] for ms, kind, data in self.events if kind == "prompt" and ms >= since_ms]

    def await_state(self, state, within_ms=30_000):
        self.until(lambda: state in (self.protocol.phase, self.gate.state), within_ms, 50)
        return self

    def near_the_second_shock(self):
        """Past the first, to just before the next charge; what was told until then is forgotten."""
        self.await_shock()
        self.run(105_000)
        self.events.clear()
        self.pressed_ms = self.now_ms
        return self

    def await_shock(self, within_ms=30_000):
        """Until the protocol has gone on from it. Returns its time in seconds."""
        before = len(self.pulses)
        self.until(lambda: len(self.pulses) > before, within_ms, 50)
        self.run(200)
        return self.pulses[-1] / 1000
