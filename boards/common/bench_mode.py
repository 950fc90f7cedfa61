"""Bench mode: therapy is off, and the device reports over USB.

The ECG is `live` from the front end; or a recording takes the patient's place, and the sampler only
sets the pace. The pads are taken to be on, unless a live front end of its own measures them. A
recording's file is a header (`AEDB`, a version, and 1 if it has impedance and acceleration) and
then blocks of little-endian int16: 50 of ECG in µV, then if it has them 25 of impedance change in
mΩ and 25 of acceleration in thousandths of g.
"""

import json

from aed.compat import const, np, ticks_diff
from aed.device import Device
from aed.ports import Inputs, Outputs
from aed.signals import BLOCK_INPUT_SAMPLES, BLOCK_SAMPLES, Block, Sensors
from boards.common.board import Board
from boards.common.clock import ticks_ms

_FILES = {"built_in": "lib/boards/built_in.ecg", "uploaded": "uploaded.ecg"}
_MAGIC = b"AEDB\x01"
_HEADER_BYTES = const(6)
_MISSING = const(-32768)
_STREAM_VERSION = const(1)
_IMPEDANCE_OHM = 80.0
# Nobody is at the button, so it is pressed this long after the prompt.
_PRESS_FROM_MS = const(600)
_PRESS_UNTIL_MS = const(900)
_REPORTED = (
    "quality", "advice", "decision", "shock_index", "compressions", "heart_rate_bpm", "amsa",
)  # fmt: skip


class BenchMode:
    def __init__(self, recording: str, board: Board) -> None:
        self._sampler = board.sampler
        self._start_ms = ticks_ms()
        self._prompted_ms: int | None = None
        self._t_s = 0
        self._live = recording == "live"
        self._real_pads = self._live and bool(board.sampler.identity)
        if self._real_pads:
            self.sensors = board.sensors
        elif self._live:
            self.sensors = Sensors(board.sensors.leads, board.sensors.references[1:])
        else:
            self._open(_FILES.get(recording, recording))

    def _open(self, path: str) -> None:
        try:
            self._file = open(path, "rb")  # noqa: SIM115
        except OSError:
            raise ValueError(f"bench mode has nothing to play: there is no {path}") from None
        header = self._file.read(_HEADER_BYTES)
        names = ("impedance_ohm", "accel_g") if header[-1:] == b"\x01" else ()
        self._buffer = bytearray(2 * (BLOCK_INPUT_SAMPLES + BLOCK_SAMPLES * len(names)))
        if header[:-1] != _MAGIC or self._file.seek(0, 2) < _HEADER_BYTES + len(self._buffer):
            raise ValueError(f"bench mode cannot play {path}: upload it again")
        self._file.seek(_HEADER_BYTES)
        self.sensors = Sensors(references=names)

    def play(self, inputs: Inputs) -> None:
        inputs.battery = 1.0
        if not self._real_pads:
            self._stand_in(inputs)
        if self._prompted_ms is not None:
            since_ms = ticks_diff(ticks_ms(), self._prompted_ms)
            inputs.shock_button |= _PRESS_FROM_MS <= since_ms < _PRESS_UNTIL_MS

    def _stand_in(self, inputs: Inputs) -> None:
        inputs.impedance_ohm = _IMPEDANCE_OHM
        if inputs.block and self._live:
            del inputs.block.references["impedance_ohm"]
        elif inputs.block:
            inputs.block = self._next_block(inputs.block.lost)

    def _next_block(self, lost: int) -> Block:
        while self._file.readinto(self._buffer) != len(self._buffer):
            self._file.seek(_HEADER_BYTES)
        codes = np.frombuffer(self._buffer, dtype=np.int16)
        values = codes * 0.001
        block = Block([values[:BLOCK_INPUT_SAMPLES].copy()], {})
        if np.min(codes) == _MISSING:
            block.ecg_mv, lost = [np.zeros(BLOCK_INPUT_SAMPLES)], BLOCK_INPUT_SAMPLES
        block.lost = lost
        if self.sensors.references:
            impedance_ohm = values[BLOCK_INPUT_SAMPLES:-BLOCK_SAMPLES] + _IMPEDANCE_OHM
            accel_g = values[-BLOCK_SAMPLES:].copy()
            block.references = {"impedance_ohm": impedance_ohm, "accel_g": accel_g}
        return block

    def report(self, device: Device, outputs: Outputs) -> None:
        for kind, data in outputs.events:
            self._send(kind, data)
            if kind == "prompt" and data["id"] == "press_shock":
                self._prompted_ms = ticks_ms()
        findings = device.findings
        if findings.t_s != self._t_s:
            self._t_s = findings.t_s
            data = {name: getattr(findings, name) for name in _REPORTED}
            data.update(t=self._t_s, state=device.view.state, samples_lost=self._sampler.lost)
            self._send("second", data)

    def _send(self, kind: str, data: dict) -> None:
        t_ms = ticks_diff(ticks_ms(), self._start_ms)
        print(json.dumps({"version": _STREAM_VERSION, "t_ms": t_ms, "kind": kind, "data": data}))
