"""Whether a recording can stand as independent evidence from a patient."""

from pathlib import Path

from aed_host._recordings.recording import Recording

# `aed verify --signals` lists its signals in an index that begins so, in the folder above theirs.
_BENCH_INDEX, _BENCH_HEADINGS = "index.csv", b"file,test,shape,value,unit,wanted,"


def is_synthetic(file: Path, recording: Recording) -> bool:
    """True for the twin's logs, a board's log of its built-in ECG, and the bench test's signals."""
    if "simulated" in recording.origin.comments or recording.settings.bench_ecg == "built_in":
        return True
    index = file.parent.parent / _BENCH_INDEX
    listed = index.read_bytes() if index.is_file() else b""
    row = f"\n{file.parent.name}/{file.name},".encode(errors="replace")
    return listed.startswith(_BENCH_HEADINGS) and row in listed


def is_among(file: Path, recording: Recording, records: dict[str, int]) -> bool:
    """Whether it is one of `records` by name and length, even in another folder or format."""
    name = file.name.partition(".")[0].lower()
    return any(
        abs(length_s - recording.duration_s) < 1 and record.rpartition("/")[2].lower() == name
        for record, length_s in records.items()
    )
