import os
import subprocess
import sys
from pathlib import Path

import pytest

from aed_host._base.paths import cache_folder

ROOT = Path(__file__).parent.parent
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    folder = Path(os.environ.get("AED_DATA") or ROOT.parent / "shared" / "data")
    if not (folder / "segments.csv").exists():
        pytest.skip("needs the recordings: set AED_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def uf2():
    """MicroPython with ulab for the Pico."""
    image = Path(os.environ.get("AED_UF2") or cache_folder() / "RPI_PICO.uf2")
    if not image.exists():
        pytest.skip("needs a Pico image with ulab: set AED_UF2 to RPI_PICO.uf2")
    return image


@pytest.fixture(scope="session")
def aed():
    """Runs the command as a user would, and returns the finished process."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "aed_host", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, check=False, **options)

    return run
