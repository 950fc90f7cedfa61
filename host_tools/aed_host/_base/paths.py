"""Where things are, in a checkout and in an installed package."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent


def image_root() -> Path:
    """The folder that holds `boards/`, `firmware/boot.py` and `firmware/main.py`."""
    packaged = _PACKAGE / "_image"
    return packaged if packaged.is_dir() else _PACKAGE.parent.parent


def cache_folder() -> Path:
    """The folder for interpreter images and downloaded tools. It may not exist yet."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "aed"
