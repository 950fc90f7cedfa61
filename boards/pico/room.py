"""Which settings a Pico has the memory and the time for. `aed flash` and the board both ask."""

from aed.compat import TYPE_CHECKING, const
from aed.settings import Settings

if TYPE_CHECKING:
    from typing import Any

# The heap that is left for settings, beside the screen, the accelerometer, the link and the log.
_SPARE_KB = const(11)
# Each row has a setting, the values that cost memory (none means all but the default), and the cost
# in KB that `aed bench --set` shows. A board with too little memory drops the last rows first.
_COSTS: "tuple[tuple[str, tuple[Any, ...], int], ...]" = (
    ("bench_ecg", (), 2),
    ("encrypt_link", (), 2),
    ("force_sensor", (), 6),
    ("release_switch", (), 5),
    ("coil_sensor", (), 5),
    ("decision_rule", (), 6),
    ("analysis_filter", ("velocity", "highpass", "comb"), 4),
    ("amsa_late_window", (), 2),
    ("amsa_length_s", (4.1,), 8),
    ("lead_multiplexer", (), 14),
    ("front_end", (), 30),  # as on a Pico 2: the driver is no part of a Pico's image
    ("real_time_clock", (), 30),  # nor are the clock and standby
    ("standby_after_s", (10, 600, 3600), 30),
)


def costs(settings: Settings) -> list[tuple[str, int]]:
    found = []
    for name, values, kb in _COSTS:
        value = getattr(settings, name)
        if value in values if values else value != getattr(Settings, name):
            found.append((name, kb))
    return found


def beyond(settings: Settings) -> list[str]:
    """The settings that must go back to their defaults for the others to fit."""
    left_kb, names = _SPARE_KB, []
    for name, kb in costs(settings):
        if kb > left_kb:
            names.append(name)
        else:
            left_kb -= kb
    return names
