"""The user's settings and their defaults."""

from aed.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

VERSION = const(1)

_METHODS = ("as_dict", "energy_j", "for_study", "without")
# Under compressions these are not shown to reach a specificity of 95%, or they miss most VF.
_FOR_STUDY = (
    ("analysis_filter", "velocity"),
    ("analysis_filter", "highpass"),
    ("analysis_filter", "none"),
    ("decision_rule", "table"),
)


class SettingsError(ValueError):
    """A setting is unknown or out of bounds; the message says which and why."""


class Settings:
    """The defaults below, overridden by the given values. docs/settings.md explains each."""

    mode = "semi_automatic"
    conventional = False
    lock_manual_mode = False
    first_energy_j = 150
    second_energy_j = 200
    later_energy_j = 200
    child_energy_j = 50
    second_child_energy_j = 0
    later_child_energy_j = 0
    rescuer = "lay"
    language = "en"
    cpr_period_s = 120
    countdown_s = 3
    shock_refibrillation_at_once = False
    check_charge_balance = True
    standby_after_s = 1800

    mains_hz = 50
    certainty_percent = 90
    analysis_factors = True
    decision_rule = "model"
    analysis_filter = "auto"
    compression_source = "auto"
    inconclusive_show_s = 8
    pause_interval_s = 60

    coaching = True
    metronome = "auto"
    metronome_cpm = 110

    set_device_stroke = False
    device_rate_cpm = 100
    device_depth_mm = 52
    encrypt_link = False
    timed_shock = False
    timed_shock_percent = 70

    amsa_window = "tukey"
    amsa_length_s = 2.05
    amsa_late_window = "same"
    amsa_late_after_s = 240
    speak_outlook = False
    hold_below_percent = 0
    adrenaline_shift = 0.0
    amiodarone_shift = 0.0

    front_end = "adc"
    lead_multiplexer = False
    ecg_leads = 3
    second_lead_deg = 90
    third_lead_deg = 0
    third_lead_tilt_deg = 90
    force_sensor = False
    release_switch = False
    coil_sensor = False
    real_time_clock = False
    clock_mhz = 200
    volume = 25
    voice_start_ms = 3000
    voice_delay_ms = 0
    voice_checksum = True
    bench_ecg = "off"

    ecg_gain = 206.25
    ecg_zero_v = 1.65
    impedance_zero_ohm = 0.0
    impedance_full_ohm = 300.0
    capacitor_full_v = 2500.0
    force_full_n = 1000.0
    battery_empty_v = 3.3
    battery_full_v = 4.2

    def __init__(
        self, values: "dict[str, Any] | None" = None, refused: "dict[str, Exception] | None" = None
    ) -> None:
        """A bad value raises SettingsError, or is passed over and put in `refused` if given."""
        from aed.limits import checked, clash

        known = names()
        for name, value in (values or {}).items():
            try:
                if name in known:
                    default = getattr(Settings, name)
                    value = checked(name, value, default)
                    if value != default:  # storing the default would only use heap
                        setattr(self, name, value)
                elif name != "version":
                    raise ValueError(f"there is no setting called {name}")
                elif value != VERSION:
                    raise ValueError(f"settings version {value} is not known to this release")
            except ValueError as error:
                if refused is None:
                    raise SettingsError(str(error)) from None
                refused[name] = SettingsError(str(error))
        if clash(self):
            if refused is None:
                raise SettingsError(clash(self))
            refused["front_end"], self.front_end = SettingsError(clash(self)), "adc"

    def energy_j(self, step: int, child: bool) -> int:
        """The energy after `step` shocks. A child's step that is 0 repeats the one before."""
        if not child:
            return (self.first_energy_j, self.second_energy_j, self.later_energy_j)[min(step, 2)]
        second_j = self.second_child_energy_j or self.child_energy_j
        return (self.child_energy_j, second_j, self.later_child_energy_j or second_j)[min(step, 2)]

    def for_study(self) -> list[tuple[str, str]]:
        """The names and values among these settings that are for study only."""
        return [choice for choice in _FOR_STUDY if getattr(self, choice[0]) == choice[1]]

    def without(self, keys: list[str]) -> "Settings":
        """A copy in which these have their defaults."""
        return Settings({key: value for key, value in self.as_dict().items() if key not in keys})

    def as_dict(self) -> "dict[str, Any]":
        values = {name: getattr(self, name) for name in names()}
        values["version"] = VERSION
        return values


def names() -> list[str]:
    return sorted(name for name in Settings.__dict__ if name[0] != "_" and name not in _METHODS)
