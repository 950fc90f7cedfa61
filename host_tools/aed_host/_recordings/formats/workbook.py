"""Excel and OpenDocument workbooks, through python-calamine, as the text of their cells."""

import zipfile
from datetime import date, timedelta
from pathlib import Path

from aed_host._base.errors import InputError
from aed_host._recordings.formats import LARGEST_BYTES, TOO_LARGE

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def is_workbook(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(len(_OLD_EXCEL))
    if not start.startswith(b"PK"):
        return start == _OLD_EXCEL
    try:
        with zipfile.ZipFile(path) as archive:
            return bool(_PARTS & set(archive.namelist()))
    except zipfile.BadZipFile:
        return path.suffix.lower() in (".xlsx", ".xlsm", ".xlsb", ".ods")


def sheets(path: Path) -> dict[str, list[list[str]]]:
    """The rows of each sheet that is not hidden, from its first row and column."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        if _unpacked_bytes(path) > LARGEST_BYTES:
            raise InputError(f"unpacked, this workbook is {TOO_LARGE}; save it as CSV")
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        return {
            each.name: [
                list(map(_text, row))
                for row in book.get_sheet_by_name(each.name).to_python(skip_empty_area=False)
            ]
            for each in book.sheets_metadata
            if each.visible == SheetVisibleEnum.Visible
        }
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError("it is a damaged or locked workbook, or another Office file") from error


def _unpacked_bytes(path: Path) -> int:
    if not zipfile.is_zipfile(path):
        return path.stat().st_size
    with zipfile.ZipFile(path) as archive:
        return sum(entry.file_size for entry in archive.infolist())


def _text(cell: object) -> str:
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if type(cell) is date:  # as midnight comes among other times
        return f"{cell} 00:00:00"
    if isinstance(cell, float):
        # A fourth decimal keeps 1.234 from being taken for thousands.
        text = repr(cell).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    return " ".join(str(cell).split())
