"""`aed check`."""

from typing import Annotated

import typer

from aed_host._cli.options import Port

_SHOW_S, _WAIT_S = 10, 60


def command(
    port: Port = None,
    seconds: Annotated[
        int | None,
        typer.Option(
            metavar="S",
            min=1,
            max=3600,
            help=f"How long to show the inputs ({_SHOW_S}), or to await a resistor ({_WAIT_S}).",
        ),
    ] = None,
    resistors: Annotated[
        list[float] | None,
        typer.Option(
            "--resistor",
            metavar="OHM",
            help="Instead, calibrate a MAX30001 on this resistor. It needs one of 20 to 60 ohms "
            "and one of 150 to 250, in one run or in two.",
        ),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print only the last second, as one JSON object.")
    ] = False,
) -> None:
    """Check the wiring of a flashed board.

    It shows the history of self-tests and the parts that it finds. It then tries the screen,
    lights, buzzer and voice, and shows each input live. The lines to the power stage stay low. The
    exit status is 1 if anything looks miswired at the end, or if the latest self-test has failed.

    \b
    Examples:
      aed check --seconds 60
      aed check --resistor 47 --resistor 200
    """
    from aed_host._hardware.check import calibrate, check

    if resistors:
        calibrate(port, resistors, max(2, seconds or _WAIT_S), as_json)  # two seconds must agree
    elif not check(port, seconds or _SHOW_S, as_json):
        raise typer.Exit(1)
