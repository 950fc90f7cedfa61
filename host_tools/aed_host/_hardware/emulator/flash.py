"""The Pico's 2 MB of flash: the interpreter from a UF2 file, and files in littlefs behind it."""

import os
import struct
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from littlefs import LittleFS, UserContext

from aed_host._base.errors import InputError
from aed_host._base.paths import cache_folder

_FLASH_ADDRESS = 0x10000000
_SECTOR_BYTES = 4096
_FILE_SECTORS = 352  # MicroPython keeps the last 1408 KB of a Pico for files
_FILES_START = 2 * 1024 * 1024 - _FILE_SECTORS * _SECTOR_BYTES
_UF2_BLOCK = struct.Struct("<8s4xII8xI476s4x")
_UF2_MAGIC = b"UF2\nWQ]\x9e"
_RP2040_FAMILY = 0xE48BFF56
_WHERE = "RPI_PICO.uf2 from the releases of github.com/v923z/micropython-builder"


def find_image(given: Path | None) -> Path:
    """The UF2 named by the option, by AED_UF2, or lying in the cache folder."""
    path = given or Path(os.environ.get("AED_UF2") or cache_folder() / "RPI_PICO.uf2")
    if not path.is_file():
        raise InputError(f"no interpreter image at {path}: get {_WHERE} and name it with --uf2")
    return path


def read_uf2(path: Path) -> bytes:
    """The start of the flash, as the boot loader would write it."""
    with path.open("rb") as file:
        content = file.read(4 * _FILES_START)
    if not content.startswith(_UF2_MAGIC):
        raise InputError(f"{path} is not a UF2 file: use {_WHERE}")
    image = bytearray()
    for start in range(0, len(content) - _UF2_BLOCK.size + 1, _UF2_BLOCK.size):
        _, address, size, family, payload = _UF2_BLOCK.unpack_from(content, start)
        offset = address - _FLASH_ADDRESS
        if family != _RP2040_FAMILY or not 0 <= offset <= _FILES_START - size:
            raise InputError(f"{path} is not an image for the Pico (RP2040): use {_WHERE}")
        image = image.ljust(offset, b"\xff")
        image[offset : offset + size] = payload[:size]
    if len(content) < int.from_bytes(content[24:28], "little") * _UF2_BLOCK.size or not image:
        raise InputError(f"{path} is cut short: download it again")
    if b"ulab" not in image:
        raise InputError(f"{path} has no ulab: use {_WHERE}")
    return bytes(image)


def with_files(image: bytes, files: Mapping[str, bytes]) -> bytes:
    """The whole flash, holding the image and these files."""
    volume = _volume(bytearray(b"\xff" * (_FILE_SECTORS * _SECTOR_BYTES)))
    volume.format()
    volume.mount()
    for name, content in files.items():
        path = PurePosixPath("/", name)
        if path.parent.name:
            volume.makedirs(str(path.parent), exist_ok=True)
        with volume.open(str(path), "wb") as file:
            file.write(content)
    return image.ljust(_FILES_START, b"\xff") + bytes(volume.context.buffer)


def files_in(flash: bytes) -> dict[str, bytes]:
    volume = _volume(bytearray(flash[_FILES_START:]))
    volume.mount()
    files = {}
    for folder, _, names in volume.walk("/"):
        for name in names:
            path = str(PurePosixPath(folder, name))
            with volume.open(path, "rb") as file:
                files[path.lstrip("/")] = file.read()
    return files


def _volume(content: bytearray) -> LittleFS:
    context = UserContext(len(content))
    context.buffer = content
    return LittleFS(
        context, mount=False, block_size=_SECTOR_BYTES, block_count=_FILE_SECTORS, prog_size=256
    )
