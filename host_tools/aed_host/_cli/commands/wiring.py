"""`aed wiring`."""

from pathlib import Path
from typing import Annotated

import typer

from aed_host._base.errors import InputError


def command(
    name: Annotated[
        str,
        typer.Argument(
            metavar="SET-UP", help="pair, ad8232, max30001, stage, multiplexer or compressor."
        ),
    ] = "pair",
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE.svg", help="Also write the drawing."),
    ] = None,
) -> None:
    """List and draw the parts and wires of a set-up.

    The lists come from the firmware's own pin maps.

    Example: aed wiring pair -o pair.svg
    """
    from aed_host._base.files import reject_unknown, writing
    from aed_host._hardware.drawings import setups

    reject_unknown([name.lower()], setups.SETUPS, "set-up")
    setup = setups.SETUPS[name.lower()]()
    if output:
        from aed_host._hardware.drawings.draw import svg

        if output.suffix.lower() != ".svg":
            raise InputError(f"{output}: name the drawing FILE.svg")
        with writing(output) as draft:
            draft.write_text(svg(setup), encoding="utf-8")
    print(setup.title, setups.parts_list(setup), setups.wire_list(setup), sep="\n\n")
