"""Where each record comes from, and the check that it is the one behind the published figures."""

import csv
import re
import shutil
from collections.abc import Callable
from functools import cache, partial
from hashlib import sha256
from pathlib import Path

from aed_host._base.errors import InputError
from aed_host._base.files import writing
from aed_host._base.scratch import temporary
from aed_host._research.data import recipes
from aed_host._research.data.download import Downloads
from aed_host._research.data.segments import ALARM_CLASSES

LISTS = Path(__file__).parent / "lists"
# On PhysioNet: each folder's place, and the files of a record.
_PHYSIONET = {
    "cudb": ("cudb/1.0.0", (".dat", ".atr", ".hea")),
    "vfdb": ("vfdb/1.0.0", (".dat", ".atr", ".hea")),
    "mitdb": ("mitdb/1.0.0", (".dat", ".atr", ".hea")),
    "nstdb": ("nstdb/1.0.0", (".dat", ".hea")),
    "ptbdb": ("ptbdb/1.0.0/patient001", (".dat", ".xyz", ".hea")),
    "alarms": ("challenge-2015/1.0.0/training", (".mat", ".hea")),
    "icu": ("challenge-2015/1.0.0/training", (".mat", ".hea")),
    "handheld": ("challenge-2017/1.0.0/training", (".mat", ".hea")),
    "chapman": ("ecg-arrhythmia/1.0.0", (".mat", ".hea")),
    "chapman_more": ("ecg-arrhythmia/1.0.0", (".mat", ".hea")),
    "ptbxl": ("ptb-xl/1.0.3", (".dat", ".hea")),
    "aftdb": ("aftdb/1.0.0", (".dat", ".hea")),
    "icu_cpr": ("challenge-2015/1.0.0/training", (".mat", ".hea")),
}
_RESTING = ("chapman", "chapman_more", "ptbxl")
_EXCERPTS = {"aftdb": recipes.aftdb, "icu_cpr": recipes.alarm_under_cpr}
_AFTDB_SETS = {"a": "test-set-a", "b": "test-set-b"}  # by first letter; the rest are for learning
# Pads can see any lead, so the third list's hardest classes keep them all.
_TWELVE_LEAD_CLASSES = ("tachycardia", "wide", "child")
# On GitHub, as owner/repository/commit/path.
_VITABEL = "UniGrazMath/vitabel/51033b02237a235dd34bb97de8b5c52c122227c1"
_GITHUB = {
    "human_a": (f"{_VITABEL}/examples/data/ZOLL_test_case.json.bz2", recipes.human_a),
    "pig_piston": (f"{_VITABEL}/tests/data/LP15.tar.gz", recipes.pig_piston),
    "human_d": (
        "WolfgangKe/CPRDAT/11ccd97ddbc1632607e25f45d723c46b1ad24b44"
        "/cc-periods_cases/Case_4/ShockElectrodes.csv",
        recipes.human_d,
    ),
}
_OHCA = (
    "lukhsaankumar/CardioVision/ec80a6b84da27e7841e24e09224b2de0393289c7"
    "/data/mockhealthkit/high_risk"
)
ON_GITHUB = ("ohca", "cpr")
FOLDERS = (*_PHYSIONET, *ON_GITHUB)
# No test runs their recipes on the real sources, so a last bit may differ harmlessly.
_UNPROVEN = ("alarms", "icu", *_RESTING, *_EXCERPTS, "ohca", "cpr/human_d")
_SIGNAL_SUFFIXES = (".dat", ".mat", ".xyz", ".atr")


@cache
def checksums() -> dict[str, str]:
    lines = (LISTS / "records.txt").read_text().splitlines()
    return dict(line.split() for line in lines if not line.startswith("#"))


def checksum(record: Path) -> str:
    """A checksum of the record's samples and annotations, and of what its header says of them."""
    lines = (line.split() for line in Path(f"{record}.hea").read_text("latin-1").splitlines())
    stated = [" ".join(fields[:4]) for fields in lines if fields and fields[0][0] != "#"]
    digest = sha256("\n".join(stated).encode())
    for file in (Path(f"{record}{suffix}") for suffix in _SIGNAL_SUFFIXES):
        digest.update(file.read_bytes() if file.is_file() else b"")
    return digest.hexdigest()[:16]


def published(folder: str) -> list[str]:
    return [name.partition("/")[2] for name in checksums() if name.startswith(f"{folder}/")]


@cache
def _with_twelve_leads() -> set[str]:
    with (LISTS / "third/segments.csv").open(newline="") as file:
        rows = csv.DictReader(file)
        return {row["record"] for row in rows if row["class"] in _TWELVE_LEAD_CLASSES}


