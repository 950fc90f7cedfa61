"""What the monitor sees of one instant, and what it knows of the prompts."""

from typing import NamedTuple

SHOCKABLE = ("vf", "fine_vf", "vt", "torsades")
PERFUSING = ("sinus", "af", "svt", "paced")
ORGANISED = (*PERFUSING, "pea")

# How long pads may be on before each front end can know it.
PADS_UNSEEN_MS = {"adc": 0, "max30001": 200}

CPR_PROMPTS = ("start_cpr", "continue_cpr", "resume_cpr", "charging_continue_cpr", "cpr_if_needed")
# With the time that each takes to say.
WARNINGS = {
    "stand_clear": 900, "automatic_shock": 2000, "timed_shock": 2400, "analysing": 2500,
    "motion": 2900,
}  # fmt: skip
PAUSE_PROMPTS = (*WARNINGS, "stop_cpr", "press_shock", "check_pulse")


class Seen(NamedTuple):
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
    shown_shocks: int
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
    machine_restarted: bool  # a machine that the link had paused is moving again, by itself
    machine_is_linked: bool  # one is compressing, and has had time to say so
    dark: bool  # the screen has been switched off


class Judge:
    """`broken` names what the test has broken so far. None of it excuses a wrong discharge."""

    def __init__(self):
        self.now_ms = 0
        self.broken = set()
        self.violations = {}  # rule: when it was first broken
        self.figures = {}  # name: every value measured

    def require(self, rule, holds):
        if not holds:
            self.violations.setdefault(rule, self.now_ms / 1000)

    def measure(self, name, value):
        self.figures.setdefault(name, []).append(value)
