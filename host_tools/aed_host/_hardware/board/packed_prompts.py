"""The prompts' table as a Pico gets it, with its numbers as bytes."""

from aed.ui import prompts


def source() -> str:
    """A module to stand in for aed/ui/prompts.py, with the same functions."""
    ids = tuple(prompts.PROMPTS)
    return f"""
from aed.compat import const
COACHING = const({prompts.COACHING})
NOTICE = const({prompts.NOTICE})
STEP = const({prompts.STEP})
URGENT = const({prompts.URGENT})
LONGEST_MS = const({prompts.LONGEST_MS})
_IDS = {ids}
def track(prompt):
    return {bytes(map(prompts.track, ids))!r}[_IDS.index(prompt)]
def priority(prompt):
    return {bytes(map(prompts.priority, ids))!r}[_IDS.index(prompt)]
"""
