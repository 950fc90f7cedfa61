"""Finds the two boards, tells which is which, and puts the firmware on each."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from aed.settings import Settings
from aed_host._base.errors import InputError
from aed_host._base.language import OWN
from aed_host._base.scratch import temporary
from aed_host._hardware.board import descriptor, image, interpreter, packed_languages
from aed_host._hardware.board.connection import RELEASES, Connection, plugged_in
from aed_host._hardware.board.files import Files
from aed_host._hardware.board.upload import upload

PATIENT = "patient"


class Ports(NamedTuple):
    device: str
    patient: str


@contextmanager
def stopped(port: str) -> Iterator[Connection]:
    """A board at its prompt, where it stays afterwards. A device's power lines are then low."""
    with closing(Connection(port)) as board:
        board.interrupt()
        yield board


def find(device: str | None, patient: str | None) -> Ports:
    """A port that is not named is that of the other board, or is told by what the boards hold."""
    if device and patient:
        if device == patient:
            raise InputError(f"--port and --patient-port both name {device}: it takes two boards")
        return Ports(device, patient)
    named = device or patient
    others = [port for port in plugged_in(2) if not (named and _is_same(port, named))]
    if len(others) < (1 if named else 2):
        found = f"only {named or others[0]} is" if named or others else "none is"
        raise InputError(
            f"it takes two MicroPython boards, and {found} plugged in: check the cables; a new "
            f"board first needs its image from {RELEASES}"
        )
    if named and len(others) == 1:
        return Ports(device or others[0], patient or others[0])
    if len(others) > 2 or named:
        raise InputError("more than two boards are plugged in: name --port and --patient-port")
    first, second = others
    leaning = _leaning(first) - _leaning(second)
    if not leaning:
        raise InputError(f"which board is the device? Name {first} or {second} with --port")
    return Ports(first, second) if leaning > 0 else Ports(second, first)


def _is_same(port: str, named: str) -> bool:
    return Path(port).resolve() == Path(named).resolve()


def _leaning(port: str) -> int:
    """1 for a board that holds an AED's firmware, -1 for a patient board, and otherwise 0."""
    with stopped(port) as board:
        folders = Files(board).folders
    return ("lib/boards/common" in folders) - (f"lib/boards/{PATIENT}" in folders)


def recognise(board: Connection, role: str) -> tuple[str, str]:
    """Its kind, and a line that describes it. A refusal says which of the two boards is meant."""
    try:
        kind, description = interpreter.check(board, PATIENT if role == PATIENT else None)
    except InputError as error:
        raise InputError(f"{role}: {error}") from error
    if role != PATIENT and descriptor.load(kind).pins != descriptor.load("pico").pins:
        raise InputError(f"{role}: the patient board is wired for a Pico's pins, not a {kind}'s")
    return kind, description


def install(board: Connection, kind: str, extras: Mapping[str, bytes]) -> None:
    with temporary() as folder:
        built = {path: file.read_bytes() for path, file in image.build(kind, folder).items()}
    files = Files(board)
    if kind != PATIENT and packed_languages.OWN_FILE in files.sizes:
        built |= packed_languages.own_on(files, Settings({"language": OWN}))
    for path in upload(files, built, extras).set_aside:
        print(f"Kept the board's earlier script as {path}.")
