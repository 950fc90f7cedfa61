"""`aed evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from aed_host._cli import options


def command(
    folder: Annotated[Path, typer.Argument(metavar="DATA", help=options.DATA_HELP)],
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the figures as one JSON object.")
    ] = False,
    folds: Annotated[
        int, typer.Option("--folds", min=2, max=50, metavar="N", help="Groups of patients.")
    ] = 10,
    seed: options.Seed = 0,
    clips: options.Clips = options.CLIPS,
) -> None:
    """Cross-validate the rhythm analysis by patient, with hands off and during compressions.

    Networks and thresholds are fitted anew for each fold, as `aed train` fits them, and each case
    goes alone through a fresh copy of the firmware's analysis. The firmware's weights are neither
    used nor changed. It takes about ten minutes on two cores.

    \b
    Example:
      aed evaluate data
    """
    import json

    from aed_host._recordings.library import Library
    from aed_host._research.training import crossval, examples, report

    library = Library(folder)
    training = examples.build(library, seed, clips)
    networks = crossval.networks_by_patient(library, training, folds, seed)
    figures = report.figures(crossval.score(library, networks))
    if as_json:
        print(json.dumps({"version": 1, "folds": folds, "seed": seed} | figures))
    else:
        print("\n".join(report.lines(figures)))
