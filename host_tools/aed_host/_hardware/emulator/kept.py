"""An emulated board's files between two runs: a zip archive, whose comment says what it is."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path

from aed_host._base.errors import InputError
from aed_host._base.files import writing
from aed_host._hardware.emulator.models import Model

_VERSION = 1


def load(path: Path, model: Model) -> dict[str, bytes] | None:
    """None if there is no such file yet. Any other file is refused, so that it is not replaced."""
    if not path.exists():
        with writing(path):  # a place that cannot be written is told now, and not at the end
            return None
    try:
        with zipfile.ZipFile(path) as archive:
            label = json.loads(archive.comment)
            version, board = label["version"], label["board"]
            if version != _VERSION:
                raise InputError(f"{path} is of version {version}, which this release cannot read")
            if board != model.board:
                raise InputError(f"{path} is a {board}'s flash, and the image is a {model.board}'s")
            members = [each for each in archive.infolist() if not each.is_dir()]
            if sum(each.file_size for each in members) > model.flash_bytes - model.files_at:
                raise InputError(f"{path} holds more than the flash of a {model.board} does")
            return {each.filename: archive.read(each) for each in members}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, ValueError, KeyError, TypeError, RuntimeError) as error:
        raise InputError(f"{path} is damaged, or is no flash that aed emulate has kept") from error


def save(path: Path, model: Model, files: Mapping[str, bytes]) -> None:
    with writing(path) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.comment = json.dumps({"version": _VERSION, "board": model.board}).encode()
        for name, content in sorted(files.items()):
            archive.writestr(name, content)
