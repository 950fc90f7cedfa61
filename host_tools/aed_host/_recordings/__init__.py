"""Recordings: reading every kind that the commands accept, and writing them out again."""

import os
from pathlib import Path

from aed_host._base.errors import InputError
from aed_host._recordings import roles
from aed_host._recordings.cases import find as find
from aed_host._recordings.contents import Contents, Hints
from aed_host._recordings.formats import kinds, packed
from aed_host._recordings.log import read_log
from aed_host._recordings.recording import LEAD_NAMES, THIS_FIRMWARE, Origin, Recording
from aed_host._recordings.timing import agree


def read(
    path: str | os.PathLike[str],
    rate: float | None = None,
    lead: str | None = None,
    units: str | None = None,
    gain: float | None = None,
) -> Recording:
    """Open a recording. The other arguments settle what the file leaves open."""
    hints = Hints(rate, lead, units, gain)
    try:
        hints.check()
        recording = _open(Path(path), hints)
        if rate is not None and not agree(recording.rate_hz, rate):
            raise InputError(f"it is sampled at {recording.rate_hz:g} Hz, but --rate says {rate:g}")
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from error
    except OSError as error:
        raise InputError(f"{error.filename or path}: {error.strerror}") from error
    recording.name = os.fspath(path)
    recording.files = recording.files or (Path(path),)
    return recording


def _open(path: Path, hints: Hints, depth: int = 0) -> Recording:
    kind, path = kinds.identify(path)
    if kind == "log":
        return _log(path, hints)
    if kind != "packed":
        return roles.recording(_contents(kind, path, hints), hints)
    if depth > 1:
        raise InputError("it is packed too many times over; unpack it first")
    recording = _open(packed.main_file(packed.unpack(path)), hints, depth + 1)
    recording.files = ()
    return recording


def _contents(kind: str, path: Path, hints: Hints) -> Contents:
    """Each reader is imported only when it is needed, since wfdb alone takes half a second."""
    if kind == "wfdb":
        from aed_host._recordings.formats import physionet

        return physionet.read(path)
    if kind == "edf":
        from aed_host._recordings.formats import edf

        return edf.read(path)
    if kind in ("mat", "npy"):
        from aed_host._recordings.formats import arrays

        return arrays.read(path, kind, hints.rate)
    if kind in ("table", "workbook"):
        from aed_host._recordings.tables import reader

        return (reader.read if kind == "table" else reader.read_workbook)(path, hints.rate)
    from aed_host._recordings.formats import vendors

    return vendors.read(path, kind)


def _log(path: Path, hints: Hints) -> Recording:
    if hints.lead is not None:
        raise InputError("a log is replayed on the lead that the device read; leave out --lead")
    if hints.gain is not None:
        raise InputError("a log has its own scale; leave out --gain")
    log = read_log(path)
    events = [(t_ms / 1000, kind, data) for t_ms, kind, data in log.events]
    return Recording(
        log.sensors,
        log.duration_s,
        log.blocks,
        LEAD_NAMES[: len(log.sensors.leads)],
        warnings=list(log.warnings),
        origin=Origin(THIS_FIRMWARE, events.copy, ("simulated",) if log.simulated else ()),
        logged=log.findings,
        settings=log.settings,
        documents=log.documents,
        identity=log.identity,
        began=log.began(),
    )
