"""The differences between MicroPython with ulab and CPython with numpy, in one place."""

import sys

TYPE_CHECKING = False

if TYPE_CHECKING or sys.implementation.name != "micropython":
    from aed._twin import const, np, sosfilt, spectrogram, ticks_add, ticks_diff
else:
    from time import ticks_add, ticks_diff  # noqa: F401

    from micropython import const  # noqa: F401
    from ulab import numpy as np
    from ulab import scipy, utils

    sosfilt, spectrogram = scipy.signal.sosfilt, utils.spectrogram

Array = np.ndarray


def fft(samples: Array) -> tuple[Array, Array]:
    """The real and imaginary parts of the transform, whichever form this build returns."""
    result = np.fft.fft(samples)
    if isinstance(result, tuple):
        return result
    return np.real(result), np.imag(result)
