"""Keeps a small heap in one piece, and its collections short. Only speed and room depend on it."""

import gc
import sys

from aed.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# Collecting early keeps what survives at the bottom of the heap, and the top in one piece. Left to
# fill up, the heap soon has no gap for an FFT although a quarter of it is free.
_START_GARBAGE_BYTES = const(16000)
_GARBAGE_PERCENT = const(72)  # of what is free while a second is being analysed
# What that second and the next keep alive, measured on the emulator.
_WORKING_BYTES = const(11000)
_WORKING_BYTES_A_CHANNEL = const(2700)
# Beside that for the channels. With less, the gaps can become too small within two minutes.
_LEAST_BYTES = const(30000)
_LINK_ITEMS = const(13)  # with the next link, a tuple of exactly four heap blocks


def keep_tidy_while_starting() -> None:
    gc.threshold(_START_GARBAGE_BYTES)


def room_in_channels() -> int:
    """How many leads and sensors the heap can serve, once the device has been made."""
    gc.collect()
    return (gc.mem_free() - _LEAST_BYTES) // _WORKING_BYTES_A_CHANNEL


def run_tidily(action: "Callable[[], None]", channels: int) -> None:
    """The collector starts from the running code's locals, so that is where the route is put."""
    _drop_constructors()
    route = _marking_route()
    gc.collect()
    free_bytes = gc.mem_free() - _WORKING_BYTES - channels * _WORKING_BYTES_A_CHANNEL
    gc.threshold(max(_START_GARBAGE_BYTES, free_bytes * _GARBAGE_PERCENT // 100))
    exec("action()", {"action": action}, {"route": route})


def _drop_constructors() -> None:
    """Of the classes that are made once, at start. That frees 6 KB until the next reset."""
    made_once = (  # noqa: SIM905
        "Device Analyzer Rescue Gate Protocol Link Log Screen Coach Annunciator View Inputs "
        "Outputs StrokeMeter CompressionDetector Signatures ArtifactFilter RhythmReader Network "
        "Thresholds AmsaMeter Prognosis Settings Board Pico Frames Sampler DmaScreen Mpu6050 "
        "Machine Guide Resume Voice Metronome Faults Request Touch Evidence Force Trace "
        "StrokeFinder ShockHistory DfPlayer Power"
    ).split()
    for module in sys.modules.values():
        for name, value in module.__dict__.items():
            if name in made_once:
                value.__init__ = None


def _marking_route() -> "tuple[Any, ...]":
    """The collector's stack holds 64 objects, and if it overflows the heap is gone over twice.

    The tables of each linked part would overflow it. On this route the parts wait at the bottom of
    the stack while their contents are marked, a few at a time, along a chain.
    """
    parts: Any = [module for module in sys.modules.values() if hasattr(module, "all_constants")]
    chain = None
    for part in parts:
        constants, part.all_constants = part.all_constants(), list  # whose code is now garbage
        items = list(part.__dict__.values())
        # The end of the list is marked first, so the contents of a table go behind the table.
        for table in [item for item in items if isinstance(item, dict)]:
            items.extend(table.values())
        items.extend(constants)
        for at in range(0, len(items), _LINK_ITEMS):
            chain = tuple([chain] + items[at : at + _LINK_ITEMS])
    return tuple(parts + [part.__dict__ for part in parts] + [chain])
