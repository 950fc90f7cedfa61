"""Checks that a board is the one meant, and that its MicroPython can run the firmware."""

import re

from aed_host._base.errors import InputError
from aed_host._hardware.board import descriptor
from aed_host._hardware.board.connection import RELEASES, Connection
from aed_host._hardware.board.descriptor import ARCHITECTURES, Descriptor

_OLDEST_MICROPYTHON, _NEWEST_MICROPYTHON = (1, 24), (1, 29)
_OLDEST_ULAB = (6, 7)
_MPY_FORMAT = (6, 3)
# An interpreter for one of these loads the code of those before it too: see MPY_FEATURE_ARCH_TEST
# in MicroPython's py/persistentcode.h.
_THUMB = ("armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp")

_BY_DRIVE = "hold BOOTSEL while plugging the board in, and copy the file to the drive that appears"

_FACTS = """
import os, sys
try:
    from ulab import __version__ as ulab
except ImportError:
    ulab = ''
build = sys.implementation
facts = os.uname().machine, build.version[:3], getattr(build, '_mpy', 0), ulab
"""


def check(board: Connection, wanted: str | None) -> tuple[str, str]:
    """The kind of board, and a line that describes it."""
    board.run(_FACTS)
    machine, version, mpy, ulab = board.value("facts")
    kind, image = _recognise(machine, wanted)
    running = f"MicroPython {'.'.join(map(str, version))}"
    native = dict(enumerate(ARCHITECTURES)).get(mpy >> 10 & 0xF, "unknown")
    if version[:2] < _OLDEST_MICROPYTHON:
        fault = f"has {running}, which is too old"
    elif (mpy & 0xFF, mpy >> 8 & 3) != _MPY_FORMAT or machine not in kind.machines:
        fault = f"has a build of {running} that cannot load this release's compiled code"
    elif not _loads(native, kind.architecture):
        fault = f"runs {native} code, and cannot load the {kind.architecture} code of {kind.name}"
    elif not ulab:
        fault = f"has {running} without ulab"
    elif tuple(map(int, re.findall(r"\d+", ulab)[:2])) < _OLDEST_ULAB or "-1D" in ulab:
        fault = f"has ulab {ulab}, which is too old or has no matrices"
    else:
        untested = ", newer than any tested" if version[:2] > _NEWEST_MICROPYTHON else ""
        return kind.name, f"{machine}: {running}{untested}, ulab {ulab}"
    how = f", {_BY_DRIVE}" if image.endswith(".uf2") else ""
    raise InputError(f"the board {fault}: get {image} from {RELEASES}{how}")


def _loads(native: str, built: str) -> bool:
    if native in _THUMB and built in _THUMB:
        return _THUMB.index(built) <= _THUMB.index(native)
    return built == native


def _recognise(machine: str, wanted: str | None) -> tuple[Descriptor, str]:
    """The descriptor that accepts this machine, and the image that the machine should have."""
    aeds = [each for each in descriptor.every() if each.is_aed]
    candidates = [descriptor.load(wanted)] if wanted else aeds
    for kind in candidates:
        if image := _image(kind, machine):
            return kind, image
    if other := next((each for each in aeds if _image(each, machine)), None):
        advice = f": use --board {other.name}" if candidates[0].is_aed else ""
        raise InputError(f"the board is a {machine}, not a {wanted}{advice}")
    for kind in candidates:
        if any(chip in machine for chip in kind.chips):
            usual = _product(next(iter(kind.machines)))
            reason = kind.refused.get(machine, f"whose pins are not a {usual}'s")
            products = dict.fromkeys(_product(m) for each in candidates for m in each.machines)
            raise InputError(
                f"the board is a {_product(machine)}, {reason}: use a {' or a '.join(products)}"
            )
    if wanted:
        raise InputError(f"the board is a {machine}, not a {wanted}")
    known = ", ".join(each.name for each in aeds)
    raise InputError(f"the board is a {machine}; the firmware runs on {known}")


def _image(kind: Descriptor, machine: str) -> str | None:
    """The same board with another build, such as an RP2350's for RISC-V, has a longer name."""
    return next((image for name, image in kind.machines.items() if machine.startswith(name)), None)


def _product(machine: str) -> str:
    return machine.partition(" with ")[0]
