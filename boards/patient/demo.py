"""With no host: each press of the button brings the next built-in patient, and restarts the device.

A simulated rescuer does CPR as the sound module is told to say. The shock button is left to the
person at the bench. The LED blinks the patient's number.
"""

from machine import Pin

from aed.compat import TYPE_CHECKING, const, np
from aed.storage import Store
from boards.patient import pins
from boards.patient.board import PatientBoard

if TYPE_CHECKING:
    from typing import Any

_VERSION = const(1)
_SAMPLE_MS = const(4)
_PIECE_MS = const(40)
_PIECE_BYTES = const(40)
_AHEAD_MS = const(120)
_RESET_MS = const(100)
# The device starts and tests itself before the pads go on, and so takes this for a new rescue.
_PADS_AT_MS = const(8000)
_REACTION_MS = const(500)
_BLINK_MS = const(250)
_BLINKS_EVERY_MS = const(4000)
_FRAME_START = b"\x7e\xff\x06\x0f"  # of the sound module's command to play a track
_TRACK_AT = const(6)


class _Loop:
    """A file of ECG and impedance codes, counted from rest, that is played round and round."""

    def __init__(self, name: str) -> None:
        self._file = open(name + ".codes", "rb")  # noqa: SIM115
        self._piece = bytearray(_PIECE_BYTES)

    def next_piece(self) -> "Any":
        while self._file.readinto(self._piece) != _PIECE_BYTES:
            self._file.seek(0)
        return np.frombuffer(self._piece, dtype=np.int16)


class _Rescue:
    def __init__(self, board: PatientBoard, plan: dict, patient: dict, loops: dict) -> None:
        self._board, self._plan, self._loops = board, plan, loops
        self._rhythms = list(patient["rhythms"])
        self._compressing = self._told_to = self._obeys = patient["cpr"]
        self._told_ms = board.now_ms
        self._filled_ms = board.now_ms + _PADS_AT_MS
        self._rest = np.array(plan["rest"] * (_PIECE_MS // _SAMPLE_MS))
        self._heard = b""

    def step(self) -> None:
        board = self._board
        self._listen()
        if board.now_ms - self._told_ms >= _REACTION_MS:
            self._compressing = self._told_to
        for event in board.events:
            if event[0] == "pulse" and event[3] and len(self._rhythms) > 1:
                self._rhythms.pop(0)
        if self._filled_ms - board.now_ms < _AHEAD_MS:
            board.load_ohm = self._plan["load_ohm"]
            codes = self._rest + self._loops[self._rhythms[0]].next_piece()
            if self._compressing:
                codes += self._loops["cpr"].next_piece()
            whole = np.array(codes, dtype=np.uint16)
            board.analog.put(self._filled_ms, bytes(whole.tobytes()), _SAMPLE_MS)
            self._filled_ms += _PIECE_MS

    def _listen(self) -> None:
        voice = self._board.voice
        if not voice.any():
            return
        self._heard += voice.read(voice.any()) or b""
        at = self._heard.find(_FRAME_START)
        if at < 0:
            self._heard = self._heard[-len(_FRAME_START) :]
        elif len(self._heard) > at + _TRACK_AT:
            track, self._heard = self._heard[at + _TRACK_AT], self._heard[at + _TRACK_AT :]
            starts = track in self._plan["starting"]
            if self._obeys and (starts or track in self._plan["stopping"]):
                self._told_to, self._told_ms = starts, self._board.now_ms


def run() -> None:
    plan = Store(".").load("patients") or {}
    if plan.get("version") != _VERSION:
        print("The built-in patients are missing: aed rig --set-up writes them.")
        return
    board = PatientBoard(plan["capacitor_full_v"])
    try:
        _serve(board, plan)
    except KeyboardInterrupt:
        pass
    finally:
        board.stop()
        Pin(pins.LED, Pin.OUT, value=0)


def _serve(board: PatientBoard, plan: dict) -> None:
    button, led = Pin(pins.NEXT_PATIENT, Pin.IN, Pin.PULL_UP), Pin(pins.LED, Pin.OUT, value=0)
    loops = {name: _Loop(name) for name in plan["loops"]}
    patients = plan["patients"]
    number, rescue = 0, None
    # The device may have started first, and taken the open over-voltage line for a fault.
    board.close_only([pins.RUN])
    pressed_ms = board.now_ms
    while True:
        board.step()
        is_new = board.now_ms - pressed_ms >= _RESET_MS  # and so no bounce
        if not button():
            pressed_ms = board.now_ms
            if is_new:
                number = number % len(patients) + 1
                board.take_pads_off()
                board.close_only([pins.RUN])
                rescue = _Rescue(board, plan, patients[number - 1], loops)
        elif is_new:
            board.close_only(())
        if rescue:
            rescue.step()
        board.events.clear()
        blink, lit = divmod((board.now_ms - pressed_ms) % _BLINKS_EVERY_MS // _BLINK_MS, 2)
        led(lit and blink < number)
