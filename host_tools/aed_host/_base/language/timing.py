"""The time that a device gives each prompt, and the most that the protocol can give.

Each time is a multiple of 50 ms. No prompt may last over 3.5 s, because a call for CPR that is due
may have to wait for it, and must come within 4 s.
"""

import math

from aed.ui.packed_language import TICK_MS
from aed.ui.prompts import LONGEST_MS
from aed_host._base.errors import InputError
from aed_host._base.language import Document, shipped

# The mode is announced again if it has not finished within 3 s, and a shock would wait for both.
_MODES, _LONGEST_MODE_MS = ("child_mode", "adult_mode"), 2500
# One prompt of each group may be spoken in an offer of a shock, which is given up after 10 s. The
# gaps between the prompts take one of those seconds.
_IN_AN_OFFER = (_MODES, ("stop_cpr",), ("shock_advised",), ("stand_clear", "automatic_shock"))
_OFFER_MS = 9000


def timed(document: Document, lengths_ms: dict[str, float], where: str) -> Document:
    """No prompt gets less time than in English, so that a shipped card's warnings are never cut."""
    given_ms = {}
    for prompt, english in shipped("en")["prompts"].items():
        ms = lengths_ms[prompt]
        _refuse_beyond(_LONGEST_MODE_MS if prompt in _MODES else LONGEST_MS, ms, prompt, where)
        given_ms[prompt] = max(english["ms"], TICK_MS * math.ceil(ms / TICK_MS))
    in_a_row = [max(each, key=given_ms.__getitem__) for each in _IN_AN_OFFER]
    together_ms = sum(given_ms[prompt] for prompt in in_a_row)
    _refuse_beyond(_OFFER_MS, together_ms, " + ".join(in_a_row), where)
    prompts = {each: entry | {"ms": given_ms[each]} for each, entry in document["prompts"].items()}
    return document | {"prompts": prompts}


def _refuse_beyond(longest_ms: int, ms: float, name: str, where: str) -> None:
    if ms > longest_ms:
        raise InputError(
            f"{where}: {name} lasts {ms / 1000:.4g} s, and the protocol's time limits allow "
            f"{longest_ms / 1000:g} s; shorten it"
        )
