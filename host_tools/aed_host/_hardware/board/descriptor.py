"""Reads boards/NAME/board.toml, which is all that the host knows of a board."""

import runpy
import tomllib
from dataclasses import MISSING, dataclass, field, fields
from pathlib import Path
from types import SimpleNamespace
from typing import Any, get_origin

from aed_host._base.errors import InputError
from aed_host._base.paths import image_root

_FILE = "board.toml"
_AED_MAIN = "firmware/main.py"
# As mpy-cross names them, in the order by which `sys.implementation._mpy` numbers them. From
# "MicroPython .mpy files" in MicroPython's manual.
ARCHITECTURES = (
    "none", "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp",
    "xtensa", "xtensawin", "rv32imc", "rv64imc",
)  # fmt: skip


@dataclass(frozen=True)
class Descriptor:
    """The keys of a board.toml. Those with a default may be left out.

    Two further files are used if the board's folder has them. Its boot.py runs once the power lines
    are low. Its room.py says which settings it has no memory for, as boards/pico/room.py does.
    """

    name: str  # of its folder
    root: Path  # the folder that holds boards/ and firmware/
    title: str  # its name in messages
    chips: list[str]  # any other board with one of these is refused, because its pins differ
    architecture: str  # mpy-cross's -march; an interpreter that cannot load such code is refused
    machines: dict[str, str]  # each `os.uname().machine` that it runs on, and that one's image
    main: str  # the file that becomes its main.py; firmware/main.py makes it an AED
    folders: list[str]  # those in boards/ whose modules it gets
    modules: list[str]  # the packages and modules of the firmware that it gets
    pins: str  # the module that holds its pin map
    power_lines: list[str]  # names in the pin map, of the lines that go low at every reset
    without: list[str] = field(default_factory=list)  # parts of `modules` that it does not get
    refused: dict[str, str] = field(default_factory=dict)  # machines, each with the reason to give
    usb_id: list[int] = field(default_factory=list)  # vendor and product, to find it with no --port
    linked: bool = False  # whether its modules are linked to fit a small heap: see image.py
    takes_settings: bool = False  # whether `aed flash` may give it settings, a likelihood or an ECG
    load_limit_percent: int = 40  # the limit that `aed bench` shows beside the mean load

    @property
    def folder(self) -> Path:
        return self.root / "boards" / self.name

    @property
    def is_aed(self) -> bool:
        return self.main == _AED_MAIN

    @property
    def room_table(self) -> Path | None:
        """Only a board that cannot take every setting at once has one."""
        path = self.folder / "room.py"
        return path if path.exists() else None

    @property
    def pins_file(self) -> Path:
        return self.root.joinpath(*self.pins.split(".")).with_suffix(".py")

    def pin_map(self) -> SimpleNamespace:
        return SimpleNamespace(**runpy.run_path(str(self.pins_file)))

    def power_pins(self) -> tuple[Any, ...]:
        pins = vars(self.pin_map())
        if unknown := [name for name in self.power_lines if name not in pins]:
            raise InputError(f"{self.folder / _FILE}: {self.pins} has no {unknown[0]}")
        groups = (pins[name] for name in self.power_lines)
        return tuple(pin for each in groups for pin in (each if type(each) is tuple else (each,)))

    def takes(self, module: str) -> bool:
        """Whether it gets this module of the firmware package."""

        def is_among(packages: list[str]) -> bool:
            return any(f"{module}.".startswith(f"{each}.") for each in packages)

        return is_among(self.modules) and not is_among(self.without)


def names() -> list[str]:
    return sorted(path.parent.name for path in image_root().glob(f"boards/*/{_FILE}"))


def every() -> list[Descriptor]:
    return [load(name) for name in names()]


def load(name: str) -> Descriptor:
    if name not in names():
        raise InputError(f"there is no board called {name}: choose from {', '.join(names())}")
    path = image_root() / "boards" / name / _FILE
    try:
        values = tomllib.loads(path.read_text("utf-8"))
        _check_keys(values)
        board = Descriptor(name, image_root(), **values)
        _check_values(board)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error
    return board


def _check_keys(values: dict[str, Any]) -> None:
    keys = {each.name: each for each in fields(Descriptor) if each.name not in ("name", "root")}
    if unknown := sorted(values.keys() - keys.keys()):
        raise ValueError(f"there is no key called {unknown[0]}")
    for name, key in keys.items():
        kind: Any = get_origin(key.type) or key.type
        if name in values and type(values[name]) is not kind:
            raise ValueError(f"{name} must be of type {kind.__name__}")
        if name not in values and key.default is key.default_factory is MISSING:
            raise ValueError(f"{name} is missing")


def _check_values(board: Descriptor) -> None:
    if board.architecture not in ARCHITECTURES[1:]:
        raise ValueError(f"architecture must be one of {', '.join(ARCHITECTURES[1:])}")
    if not board.machines:
        raise ValueError("machines is empty")
    if board.linked and not board.is_aed:
        raise ValueError(f"only a board whose main is {_AED_MAIN} can be linked")
    folders = (board.root / "boards" / str(name) for name in board.folders)
    for path in (board.root / board.main, board.pins_file, *folders):
        if not path.exists():
            raise ValueError(f"there is no {path}")
