"""`aed data`."""

from pathlib import Path
from typing import Annotated

import typer

_NOT_FETCHED = """\
Not on PhysioNet, and so not fetched: the resuscitation records (cpr/) and mixtures.csv, which is
made from them. Every figure during real compressions needs them: the mixtures, the real
resuscitation cases, artifact removal, depth on human_a, and AMSA under compressions. They also
give 8 human and 35 pig cases to the hands-off table, and training uses them, so a model trained
without them is close to the shipped one but not the same."""


def command(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Made if it is not there.")],
    everything: Annotated[
        bool, typer.Option("--all", help="Also fetch the records that were held out of training.")
    ] = False,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="cudb, vfdb, mitdb, nstdb, ptbdb or alarms; repeatable."),
    ] = None,
    server: Annotated[
        str, typer.Option(metavar="URL", help="PhysioNet, or a mirror of it.")
    ] = "https://physionet.org/files",
    offline: Annotated[
        bool, typer.Option("--offline", help="Fetch nothing; list the records that are there.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="In place of FOLDER/segments.csv."),
    ] = None,
) -> None:
    """Fetch the PhysioNet recordings and list their cases, for aed train and aed evaluate.

    It fetches the records behind the published figures, some 200 MB, and skips those that are
    already there. The resuscitation records are not on PhysioNet and cannot be fetched.

    \b
    Examples:
      aed data recordings
      aed data recordings --offline -o segments.csv
    """
    from collections import Counter

    from rich.console import Console
    from rich.progress import track

    from aed_host._base.errors import InputError
    from aed_host._base.files import reject_unknown
    from aed_host._research.data import download, segments

    reject_unknown(only or (), download.SOURCES, "--only")
    if not server.startswith(("http://", "https://")):
        raise InputError(f"--server must start with https:// or http://, unlike {server}")
    if output and output.suffix.lower() != ".csv":
        raise InputError(f"{output}: name the list .csv")
    chosen = [name for name in download.SOURCES if name in (only or download.SOURCES)]
    console = Console(stderr=True)
    quiet = not console.is_terminal
    for name in [] if offline else chosen:
        database = download.Database(name, server, folder)
        records = database.every_record() if everything else download.published(name)
        for record in track(records, f"Fetching {name}", console=console, disable=quiet):
            database.fetch(record)

    names = [
        f"{name}/{header.stem}"
        for name in segments.FOLDERS
        for header in sorted((folder / name).glob("*.hea"))
    ]
    if not names and offline:
        raise InputError(f"{folder}: it has no records in {', '.join(segments.FOLDERS)}")
    progress = track(names, "Listing cases", console=console, disable=quiet)
    cases = [case for name in progress for case in segments.derive(folder, name)]
    listed = folder / "segments.csv"
    segments.save(cases, output or listed, listed)
    print(f"Wrote {output or listed}: {len(cases)} cases from {len(names)} records")
    for kind, count in Counter(case.kind for case in cases).most_common():
        print(f"{count:>8} {kind}")
    if not (folder / "cpr").is_dir():
        print(_NOT_FETCHED)
