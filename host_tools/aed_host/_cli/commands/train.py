"""`aed train`."""

from pathlib import Path
from typing import Annotated

import typer

from aed_host._cli import options


def command(
    folder: Annotated[Path | None, typer.Argument(metavar="[DATA]", help=options.DATA_HELP)] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write here, not into the firmware."),
    ] = None,
    seed: options.Seed = 0,
    clips: options.Clips = options.CLIPS,
    outcomes: Annotated[
        Path | None,
        typer.Option(
            "--outcomes",
            metavar="TABLE",
            help="Refit the likelihood of success instead, from a CSV table with the columns "
            "record, shock_s and success.",
        ),
    ] = None,
) -> None:
    """Train the rhythm networks, and write their weights into the firmware.

    The features come from the firmware's own analysis. It takes 20 minutes on two cores.

    \b
    Examples:
      aed train data
      aed train --outcomes shocks.csv -o likelihood.json
    """
    from aed_host._base.errors import InputError

    if outcomes and not folder:
        from aed_host._research.outcome.refit import refit

        refit(outcomes, output)
        return
    if outcomes or not folder:
        raise InputError("give either a data folder or --outcomes TABLE")

    import aed.rhythm
    from aed_host._base.files import writing
    from aed_host._recordings.library import Library
    from aed_host._research.training import fit, packing, windows

    library = Library(folder)
    target = output or Path(aed.rhythm.__file__).with_name("weights.py")
    with writing(target, inputs=folder.rglob("*")) as scratch:
        training = windows.build(library, seed, clips)
        scratch.write_text(packing.source(fit.fit(training, seed), seed), encoding="utf-8")
    print(f"Trained on {len(training.examples)} clips; wrote {target}")
