"""`aed score`."""

import json
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from aed_host._base.errors import InputError
from aed_host._cli import options


def command(
    labels: Annotated[
        Path,
        typer.Argument(
            metavar="LABELS",
            help="A table with record, start_s, end_s and class, and perhaps patient and cpr.",
        ),
    ],
    predictions: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Another algorithm's table: record, start_s, end_s, and advice or shock_index.",
        ),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the figures as one JSON object.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            metavar="PAGE.html",
            help="Also write a page with the last 16 s of each missed case.",
        ),
    ] = None,
    rate: options.Rate = None,
    lead: options.Lead = None,
    units: options.Units = None,
    gain: options.Gain = None,
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    model: options.Model = None,
) -> None:
    """Score the shock advice against your own labels.

    It prints the AHA's table for the cases with hands off, and another for those under CPR. Records
    are named from the folder of LABELS, and may be of any kind that aed analyze reads. Classes have
    their usual names: VF, VT, NSR, PEA, asystole and so on. Each case goes alone through a fresh
    analysis, and its last second counts. docs/scoring.md explains the figures.

    \b
    --json prints these keys. Shares run from 0 to 1, or are null with no case.
      sensitivity, specificity, positive_predictive_value,
      negative_predictive_value
                     over all cases, with hands off and under CPR together
      misses         each missed case: record, start_s, end_s, class, advice,
                     shock_index, reasons, cpr, synthetic and trained_on
      hands_off, during_cpr
                     the two tables; each share in them has count, of, share,
                     lower_bound, interval, patients and synthetic
      firmware       with --predictions, the keys above are the predictions',
                     and this has the same keys for the firmware
      cases, patients, synthetic, trained_on
                     counts
      scored         firmware or predictions
      model, notes   the model's hash, and what was assumed
      version        1

    \b
    Examples:
      aed score labels.csv -o score.html
      aed score labels.csv --predictions forest.csv --json
    """
    from functools import partial

    from aed_host._base.files import load_settings, writing
    from aed_host._base.parallel import in_parallel
    from aed_host._cli.models import use_model
    from aed_host._recordings.contents import Hints
    from aed_host._scoring import reading, report
    from aed_host._scoring.figures import figures
    from aed_host._scoring.labels import Records, read_labels
    from aed_host._scoring.predictions import read_predictions

    if output and output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: name the page PAGE.html")
    hints = Hints(rate, lead, units, gain)
    hints.check()
    load_settings(settings, overrides)
    use_model(model)
    records = Records(labels.parent)
    cases, notes = read_labels(labels, records)
    predicted = None
    if predictions:
        predicted, more = read_predictions(predictions, cases, records)
        notes += more

    with ExitStack() as stack:  # so that a page that cannot be written is told before the wait
        inputs = filter(None, (labels, predictions, settings, model))
        draft = output and stack.enter_context(writing(output, inputs))
        change = partial(load_settings, settings, overrides)
        jobs = [(batch, hints, change) for batch in reading.batches(cases)]
        by_place: dict[str, reading.Reading] = {}
        for some, more in in_parallel("Scoring", reading.read_batch, jobs):
            by_place |= {each.case.place: each for each in some}
            notes += more
        readings = [by_place[case.place] for case in cases]
        found = figures(readings, predicted, notes)
        if draft:
            from aed_host._pages.score import page

            page.write(labels.name, found, readings, predicted, draft)
    print(json.dumps(found) if as_json else "\n".join(report.lines(found)))
