"""`aed clock`."""

from typing import Annotated

import typer

from aed_host._cli.options import Port


def command(
    port: Port = None,
    set_it: Annotated[
        bool, typer.Option("--set", help="Set it to this computer's time first.")
    ] = False,
) -> None:
    """Show or set a board's clock.

    The clock is a DS3231, which dates the logs and self-tests in UTC. The device stops meanwhile,
    and restarts afterwards.

    Example: aed flash --set real_time_clock=true && aed clock --set
    """
    from aed_host._hardware.board.clock import clock

    clock(port, set_it)
