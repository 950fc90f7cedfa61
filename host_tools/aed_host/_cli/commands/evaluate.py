"""`aed evaluate`."""

import json
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from aed_host._cli import options

if TYPE_CHECKING:
    from aed_host._recordings.library import Library
    from aed_host._research.training.folds import Folds

_PLOT = Path("time-to-shock.png")


def command(
    folder: Annotated[Path, typer.Argument(metavar="DATA", help=options.DATA_HELP)],
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the figures as one JSON object.")
    ] = False,
    folds: Annotated[
        int, typer.Option("--folds", min=2, max=50, metavar="N", help="The number of folds.")
    ] = 10,
    seed: options.Seed = 0,
    clips: options.Clips = options.CLIPS,
    seeds: Annotated[
        int,
        typer.Option(
            "--seeds",
            min=1,
            max=20,
            metavar="N",
            help="Train N times, to show the spread between seeds.",
        ),
    ] = 1,
    rescues: Annotated[
        bool, typer.Option("--rescues", help="Score whole rescues in place of single cases.")
    ] = False,
    patients: Annotated[
        int | None,
        typer.Option("--patients", min=1, metavar="N", help="Rescue only N of each kind."),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(
            "--plot", metavar="FILE", help=f"Where to plot the time to shock; {_PLOT} if not given."
        ),
    ] = None,
    keep: Annotated[
        Path | None,
        typer.Option(
            "--keep",
            metavar="FOLDER",
            help="Store the folds' networks here, and use any that are. They are fitted again "
            "after a change to the features or the training.",
        ),
    ] = None,
    as_is: Annotated[
        bool,
        typer.Option(
            "--as-is", help="Fit nothing: score the firmware as it stands, for a trial of a change."
        ),
    ] = False,
    model: options.Model = None,
) -> None:
    """Cross-validate the shock advice by patient.

    The networks are fitted anew for each fold, as aed train fits them, so the firmware's own
    weights are neither used nor changed. With --as-is or --model nothing is fitted, and that model
    is scored.

    By default it scores single cases, each through a fresh analysis: hands off, paced, hard
    rhythms, whole Holter records, and under compression artifact. With --rescues each patient goes
    through the whole device, in the default and the conventional mode. On two cores the fitting
    takes about 25 minutes a seed, the cases 5 minutes, and the rescues 20.

    \b
    Examples:
      aed evaluate data --seeds 3 --keep build/folds
      aed evaluate data --rescues --keep build/folds
      aed evaluate data --rescues --as-is --patients 20
    """
    from aed_host._base.errors import InputError
    from aed_host._cli.models import use_model
    from aed_host._recordings.library import Library
    from aed_host._research.training import folds as folding

    as_is = as_is or model is not None
    if rescues and seeds > 1:
        raise InputError("--rescues takes one --seed at a time, not --seeds")
    if as_is and (keep or seeds > 1):
        raise InputError("--as-is or --model fits nothing, so takes neither --keep nor --seeds")
    if not rescues and (patients or plot):
        raise InputError("--patients and --plot go with --rescues")
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{plot}: the plot must be a .png, .svg or .pdf file")
    use_model(model)
    library = Library(folder)

    def fitted(nth: int) -> "Folds":
        if as_is:
            return folding.as_is(library, folds)
        return folding.obtain(library, folds, seed + nth, clips, keep)

    if rescues:
        figures, lines = _rescues(library, fitted, patients, plot or _PLOT)
    else:
        figures, lines = _cases(library, fitted, seeds)
    if as_is:
        lines = [*lines, "Not cross-validated: the model may have been fitted on these patients."]
    heading = {"version": 1, "folds": folds, "seed": seed, "cross_validated": not as_is}
    print(json.dumps(heading | figures) if as_json else "\n".join(lines))


def _cases(
    library: "Library", fitted: Callable[[int], "Folds"], seeds: int
) -> tuple[dict[str, Any], Iterable[str]]:
    from aed_host._research.training import cases, crossval, report

    every = list(cases.cases(library))
    by_seed = [report.figures(crossval.score(every, fitted(n), n == 0)) for n in range(seeds)]
    lines = [*report.lines(by_seed[0]), *report.spread_lines(by_seed)]
    return by_seed[0] | {"further_seeds": by_seed[1:]}, lines


def _rescues(
    library: "Library", fitted: Callable[[int], "Folds"], patients: int | None, target: Path
) -> tuple[dict[str, Any], Iterable[str]]:
    from aed_host._base.files import writing
    from aed_host._research.rescues import plan, play, plot, report
    from aed_host._research.training.pipeline import in_parallel

    with writing(target) as draft:  # first, so that a bad place is refused before the long work
        folds = fitted(0)
        plans = plan.plans(library, folds.fold_of, patients)
        jobs = [(each, folds.without(each.patient.segment.patient)) for each in plans]
        played = in_parallel("Playing the rescues", play.both, jobs)
        plot.draw(played, draft)
    figures = report.figures(played)
    return {"rescues": figures}, [*report.lines(figures), f"Time to shock is drawn in {target}"]
