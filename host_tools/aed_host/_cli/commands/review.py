"""`aed review`."""

import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from aed_host._base.errors import InputError
from aed_host._cli import options

if TYPE_CHECKING:
    from aed_host._recordings.contents import Hints
    from aed_host._recordings.sheet import Row

_PAGES = (".html", ".htm")


def command(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help=f"{options.RECORDING_HELP} Or a folder of them."),
    ],
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="OUT", help="The page to write, or a folder for the tables."
        ),
    ] = Path("report.html"),
    rate: options.Rate = None,
    lead: options.Lead = None,
    units: options.Units = None,
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    likelihood: options.Likelihood = None,
    gain: options.Gain = None,
    marks: Annotated[
        Path | None,
        typer.Option(
            "--marks",
            metavar="FILE",
            help="Your corrections, with the columns kind, start_s and end_s. Without it, "
            "NAME.marks.csv is read if it lies beside the recording.",
        ),
    ] = None,
    model: options.Model = None,
) -> None:
    """Write reports and tables of CPR quality from recordings.

    A report is one web page that works offline. It shows the raw and filtered ECG, the advice and
    its reasons, shocks, pauses, CO2 and a CPR report card. A device's log shows what the device
    found, unless other settings are given. You can correct the findings on the page with marks.

    Given several cases, or a folder to write into, it writes a report for each, a page that lists
    them, and the tables cases.csv, shocks.csv, pauses.csv and minutes.csv. With -o NAME.html these
    are called NAME.csv, NAME-shocks.csv and so on. A file that cannot be read gets a row that says
    why. docs/review.md explains the marks and the columns.

    \b
    Examples:
      aed review 00001.aedlog -o report.html
      aed review cudb/cu01.hea --set mains_hz=60 --marks corrections.csv
      aed review exports -o audit
    """
    from aed_host._base.files import load_settings
    from aed_host._cli.models import use_model
    from aed_host._recordings import find
    from aed_host._recordings.contents import Hints
    from aed_host._review.marks import for_cases

    load_settings(settings, overrides)
    use_model(model)
    cases = find(files)
    asked = _Asked(
        Hints(rate, lead, units, gain), settings, overrides, likelihood,
        as_logged=not (settings or overrides or likelihood or model),
        inputs=[*map(Path, cases), *filter(None, (settings, likelihood, marks, model))],
    )  # fmt: skip
    rows = for_cases(marks, cases) if marks else [None] * len(cases)
    wants_tables = output.is_dir() or output.suffix.lower() in ("", ".csv")
    if len(cases) > 1 or wants_tables or Path(files[0]).is_dir():
        _review_all(asked, list(zip(cases, rows, strict=True)), _index(output))
    else:
        asked.review(cases[0], rows[0], output)
        print(f"Wrote {output}")


@dataclass
class _Asked:
    """What holds for every case."""

    hints: "Hints"
    settings: Path | None
    overrides: list[str] | None
    likelihood: Path | None
    as_logged: bool
    inputs: list[Path]

    def review(
        self, file: str, mark_rows: "list[Row] | None", target: Path, index: str | None = None
    ) -> dict[str, Any]:
        from aed_host._base.files import load_settings, writing
        from aed_host._pages.review import page
        from aed_host._recordings.replay import open_recording
        from aed_host._review import marks, review

        mark_rows = marks.beside(file) if mark_rows is None else mark_rows
        recording = open_recording(file, self.hints, self.likelihood)
        chosen = load_settings(self.settings, self.overrides, recording.settings)
        with writing(target, [*self.inputs, *recording.files]) as draft:
            if target.suffix.lower() not in _PAGES:
                raise InputError(f"{target}: name the page .html")
            reviewed = review(recording, chosen, mark_rows, as_logged=self.as_logged)
            page.write(reviewed, draft, index)
        return reviewed.tables

    def attempt(self, *arguments: Any) -> dict[str, Any] | InputError:
        """One case that cannot be read must not cost the others."""
        try:
            return self.review(*arguments)
        except InputError as error:
            return error


def _review_all(asked: _Asked, cases: "list[tuple[str, list[Row] | None]]", index: Path) -> None:
    from aed_host._base.files import writing
    from aed_host._base.parallel import in_parallel
    from aed_host._pages.review import cases as listing
    from aed_host._review import tables

    prefix = "" if index.stem == "cases" else f"{index.stem}-"
    sheets = {name: index.with_name(f"{prefix}{name}.csv") for name in tables.COLUMNS}
    sheets["cases"] = index.with_suffix(".csv")
    for target in (index, *sheets.values()):
        with writing(target, asked.inputs):
            pass  # a name that cannot be used is told before the long work

    jobs = []
    for number, (file, mark_rows) in enumerate(cases, 1):
        name = re.sub(r"[^\w-]+", "_", Path(file).name.partition(".")[0])[:60]
        target = index.with_name(f"{index.stem}-{number}-{name}.html")
        jobs.append((file, mark_rows, target, index.name))
    reviews, pages = [], []
    for result, (file, _, target, _) in zip(
        in_parallel("Reviewing", asked.attempt, jobs), jobs, strict=True
    ):
        if isinstance(result, InputError):
            print("aed: " + " ".join(str(result).splitlines()), file=sys.stderr)
            reviews.append(tables.failed(file, str(result).removeprefix(f"{file}: ")))
        else:
            print(f"Wrote {target}")
            reviews.append(result)
        pages.append(None if isinstance(result, InputError) else target.name)

    with writing(index, asked.inputs) as draft:
        rows = [(each["case"], page) for each, page in zip(reviews, pages, strict=True)]
        listing.write(rows, [sheet.name for sheet in sheets.values()], draft)
    print(f"Wrote {index}")
    for name, sheet in sheets.items():
        with writing(sheet, asked.inputs) as draft:
            draft.write_bytes(tables.as_csv(name, reviews).encode("utf-8", "replace"))
        print(f"Wrote {sheet}")
    if not all(pages):
        raise typer.Exit(1)


def _index(output: Path) -> Path:
    """The page that lists the cases."""
    if output.is_dir() or not output.suffix:
        output.mkdir(exist_ok=True)
        return output / "cases.html"
    if output.suffix.lower() not in (*_PAGES, ".csv"):
        raise InputError(f"{output}: name the table .html or .csv, or give a folder")
    return output if output.suffix.lower() in _PAGES else output.with_suffix(".html")
