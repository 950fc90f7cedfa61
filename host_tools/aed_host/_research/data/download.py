"""The PhysioNet databases, fetched a file at a time so that a broken run can be taken up again."""

import re
import tempfile
from pathlib import Path

import numpy as np
import wfdb
from wfdb.io.download import dl_full_file

from aed_host._base.errors import InputError
from aed_host._base.files import writing
from aed_host._research.data.segments import ALARM_CLASSES

# For each folder: its place on the server, and the files of a record. The header comes last, so a
# record that has one is whole.
SOURCES = {
    "cudb": ("cudb/1.0.0", (".dat", ".atr", ".hea")),
    "vfdb": ("vfdb/1.0.0", (".dat", ".atr", ".hea")),
    "mitdb": ("mitdb/1.0.0", (".dat", ".atr", ".hea")),
    "nstdb": ("nstdb/1.0.0", (".dat", ".hea")),
    "ptbdb": ("ptbdb/1.0.0/patient001", (".dat", ".xyz", ".hea")),
    "alarms": ("challenge-2015/1.0.0/training", (".mat", ".hea")),
}
_ALARM_AT_S = 300
_BEFORE_ALARM_S = 32
_ALARM_GAIN = 1000


def published(database: str) -> list[str]:
    lines = (Path(__file__).parent / "published.txt").read_text().splitlines()
    return [name for line in lines if line.split()[0] == database for name in line.split()[1:]]


class Database:
    def __init__(self, name: str, server: str, folder: Path) -> None:
        place, self._suffixes = SOURCES[name]
        self._name, self._address = name, f"{server.rstrip('/')}/{place}"
        self._folder = folder / name
        self._alarms: dict[str, str] = {}

    def every_record(self) -> list[str]:
        """All that can give cases; of the noises and the 15-lead records, only those in use."""
        if self._name == "alarms":
            return [name for name, kind in self._alarm_kinds().items() if kind in ALARM_CLASSES]
        if self._name in ("nstdb", "ptbdb"):
            return published(self._name)
        return [name for (name,) in self._listing("RECORDS", r"(\w+)")]

    def fetch(self, record: str) -> None:
        if (self._folder / f"{record}.hea").is_file():
            return
        self._folder.mkdir(parents=True, exist_ok=True)
        with writing(self._folder / f"{record}.hea") as header:
            if self._name == "alarms":
                self._excerpt(record, header.parent)
            else:
                for suffix in self._suffixes:
                    self._get(record + suffix, header.parent)

    def _get(self, file: str, folder: Path) -> Path:
        # wfdb's functions for whole databases ask physionet.org for the version, even of a mirror.
        try:
            dl_full_file(f"{self._address}/{file}", str(folder / file))
        except Exception as error:
            cause = "the server does not have it" if isinstance(error, FileNotFoundError) else ""
            cause = cause or getattr(error, "strerror", None) or "the connection failed"
            raise InputError(
                f"{self._address}/{file}: {cause}; run the command again to go on from here"
            ) from error
        return folder / file

    def _listing(self, file: str, pattern: str) -> list[tuple[str, ...]]:
        with tempfile.TemporaryDirectory() as scratch:
            lines = self._get(file, Path(scratch)).read_text("latin-1").split()
        matches = [re.fullmatch(pattern, line) for line in lines]
        if not lines or not all(matches):
            raise InputError(f"{self._address}/{file}: it is not a list of records")
        return [match.groups() for match in matches if match]

    def _alarm_kinds(self) -> dict[str, str]:
        self._alarms = self._alarms or {
            name: f"{'true' if real == '1' else 'false'} {kind}"
            for name, kind, real in self._listing("ALARMS", r"(\w+),(\w+),([01])")
        }
        return self._alarms

    def _excerpt(self, record: str, folder: Path) -> None:
        """Only the ECG leads of the half minute before the alarm are kept."""
        kinds = self._alarm_kinds()
        with tempfile.TemporaryDirectory() as scratch:
            for suffix in self._suffixes:
                self._get(record + suffix, Path(scratch))
            try:
                whole, kind = wfdb.rdrecord(str(Path(scratch) / record)), kinds[record]
            except (ValueError, LookupError) as error:
                raise InputError(f"{self._address}/{record}: it is not an alarm record") from error
        leads = [index for index, unit in enumerate(whole.units) if unit == "mV"]
        stop = round(_ALARM_AT_S * whole.fs)
        ecg_mv = whole.p_signal[stop - round(_BEFORE_ALARM_S * whole.fs) : stop, leads]
        codes = np.round(ecg_mv * _ALARM_GAIN).clip(-32767, 32767)
        wfdb.wrsamp(
            record,
            whole.fs,
            ["mV"] * len(leads),
            [whole.sig_name[index] for index in leads],
            d_signal=np.nan_to_num(codes, nan=-32768).astype(int),
            fmt=["16"] * len(leads),
            adc_gain=[_ALARM_GAIN] * len(leads),
            baseline=[0] * len(leads),
            comments=[f"The {_BEFORE_ALARM_S} s before a {kind} alarm"],
            write_dir=str(folder),
        )
