"""The rescues that the benchmark plays."""

from typing import Any

from aed.signals import REFERENCES
from aed_host._hardware.board import descriptor
from aed_host._twin import scenario
from aed_host._twin.scenario import Scenario

HEAVIEST = "heaviest"
_CASES: dict[str, dict[str, Any]] = {
    HEAVIEST: {
        "description": "Lasting VF under manual CPR with the accelerometer, AMSA, the screen, the "
        "link and the log.",
        "cpr_at_start": True,
        "after_shocks": ["vf"],
        "settings": {"cpr_period_s": 40},
    },
    "large_artifact": {
        "description": "VF under 4 mV of artifact, which yields to the second shock.",
        "cpr_at_start": True,
        "artifact_mv": 4,
        "after_shocks": ["vf", "sinus"],
        "settings": {"cpr_period_s": 20},
    },
    "hands_off": {
        "description": "Sinus rhythm with hands off, the screen and the log.",
        "rhythm": "sinus",
        "cpr": "none",
        "sensors": ["impedance_ohm"],
    },
}


# What a board with room for every setting adds to the heaviest case, if the multiplexer has pins.
_EVERYTHING = {
    "sensors": list(REFERENCES),
    "settings": _CASES[HEAVIEST]["settings"] | {"lead_multiplexer": True},
}


def choose(name: str, board: str | None = None, front_end: str = "adc") -> Scenario:
    """One of the cases above, or any scenario that `aed simulate` takes."""
    takes_everything = board and not descriptor.load(board).room_table and front_end == "adc"
    if name == HEAVIEST and takes_everything:
        return scenario.from_dict(_CASES[name] | _EVERYTHING)
    return scenario.from_dict(_CASES[name]) if name in _CASES else scenario.load(name)
