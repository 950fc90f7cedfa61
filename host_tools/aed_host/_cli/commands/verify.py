"""`aed verify`."""

import json
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from aed_host._base.errors import InputError
from aed_host._cli import options


def command(
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE.html", help="Also write a page with plots."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the rows as JSON.")] = False,
    only: Annotated[
        str, typer.Option(metavar="WORDS", help="Only the rows whose name holds these words.")
    ] = "",
    signals: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Also save each signal, for a signal generator."),
    ] = None,
    kind: Annotated[
        str,
        typer.Option(
            "--format", metavar="KIND", help="The format for --signals: csv, edf or wfdb."
        ),
    ] = "csv",
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    model: options.Model = None,
) -> None:
    """Run the bench test of shock advice and energy.

    It sweeps synthetic rhythms through the analysis, and shocks into simulated test loads. It needs
    no recordings and no board, and exits with 1 if any row fails. It is not a certification.

    --json prints passed, model, notes and rows. Each row has name, passed, result, goal, basis,
    values, unit, thresholds, holes and misses. Holes and misses are pairs of a first and a last
    value. A rhythm's row adds wanted, outcomes and right, and a shock's row adds readings and
    readings_unit.

    \b
    Examples:
      aed verify -o bench.html
      aed verify --only torsades --signals signals
    """
    from aed_host._base.files import load_settings, reject_unknown, writing
    from aed_host._base.parallel import in_parallel
    from aed_host._cli.models import use_model
    from aed_host._verify import advice, files, report, shocks
    from aed_host._verify.catalogue import SWEEPS

    chosen = load_settings(settings, overrides)
    tested = use_model(model)
    reject_unknown([kind.lower()], files.FORMATS, "--format")
    words = only.strip().lower()
    sweeps = [sweep for sweep in SWEEPS if words in sweep.title.lower()]
    checks = [check for check in shocks.CHECKS if words in check.title.lower()]
    if not (sweeps or checks):
        raise InputError(f'--only: no row has "{only}" in its name; try VF, sinus or load')
    if signals and not sweeps:
        raise InputError(f'--signals: the rows with "{only}" in their name have no signals')
    if output and output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: name the page FILE.html")

    with ExitStack() as stack:  # so that a page that cannot be written is told before the wait
        draft = output and stack.enter_context(writing(output, filter(None, [settings, model])))
        if signals:
            count = files.save(sweeps, signals, kind.lower())
            print(f"Wrote {count} signals, listed in {signals / files.INDEX}", file=sys.stderr)
        swept = in_parallel("Sweeping", advice.run, [(sweep, chosen) for sweep in sweeps])
        rows = [*swept, *shocks.run(checks, chosen)]
        if draft:
            from aed_host._pages.verify import page

            page.write(rows, sweeps, draft)

    passed = all(row["passed"] for row in rows)
    if as_json:
        found = {"passed": passed, "model": tested.hash, "rows": rows, "notes": report.NOTES}
        print(json.dumps(found))
    else:
        print("\n".join(report.table(rows)))
    if not passed:
        raise typer.Exit(1)
