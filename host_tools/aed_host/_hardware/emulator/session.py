"""The whole of `aed emulate`: a board on a port, what it starts with, and what it says."""

import json
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path

from littlefs import LittleFSError

from aed.settings import Settings
from aed.stored_settings import read as read_stored
from aed_host._base.errors import InputError
from aed_host._base.files import changed, load_settings
from aed_host._base.language.file import NAME as LANGUAGE_FILE
from aed_host._base.store import MemoryStore
from aed_host._hardware import player
from aed_host._hardware.board import packed_languages, room
from aed_host._hardware.board.flash import own_values
from aed_host._hardware.emulator import kept
from aed_host._hardware.emulator.chip import Chip
from aed_host._hardware.emulator.flash import read_uf2
from aed_host._hardware.emulator.max30001 import Breakout
from aed_host._hardware.emulator.models import PICO2
from aed_host._hardware.emulator.pair import Pair
from aed_host._hardware.emulator.port import Port, relay
from aed_host._hardware.emulator.rig import Rig, firmware
from aed_host._hardware.patient import built_in
from aed_host._twin import narration
from aed_host._twin.scenario import Scenario
from aed_host._twin.scene import Scene

# The flash is saved this often by the board's clock, in case the process is killed.
_SAVE_EVERY_MS = 10_000


@dataclass
class Emulated:
    uf2: Path
    kept_in: Path | None
    blank: bool
    settings_file: Path | None
    overrides: Sequence[str]

    def flash(self, wanted: Settings) -> tuple[MemoryStore, Settings]:
        """The files at the start. The board keeps its settings, except those that `wanted` sets."""
        model = read_uf2(self.uf2).model
        files = kept.load(self.kept_in, model) if self.kept_in else None
        is_ready_made = files is None and not self.blank
        if files is None:
            files = {} if self.blank else dict(firmware(model.board))
        store = MemoryStore()
        store.contents = {name: bytearray(content) for name, content in files.items()}
        stored = read_stored(store)[0]
        settings = changed(stored, own_values(wanted), "the scenario")
        settings = load_settings(self.settings_file, self.overrides, settings)
        room.check(model.board, settings)
        for name, content in packed_languages.own(settings, files.get(LANGUAGE_FILE)).items():
            store.contents[name] = bytearray(content)
        if settings.as_dict() != stored.as_dict():
            store.contents["settings.json"] = bytearray(json.dumps(own_values(settings)).encode())
        if is_ready_made and settings.front_end == "max30001":
            for name, content in Breakout().calibration().items():
                store.contents[name] = bytearray(content)
        return store, settings

    def power_on(self, store: MemoryStore, breakout: Breakout | None = None) -> Chip:
        files = {name: bytes(data) for name, data in store.contents.items()}
        try:
            return Chip(self.uf2, files, breakout=breakout)
        except LittleFSError as error:
            raise InputError(f"{self.kept_in}: its files do not fit a board's flash") from error


def run(board: Emulated, given: Scenario, seconds: float | None, stopping: threading.Event) -> None:
    scenario, left_out = player.beyond_pins(given)
    store, settings = board.flash(player.settings_for(scenario))
    scene = Scene(player.set_up_for(scenario, settings), store)
    # A Pico 2 has both front ends, for its settings may change while it runs.
    breakout = Breakout() if read_uf2(board.uf2).model is PICO2 else None
    with board.power_on(store, breakout) as chip:
        rig = Rig(chip, scene)

        def turn(ms: int) -> None:
            was_lit = rig.screen.lit
            rig.run(ms / 1000)
            if rig.screen.lit != was_lit and rig.shown_ms is not None:
                words = f"    screen {'on' if rig.screen.lit else 'off'}"
                print(narration.timed(scene.now_ms / 1000, words), flush=True)
            for t_s, kind, data in rig.player.events:
                print(narration.timed(t_s, player.describe(kind, data, settings)), flush=True)
            rig.player.events.clear()

        notes = [f"The emulator cannot play {' or '.join(left_out)}."] if left_out else []
        _serve(board, [chip], turn, seconds, stopping, notes)


def run_pair(board: Emulated, seconds: float | None, stopping: threading.Event) -> None:
    store, settings = board.flash(Settings())
    if settings.front_end != "adc":
        raise InputError("the patient board plays analogue signals, so --pair needs front_end=adc")
    second = {} if board.blank else {**firmware("patient"), **built_in.files()}
    with board.power_on(store) as device, Chip(board.uf2, second) as patient:
        _serve(board, [device, patient], Pair(device, patient).run, seconds, stopping, [])


def _serve(
    board: Emulated, chips: list[Chip], turn: Callable[[int], None], seconds: float | None,
    stopping: threading.Event, notes: list[str],
) -> None:  # fmt: skip
    device, saved_ms = chips[0], 0

    def save() -> None:
        if board.kept_in:
            kept.save(board.kept_in, device.model, device.files())

    def turn_and_keep(ms: int) -> None:
        nonlocal saved_ms
        turn(ms)
        now_ms = device.now_us // 1000
        if seconds and now_ms >= 1000 * seconds:
            stopping.set()
        elif now_ms - saved_ms >= _SAVE_EVERY_MS:
            saved_ms = now_ms
            save()

    with ExitStack() as stack:
        ports = [stack.enter_context(closing(Port(chip))) for chip in chips]
        print(*(port.address for port in ports), sep="\n", flush=True)
        for note in notes:
            print(note, file=sys.stderr)
        with suppress(BrokenPipeError):  # nobody reads the output any more, so stop
            relay(ports, turn_and_keep, stopping)
        save()
