"""Recordings: reading every kind that the commands accept, and writing them out again."""

import os
from pathlib import Path

from aed_host._base.errors import InputError
from aed_host._recordings.log import is_log, read_log
from aed_host._recordings.recording import LEAD_NAMES, Recording, check_rate
from aed_host._recordings.timing import agree

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
_EDF_START = b"0       "
_OTHER_KINDS = {
    b"PK\x03\x04": "a spreadsheet or a zip archive; save or unpack it as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"%PDF": "a PDF, which has no samples to read",
    b"\xffBIOSEMI": "a BDF file; convert it to EDF",
}


def read(
    path: str | os.PathLike[str],
    rate: float | None = None,
    lead: str | None = None,
    units: str | None = None,
) -> Recording:
    """Open a recording. `rate`, `lead` and `units` settle what the file leaves open."""
    try:
        if rate is not None:
            check_rate(rate)
        recording = _open(Path(path), rate, lead, units)
        if rate is not None and not agree(recording.rate_hz, rate):
            raise InputError(f"it is sampled at {recording.rate_hz:g} Hz, but --rate says {rate:g}")
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from error
    except OSError as error:
        raise InputError(f"{error.filename or path}: {error.strerror}") from error
    recording.name = os.fspath(path)
    recording.files = recording.files or (Path(path),)
    return recording


def _open(path: Path, rate: float | None, lead: str | None, units: str | None) -> Recording:
    """Each reader is imported only when it is needed, since wfdb alone takes half a second."""
    if not path.is_file():
        if Path(f"{path}.hea").is_file():
            return _wfdb(Path(f"{path}.hea"), lead, units)
        if path.is_dir():
            raise InputError("it is a folder; name a recording in it")
        raise InputError("it is not a plain file" if path.exists() else "there is no such file")
    with path.open("rb") as file:
        start = file.read(256)
    suffix = path.suffix.lower()
    if not start:
        raise InputError("it is empty")
    if suffix == ".edf" or (start.startswith(_EDF_START) and b"\n" not in start):
        from aed_host._recordings.formats import edf as edf_format

        if not start.startswith(_EDF_START):
            raise InputError("it is not an EDF file")
        return edf_format.read(path, lead, units)
    if is_log(path):
        return _log(path, lead)
    if suffix not in _TABLE_SUFFIXES and path.with_suffix(".hea").is_file():
        return _wfdb(path.with_suffix(".hea"), lead, units)
    for signature, kind in _OTHER_KINDS.items():
        if start.startswith(signature):
            raise InputError(f"it is {kind}")
    if suffix in (".dat", ".atr") and not start.replace(b"\0", b"\xff").isascii():
        raise InputError(f"its WFDB header, {path.stem}.hea, is missing")
    from aed_host._recordings.tables import reader as table_format

    return table_format.read(path, rate, lead, units)


def _wfdb(header: Path, lead: str | None, units: str | None) -> Recording:
    from aed_host._recordings.formats import physionet as wfdb_format

    return wfdb_format.read(header, lead, units)


def _log(path: Path, lead: str | None) -> Recording:
    if lead is not None:
        raise InputError("a log is replayed on the lead that the device read; leave out --lead")
    log = read_log(path)
    return Recording(
        log.sensors,
        log.duration_s,
        log.blocks,
        LEAD_NAMES[: len(log.sensors.leads)],
        warnings=list(log.warnings),
        events=lambda: [(t_ms / 1000, kind, data) for t_ms, kind, data in log.events],
        logged=log.findings,
        settings=log.settings,
        documents=log.documents,
    )
