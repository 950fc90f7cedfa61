"""Runs a measurement, unless its result is kept from the same code and the same inputs."""

import hashlib
import json
import os
import re
import subprocess
import sys
import time
from functools import cache
from pathlib import Path
from typing import Any

from aed_host._base.code import without_prose
from aed_host._base.errors import InputError
from aed_host._base.files import writing
from figures.measurements import Measurement

_SOURCE_SUFFIXES = (".py", ".mjs", ".toml", ".json")
_COMMENTS = {".mjs": rb"//.*|(?s:/\*.*?\*/)", ".toml": rb"#.*"}


@cache
def _code(content: bytes, suffix: str) -> bytes:
    """A file's content without its comments."""
    if suffix == ".py":
        return without_prose(content.decode()).encode()
    if suffix in _COMMENTS:
        return b" ".join(re.sub(_COMMENTS[suffix], b"", content).split())
    return content


class Runner:
    def __init__(self, root: Path, inputs: dict[str, Path]) -> None:
        """`inputs` gives the path for each name that stands for one in a command."""
        self._root, self._inputs = root, inputs
        self.folder = root / "build" / "figures"

    def kept(self, measurement: Measurement) -> Any:
        """None if there is no result, or if it is stale."""
        try:
            stored = json.loads(self._file(measurement).read_text("utf-8"))
        except (OSError, ValueError):
            return None
        if stored["digest"] != self._digest(measurement):
            return None
        result = stored["result"]
        return self._without_paths(result) if isinstance(result, str) else result

    def run(self, measurement: Measurement) -> None:
        digest, started_s = self._digest(measurement), time.monotonic()
        words = [str(self._inputs.get(word, word)) for word in measurement.command.split()]
        self.folder.mkdir(parents=True, exist_ok=True)
        done = subprocess.run(
            [sys.executable, "-m", *words], cwd=self._root, capture_output=True, text=True,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )  # fmt: skip
        if done.returncode:
            log = self._file(measurement).with_suffix(".log")
            log.write_text(done.stdout + done.stderr, "utf-8")
            raise InputError(f"{measurement.name} failed; what it printed is in {log}")
        is_json = done.stdout.startswith("{")
        stored = {
            "digest": digest,
            "took_s": round(time.monotonic() - started_s),
            "result": json.loads(done.stdout) if is_json else done.stdout,
        }
        with writing(self._file(measurement)) as draft:
            draft.write_text(json.dumps(stored), "utf-8")

    def _without_paths(self, output: str) -> str:
        """Results are published, and a warning may name a folder of this computer."""
        folders = (str(self._root), sys.prefix, *map(str, self._inputs.values()))
        lines = output.splitlines(keepends=True)
        return "".join(line for line in lines if not any(each in line for each in folders))

    def _file(self, measurement: Measurement) -> Path:
        return self.folder / f"{measurement.name}.json"

    def _digest(self, measurement: Measurement) -> str:
        digest = hashlib.sha256(measurement.command.encode())
        for file in self._files(measurement):
            digest.update(_code(file.read_bytes(), file.suffix))
        return digest.hexdigest()

    def _files(self, measurement: Measurement) -> list[Path]:
        """Its sources, the images that it runs, and the lists of the cases that it scores."""
        files = []
        for source in measurement.sources:
            found = sorted(self._root.glob(source if "." in source else f"{source}/**/*"))
            files += [file for file in found if file.suffix in _SOURCE_SUFFIXES]
        for path in filter(None, map(self._inputs.get, measurement.command.split())):
            files += sorted(path.glob("*.csv")) if path.is_dir() else [path]
        return files
