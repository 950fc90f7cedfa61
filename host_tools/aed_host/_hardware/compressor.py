"""The reference compression device on one of the host's serial ports, with typed buttons."""

import contextlib
import errno
import os
import queue
import sys
import threading
import time
from pathlib import Path

import serial

from aed.link.compressor import DEPTHS_MM, RATES_CPM, Compressor
from aed.link.drive import Drive
from aed.link.frames import BAUD
from aed.link.messages import KINDS
from aed.storage import Store
from aed_host._base.errors import InputError

# Received bytes end the wait at once; this only bounds how late a button or a line of status is.
_WAIT_S = 0.02


def build(kind: str, rate_cpm: float, depth_mm: int, key_folder: Path | None) -> Compressor:
    if kind not in KINDS:
        raise InputError(f"--kind must be {' or '.join(KINDS)}, not {kind!r}")
    for option, value, (low, high) in (
        ("--rate-cpm", rate_cpm, RATES_CPM),
        ("--depth-mm", depth_mm, DEPTHS_MM),
    ):
        if not low <= value <= high:
            raise InputError(f"{option} must be from {low} to {high}, not {value:g}")
    config = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config")
    folder = key_folder or config / "aed" / "compressor"
    if folder.is_file():
        raise InputError(f"{folder} is a file, but the key needs a folder")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return Compressor(Drive(rate_cpm, depth_mm), kind, b"aed host", Store(str(folder)), os.urandom)


def serve(device: Compressor, port_name: str, pressed: list[str]) -> None:
    """Until told to quit. The end of standard input is not that, so it can run unattended."""
    buttons: queue.SimpleQueue[str] = queue.SimpleQueue()
    for button in pressed:
        buttons.put(button)
    with _open(port_name) as port:
        threading.Thread(target=_listen, args=(buttons,), daemon=True).start()
        started_s, shown = time.monotonic(), ""
        while True:
            try:
                rx = port.read(port.in_waiting or 1)
                elapsed_s = time.monotonic() - started_s
                port.write(device.step(int(elapsed_s * 1000), rx))
            except OSError:
                raise InputError(f"serial port {port_name} was disconnected") from None
            while not buttons.empty():
                if (button := buttons.get()) == "quit":
                    return
                _press(device, button)
            if (status := _status(device)) != shown:
                print(f"{elapsed_s:7.2f} s  {status}", flush=True)
                shown = status


def _open(port_name: str) -> serial.Serial:
    try:
        return serial.Serial(port_name, BAUD, timeout=_WAIT_S, exclusive=True)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        if error.errno == errno.EAGAIN:
            cause = "another program is using it"
        raise InputError(f"cannot open serial port {port_name}: {cause}") from None


def _listen(buttons: queue.SimpleQueue[str]) -> None:
    # Unbuffered: a thread left waiting inside sys.stdin's buffer can abort the interpreter's exit.
    with contextlib.suppress(OSError), open(0, "rb", buffering=0, closefd=False) as typed:
        for line in typed:
            buttons.put(line.decode(errors="replace").strip().lower())


def _press(device: Compressor, button: str) -> None:
    if button == "pair":
        device.press_pair()
    elif button in ("start", "stop"):
        device.drive.switch(button == "start")
    elif button:
        print(f"there is no button {button!r}: type pair, start, stop or quit", file=sys.stderr)


def _status(device: Compressor) -> str:
    drive = device.drive
    if drive.moving:
        motion = f"compressing at {drive.centi_cpm / 100:g} a minute, {drive.depth_mm} mm"
    else:
        motion = "paused by the AED" if drive.paused else "stopped"
    if device.pairing:
        link = "pairing: hold the AED's select button"
    elif device.connected:
        link = "AED connected"
    else:
        link = "waiting for the AED" if device.paired else "not paired"
    return f"{motion}; {link}" + ("" if device.key_saved else "; the key could not be saved")
