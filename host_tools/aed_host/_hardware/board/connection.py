"""Finds a board, and runs code on it through mpremote."""

import ast
import errno
import io
import struct
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, redirect_stdout, suppress
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport
from serial.tools import list_ports

from aed_host._base.errors import InputError
from aed_host._hardware.board import descriptor

RELEASES = "github.com/v923z/micropython-builder/releases"
# After a reset the port vanishes, returns, and may for a moment still lack its permissions.
_APPEAR_S = 5.0
_SILENCE_S = 30  # a start takes a board 3 s, and an emulated one several times as long
_CHUNK_BYTES = 2048
_END_OF_OUTPUT = b"\x04"  # in the raw REPL

# The pause lets the board acknowledge before its USB goes away.
_RESTART = "import machine, time\ntime.sleep_ms(100)\nmachine.reset()"
_RESTART_S = 0.5


def find_port(given: str | None) -> str:
    """The port that was named, or that of the one MicroPython board that is plugged in."""
    if given:
        return given
    ports = plugged_in(1)
    if not ports:
        aeds = (each for each in descriptor.every() if each.is_aed)
        images = " or ".join(image for each in aeds for image in each.machines.values())
        raise InputError(
            "no MicroPython board is plugged in: check the cable or name it with --port; a new "
            f"board first needs its image from {RELEASES} ({images})"
        )
    if len(ports) > 1:
        raise InputError(f"several boards are plugged in: choose {' or '.join(ports)} with --port")
    return ports[0]


def plugged_in(wanted: int) -> list[str]:
    """The ports of the MicroPython boards, after a wait if there are fewer than wanted."""
    deadline = time.monotonic() + _APPEAR_S
    while len(ports := _micropython_ports()) < wanted and time.monotonic() <= deadline:
        time.sleep(0.2)
    return ports


def _micropython_ports() -> list[str]:
    known = [each.usb_id for each in descriptor.every()]
    return sorted(port.device for port in list_ports.comports() if [port.vid, port.pid] in known)


def open_port(port: str) -> SerialTransport:
    """Opening alone leaves the board running."""
    deadline = time.monotonic() + _APPEAR_S
    while True:
        try:
            transport = SerialTransport(port)
            break
        except (TransportError, ValueError) as error:
            if time.monotonic() > deadline:
                raise InputError(
                    f"cannot open {port}: it is absent, in use, or needs a permission (on Linux, "
                    "the dialout group)"
                ) from error
        time.sleep(0.2)
    # Without a limit, mpremote waits for ever on a board that has hung.
    transport.serial.timeout = _SILENCE_S
    return transport


class Connection:
    """A board at its raw REPL. Names that one call defines are there for the next."""

    def __init__(self, port: str) -> None:
        self._port = port
        self._transport = open_port(port)
        self._lost = False

    def interrupt(self) -> None:
        """Ctrl-C, then a soft reset, which runs boot.py and so makes the outputs safe."""
        # On failure mpremote prints all that it heard.
        with self._talking(), redirect_stdout(io.StringIO()):
            self._transport.enter_raw_repl()

    def run(self, code: str) -> str:
        """What the code printed."""
        with self._talking():
            return self._transport.exec(code).decode(errors="replace")

    def follow(self, code: str) -> Iterator[str]:
        """Each line that the code prints, as it comes."""
        with self._talking():
            self._transport.exec_raw_no_follow(code)
            serial = self._transport.serial
            while (first := serial.read(1)) != _END_OF_OUTPUT:
                if not first:
                    raise TransportError("it fell silent")
                yield (first + serial.readline()).decode(errors="replace")
            if error := serial.read_until(_END_OF_OUTPUT)[:-1]:
                raise TransportExecError(b"", error.decode(errors="replace"))

    def send(self, line: str) -> None:
        """To the standard input of the code that is being followed."""
        with self._talking():
            self._transport.serial.write(line.encode() + b"\n")

    def value(self, expression: str) -> Any:
        return ast.literal_eval(self.run(f"print(repr({expression}))").strip())

    def write(self, path: str, content: bytes, advance: Callable[[int], None]) -> None:
        def written(done: int, _total: int) -> None:
            advance((done - 1) % _CHUNK_BYTES + 1)

        with self._talking():
            self._transport.fs_writefile(path, content, _CHUNK_BYTES, written)

    def restart(self, interrupt_first: bool) -> None:
        if self._lost:
            return
        if interrupt_first:
            self.interrupt()
        with self._talking():
            self._transport.exec_raw_no_follow(_RESTART)
        time.sleep(_RESTART_S)

    def close(self) -> None:
        self._transport.serial.close()

    @contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except TransportExecError as error:
            cause = error.error_output.strip().splitlines()[-1]
            raise InputError(f"the board on {self._port} reported {cause}") from error
        except (TransportError, OSError, struct.error) as error:
            if getattr(error, "errno", None) == errno.ENOSPC:
                raise InputError("the board is full: free room with aed pull --delete") from error
            self._lost = True
            raise InputError(
                f"no answer from MicroPython on {self._port} ({error}): plug the board in again, "
                "holding select and next, and repeat the command"
            ) from error


@contextmanager
def connect(port: str | None) -> Iterator[Connection]:
    """Stop what the board is running, and restart it afterwards, even after a failure."""
    with closing(Connection(find_port(port))) as board:
        board.interrupt()
        try:
            yield board
        except BaseException:
            with suppress(InputError):
                board.restart(interrupt_first=True)
            raise
        board.restart(interrupt_first=False)
