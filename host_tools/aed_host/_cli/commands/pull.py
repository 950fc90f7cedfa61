"""`aed pull`."""

from pathlib import Path
from typing import Annotated

import typer

from aed_host._cli.options import Port


def command(
    folder: Annotated[Path, typer.Argument(help="Where the logs go.")] = Path("logs"),
    port: Port = None,
    delete: Annotated[
        bool, typer.Option("--delete", help="Remove each log from the board once it is verified.")
    ] = False,
) -> None:
    """Copy the logs and self-test history off a board.

    Each copy is verified, and no file in the folder is overwritten. The device stops meanwhile, and
    restarts afterwards.

    Example: aed pull logs --delete
    """
    from aed_host._hardware.board.pull import pull

    pull(port, folder, delete)