class Source:
    """The records of one folder."""

    def __init__(
        self, name: str, data: Path, downloads: Downloads, physionet: str, github: str
    ) -> None:
        self._name, self._folder, self._downloads = name, data / name, downloads
        place, self._suffixes = _PHYSIONET.get(name, ("", ()))
        self._address = f"{physionet.rstrip('/')}/{place}" if place else github.rstrip("/")
        self._listings: dict[str, list[tuple[str, ...]]] = {}

    def every_record(self) -> list[str]:
        """Every record that can give cases. In the other folders, only the published ones."""
        if self._name == "alarms":
            return [name for name, kind in self._alarm_kinds().items() if kind in ALARM_CLASSES]
        if self._name in ("cudb", "vfdb", "mitdb"):
            return [name for (name,) in self._listing("RECORDS", r"(\w+)")]
        return published(self._name)

    def fetch(self, record: str) -> bool:
        """Fetch the record if it is missing, and return whether it matches the published one."""
        name = f"{self._name}/{record}"
        expected = checksums().get(name)
        if not (self._folder / f"{record}.hea").is_file():
            self._folder.mkdir(parents=True, exist_ok=True)
            # The header goes into place last, so a record that has one is whole.
            with writing(self._folder / f"{record}.hea") as header:
                made = header.with_suffix("")
                self._make(record, made)
                self._downloads.discard()
                if expected and checksum(made) != expected and not name.startswith(_UNPROVEN):
                    raise InputError(
                        f"{name} from {self._address} fails its checksum and is not kept; "
                        "run the command again, or try another server"
                    )
        return expected in (None, checksum(self._folder / record))

    def _make(self, record: str, target: Path) -> None:
        with temporary() as scratch:
            recipe, source = self._recipe(record), self._original(record, scratch)
            try:
                recipe(source, target)
            except Exception as error:  # parsers raise whatever they happen to meet
                self._downloads.discard()
                raise InputError(
                    f"{self._name}/{record}: {self._address} gave another file than was expected"
                ) from error

    def _recipe(self, record: str) -> Callable[[Path, Path], None]:
        if self._name in ON_GITHUB:
            return _GITHUB[record][1] if record in _GITHUB else recipes.ohca
        if self._name in ("alarms", "icu"):
            kind = self._alarm_kinds().get(record, "monitor's")
            comment = f"The {recipes.BEFORE_ALARM_S} s before a {kind} alarm"
            return partial(recipes.alarm, comment=comment)
        if self._name in _RESTING:
            twelve = f"{self._name}/{record}" in _with_twelve_leads()
            leads = recipes.TWELVE_LEADS if twelve else recipes.THREE_LEADS
            return partial(recipes.resting_ecg, leads=leads)
        return _EXCERPTS.get(self._name, recipes.unchanged)

    def _original(self, record: str, scratch: Path) -> Path:
        """Fetches what the record is made from: one file, or a WFDB record into `scratch`."""
        if self._name in ON_GITHUB:
            return self._get(_GITHUB[record][0] if record in _GITHUB else f"{_OHCA}/{record}.json")
        whole = record.rpartition("_")[0] if self._name in _EXCERPTS else record
        place = self._place(whole)
        for suffix in self._suffixes:
            shutil.copyfile(self._get(place + suffix), scratch / f"{whole}{suffix}")
        return scratch / whole

    def _place(self, record: str) -> str:
        if self._name == "handheld":
            return f"{record[:3]}/{record}"
        if self._name == "ptbxl":
            return f"records{500 if record.endswith('_hr') else 100}/{record[:2]}000/{record}"
        if self._name == "aftdb":
            return f"{_AFTDB_SETS.get(record[0], 'learning-set')}/{record}"
        if self._name.startswith("chapman"):  # its numbers have gaps, and do not tell the folder
            listed = self._listing("SHA256SUMS.txt", r"\w{64} +\*?(\S.*)")
            places = (path for (path,) in listed if path.endswith(f"/{record}.hea"))
            return next(places, record).removesuffix(".hea")
        return record

    def _get(self, file: str) -> Path:
        return self._downloads.get(f"{self._address}/{file}")

    def _listing(self, file: str, pattern: str) -> list[tuple[str, ...]]:
        if file not in self._listings:
            fetched = self._get(file)
            lines = list(filter(None, map(str.strip, fetched.read_text("latin-1").splitlines())))
            fetched.unlink()
            matches = [re.fullmatch(pattern, line) for line in lines]
            if not lines or not all(matches):
                raise InputError(f"{self._address}/{file}: it is not a list of records")
            self._listings[file] = [match.groups() for match in matches if match]
        return self._listings[file]

    def _alarm_kinds(self) -> dict[str, str]:
        return {
            name: f"{'true' if real == '1' else 'false'} {kind}"
            for name, kind, real in self._listing("ALARMS", r"(\w+),(\w+),([01])")
        }
