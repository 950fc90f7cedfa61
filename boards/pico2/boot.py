"""Moves the store of names to the top of the heap, where it can grow in one piece.

MicroPython adds each new name behind the last, or starts a new piece if code has been loaded there.
One table points to all the pieces, and more than 64 of them overflow the collector's stack: see
boards/common/heap.py. Only speed depends on this.
"""

import gc

from micropython import const

_ROOM_BYTES = const(40000)
# So many names, too long for the small holes, use up the large ones that the compiler has left.
_LONG_NAMES = const(16)
_NAME_BYTES = const(240)


def move_names() -> None:
    ballast = [None] * 256 * ((gc.mem_free() - _ROOM_BYTES) // 1024)  # a kilobyte at a time
    for letter in range(_LONG_NAMES):
        hasattr(gc, chr(ord("a") + letter) * _NAME_BYTES)
    ballast.clear()  # which frees it at once


move_names()
del move_names
