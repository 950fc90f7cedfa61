"""The range of each analogue input and the direction of each lead, from the settings."""

from math import cos, radians, sin

from aed.settings import Settings

FULL_SCALE_V = 3.3
# An ECG this near to either end of the scale is clipped. An AD8232's output may stop 100 mV short
# of a rail, by its data sheet, and the converter's offset and noise need 25 mV more.
RAIL_SHARE = 0.125 / FULL_SCALE_V
_BATTERY_DIVIDER = 3  # the Pico's own


def spans(settings: Settings) -> dict[str, tuple[float, float]]:
    """Each input's value at 0 V and at full scale."""
    mv_per_v, zero_v = 1000 / settings.ecg_gain, settings.ecg_zero_v
    empty_v = settings.battery_empty_v
    per_v = 1 / (settings.battery_full_v - empty_v)
    return {
        "ecg_mv": (-zero_v * mv_per_v, (FULL_SCALE_V - zero_v) * mv_per_v),
        "impedance_ohm": (settings.impedance_zero_ohm, settings.impedance_full_ohm),
        "capacitor_v": (0.0, settings.capacitor_full_v),
        "battery": (-empty_v * per_v, (_BATTERY_DIVIDER * FULL_SCALE_V - empty_v) * per_v),
        "force_n": (0.0, settings.force_full_n),
        "coil": (0.0, FULL_SCALE_V),
        "switch": (1.0, 0.0),  # it pulls its line low when pressed
    }


def leads(settings: Settings) -> tuple[tuple[float, float, float], ...]:
    """The direction of each ECG lead that is wired."""
    second, third = radians(settings.second_lead_deg), radians(settings.third_lead_deg)
    tilt = radians(settings.third_lead_tilt_deg)
    return (
        (1.0, 0.0, 0.0),
        (cos(second), sin(second), 0.0),
        (cos(third) * cos(tilt), sin(third) * cos(tilt), sin(tilt)),
    )[: settings.ecg_leads if settings.lead_multiplexer else 1]


def multiplexed(settings: Settings) -> tuple[str, ...]:
    """The sensors that share the impedance's pin, in the order of `REFERENCES`."""
    wired = settings.force_sensor, settings.release_switch, settings.coil_sensor
    return tuple(name for name, is_wired in zip(("force_n", "switch", "coil"), wired) if is_wired)
