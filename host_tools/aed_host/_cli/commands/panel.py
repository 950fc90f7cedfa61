"""`aed panel`."""

from typing import Annotated

import typer

from aed_host._cli import options


def command(
    port: Annotated[
        int, typer.Option("--port", min=0, max=65535, help="0 takes any that is free.")
    ] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page in the default browser.")] = True,
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    model: options.Model = None,
) -> None:
    """Try the device in a browser.

    The page shows the screen, lights and voice of the firmware running on the twin. You choose
    the patient's rhythm and the CPR, and work the buttons. Only this computer can reach it.

    \b
    Examples:
      aed panel
      aed panel --port 8123 --no-browser --set cpr_period_s=30
    """
    import contextlib
    import threading
    import webbrowser

    from aed_host._base.files import load_settings
    from aed_host._cli.models import use_model
    from aed_host._pages.panel.server import PanelServer
    from aed_host._pages.panel.session import Session

    use_model(model)
    with PanelServer(Session(load_settings(settings, overrides)), port) as server:
        print(f"The panel is at {server.url} until Ctrl-C.", flush=True)
        if browser:
            # A browser that runs in the terminal does not return until it is closed.
            threading.Thread(target=webbrowser.open, args=(server.url,), daemon=True).start()
        with contextlib.suppress(KeyboardInterrupt):
            server.serve_forever()
