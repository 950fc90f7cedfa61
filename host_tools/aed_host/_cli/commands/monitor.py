"""`aed monitor`."""

from typing import Annotated

import typer

from aed_host._cli.options import Port


def command(
    port: Port = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the board's JSON objects, one a line.")
    ] = False,
    seconds: Annotated[
        int | None, typer.Option(metavar="S", min=1, help="Stop after this much signal.")
    ] = None,
) -> None:
    """Watch a board in bench mode.

    It shows the board's findings and prompts until Ctrl-C, and goes on after a reset. In bench mode
    the shock button is pressed for you, and the lines to the power stage stay low.

    Example: aed flash --set bench_ecg=built_in && aed monitor
    """
    from aed_host._hardware.board.monitor import monitor

    monitor(port, as_json, seconds)
