"""`aed train`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from aed_host._cli import options

if TYPE_CHECKING:
    from aed_host._base.model import Model


def command(
    folder: Annotated[Path | None, typer.Argument(metavar="[DATA]", help=options.DATA_HELP)] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write here, and install nothing."),
    ] = None,
    seed: options.Seed = 0,
    clips: options.Clips = options.CLIPS,
    outcomes: Annotated[
        Path | None,
        typer.Option(
            "--outcomes",
            metavar="TABLE",
            help="Refit the likelihood of success instead, from this table of shocks.",
        ),
    ] = None,
    install: Annotated[
        Path | None,
        typer.Option("--install", metavar="FILE", help="Fit nothing: install this model."),
    ] = None,
    force: options.Force = False,
) -> None:
    """Fit a rhythm model, or the likelihood of shock success.

    A rhythm model is fitted on the features of the firmware's own analysis, which takes 20 minutes
    on two cores. It is written as JSON, or as the firmware's module rhythm/weights.py if the name
    ends in .py. With no -o it is installed, if it passes aed verify. The earlier model and the new
    one are both kept in ~/.local/share/aed/models/.

    --outcomes refits the likelihood of success on your own shocks. It prints the AUC and the
    calibration, cross-validated by patient, and writes likelihood.json for --likelihood. It needs
    10 successes and 10 failures, each from 5 patients.

    \b
    The table of outcomes needs the first two of these columns:
      record           a recording, named from the table's folder
      success          1 or 0
      shock_s          the time of the shock; by default the recording's end
      patient          keeps a patient's shocks in one fold; by default the record
      impedance_ohm    by default from the recording
      earlier_success  by default from that record's earlier shocks
      rate, lead, units, gain
                       as the options of aed analyze

    \b
    Examples:
      aed train data -o mine.json
      aed train --install mine.json
      aed train --outcomes shocks.csv -o likelihood.json
    """
    from aed_host._base.errors import InputError

    if sum(map(bool, (folder, outcomes, install))) != 1:
        raise InputError("give either a data folder or --outcomes TABLE or --install FILE")
    if install and output:
        raise InputError("--install writes into the firmware, so it takes no -o")
    if outcomes:
        from aed_host._research.outcome.refit import refit

        refit(outcomes, output)
        return

    from aed_host._base.files import writing
    from aed_host._base.model import file
    from aed_host._base.model.install import TARGET, keep, shelf

    if install:
        _install(file.read(install), install, force)
    elif folder and output and output.resolve() != TARGET.resolve():
        with writing(output, inputs=folder.rglob("*")) as draft:
            model = _fitted(folder, seed, clips)
            file.write(model, draft)
        print(f"Wrote the model {model.hash} to {output}. Test it: aed verify --model {output}")
    elif folder:
        shelf()  # a place that cannot be written is told before the wait
        model = _fitted(folder, seed, clips)
        _install(model, keep(model), force)


def _fitted(folder: Path, seed: int, clips: int) -> "Model":
    from aed_host._base.model import Model
    from aed_host._base.model.features import features_hash
    from aed_host._recordings.library import Library
    from aed_host._research.training import fit, windows

    library = Library(folder)
    training = windows.build(library, seed, clips)
    networks = fit.fit(training, seed)
    print(f"Trained on {len(training.examples)} clips.")
    return Model(networks, features_hash(), library.lengths_s())


def _install(model: "Model", source: Path, force: bool) -> None:
    from aed_host._base.model.install import TARGET, install
    from aed_host._cli.models import require_bench_test

    if not force:
        require_bench_test(model, source, "installed")
    earlier = install(model)
    tested = "was not verified" if force else "passes aed verify"
    print(f"Installed the model {model.hash}, which {tested}, as {TARGET}")
    print(f"The earlier model is kept. To go back: aed train --install {earlier}")
