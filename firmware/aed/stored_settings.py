"""Reads a board's settings file, however bad it is. A board needs this only while it starts.

A bad setting must not cost a rescue, so it falls back alone. But a guess must never enable therapy
that was off, or scale a reading that the gate relies on.
"""

from aed.settings import Settings, SettingsError
from aed.storage import Store

# Whether there is any therapy, which pin carries which signal, and what its volts mean.
_NO_GUESSING = (
    "version", "bench_ecg", "front_end", "lead_multiplexer", "force_sensor", "release_switch",
    "coil_sensor", "ecg_gain", "ecg_zero_v", "impedance_zero_ohm", "impedance_full_ohm",
    "capacitor_full_v", "force_full_n", "battery_empty_v", "battery_full_v",
)  # fmt: skip


def read(store: Store) -> tuple[Settings, list[Exception], bool]:
    """The settings that are sound, what was wrong with the others, and whether therapy may run."""
    values = store.load("settings")
    if values is None:
        if "settings.json" in store.files():
            return Settings(), [SettingsError("settings.json is not a JSON object")], False
        return Settings(), [], True
    refused: dict[str, Exception] = {}
    settings = Settings(values, refused)
    # Letter case is ignored, because a mistyped name also leaves its setting at the default.
    trusted = not any(name.strip().lower() in _NO_GUESSING for name in refused)
    return settings, list(refused.values()), trusted
