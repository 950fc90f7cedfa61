"""An emulated chip's USB serial port on loopback, for mpremote and pyserial."""

import select
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from aed_host._hardware.emulator.chip import Chip, take

_TURN_MS = 4


@contextmanager
def serve(chip: Chip) -> Iterator[str]:
    """Run the chip in a thread, no faster than real time, and give its port's address.

    The chip stands still again after the block; leave it alone inside.
    """
    stopping = threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=_relay, args=(chip, listener, stopping))
        thread.start()
        try:
            yield f"socket://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            stopping.set()
            thread.join()


def _relay(chip: Chip, listener: socket.socket, stopping: threading.Event) -> None:
    client: socket.socket | None = None
    while not stopping.is_set():
        due = time.monotonic() + _TURN_MS / 1000
        chip.run(_TURN_MS)
        output = take(chip.from_usb)
        if client and output:
            with suppress(OSError):
                client.sendall(output)
        wait_s = 0 if output else max(0, due - time.monotonic())
        if not select.select([client or listener], [], [], wait_s)[0]:
            continue
        if client is None:
            client = listener.accept()[0]
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            continue
        received = b""
        with suppress(OSError):
            received = client.recv(4096)
        chip.to_usb += received
        if not received:
            client.close()
            client = None
    if client:
        client.close()
