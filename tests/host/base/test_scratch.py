import os
import signal
import subprocess
import sys

import pytest

STOPPED = """
import signal, sys
from aed_host._base import files, scratch
scratch.lasting()
with files.writing(sys.argv[1]) as draft:
    draft.write_text("half")
    signal.raise_signal(signal.SIGTERM)
"""
IN_A_WORKER = """
from concurrent.futures import ProcessPoolExecutor
from aed_host._base import scratch
own = scratch.lasting()
with ProcessPoolExecutor(1) as pool:
    pool.submit(scratch.lasting).result()
assert own.is_dir()
"""


@pytest.mark.parametrize(
    ("script", "code"), [(STOPPED, -signal.SIGTERM), (IN_A_WORKER, 0)], ids=["stopped", "worker"]
)
def test_no_scratch_folder_outlives_its_process(tmp_path, script, code):
    command = [sys.executable, "-c", script, tmp_path / "out.csv"]
    result = subprocess.run(command, env=os.environ | {"TMPDIR": str(tmp_path)}, check=False)
    assert (result.returncode, list(tmp_path.iterdir())) == (code, [])
