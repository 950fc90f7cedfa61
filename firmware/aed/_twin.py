"""What MicroPython has built in, for CPython. Never copied to a board."""

from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from types import ModuleType, SimpleNamespace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy
import scipy

_T = TypeVar("_T")

# As on the boards, so that the twin meets the same wrap-around.
_TICKS_PERIOD = 1 << 30


def const(value: _T) -> _T:
    return value


def ticks_add(ticks: int, delta: int) -> int:
    return (ticks + delta) % _TICKS_PERIOD


def ticks_diff(later: int, earlier: int) -> int:
    return (later - earlier + _TICKS_PERIOD // 2) % _TICKS_PERIOD - _TICKS_PERIOD // 2


def aes(key: bytes, mode: int) -> Any:
    """As `cryptolib.aes` with mode 1, which encrypts each block alone."""
    from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

    return SimpleNamespace(encrypt=Cipher(algorithms.AES(key), modes.ECB()).encryptor().update)


def spectrogram(x: Any, *, out: Any) -> None:
    out[:] = abs(numpy.fft.fft(x))


def _mean(x: Any, axis: int | None = None) -> Any:
    return numpy.add.reduce(x, axis) / (x.size if axis is None else x.shape[axis])


def _std(x: Any) -> Any:
    deviations = x - _mean(x)
    return (deviations.dot(deviations) / len(x)) ** 0.5


# On arrays this small, numpy's checks of its arguments cost more than the arithmetic: a third of
# the twin's time. So the commonest calls go straight to its loops, in the forms that ulab has.
if TYPE_CHECKING:
    np = numpy
else:
    np = ModuleType("numpy")
    vars(np).update(vars(numpy), fft=numpy.fft, linalg=numpy.linalg, mean=_mean, std=_std)
    np.max = lambda x, axis=None: numpy.maximum.reduce(x, axis)
    np.min = lambda x, axis=None: numpy.minimum.reduce(x, axis)
    np.sum = lambda x, axis=None: numpy.add.reduce(x, axis)
    np.diff = lambda x: x[1:] - x[:-1]

# Importing `scipy.signal` takes over a second, and its checks cost ten times as much as filtering
# a block. So its compiled loop is loaded alone; a scipy that keeps it elsewhere is used as usual.
_spec = PathFinder.find_spec("scipy.signal._sosfilt", [scipy.__path__[0] + "/signal"])

if _spec is None or _spec.loader is None:
    from scipy.signal import sosfilt
else:
    _loop = module_from_spec(_spec)
    _spec.loader.exec_module(_loop)

    def sosfilt(sos: Any, x: Any, zi: Any = None) -> Any:
        sections = np.ascontiguousarray(sos, float)
        filtered = np.array(x, float, ndmin=2)
        state = np.zeros((1, len(sections), 2)) if zi is None else np.array(zi, float, ndmin=3)
        _loop._sosfilt(sections, filtered, state)
        return filtered[0] if zi is None else (filtered[0], state[0])
