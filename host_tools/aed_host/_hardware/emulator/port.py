"""Emulated chips' USB serial ports on loopback, for mpremote and pyserial."""

import select
import socket
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager

from aed_host._hardware.emulator.chip import Chip, take

TURN_MS = 4
# A client that takes nothing for this long is dropped, so that it cannot stop the chip.
_SEND_LIMIT_S = 5


class Port:
    """It takes one client at a time, as a serial port does."""

    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._client: socket.socket | None = None
        self.address = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def fileno(self) -> int:
        return (self._client or self._listener).fileno()

    def send(self) -> bool:
        """Pass on what the chip has written. True if there was any."""
        output = take(self._chip.from_usb)
        if self._client and output:
            try:
                self._client.sendall(output)
            except OSError:
                self._hang_up()
        return bool(output)

    def receive(self) -> None:
        """Take a new client, or the bytes that are waiting."""
        if self._client is None:
            self._client = self._listener.accept()[0]
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._client.settimeout(_SEND_LIMIT_S)
            return
        try:
            received = self._client.recv(4096)
        except OSError:
            received = b""
        self._chip.to_usb += received
        if not received:
            self._hang_up()

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
        self._client = None


def relay(ports: Sequence[Port], turn: Callable[[int], object], stopping: threading.Event) -> None:
    """`turn(ms)` runs the chips. They go no faster than real time, unless a port is busy."""
    while not stopping.is_set():
        due = time.monotonic() + TURN_MS / 1000
        turn(TURN_MS)
        spoke = [port.send() for port in ports]
        wait_s = 0 if any(spoke) else max(0, due - time.monotonic())
        for port in select.select(ports, [], [], wait_s)[0]:
            port.receive()


@contextmanager
def serve_all(chips: Sequence[Chip], turn: Callable[[int], object]) -> Iterator[list[Port]]:
    """Run them in a thread. They stand still again after the block; leave them alone inside."""
    stopping = threading.Event()
    with ExitStack() as stack, ThreadPoolExecutor(1) as pool:
        ports = [stack.enter_context(closing(Port(chip))) for chip in chips]
        job = pool.submit(relay, ports, turn, stopping)
        try:
            yield ports
        finally:
            stopping.set()
            job.result()


@contextmanager
def serve(chip: Chip) -> Iterator[str]:
    """The same for one chip with nothing wired to it. Gives its port's address."""
    with serve_all([chip], chip.run) as (port,):
        yield port.address
