"""The rescues that the benchmark plays."""

from typing import Any

from aed_host._twin import scenario
from aed_host._twin.scenario import Scenario

HEAVIEST = "heaviest"
_CASES: dict[str, dict[str, Any]] = {
    HEAVIEST: {
        "description": "Lasting VF under manual CPR with the accelerometer, both filters, AMSA, "
        "the screen, the link and the log.",
        "cpr_at_start": True,
        "after_shocks": ["vf"],
        "settings": {"cpr_period_s": 40},
    },
    "hands_off": {
        "description": "Sinus rhythm with hands off, the screen and the log.",
        "rhythm": "sinus",
        "cpr": "none",
        "sensors": ["impedance_ohm"],
    },
}


def choose(name: str) -> Scenario:
    """One of the cases above, or any scenario that `aed simulate` takes."""
    return scenario.from_dict(_CASES[name]) if name in _CASES else scenario.load(name)
