"""`aed panel`."""

from pathlib import Path
from typing import Annotated

import typer

from aed_host._cli import options


def command(
    port: Annotated[
        int,
        typer.Option(
            "--port",
            metavar="N",
            min=0,
            max=65535,
            help="The page's TCP port; 0 takes any that is free.",
        ),
    ] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page in the default browser.")] = True,
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    model: options.Model = None,
    scenarios: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SCENARIO...]",
            help="Scenario files, folders of them, or recordings, to offer as cases.",
        ),
    ] = None,
    logs: Annotated[
        Path | None, typer.Option("--logs", metavar="FOLDER", help="Save each rescue's log here.")
    ] = None,
    language: options.Language = None,
) -> None:
    """Try the device in a browser, or teach with it.

    The page shows the screen, lights and voice of the firmware on a simulated board. You pick a
    case, or choose the rhythm and the CPR yourself. A learner can work the buttons in a window that
    shows only the device, and each rescue has a report. Only this computer can reach the page.

    \b
    Examples:
      aed panel
      aed panel my_cases --logs class_7
      aed panel --port 8123 --no-browser --set cpr_period_s=30
    """
    import contextlib
    import threading
    import webbrowser
    from functools import partial

    from aed_host._base.files import load_settings
    from aed_host._cli.languages import use_language
    from aed_host._cli.models import use_model
    from aed_host._pages.panel.server import PanelServer
    from aed_host._pages.panel.session import Session

    use_model(model)
    overrides = use_language(language, settings, overrides)
    if logs:
        logs.mkdir(exist_ok=True)
    session = Session(partial(load_settings, settings, overrides), scenarios or (), logs)
    with PanelServer(session, port) as server:
        print(f"The panel is at {server.url} until Ctrl-C.", flush=True)
        if browser:
            # A browser that runs in the terminal does not return until it is closed.
            threading.Thread(target=webbrowser.open, args=(server.url,), daemon=True).start()
        try:
            with contextlib.suppress(KeyboardInterrupt):
                server.serve_forever()
        finally:
            with server.lock:
                session.finish()
