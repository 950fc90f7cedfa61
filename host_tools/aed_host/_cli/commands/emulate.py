"""`aed emulate`."""

import signal
import threading
from pathlib import Path
from typing import Annotated

import typer

from aed_host._base.errors import InputError
from aed_host._cli import options


def command(
    scenario: Annotated[
        str | None,
        typer.Argument(
            help="A built-in scenario, a scenario's file or a recording; vf_under_cpr if none."
        ),
    ] = None,
    uf2: options.Uf2 = None,
    flash: Annotated[
        Path | None,
        typer.Option(metavar="FILE.zip", help="Keep the board's files here between runs."),
    ] = None,
    blank: Annotated[
        bool, typer.Option("--blank", help="Start with no firmware, as a new board does.")
    ] = False,
    pair: Annotated[
        bool,
        typer.Option("--pair", help="Wire it to an emulated patient board, for aed rig."),
    ] = False,
    seconds: Annotated[
        float | None,
        typer.Option(metavar="S", min=0.1, help="Stop after so many of the board's seconds."),
    ] = None,
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    language: options.Language = None,
) -> None:
    """Run an emulated board with a simulated patient.

    It runs until Ctrl-C, several times slower than a real board. The first line that it prints is
    its port, which mpremote and every command with --port accept. With --pair the second line is
    the port of the patient board.

    \b
    Examples:
      aed emulate piston --uf2 RPI_PICO2.uf2 --flash board.zip
      aed pull --port socket://127.0.0.1:PORT
    """
    from aed_host._base.files import load_settings
    from aed_host._cli.languages import use_language
    from aed_host._hardware.emulator import session
    from aed_host._hardware.emulator.flash import find_image
    from aed_host._twin.scenario import choose

    if pair and scenario:
        raise InputError("with --pair the patient board plays the scenario: give it to aed rig")
    chosen, _ = choose(scenario or "vf_under_cpr")
    overrides = use_language(language, settings, overrides)
    load_settings(settings, overrides)  # a mistake is told before the wait
    board = session.Emulated(find_image(uf2), flash, blank, settings, overrides)
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    if pair:
        session.run_pair(board, seconds, stopping)
    else:
        session.run(board, chosen, seconds, stopping)
