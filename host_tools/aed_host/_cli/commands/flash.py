"""`aed flash`."""

import sys
from typing import Annotated

import typer

from aed_host._cli import options
from aed_host._cli.options import Port
from aed_host._hardware.board.descriptor import names


def command(
    board: Annotated[
        str | None,
        typer.Option(metavar="KIND", help=f"One of {', '.join(names())}; found if not given."),
    ] = None,
    port: Port = None,
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    likelihood: options.Likelihood = None,
    ecg: Annotated[
        str | None,
        typer.Option(
            metavar="RECORD",
            help="Upload this recording and play it in bench mode, until --set bench_ecg=off.",
        ),
    ] = None,
    ecg_start: Annotated[
        int, typer.Option(metavar="S", min=0, help="Where in the recording to start.")
    ] = 0,
    ecg_seconds: Annotated[
        int, typer.Option(metavar="S", min=1, max=3600, help="Upload at most this much of it.")
    ] = 300,
    rate: options.Rate = None,
    lead: options.Lead = None,
    units: options.Units = None,
    gain: options.Gain = None,
    model: options.Model = None,
    force: options.Force = False,
    language: options.Language = None,
) -> None:
    """Put the firmware on a board over USB.

    It checks the board and its MicroPython and ulab, and names the image to install if they do not
    fit. It refuses settings for which the board has too little memory. It then copies what has
    changed, verifies each file, and restarts the board. main.py is removed first and written last,
    so after an interrupted upload the board holds its outputs low: run the command again.

    The settings, the language, the pairing key and the logs stay on the board. --set changes single
    settings, and --settings replaces them all, the language included. Another project's main.py and
    boot.py are kept as .old files.

    A --model must pass aed verify, and its layers may be no larger than the installed model's. A
    later aed flash without --model puts the installed model back, and says so.

    \b
    Examples:
      aed flash
      aed flash --set mains_hz=60 --set bench_ecg=built_in
      aed flash --ecg cudb/cu01.hea --ecg-start 200
      aed flash --model mine.json
      aed flash --language de
    """
    from aed_host._base.files import load_settings
    from aed_host._base.model import INSTALLED
    from aed_host._base.model.features import features_hash
    from aed_host._cli.languages import use_language
    from aed_host._cli.models import require_bench_test, use_model
    from aed_host._hardware.board.flash import ECG_FILE, LIKELIHOOD_FILE, as_file, bench_ecg, flash
    from aed_host._hardware.board.image import check_size
    from aed_host._recordings.contents import Hints
    from aed_host._recordings.curve import read_curve
    from aed_host._recordings.replay import open_recording

    chosen = use_model(model)
    overrides = use_language(language, settings, overrides)
    extras = {}
    if likelihood:
        extras[LIKELIHOOD_FILE] = as_file(read_curve(likelihood))
    if ecg:
        extras[ECG_FILE] = bench_ecg(
            open_recording(ecg, Hints(rate, lead, units, gain)), ecg_start, ecg_seconds
        )
    if model:
        load_settings(settings, overrides)  # a mistake is told before the wait
        check_size(chosen)
        if not force and chosen.hash != INSTALLED.hash:
            require_bench_test(chosen, model, "flashed")
    elif INSTALLED.features != features_hash():
        print("aed: warning: the features have changed since aed train was run", file=sys.stderr)
    flash(port, board, settings, overrides, extras, chosen if model else None)
    if model and force:
        print("It was not verified, so it may shock a rhythm that must never be shocked.")
