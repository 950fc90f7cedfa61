"""What each setting may be. A board needs this only while it starts."""

from aed.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

CHOICES = {
    "mode": ("semi_automatic", "automatic", "manual"),
    "standby_after_s": (0, 10, 600, 1800, 3600),
    "mains_hz": (50, 60),
    "decision_rule": ("model", "table"),
    "analysis_filter": ("auto", "harmonic", "velocity", "highpass", "comb", "none"),
    "compression_source": ("auto", "manual", "piston", "band"),
    "rescuer": ("lay", "trained"),
    "language": ("en", "de", "es", "fr", "own"),
    "metronome": ("auto", "continuous", "30:2", "15:2", "off"),
    "amsa_window": ("tukey", "hann", "blackman_harris", "flat_top"),
    "amsa_late_window": ("same", "tukey", "hann", "blackman_harris", "flat_top"),
    "amsa_length_s": (1.02, 2.05, 4.1),
    "front_end": ("adc", "max30001"),
    "clock_mhz": (125, 200),
    "bench_ecg": ("off", "built_in", "uploaded", "live"),
}

RANGES = {
    "first_energy_j": (50, 200),
    "second_energy_j": (50, 200),
    "later_energy_j": (50, 200),
    "child_energy_j": (10, 100),
    "second_child_energy_j": (10, 150),
    "later_child_energy_j": (10, 150),
    "certainty_percent": (80, 99),
    "cpr_period_s": (20, 180),
    "countdown_s": (2, 6),  # it must end before a paused machine starts again
    "inconclusive_show_s": (4, 30),
    "pause_interval_s": (20, 180),
    "metronome_cpm": (100, 120),
    "timed_shock_percent": (0, 99),
    "device_rate_cpm": (80, 120),
    "device_depth_mm": (30, 60),
    "amsa_late_after_s": (10, 1800),
    "hold_below_percent": (0, 75),
    "adrenaline_shift": (-5, 5),
    "amiodarone_shift": (-5, 5),
    "ecg_leads": (1, 3),
    "second_lead_deg": (-180, 180),
    "third_lead_deg": (-180, 180),
    "third_lead_tilt_deg": (-90, 90),
    "volume": (0, 30),
    "voice_start_ms": (0, 5000),
    "voice_delay_ms": (0, 1000),
    "ecg_gain": (20, 2000),
    "ecg_zero_v": (0.3, 3),
    # The inputs must reach what the gate takes for an open circuit, and for an over-voltage.
    "impedance_zero_ohm": (-100, 10),
    "impedance_full_ohm": (300, 1000),
    "capacitor_full_v": (2300, 5000),
    "force_full_n": (200, 5000),
    "battery_empty_v": (1.8, 3.6),
    "battery_full_v": (3.7, 5.5),
}

_ON_THE_MULTIPLEXER = ("lead_multiplexer", "force_sensor", "release_switch", "coil_sensor")


def clash(settings: "Any") -> str:
    """Why these settings cannot be had together, or ""."""
    for name in _ON_THE_MULTIPLEXER:
        if settings.front_end != "adc" and getattr(settings, name):
            return f"front_end={settings.front_end} takes the pins that {name} needs"
    return ""


def checked(name: str, value: "Any", default: "Any") -> "Any":
    """The value in the type of its default. Raises ValueError, which says what was wanted."""
    if name in CHOICES:
        choices: Any = CHOICES[name]
        if value in choices:
            return choices[choices.index(value)]
        wanted = "one of " + ", ".join(str(choice) for choice in choices)
    elif name in RANGES:
        low, high = RANGES[name]
        kind = type(default)
        allowed = type(value) in (int, float) and (low <= value <= high or value == default)
        if allowed and kind(value) == value:
            return kind(value)
        wanted = f"a {'whole ' if kind is int else ''}number from {low} to {high}"
    elif type(value) is bool:
        return value
    else:
        wanted = "true or false"
    raise ValueError(f"setting {name} must be {wanted}, not {repr(value)}")  # noqa: RUF010
