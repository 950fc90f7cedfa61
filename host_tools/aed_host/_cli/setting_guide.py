"""What each setting means, for `aed settings` and docs/settings.md.

The words are kept on the host because a board has no memory for them. The defaults and the allowed
values are the firmware's own.
"""

from typing import Any, NamedTuple

from aed.limits import CHOICES, RANGES
from aed.settings import Settings


class Setting(NamedTuple):
    name: str
    summary: str
    detail: str = ""  # only `aed settings NAME` shows this

    @property
    def default(self) -> str:
        return _as_typed(getattr(Settings, self.name))

    @property
    def bounds(self) -> tuple[float, float] | None:
        return RANGES.get(self.name)

    @property
    def choices(self) -> list[str]:
        """Empty for a setting that has bounds."""
        values: Any = () if self.bounds else CHOICES.get(self.name, (True, False))
        return [_as_typed(value) for value in values]


def _as_typed(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


_FOR_STUDY = (
    "A command warns of a choice that is for study, the device logs for_study, and the screen "
    "shows STUDY. Such a choice never allows a timed shock, so every shock still follows a "
    "hands-off analysis."
)
_ON_THE_MULTIPLEXER = "It is wired to the multiplexer, so it cannot go with front_end=max30001."
_ADC_ONLY = "It is ignored with front_end=max30001."
_LEAD_ANGLES = (
    "Angles are measured in the plane of the first two leads. For leads I, II and III, set "
    "second_lead_deg to 60, third_lead_deg to 120 and third_lead_tilt_deg to 0."
)
_DEFAULT_AMSA = "The likelihood of success holds only for the default window and length."
_DRUG = "The shift is in mV*Hz. It counts towards the likelihood once manual mode logs the drug."

_FIRST = (
    Setting(
        "mode",
        "Who decides on a shock, and who gives it.",
        "With semi_automatic the device advises a shock, and the rescuer presses the button. With "
        "automatic the device shocks after a countdown. With manual the user decides.",
    ),
    Setting(
        "rescuer",
        "Only a trained rescuer gets pulse checks.",
        "A check of 7.5 s is asked for if there are signs of a pulse, or if an organised rhythm "
        "follows a shock. It comes as the CPR period ends, or at once if nobody is compressing. A "
        "linked compression device is paused for it.",
    ),
    Setting(
        "language",
        "The language of screen and voice.",
        "own is the language that you gave with --language FILE. The sound module needs a card in "
        "the same language, which aed voice writes.",
    ),
    Setting("mains_hz", "The mains frequency to filter out."),
    Setting(
        "first_energy_j",
        "An adult's first shock.",
        "Guidelines start this waveform at 150 J or more.",
    ),
    Setting("child_energy_j", "The first shock with the child key in."),
    Setting("cpr_period_s", "The CPR between two analyses."),
    Setting(
        "metronome",
        "The pattern of compressions and breaths.",
        "auto is continuous for an adult, and 30:2 with the child key in. 15:2 applies only with "
        "the child key in, and is 30:2 for an adult.",
    ),
    Setting("conventional", "Analyse and charge only with hands off, like an ordinary AED."),
    Setting(
        "bench_ecg",
        "Bench mode: analyse an ECG with therapy disabled.",
        "built_in plays an ECG that comes with the firmware, and uploaded plays the one from aed "
        "flash --ecg. live reads the front end. aed monitor shows the findings.",
    ),
)

_THERAPY = (
    Setting("second_energy_j", "An adult's second shock."),
    Setting("later_energy_j", "An adult's later shocks."),
    Setting("second_child_energy_j", "A child's second shock; 0 repeats the first."),
    Setting("later_child_energy_j", "A child's later shocks; 0 repeats the second."),
    Setting("countdown_s", "The countdown to an automatic shock."),
    Setting("lock_manual_mode", "No button enters manual mode."),
    Setting(
        "shock_refibrillation_at_once",
        "Returning VF ends a CPR period early.",
        "Otherwise VF that begins during CPR waits for the end of the period.",
    ),
    Setting("pause_interval_s", "The CPR after an inconclusive analysis."),
    Setting(
        "inconclusive_show_s",
        "How long an unclear rhythm is shown.",
        "If the rhythm cannot be read under compressions, the screen shows the filtered trace for "
        "this long before the CPR period ends.",
    ),
    Setting(
        "standby_after_s",
        "The idle time before standby; 0 means never.",
        "A Pico has no standby. It needs a Pico 2.",
    ),
    Setting(
        "certainty_percent",
        "How sure the advice must be.",
        "With 90, a shock needs a shock index above 0.9, and no shock needs one below 0.1. "
        "Between the two thresholds the advice is inconclusive.",
    ),
    Setting(
        "analysis_factors",
        "Let circumstances shift the thresholds.",
        "A recent shock, recent VF or the child key, among others, then move the two thresholds "
        "a little (US 2025/0256114). aed analyze lists those that applied.",
    ),
)

_CPR = (
    Setting("coaching", "Give CPR feedback."),
    Setting("metronome_cpm", "The metronome's rate."),
    Setting(
        "compression_source",
        "Who or what compresses.",
        "Any value but auto overrides what the signals and the link say. With piston or band the "
        "coaching and the metronome are off. With auto they are off only for a linked compression "
        "device that has been detected on this patient, since a steady rescuer can look like one.",
    ),
    Setting("set_device_stroke", "Set a linked machine's rate and depth."),
    Setting(
        "device_rate_cpm",
        "The rate for a linked machine.",
        "It is sent only with set_device_stroke.",
    ),
    Setting(
        "device_depth_mm",
        "The depth for a linked machine.",
        "It is sent only with set_device_stroke.",
    ),
    Setting("encrypt_link", "Ask a linked machine to encrypt."),
)

_PARTS = (
    Setting(
        "volume",
        "The loudness of the voice.",
        "0 silences the voice and the buzzer, except for the warning that a shock is ready.",
    ),
    Setting("voice_start_ms", "The sound module's start-up time."),
    Setting("voice_delay_ms", "The sound module's delay before each track."),
    Setting("voice_checksum", "The sound module accepts checksums."),
    Setting(
        "front_end",
        "What reads the pads.",
        "adc is the board's own converter. max30001 is one chip for the ECG and the impedance. It "
        "needs a Pico 2, and takes the pins of the multiplexer.",
    ),
    Setting("force_sensor", "A force sensor is fitted.", _ON_THE_MULTIPLEXER),
    Setting("release_switch", "A chest release switch is fitted.", _ON_THE_MULTIPLEXER),
    Setting("coil_sensor", "A velocity coil is fitted.", _ON_THE_MULTIPLEXER),
    Setting("lead_multiplexer", "ECG leads come through the multiplexer."),
    Setting(
        "ecg_leads", "The number of multiplexed leads.", "It counts only with lead_multiplexer."
    ),
    Setting("second_lead_deg", "The angle from lead 1 to lead 2.", _LEAD_ANGLES),
    Setting("third_lead_deg", "The angle from lead 1 to lead 3.", _LEAD_ANGLES),
    Setting("third_lead_tilt_deg", "Lead 3's tilt out of the others' plane.", _LEAD_ANGLES),
    Setting(
        "real_time_clock",
        "A DS3231 clock is fitted.",
        "It needs a Pico 2. The accelerometer is then expected at the I2C address 0x69.",
    ),
    Setting("clock_mhz", "A Pico's processor clock.", "A Pico 2 ignores it."),
    Setting(
        "check_charge_balance",
        "The charger delivers a constant 45 W.",
        "The safety gate then checks the capacitor's voltage against the energy that was put in. "
        "Set it to false for any other charger.",
    ),
    Setting("ecg_gain", "The ECG amplifier's gain.", _ADC_ONLY),
    Setting("ecg_zero_v", "The ECG amplifier's resting output.", _ADC_ONLY),
    Setting("impedance_zero_ohm", "The impedance at 0 V.", _ADC_ONLY),
    Setting("impedance_full_ohm", "The impedance at 3.3 V.", _ADC_ONLY),
    Setting("capacitor_full_v", "The capacitor's voltage at 3.3 V."),
    Setting("force_full_n", "The force at 3.3 V."),
    Setting("battery_empty_v", "VSYS with an empty battery."),
    Setting("battery_full_v", "VSYS with a full battery."),
)

_VARIANTS = (
    Setting(
        "decision_rule",
        "How the rhythm is judged; table is for study only.",
        "model reads the rhythm with the networks. table is the decision table of EP 2854627, "
        "which is not shown to reach a specificity of 95% under compressions. " + _FOR_STUDY,
    ),
    Setting(
        "analysis_filter",
        "The artifact filter; velocity, highpass and none are for study only.",
        "auto is the harmonic filter, with narrower notches for a machine, and harmonic always has "
        "the notches for manual CPR. comb is the filter of the screen's trace (WO 2013/166446). "
        "velocity and highpass (EP 2289479) are not shown to reach a specificity of 95% under "
        "compressions, and with none most VF is missed. " + _FOR_STUDY,
    ),
    Setting(
        "timed_shock",
        "Shock without pausing a linked machine.",
        "It works only with the default analysis_filter and decision_rule, and never twice in a "
        "row. The first analysis waits up to 9 s for VF to be seen through the compressions.",
    ),
    Setting("timed_shock_percent", "When in the stroke a timed shock comes."),
    Setting("amsa_window", "The window for AMSA.", _DEFAULT_AMSA),
    Setting("amsa_length_s", "The AMSA window's length.", _DEFAULT_AMSA),
    Setting(
        "amsa_late_window",
        "An AMSA window for late in the rescue.",
        "It takes over after amsa_late_after_s (US 9907477).",
    ),
    Setting("amsa_late_after_s", "When the late window takes over."),
    Setting(
        "speak_outlook",
        "Speak the likelihood of success.",
        "It is spoken with the shock advice. After the shock, the device gives the CPR advice for "
        "the phase of the arrest.",
    ),
    Setting(
        "hold_below_percent",
        "Below this likelihood, give CPR before shocking.",
        "This is for research. A shock is held back for one CPR period at most, and with 0 never.",
    ),
    Setting("adrenaline_shift", "Added to AMSA after adrenaline.", _DRUG),
    Setting("amiodarone_shift", "Added to AMSA after amiodarone.", _DRUG),
)

FIRST_GROUP = "The ten to start with"
GROUPS = {
    FIRST_GROUP: _FIRST,
    "Shocks and analysis": _THERAPY,
    "CPR and compression machines": _CPR,
    "Hardware and calibration": _PARTS,
    "The patents' variants": _VARIANTS,
}
BY_NAME = {setting.name: setting for group in GROUPS.values() for setting in group}
