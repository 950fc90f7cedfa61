"""The prompts' table as a Pico gets it, with no dictionary."""

from aed.ui import prompts


def source() -> str:
    """A module to stand in for aed/ui/prompts.py, with the same functions."""
    ids = tuple(sorted(prompts.PROMPTS, key=prompts.track))  # the tracks run from 1, with no gap
    return f"""
from aed.compat import const
COACHING = const({prompts.COACHING})
NOTICE = const({prompts.NOTICE})
STEP = const({prompts.STEP})
URGENT = const({prompts.URGENT})
LONGEST_MS = const({prompts.LONGEST_MS})
_IDS = {ids}
def track(prompt):
    return _IDS.index(prompt) + 1
def priority(prompt):
    return {bytes(map(prompts.priority, ids))!r}[_IDS.index(prompt)]
"""
