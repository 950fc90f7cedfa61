"""The time and memory that `aed analyze` takes: python -m figures.host_speed DATA."""

import json
import os
import subprocess
import sys
from pathlib import Path

import wfdb

from aed_host._base.scratch import temporary

_COPIES = 48  # of half an hour


def _analysed(record: Path) -> dict[str, float]:
    header = wfdb.rdheader(str(record))
    command = [sys.executable, "-m", "aed_host", "analyze", f"{record}.hea", "--json"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, used = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"aed analyze failed on {record}")
    return {
        "length_s": header.sig_len / header.fs,
        "cpu_s": used.ru_utime + used.ru_stime,
        "peak_mb": used.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10),
    }


def _repeated(record: Path, folder: Path) -> Path:
    header = wfdb.rdheader(str(record))
    with (folder / f"{record.name}.dat").open("wb") as file:
        file.writelines([record.with_suffix(".dat").read_bytes()] * _COPIES)
    header.sig_len *= _COPIES
    header.checksum = [each * _COPIES % (1 << 16) for each in header.checksum]
    header.wrheader(write_dir=str(folder))
    return folder / record.name


def main(data: Path) -> None:
    with temporary() as folder:
        found = {
            "human_a": _analysed(data / "cpr" / "human_a"),
            "a day of mitdb 100": _analysed(_repeated(data / "mitdb" / "100", folder)),
        }
    print(json.dumps(found))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
