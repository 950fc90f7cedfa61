"""What kind of file this is, by its first bytes where they tell. The rest are refused by name."""

import re
from pathlib import Path

from aed_host._base.errors import InputError
from aed_host._base.text import open_text
from aed_host._recordings.formats.workbook import is_workbook
from aed_host._recordings.log import is_log

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
LIFEPAK_FILES = ("_Continuous.xml", "_Continuous_Waveform.xml", "_CprEventLog.xml")
_LOOKED_AT_BYTES = 8192
_EDF_START, _BDF_START = b"0       ", b"\xffBIOSEMI"
_AS_CSV = "save it as CSV"
_AS_EDF = "export it as EDF or text"
# By (place, bytes).
_READ = {
    (0, b"\x1f\x8b"): "packed", (0, b"BZh"): "packed", (0, b"\xfd7zXZ\0"): "packed",
    (0, b"PK\x03\x04"): "packed", (257, b"ustar"): "packed", (0, b"\x93NUMPY"): "npy",
    (0, b"MATLAB 5"): "mat",
}  # fmt: skip
_NOT_READ = {
    (0, b"MATLAB 7.3"): "a MATLAB 7.3 file; save it with -v7",
    (0, b"\x89HDF"): f"an HDF5 file; {_AS_EDF}",
    (0, b"%PDF"): "a PDF, which has no samples to read",
    (0, b"7z\xbc\xaf"): "a 7-Zip archive; unpack it first",
    (0, b"Rar!"): "a RAR archive; unpack it first",
    (0, b"\x28\xb5\x2f\xfd"): "compressed with Zstandard; unpack it first",
    (0, b"PAR1"): f"a Parquet file; {_AS_CSV}",
    (0, b"SQLite format"): f"an SQLite database; {_AS_CSV}",
    (0, b"ISHNE1.0"): f"an ISHNE Holter file; {_AS_EDF}",
    (0, b"GDF "): f"a GDF file; {_AS_EDF}",
    (0, b"TDSm"): f"a LabVIEW TDMS file; {_AS_EDF}",
    (0, b"VITA"): f"a Vital Recorder file; {_AS_EDF}",
    (0, b"\x89PNG"): "a picture and not a text file, so it has no samples to read",
    (0, b"\xff\xd8\xff"): "a picture and not a text file, so it has no samples to read",
    (0, b"version https://git-lfs"): "a Git LFS pointer; fetch the file that it stands for",
    (8, b"WAVE"): f"a WAV sound file; {_AS_CSV}",
    (22, b"SCPECG"): f"an SCP-ECG file; {_AS_EDF}",
    (128, b"DICM"): f"a DICOM file; {_AS_EDF}",
}
_NOT_READ_SUFFIXES = {
    ".numbers": f"a Numbers spreadsheet; {_AS_CSV}",
    **dict.fromkeys((".pkl", ".pickle"), "a Python pickle, which is not safe to open; use .npy"),
    ".acq": f"a BIOPAC AcqKnowledge file; {_AS_EDF}",
    ".adicht": f"a LabChart file; {_AS_EDF}",
    ".scp": f"an SCP-ECG file; {_AS_EDF}",
    ".pco": "a LIFEPAK case file; export it as XML with CODE-STAT",
    ".zol": "a ZOLL case file; export it as JSON or XML",
}
# By what the start of a JSON or XML file holds.
_EXPORTS = {
    r'\{\s*"ZOLL"': "ZOLL JSON",
    r"<(\w+:)?FullDisclosure": "ZOLL XML",
    r'<(\w+:)?Report [^>]*Type="(Continuous|CprEventLog)"|Physio-Control': "LIFEPAK XML",
}
_OTHER_XML = {"AnnotatedECG": "HL7 aECG", "RestingECG": "GE MUSE", "restingecgdata": "Philips"}


def identify(path: Path) -> tuple[str, Path]:
    """The kind, and the file to give its reader."""
    if not path.is_file():
        if Path(f"{path}.hea").is_file():
            return "wfdb", Path(f"{path}.hea")
        if path.is_dir():
            raise InputError("it is a folder; name a recording in it")
        raise InputError("it is not a plain file" if path.exists() else "there is no such file")
    with path.open("rb") as file:
        start = file.read(_LOOKED_AT_BYTES)
    suffix, header = path.suffix.lower(), path.with_suffix(".hea")
    if not start:
        raise InputError("it is empty")
    if suffix == ".hea":
        return "wfdb", path
    if start.startswith((_EDF_START, _BDF_START)) and b"\n" not in start[:256]:
        return "corpuls BDF" if start[0] == 0xFF and b"LT-ECG" in start else "edf", path
    if suffix in (".edf", ".bdf"):
        raise InputError(f"it is not an {suffix[1:].upper()} file".replace("an B", "a B"))
    if is_log(path):
        return "log", path
    if is_workbook(path):
        return "workbook", path
    beside = suffix not in _TABLE_SUFFIXES and header.is_file()
    if beside and suffix not in (".gz", ".bz2", ".npy", ".json", ".xml"):
        return "wfdb", header
    if suffix in (".dat", ".atr") and not start[:256].replace(b"\0", b"\xff").isascii():
        raise InputError(f"its WFDB header, {path.stem}.hea, is missing")
    if refused := _NOT_READ_SUFFIXES.get(suffix) or _signed(start, _NOT_READ):
        raise InputError(f"it is {refused}")
    return _signed(start, _READ) or ("mat" if suffix == ".mat" else _of_text(path)), path


def _signed(start: bytes, table: dict[tuple[int, bytes], str]) -> str | None:
    return next((kind for (at, mark), kind in table.items() if start.startswith(mark, at)), None)


def _of_text(path: Path) -> str:
    with open_text(path) as file:
        start = file.read(_LOOKED_AT_BYTES).lstrip()
    xml, json = re.match(r"<[?!]|<\w[^\n]*>\s*<", start), re.match(r'(\[\s*)?\{\s*"', start)
    if not xml and not json:
        return "table"
    for pattern, kind in _EXPORTS.items():
        if re.search(pattern, start):
            return kind
    maker = next((f"{name} " for tag, name in _OTHER_XML.items() if f"<{tag}" in start), "")
    raise InputError(
        f"it is {maker}{'XML' if xml else 'JSON'}, which is read only as a ZOLL or LIFEPAK "
        f"export; {_AS_EDF}"
    )
