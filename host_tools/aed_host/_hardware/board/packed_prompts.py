"""The prompts' table as a Pico gets it: its numbers as bytes, and its texts in a file."""

from aed.ui import prompts

FILE = "lib/aed/prompts.txt"
_TICK_MS = 50
_LINE_BYTES = max(len(prompts.screen_text(each).encode()) for each in prompts.PROMPTS)


def texts() -> bytes:
    return b"".join(
        prompts.screen_text(each).encode().ljust(_LINE_BYTES) for each in prompts.PROMPTS
    )


def source() -> str:
    """A module to stand in for aed/ui/prompts.py, with the same functions."""
    ids = tuple(prompts.PROMPTS)
    if uneven := [each for each in ids if prompts.speech_ms(each) % _TICK_MS]:
        raise ValueError(f"the length of {uneven[0]} is not a multiple of {_TICK_MS} ms")
    return f"""
from aed.compat import const
COACHING = const({prompts.COACHING})
NOTICE = const({prompts.NOTICE})
STEP = const({prompts.STEP})
URGENT = const({prompts.URGENT})
_IDS = {ids}
def track(prompt):
    return {bytes(map(prompts.track, ids))!r}[_IDS.index(prompt)]
def priority(prompt):
    return {bytes(map(prompts.priority, ids))!r}[_IDS.index(prompt)]
def speech_ms(prompt):
    ticks = {bytes(prompts.speech_ms(each) // _TICK_MS for each in ids)!r}
    return {_TICK_MS} * ticks[_IDS.index(prompt)]
def screen_text(prompt):
    with open({FILE!r}, "rb") as file:
        file.seek({_LINE_BYTES} * _IDS.index(prompt))
        return file.read({_LINE_BYTES}).decode().rstrip()
"""
