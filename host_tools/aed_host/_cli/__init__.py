"""The `aed` command."""

import importlib
import io
import os
import pkgutil
import sys
from typing import Annotated, NoReturn

import typer

from aed_host._base.errors import InputError
from aed_host._cli import commands


def _application(wanted: str) -> typer.Typer:
    app = typer.Typer(
        add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )  # fmt: skip

    @app.callback()
    def aed(
        version: Annotated[
            bool,
            typer.Option(
                "--version", callback=_print_version, help="Print the release and the model's hash."
            ),
        ] = False,
    ) -> None:
        """Simulate, analyse, review and flash an open AED. Not a medical device."""

    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [wanted] if wanted in names else names:
        app.command(name)(importlib.import_module(f"{commands.__name__}.{name}").command)
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        from aed_host._base.model import INSTALLED

        print(f"aed {version('open-aed')}, model {INSTALLED.hash}")
        raise typer.Exit


def main() -> None:
    # The arrays are tiny: BLAS threads would only spin, and long runs use processes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # any file name, on any terminal
    arguments = sys.argv[1:] or ["--help"]
    try:
        sys.exit(_application(arguments[0])(arguments, prog_name="aed", standalone_mode=False))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except InputError as error:
        _fail(str(error))
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except typer.Abort:
        sys.exit(130)
    except Exception as error:
        # Typer's usage errors have no common public base class.
        if not hasattr(error, "format_message"):
            raise
        _fail(error.format_message(), code=2)


def _fail(message: str, code: int = 1) -> NoReturn:
    print("aed: " + " ".join(message.splitlines()), file=sys.stderr)
    sys.exit(code)
