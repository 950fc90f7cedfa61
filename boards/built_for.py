"""The board that an image is built for. `aed flash` fills in both values from its descriptor."""

import os

NAME: str = ""
MACHINES: tuple[str, ...] = ()


def mismatch() -> str:
    """Why the image must not run here, if this is a board with other pins or another chip."""
    machine = os.uname().machine
    if machine in MACHINES:
        return ""
    return f"The firmware stays off: it is built for {MACHINES[0]}, not for {machine}."
