"""Rounds samples to whole numbers that integer code can read, at the cost of one addition.

`OFFSET` is so large that a float of its size has no bits left for a fraction. Adding it to a sample
therefore rounds the sample, and leaves the whole number in the float's lowest bits. On a Pico,
ulab's own conversion takes five times as long.
"""

from array import array

from aed.compat import Array, np

# How many 32-bit words a float has: one on a board, and two elsewhere.
STRIDE = np.zeros(1).itemsize // 4
OFFSET = np.array([1.5 * 2.0 ** (23 if STRIDE == 1 else 52)])


def words(shifted: Array) -> "array[int]":
    """The bits of samples plus `OFFSET`. Each `STRIDE`th word, less `ZERO`, is a sample."""
    return array("i", shifted.tobytes())


ZERO = words(OFFSET)[0]
