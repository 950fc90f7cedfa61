"""Replacing the firmware's own model, without losing any."""

import os
import shutil
from importlib.util import cache_from_source
from pathlib import Path

from aed.rhythm import weights
from aed_host._base.files import writing
from aed_host._base.model import INSTALLED, Model, file

TARGET = Path(weights.__file__)


def shelf() -> Path:
    """Where models are kept. It is outside the package, so it outlasts an upgrade."""
    home = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    folder = home / "aed" / "models"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def keep(model: Model) -> Path:
    path = shelf() / f"{model.hash}.json"
    with writing(path) as draft:
        file.write(model, draft)
    return path


def install(model: Model) -> Path:
    """Install the model, and return the path of an exact copy of the earlier one."""
    earlier = shelf() / f"{INSTALLED.hash}.py"
    with writing(earlier) as draft:
        shutil.copyfile(TARGET, draft)
    with writing(TARGET) as draft:
        file.write(model, draft)
    # Python detects a changed source by its size and time stamp, and both may be as before.
    Path(cache_from_source(str(TARGET))).unlink(missing_ok=True)
    return earlier
