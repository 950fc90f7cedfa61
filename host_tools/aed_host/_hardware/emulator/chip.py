"""The emulated chip as seen from its pins. It runs in Node and moves only when told."""

import json
import struct
import subprocess
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple, Protocol, Self

from aed_host._base.errors import InputError
from aed_host._base.scratch import temporary
from aed_host._hardware import node
from aed_host._hardware.emulator import flash
from aed_host._hardware.emulator.max30001 import Breakout
from aed_host._twin.converter import TABLE_STEPS, Converter

# A sector of the Pico's W25Q16JV, by its data sheet.
TYPICAL_ERASE_MS = 45
LONGEST_ERASE_MS = 400


class DRIVES:
    """What a chip does to a pin."""

    low, high, up, down, nothing = "01udz"


class Edge(NamedTuple):
    pin: int
    high: bool
    at_us: float


class I2cPart(Protocol):
    def write(self, data: bytes) -> None: ...

    def read(self) -> int: ...


class Chip:
    """Set the inputs, call `run`, and read the outputs. Use it in a `with` block."""

    def __init__(
        self,
        uf2: Path,
        files: Mapping[str, bytes] | None = None,
        *,
        usb: bool = True,
        erase_ms: float = TYPICAL_ERASE_MS,
        translate: bool = True,
        converter: Converter | None = None,
        breakout: Breakout | None = None,
    ) -> None:
        """The image decides which chip it is, and so its converter unless one is given."""
        from rp2040py.device.bootrom import BOOTROM_B1

        # Ideal codes by channel; {"select": pins, "codes": [...]} stands for a multiplexer,
        # `Filter.run` gives what stands for filtered PWM, and None is a pin that nothing drives.
        self.analog: list[Any] = [0] * 5
        self.levels: dict[int, bool] = {}  # pins driven from outside
        self.i2c: dict[int, I2cPart] = {}
        self.breakout = breakout
        self._held_bus: dict[str, int] | None = None
        self._held = False  # in reset
        self.to_usb = bytearray()
        self.to_uart = (bytearray(), bytearray())

        self.now_us = 0
        self.asleep_us = 0.0  # in all, waiting for an interrupt
        self.resets = self.erases = 0
        self.empty_reads = 0  # of the breakout's FIFOs, which its data sheet warns against
        self.high: set[int] = set()
        self.pwm: dict[int, tuple[float, float]] = {}  # hertz and duty of each running output
        self.drives = DRIVES.down * 30  # by pin, after `run_beside`
        self.from_usb = bytearray()
        self.from_uart = (bytearray(), bytearray())

        image = flash.read_uf2(uf2)
        self.model = model = image.model
        converter = converter or model.converter
        modules = node.install(model.emulator)
        self._scratch = ExitStack()
        folder = self._scratch.enter_context(temporary())
        self._flash, rom, codes = (folder / name for name in ("flash", "rom", "adc"))
        self._flash.write_bytes(flash.with_files(image, files or {}))
        rom.write_bytes(struct.pack(f"<{len(BOOTROM_B1)}I", *BOOTROM_B1))  # rp2040js has none
        codes.write_bytes(converter.table.astype("<u2").tobytes())
        options = {
            "chip": model.chip, "modules": str(modules), "flash": str(self._flash), "rom": str(rom),
            "image_bytes": len(image.content), "usb": usb, "erase_ms": erase_ms,
            "translate": translate, "codes": str(codes), "steps_per_code": TABLE_STEPS,
            "noise_codes": converter.noise_codes, "breakout": breakout and vars(breakout),
        }  # fmt: skip
        script = Path(__file__).parent / "js" / "main.mjs"
        self._process = subprocess.Popen(
            [*node.node_command(), str(script), json.dumps(options)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is for us: its flash may yet be wanted
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.communicate()
        self._scratch.close()

    def run(self, duration_ms: float) -> list[Edge]:
        """Let time pass, and return what the output pins did."""
        return self._advance(round(duration_ms * 1000))

    def reset(self) -> list[Edge]:
        """As the RUN pin or a power cut would: only the flash is kept."""
        return self._advance(0, reset=True)

    def run_beside(self, duration_ms: float, edges: list[Edge], held: bool) -> list[Edge]:
        """The same, wired to another chip that made these edges meanwhile, or holds RUN low."""
        reset, self._held = held and not self._held, held
        return self._advance(round(duration_ms * 1000), edges=edges, reset=reset, held=held)

    def hold_bus(self, data_pin: int, clock_pin: int, clocks: int) -> None:
        """A part holds the data line low, and none answers, until it has had so many clocks."""
        self._held_bus = {"data": data_pin, "clock": clock_pin, "clocks": clocks}

    def files(self) -> dict[str, bytes]:
        self._advance(0, save=True)
        return flash.files_in(self._flash.read_bytes(), self.model)

    def finish(self, limit_s: float) -> str:
        """Run until main.py has ended, and return what it printed."""
        end_us = self.now_us + limit_s * 1e6
        while not self.at_prompt() and self.now_us < end_us:
            self.run(20)
        return take(self.from_usb).decode(errors="replace")

    def at_prompt(self) -> bool:
        return self.from_usb.endswith(b">>> ")

    def _advance(self, duration_us: int, **extras: object) -> list[Edge]:
        self.now_us += duration_us
        edges: list[Edge] = []
        order = {
            "until_us": self.now_us, "analog": self.analog, "levels": self.levels,
            "i2c": list(self.i2c), "held_bus": self._held_bus, "usb": take(self.to_usb).hex(),
            "uart": [take(queue).hex() for queue in self.to_uart],
            "breakout": self.breakout and vars(self.breakout),
        }  # fmt: skip
        self._held_bus = None
        reply = self._exchange(order | extras, edges)
        while "i2c_read" in reply:
            reply = self._exchange(self.i2c[reply["i2c_read"]].read(), edges)
        self.asleep_us += reply["asleep_us"]
        self.pwm = {pin: (hertz, duty) for pin, hertz, duty in reply["pwm"]}
        self.drives = reply.get("drives", self.drives)
        self.empty_reads = reply.get("empty_reads", 0)
        return edges

    def _exchange(self, message: object, edges: list[Edge]) -> dict[str, Any]:
        stdin, stdout, stderr = self._process.stdin, self._process.stdout, self._process.stderr
        assert stdin and stdout and stderr  # noqa: PT018
        stdin.write(json.dumps(message).encode() + b"\n")
        stdin.flush()
        line = stdout.readline()
        if not line:
            raise InputError(f"the emulator stopped: {stderr.read().decode().strip()[-600:]}")
        reply = json.loads(line)
        for kind, *values in reply["events"]:
            if kind == "pin":
                edges.append(edge := Edge(*values))
                (self.high.add if edge.high else self.high.discard)(edge.pin)
            elif kind == "usb":
                self.from_usb += bytes.fromhex(values[0])
            elif kind == "uart":
                self.from_uart[values[0]].append(values[1])
            elif kind == "i2c" and values[0] in self.i2c:
                self.i2c[values[0]].write(bytes.fromhex(values[1]))
            elif kind == "erase":
                self.erases += values[0]
            elif kind == "reset":
                self.resets += 1
        return reply


def take(queue: bytearray) -> bytes:
    """Empty one of a chip's queues."""
    data = bytes(queue)
    queue.clear()
    return data
