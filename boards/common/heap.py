"""Keeps a small heap in one piece, and its searches short. Only speed and memory depend on it.

Garbage costs a Pico more than arithmetic does, and each ulab call leaves 50 to 300 bytes of it.
That is why the firmware does its arithmetic in place.
"""

import gc
import sys

from aed.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# Collecting early keeps what survives at the bottom of the heap, and the top in one piece. Left to
# fill up, the heap soon has no gap for an FFT although a quarter of it is free.
_START_GARBAGE_SHARE = const(8)  # of what is free, as a divisor
_AMPLE_BYTES = const(100000)  # to save time, the start may fill all but this much
_LEAST_GARBAGE_BYTES = const(12000)
# Garbage may not use this share of the memory that is free during an analysis, up to a limit.
_RESERVE_PERCENT = const(22)
_LARGEST_RESERVE_BYTES = const(10000)
# The memory that the analysis keeps alive over two seconds, as measured on the emulator.
_WORKING_BYTES = const(16000)
_WORKING_BYTES_A_CHANNEL = const(4000)
# From a press to the pulse, steps make about this much garbage.
_URGENT_BYTES = const(12000)
# Holes within this distance of the free top are quick to search, and are left open.
_OPEN_BYTES = const(32000)
_LINK_MEMBERS = const(5)  # with the link to the rest, they fill 32 bytes


def keep_tidy_while_starting() -> None:
    free_bytes = gc.mem_free()
    gc.threshold(max(free_bytes // _START_GARBAGE_SHARE, free_bytes - _AMPLE_BYTES))


def unload(*modules: str) -> None:
    """Unload modules that only the start needs. Each first removes any code it lent to others."""
    for name in modules:
        module: Any = sys.modules.pop(name, None)
        if hasattr(module, "release"):
            module.release()
        if module and "." in name:
            package, _, member = name.rpartition(".")
            delattr(sys.modules[package], member)


def call_guided(action: "Callable[[], None]") -> None:
    """Call it, with the collector led through the heap a few objects at a time.

    The collector's stack holds 64 objects. If it meets more than that which are not yet marked, it
    goes over the whole heap again, and so takes more than twice as long. It begins with the locals
    of the innermost `exec`, so a chain there decides the order.
    """
    exec("action()", {"action": action}, {"first": _marking_chain()})


def _marking_chain() -> "Any":
    """Of a tuple, the collector follows the last item first, and the others wait on its stack.

    `aed flash` gives each module a rank after those that it imports, and lists the members of a
    large one, which must be marked while their module waits.
    """
    modules: dict[int, Any] = {}
    for module in sys.modules.values():
        if hasattr(module, "MARKING"):
            modules[module.MARKING[0]] = module
    gc.collect()  # so that the chain goes into holes, which would otherwise only be plugged
    chain: Any = None
    for rank in sorted(modules, reverse=True):
        module = modules[rank]
        members: Any = None
        take = module.MARKING.pop
        while len(module.MARKING) > _LINK_MEMBERS:
            members = (members, take(), take(), take(), take(), take())
        module.MARKING.clear()
        chain = (chain, module, members)
    return chain


class Tidier:
    """Plugs the small holes among the code, which stays on the heap for good.

    Every allocation searches upward from the lowest hole. One of 16 bytes near the bottom costs
    each larger object most of a millisecond, until some float happens to fill it.
    """

    def __init__(self, channels: int) -> None:
        gc.collect()
        # An id is an address, and sys.path is among the heap's first objects. Allocating a large
        # object would also find the free top, but a stale pointer on the stack could keep it alive.
        self._top = id(sys.path) + gc.mem_alloc() - _OPEN_BYTES
        free_bytes = gc.mem_free() - _WORKING_BYTES - channels * _WORKING_BYTES_A_CHANNEL
        reserve_bytes = min(free_bytes * _RESERVE_PERCENT // 100, _LARGEST_RESERVE_BYTES)
        self._garbage_bytes = max(_LEAST_GARBAGE_BYTES, free_bytes - reserve_bytes)
        self.hurry(False)
        self._plugs: Any = None

    def tidy(self) -> None:
        """Call this now and then, because freeing the objects of the start leaves new holes."""
        gc.collect()
        plug = (self._plugs,)
        while id(plug) < self._top:
            self._plugs, plug = plug, (plug,)

    def hurry(self, urgent: bool) -> None:
        """While `urgent`, put off the next collection until after the pulse."""
        gc.threshold(self._garbage_bytes + _URGENT_BYTES * urgent)
