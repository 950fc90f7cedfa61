"""The data folder: its lists of cases, and clips from its records."""

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar
from zlib import crc32

import numpy as np
import wfdb

from aed_host._base.errors import InputError

SHOCKABLE = ("coarse_vf", "rapid_vt", "ohca_vf", "pig_vf")
NOT_SHOCKABLE = (
    "sinus", "other", "asystole", "tachycardia", "wide", "child", "noisy", "false_alarm",
)  # fmt: skip
REPORT_ONLY = ("fine_vf", "other_vt", "buried_vf")

FURTHER_LISTS = ("more_segments.csv", "third/segments.csv")
# The first is VF, though its asystole alarm was false, and the second is under compressions. Both
# are model-labelled from plots. A folder that was built earlier still lists them.
MISLABELLED = ("icu/a539l", "alarms/v146s")

_SAME_PATIENT = {"mitdb/202": "mitdb/201"}
_OHCA = "ohca/"  # clips whose names begin with the same six characters are one patient's
# The 2015 challenge names no patients, but often cut several alarms from one recording. So alarms
# whose numbers lie within two of each other count as one patient.
_ALARM = re.compile(r"(?:alarms|icu|icu_cpr)/[a-z](\d{3})[ls]")
_NEAR_ALARMS = 2
_REFERENCES = {"IMP": "impedance_ohm", "ACCEL": "accel_g"}
_Row = TypeVar("_Row")


@dataclass(frozen=True)
class Segment:
    record: str
    start_s: float
    end_s: float
    rhythm: str
    cpr: str = "none"
    known_patient: str = ""  # where the record's name does not tell

    @property
    def patient(self) -> str:
        if self.known_patient:
            return self.known_patient
        if self.record.startswith(_OHCA):
            return self.record[: len(_OHCA) + 6]
        return _SAME_PATIENT.get(self.record, self.record)

    @property
    def held_back(self) -> bool:
        """A third of the patients, whose scores play no part in choosing a method."""
        return crc32(self.patient.encode()) % 3 == 0


@dataclass(frozen=True)
class Mixture:
    clean: Segment
    artifact: Segment
    snr_db: float


@dataclass
class Clip:
    ecg_mv: np.ndarray
    rate_hz: float
    references: dict[str, np.ndarray] = field(default_factory=dict)


class Library:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._records: dict[str, tuple[list[np.ndarray], float, dict[str, np.ndarray]]] = {}
        if not (folder / "segments.csv").is_file():
            raise InputError(f"{folder}: there is no segments.csv; `aed data` makes such a folder")
        listed = _rows(folder / "segments.csv", _segment)
        if not listed:
            raise InputError(f"{folder / 'segments.csv'}: it lists no case")
        for path in (folder / name for name in FURTHER_LISTS):
            listed += _rows(path, _segment) if path.is_file() else []
        patients = _alarm_patients({each.record for each in listed} - set(MISLABELLED))
        self.segments = [
            replace(each, known_patient=patients[each.record]) if each.record in patients else each
            for each in listed
            if each.record not in MISLABELLED
        ]
        mixtures = folder / "mixtures.csv"
        self.mixtures = _rows(mixtures, _mixture) if mixtures.is_file() else []

    def runs(self) -> list[Segment]:
        """The hands-off segments, joined where one of the same class follows without a gap."""
        runs: list[Segment] = []
        for each in sorted(self.segments, key=lambda each: (each.record, each.start_s)):
            last = runs[-1] if runs else None
            if last and replace(each, start_s=last.start_s, end_s=each.start_s) == last:
                runs[-1] = replace(last, end_s=each.end_s)
            elif each.cpr == "none":
                runs.append(each)
        return runs

    def path(self, record: str) -> Path:
        return self._folder / record

    def has(self, record: str) -> bool:
        return (self._folder / f"{record}.hea").is_file()

    def lead_count(self, record: str) -> int:
        return len(self._record(record)[0])

    def duration_s(self, record: str) -> float:
        leads, rate_hz, _ = self._record(record)
        return len(leads[0]) / rate_hz

    def lengths_s(self) -> dict[str, int]:
        """The length of each record that has a listed case, to the nearest second."""
        listed = {each.record for each in self.segments}
        return {record: round(self.duration_s(record)) for record in sorted(listed)}

    def clip(self, segment: Segment, lead: int = 0) -> Clip:
        leads, rate_hz, references = self._record(segment.record)
        span = slice(round(segment.start_s * rate_hz), round(segment.end_s * rate_hz))
        if span.stop > len(leads[0]):
            raise InputError(f"{segment.record} ends before its segment at {segment.start_s:g} s")
        return Clip(leads[lead][span], rate_hz, {name: x[span] for name, x in references.items()})

    def _record(self, name: str) -> tuple[list[np.ndarray], float, dict[str, np.ndarray]]:
        if name not in self._records:
            try:
                record = wfdb.rdrecord(str(self._folder / name), return_res=32)
            except Exception as error:  # wfdb raises whatever its parsing happens to meet
                raise InputError(f"{self._folder / name}: it cannot be read: {error}") from error
            channels = list(zip(record.sig_name, record.p_signal.T, strict=True))
            self._records[name] = (
                [samples for label, samples in channels if label not in _REFERENCES],
                float(record.fs),
                {_REFERENCES[label]: x for label, x in channels if label in _REFERENCES},
            )
        return self._records[name]


def _alarm_patients(records: set[str]) -> dict[str, str]:
    """Each run of alarms with near numbers is one patient, who is named after its first record."""
    numbered = sorted((int(found[1]), name) for name in records if (found := _ALARM.match(name)))
    patients, first, before = {}, "", 0
    for number, record in numbered:
        if not first or number - before > _NEAR_ALARMS:
            first = record
        patients[record], before = first, number
    return patients


def _rows(path: Path, parse: Callable[[dict[str, str]], _Row]) -> list[_Row]:
    with path.open(newline="", encoding="utf-8-sig", errors="replace") as file:
        reader = csv.DictReader(file, restval="")
        try:
            return [parse(row) for row in reader]
        except KeyError as error:
            raise InputError(f"{path}: it has no column {error}") from error
        except (ValueError, csv.Error) as error:
            raise InputError(f"{path}, line {reader.line_num}: {error}") from error


def _segment(row: dict[str, str]) -> Segment:
    start_s, end_s = float(row["start_s"]), float(row["end_s"])
    if row["class"] not in SHOCKABLE + NOT_SHOCKABLE + REPORT_ONLY:
        raise ValueError(f"there is no class called {row['class']}")
    if not 0 <= start_s <= end_s - 5 < np.inf:
        raise ValueError("a segment must last at least 5 s")
    cpr, patient = row.get("cpr", "none"), row.get("patient", "")
    return Segment(row["record"], start_s, end_s, row["class"], cpr, patient)


def _mixture(row: dict[str, str]) -> Mixture:
    clean, start_s = _segment(row), float(row["artifact_start_s"])
    end_s = start_s + clean.end_s - clean.start_s
    artifact = Segment(row["artifact_record"], start_s, end_s, "asystole", "manual")
    return Mixture(clean, artifact, float(row["snr_db"]))
