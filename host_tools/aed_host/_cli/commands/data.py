"""`aed data`."""

from pathlib import Path
from typing import Annotated

import typer

_PHYSIONET = "https://physionet.org/files"
_GITHUB = "https://raw.githubusercontent.com"


def command(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where the recordings go.")],
    everything: Annotated[
        bool, typer.Option("--all", help="Also fetch the records that were held out of training.")
    ] = False,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Fetch only this set, such as cudb; may be repeated."),
    ] = None,
    server: Annotated[
        str, typer.Option(metavar="URL", help="PhysioNet, or a mirror of it.")
    ] = _PHYSIONET,
    offline: Annotated[
        bool, typer.Option("--offline", help="Fetch nothing; list the records that are there.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write the list of cases here, in place of FOLDER/segments.csv.",
        ),
    ] = None,
    github: Annotated[
        str | None,
        typer.Option(metavar="URL", help="GitHub's raw files, or a mirror of them."),
    ] = None,
    timeout: Annotated[
        float,
        typer.Option(
            metavar="S", min=0.1, max=3600, help="Give up on a server that is silent for so long."
        ),
    ] = 30,
) -> None:
    """Download the recordings for training and evaluation.

    It fetches the records behind the published figures from PhysioNet and GitHub, some 400 MB,
    checks each against its checksum, and lists their cases. If it is run again, it goes on where it
    stopped. With --server alone, only that server is asked. The recordings keep their own licences:
    see docs/data.md.

    \b
    Examples:
      aed data recordings
      aed data recordings --only cudb --only cpr
      aed data recordings --offline -o segments.csv
    """
    from rich.console import Console
    from rich.progress import track

    from aed_host._base.errors import InputError
    from aed_host._base.files import reject_unknown
    from aed_host._research.data import listing, segments, sources
    from aed_host._research.data.download import Downloads

    reject_unknown(only or (), sources.FOLDERS, "--only")
    for option, address in (("--server", server), ("--github", github or _GITHUB)):
        if not address.startswith(("http://", "https://")):
            raise InputError(f"{option} must start with https:// or http://, unlike {address}")
    if output and output.suffix.lower() != ".csv":
        raise InputError(f"{output}: name the list .csv")
    chosen = [name for name in sources.FOLDERS if name in (only or sources.FOLDERS)]
    if server != _PHYSIONET and not github and not only:
        chosen = [name for name in chosen if name not in sources.ON_GITHUB]
    console = Console(stderr=True)
    quiet = not console.is_terminal
    downloads, failures = Downloads(folder / ".downloads", timeout), []
    for name in [] if offline else chosen:
        source = sources.Source(name, folder, downloads, server, github or _GITHUB)
        try:
            records = source.every_record() if everything else sources.published(name)
            progress = track(records, f"Fetching {name}", console=console, disable=quiet)
            other = [record for record in progress if not source.fetch(record)]
        except InputError as error:
            failures.append(str(error))  # the other folders may still be had
            continue
        if other:
            listed = ", ".join(other[:5]) + ", ..." * (len(other) > 5)
            note = f"not bit for bit the published records: {len(other)} in {name} ({listed})"
            typer.echo(f"aed: note: {note}", err=True)
    downloads.discard()

    names = [
        f"{name}/{header.stem}"
        for name in segments.FOLDERS
        for header in sorted((folder / name).glob("*.hea"))
    ]
    if any(folder.glob("*/*.hea")):
        progress = track(names, "Listing cases", console=console, disable=quiet)
        cases = [case for name in progress for case in segments.derive(folder, name)]
        target = output or folder / "segments.csv"
        print(f"Wrote {target}: {listing.save_segments(cases, folder, target)} cases")
        for name in () if output else listing.CARRIED:
            if count := listing.save_carried(name, folder):
                print(f"Wrote {folder / name}: {count} cases")
    elif offline:
        raise InputError(f"{folder}: it has no records in {', '.join(segments.FOLDERS)}")
    if failures:
        more = f" ({len(failures) - 1} more folders failed too)" if failures[1:] else ""
        raise InputError(failures[0] + more)
    lacking = [name for name in sources.FOLDERS if not (folder / name).is_dir()]
    if lacking:
        print(f"The published figures also need {', '.join(lacking)}.")
