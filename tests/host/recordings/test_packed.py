"""Compressed files and archives, files that are too large, and kinds that are not read."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import numpy as np
import pytest
from scipy.io import savemat

from aed_host._base.errors import InputError
from aed_host._recordings import read
from aed_host._recordings.formats import packed

TABLE = b"time_s,ecg_mv\n" + b"".join(b"%.3f,%.3f\n" % (n / 250, np.sin(n)) for n in range(2000))


def zipped(files):
    with io.BytesIO() as content:
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, member in files.items():
                archive.writestr(name, member)
        return content.getvalue()


def tarred(name, member):
    with io.BytesIO() as content:
        with tarfile.open(fileobj=content, mode="w:gz") as archive:
            entry = tarfile.TarInfo(name)
            entry.size = len(member)
            archive.addfile(entry, io.BytesIO(member))
        return content.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv.gz", gzip.compress(TABLE)),
        ("a.csv.bz2", bz2.compress(TABLE)),
        ("a.csv.xz", lzma.compress(TABLE)),
        ("a.zip", zipped({"case/a.csv": TABLE, "__MACOSX/._a.csv": b"\0"})),
        ("a.tgz", tarred("case/a.csv", TABLE)),
    ],
    ids=range(5),
)
def test_a_packed_table_is_read_as_the_plain_one(tmp_path, name, content):
    (path := tmp_path / name).write_bytes(content)
    recording = read(path)
    assert (recording.duration_s, recording.warnings, recording.files) == (8, [], (path,))
    path.write_bytes(content[: len(content) // 2])
    with pytest.raises(InputError, match="cut short"):
        read(path)


def test_an_archive_writes_nothing_outside_its_scratch_folder(tmp_path):
    (tmp_path / "a.zip").write_bytes(zipped({"../up.csv": TABLE, f"{tmp_path}/abs.csv": TABLE}))
    folder = packed.unpack(tmp_path / "a.zip")
    assert sorted(file.name for file in folder.rglob("*.csv")) == ["abs.csv", "up.csv"]
    assert list(tmp_path.iterdir()) == [tmp_path / "a.zip"]


def test_what_is_past_the_limit_is_refused_before_it_is_parsed(tmp_path):
    piece = gzip.compress(b"0.1\n" * 5_000_000, 1)
    (tmp_path / "a.csv.gz").write_bytes(piece * 50)
    savemat(tmp_path / "a.mat", {"case": {"ecg": np.zeros(20_000_000)}}, do_compression=True)
    with (tmp_path / "a.xml").open("wb") as file:
        file.write(b'<?xml version="1.0"?><ZOLL><FullDisclosure>' + b" " * 70_000)
        file.truncate(packed.LARGEST_BYTES + 1)
    for name in ("a.csv.gz", "a.mat", "a.xml"):
        with pytest.raises(InputError, match="over the limit of 150 MB"):
            read(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.mat", b"MATLAB 7.3 MAT-file" + bytes(200), "MATLAB 7.3"),
        ("a.dcm", bytes(128) + b"DICM", "DICOM"),
        ("a.acq", bytes(200), "AcqKnowledge"),
        ("a.xml", b"<?xml version='1.0'?>\n<AnnotatedECG>", "HL7 aECG XML"),
        ("a.json", b'{"voltages": [1, 2]}', "it is JSON"),
        ("a.bin", zipped({"[Content_Types].xml": b""}), "spreadsheet"),
        ("a.zip", zipped({"a.csv": TABLE, "b.csv": TABLE}), "holds 2 recordings"),
        ("a.xml", b'<!DOCTYPE z [<!ENTITY a "b">]><ZOLL><FullDisclosure>&a;', "XML entities"),
        ("a.gz", gzip.compress(gzip.compress(gzip.compress(TABLE))), "too many times"),
    ],
    ids=range(9),
)
def test_what_is_not_read_is_refused_by_its_name(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=words):
        read(tmp_path / name)
