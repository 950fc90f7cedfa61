"""`aed review`."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from aed_host._base.errors import InputError
from aed_host._cli import options

_PAGES = (".html", ".htm")


def command(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help=options.RECORDING_HELP)],
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="OUT", help="The page to write; for several, also a folder."
        ),
    ] = Path("report.html"),
    rate: options.Rate = None,
    lead: options.Lead = None,
    units: options.Units = None,
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    likelihood: options.Likelihood = None,
    gain: options.Gain = None,
) -> None:
    """Write a rescue or a recording as one web page that works offline.

    It shows the raw and filtered ECG, the advice and its reasons, shocks, pauses, CO2 and a CPR
    report card. A log shows what the device found, unless other settings are given.

    Given several files, it writes a page for each, and a table with a row for each as OUT.html and
    OUT.csv. A file that cannot be read gets a row that says why.

    \b
    Examples:
      aed review 00001.aedlog -o report.html
      aed review cudb/cu01.hea --set mains_hz=60
      aed review exports/*.json -o audit
    """
    from aed_host._base.files import load_settings, writing
    from aed_host._pages.review import cases, page
    from aed_host._recordings.contents import Hints
    from aed_host._recordings.replay import check_length, open_recording

    load_settings(settings, overrides)
    inputs = [*map(Path, files), *filter(None, (settings, likelihood))]

    def review(file: str, target: Path) -> dict[str, Any]:
        recording = open_recording(file, Hints(rate, lead, units, gain), likelihood)
        if not recording.logged:
            check_length(recording)
        chosen = load_settings(settings, overrides, recording.settings)
        inputs.extend(recording.files)
        with writing(target, inputs) as draft:
            if target.suffix.lower() not in _PAGES:
                raise InputError(f"{target}: name the page .html")
            as_logged = not (settings or overrides or likelihood)
            card = page.write(recording, chosen, draft, as_logged=as_logged)
        print(f"Wrote {target}")
        return cases.row(recording, card, target)

    if len(files) == 1:
        review(files[0], output)
        return
    index = _index(output)
    table, rows = index.with_suffix(".csv"), []
    with writing(table, inputs), writing(index, inputs):
        pass  # a name that cannot be used is told before the long work
    for number, file in enumerate(files, 1):
        name = re.sub(r"[^\w-]+", "_", Path(file).name.partition(".")[0])[:60]
        try:
            rows.append(review(file, index.with_name(f"{index.stem}-{number}-{name}.html")))
        except InputError as error:
            typer.echo("aed: " + " ".join(str(error).splitlines()), err=True)
            rows.append(cases.failed(file, str(error).removeprefix(f"{file}: ")))
    for write, target in ((cases.write_page, index), (cases.write_csv, table)):
        with writing(target, inputs) as draft:
            write(rows, draft)
        print(f"Wrote {target}")
    if not all(row["page"] for row in rows):
        raise typer.Exit(1)


def _index(output: Path) -> Path:
    """The page that holds the table."""
    if output.is_dir() or not output.suffix:
        output.mkdir(exist_ok=True)
        return output / "cases.html"
    if output.suffix.lower() not in (*_PAGES, ".csv"):
        raise InputError(f"{output}: name the table .html or .csv, or give a folder")
    return output if output.suffix.lower() in _PAGES else output.with_suffix(".html")
