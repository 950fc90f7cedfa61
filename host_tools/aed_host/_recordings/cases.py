"""The cases among the files and folders that a user names, each once.

The files of one record or export are one case. In a folder, marks, labels, the review's own tables,
documents, pictures and hidden files are skipped.
"""

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from aed_host._base.errors import InputError
from aed_host._base.text import open_text
from aed_host._recordings import names
from aed_host._recordings.formats import kinds
from aed_host._recordings.tables import cells

# What else lies among recordings. Any other file is kept, so that a damaged case gets its error.
_NO_RECORDING = re.compile(
    r"(\.|~\$|__macosx).*|.*\.marks\..*|thumbs\.db|records|annotators|"
    r"(read_?me|licen[cs]e|copying|notice|changelog|(sha\d+|md5)sums|notes)([.-].*)?|"
    r".*\.(html?|md|rst|pdf|docx?|odt|pptx?|rtf|png|jpe?g|gif|svg|py|ipynb|r|m|sh|js|css|ini|"
    r"toml|ya?ml|bib)",
    re.IGNORECASE,
)
_REVIEW_TABLE = re.compile(r"(.*-)?(cases|shocks|pauses|minutes)\.csv")
_CORPULS_EVENTS = "events-db.bin"


def find(paths: Sequence[str], *, repeats: bool = False) -> list[str]:
    """One name for each case, in order. A file that is named outright is never passed over.

    With `repeats`, a case comes again whenever the very same file is named again.
    """
    cases: dict[tuple[str, int], str] = {}
    named: Counter[str] = Counter()
    for given in paths:
        folder = Path(given).is_dir() and not Path(f"{given}.hea").is_file()
        found = list(map(str, within(Path(given)))) if folder else [given]
        if not found:
            raise InputError(f"{given}: there is no recording in this folder")
        for name in found:
            main = _main_file(Path(name))
            case = os.path.realpath(main), named[os.path.realpath(name)]
            named[os.path.realpath(name)] += repeats
            if case not in cases or main == Path(name) != Path(cases[case]):
                cases[case] = name
    return list(cases.values())


def within(folder: Path) -> Iterator[Path]:
    """The main file of each recording in a folder and its subfolders."""
    try:
        entries = sorted(
            each for each in folder.iterdir() if not _NO_RECORDING.fullmatch(each.name)
        )
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from error
    parts = {part for each in entries for part in _parts(each, entries)}
    for each in entries:
        if each in parts:
            continue
        if each.is_dir():
            yield from () if each.is_symlink() else within(each)
        elif _main_file(each) == each and not _is_about_recordings(each):
            yield each


def _main_file(path: Path) -> Path:
    """The file that stands for all those of its case."""
    for ending in kinds.LIFEPAK_FILES:
        main = path.parent / (path.name.removesuffix(ending) + kinds.LIFEPAK_FILES[0])
        if path.name.endswith(ending) and main.is_file():
            return main
    with suppress(InputError, OSError):
        return kinds.identify(path)[1]
    return path


def _parts(main: Path, beside: list[Path]) -> list[Path]:
    """The files that belong to this one under other names."""
    if main.name.endswith(kinds.LIFEPAK_FILES[0]):
        start = main.name.removesuffix(kinds.LIFEPAK_FILES[0]) + "_"
        others = [each for each in beside if each.name.startswith(start) and each.suffix == ".xml"]
        return [each for each in others if not each.name.endswith(kinds.LIFEPAK_FILES)]
    if main.suffix == ".bdf":
        # corpuls keeps its events in a folder, and each 12-lead ECG in a file of its own.
        events = (main.with_suffix("") / _CORPULS_EVENTS).is_file()
        return [main] if "decg" in main.name else [main.with_suffix("")] if events else []
    if main.suffix == ".hea":  # it names its signal files, or its segments
        with suppress(InputError, OSError), open_text(main) as file:
            words = re.findall(r"^ *([\w.-]+)[^#\n]*", file.read(), re.MULTILINE)[1:]
            parts = [main.parent / (word + ending) for word in words for ending in ("", ".hea")]
            return [part for part in parts if part != main]
    return []


def _is_about_recordings(path: Path) -> bool:
    """Whether the file holds settings, labels or results, and not a recording."""
    if path.suffix.lower() not in (".csv", ".tsv", ".json") or not path.is_file():
        return False
    try:
        with open_text(path) as file:
            start = file.read(4096)
    except (InputError, OSError):
        return False
    if path.suffix.lower() == ".json":
        return '"ZOLL"' not in start
    labels = [cells.label(cell) for cell in re.split("[,;\t]", start.partition("\n")[0])]
    if all(cells.kind(label.name) == "number" for label in labels) or any(
        names.kind(label) == "lead" and names.plain(label.unit) not in names.SECONDS
        for label in labels
    ):
        return False
    headings = {names.letters(label.name) for label in labels}
    return bool(_REVIEW_TABLE.fullmatch(path.name)) or {"record", "start"} <= headings
