"""`aed bench`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from aed_host._base.errors import InputError
from aed_host._cli import options

_AGREEMENT_SEGMENTS = 60


def command(
    uf2: options.Uf2 = None,
    port: Annotated[
        str | None,
        typer.Option(
            "--port", metavar="PORT", help="Measure this flashed board, not the emulator."
        ),
    ] = None,
    case: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="What to play: heaviest, large_artifact, hands_off, or a scenario's name or file.",
        ),
    ] = "heaviest",
    seconds: Annotated[
        int,
        typer.Option(
            metavar="S",
            min=5,
            max=3600,
            help="How long to play. Heap growth needs 120 or more.",
        ),
    ] = 60,
    erase_ms: Annotated[
        int, typer.Option(metavar="MS", min=0, max=400, help="The emulated flash's erase time.")
    ] = 45,
    agreement: Annotated[
        Path | None,
        typer.Option(
            metavar="DATA",
            help="Instead, compare the emulated board's advice with the twin's on this data.",
        ),
    ] = None,
    impedance: Annotated[
        bool,
        typer.Option(
            "--impedance", help="Instead, calibrate an emulated MAX30001 and read 25 to 200 ohms."
        ),
    ] = False,
    overrides: options.Overrides = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Measure a board's processor load, memory and timing.

    It also gives the time to the first shock. The board is an emulated Pico or Pico 2, whichever
    the image is for, and any sensor or front end that --set names is wired to it. With --port a
    real, flashed board is measured with therapy off, and the load includes that of the measuring.

    Example: aed bench --uf2 RPI_PICO.uf2 --json
    """
    from rich.console import Console
    from rich.progress import Progress

    from aed_host._hardware.benchmark import report
    from aed_host._hardware.emulator.flash import find_image

    if port and (uf2 or agreement):
        raise InputError("--port measures a real board: --uf2 and --agreement are for the emulator")
    if impedance and (port or agreement or overrides):
        raise InputError("--impedance sets up its own emulated Pico 2: give only --uf2 and --json")
    if overrides and port:
        raise InputError("--port measures a board as it is set: change that with aed flash --set")
    if overrides and agreement:
        raise InputError("--agreement compares the default settings: leave out --set")
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        total = None if port or impedance else _AGREEMENT_SEGMENTS if agreement else seconds
        task = progress.add_task("Measuring", total=total)

        def advance() -> None:
            progress.advance(task)

        describe = report.describe
        if port:
            from aed_host._hardware.benchmark import connected

            result = connected.measure(port, case, seconds)
        elif impedance:
            from aed_host._hardware.benchmark.impedance import measure

            result, describe = measure(find_image(uf2), advance), report.describe_impedance
        elif agreement:
            from aed_host._hardware.benchmark.agreement import compare

            result = compare(find_image(uf2), agreement, _AGREEMENT_SEGMENTS, advance)
            describe = report.describe_agreement
        else:
            from aed_host._hardware.benchmark import emulated

            result = emulated.measure(
                find_image(uf2), case, overrides or (), seconds, erase_ms, advance
            )
    print(json.dumps(result) if as_json else describe(result))
