import gc
import os
from pathlib import Path

import pytest

from aed_host._base.paths import cache_folder

ROOT = Path(__file__).parent.parent
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection():
    gc.disable()


def pytest_collection_finish():
    """What has been imported stays to the end, so the garbage collector need never look at it."""
    gc.freeze()
    gc.set_threshold(20_000)
    gc.enable()


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    folder = Path(os.environ.get("AED_DATA") or ROOT.parent / "shared" / "data")
    if not (folder / "segments.csv").exists():
        pytest.skip("needs the recordings: set AED_DATA to their folder")
    return folder


def _image(variable, file):
    image = Path(os.environ.get(variable) or cache_folder() / file)
    if not image.exists():
        pytest.skip(f"needs an interpreter image with ulab: set {variable} to {file}")
    return image


@pytest.fixture(scope="session")
def uf2():
    """MicroPython with ulab for the Pico."""
    return _image("AED_UF2", "RPI_PICO.uf2")


@pytest.fixture(scope="session")
def pico2_uf2():
    return _image("AED_UF2_PICO2", "RPI_PICO2.uf2")


@pytest.fixture(params=["uf2", "pico2_uf2"], ids=["pico", "pico2"])
def either_uf2(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def aed():
    """Runs the command with a user's arguments, and returns its status and what it printed."""
    from tests import command

    return command.run


@pytest.fixture
def one_test_load(monkeypatch):
    """`aed verify` shocks into 50 ohms alone. `make verify` tries every load."""
    monkeypatch.setattr("aed_host._verify.shocks.LOADS_OHM", (50,))


@pytest.fixture
def one_process():
    """Parallel work is done in this process, which spares the start of the workers."""
    import joblib

    with joblib.parallel_config(backend="sequential"):
        yield
