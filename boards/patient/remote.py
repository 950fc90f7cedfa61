"""Plays what a host sends over USB, and reports what the device does.

Both ways, a line is one JSON list. The host sends the signals a little ahead of their time:

    [ms, ms for each pair, ECG and impedance codes, pins to ground, ohms, relay stuck,
     the charger's watts, bytes for the link]

and an empty list at the end. The board reports every 40 ms, and that sets the host's pace:

    [ms, ms starved of signal, capacitor volts, events, sound module's bytes, link's bytes]

Bytes are in base64. The device is held in reset until the first of the host's lines is due.
"""

import json
import select
import sys
from binascii import a2b_base64, b2a_base64

from machine import UART, Pin

from aed.compat import TYPE_CHECKING, const
from boards.patient import pins
from boards.patient.board import PatientBoard

if TYPE_CHECKING:
    from typing import Any

_REPORT_MS = const(40)
_HEAD_START_MS = const(400)
_HOST_LOST_MS = const(2000)
# Time for a device that has lost its pads to dump its charge.
_WIND_DOWN_MS = const(2000)


def play(capacitor_full_v: float) -> None:
    """However it ends, the device is left with no charge or with a fault."""
    board = PatientBoard(capacitor_full_v)
    try:
        board.close_only([pins.RUN])
        _follow_host(board)
        board.close_only(())
        board.take_pads_off()
        end_ms = board.now_ms + _WIND_DOWN_MS
        while board.is_driven() and board.now_ms < end_ms:
            board.step()
    finally:
        board.stop()
        Pin(pins.LINK[0], Pin.IN)


def _follow_host(board: PatientBoard) -> None:
    link = UART(0, 115200, tx=Pin(pins.LINK[0]), rx=Pin(pins.LINK[1], pull=Pin.PULL_UP))
    host = select.poll()
    host.register(sys.stdin, select.POLLIN)
    heard_ms = report_ms = board.now_ms
    start_ms = board.now_ms + _HEAD_START_MS
    waiting: list[Any] = []
    starved_ms = None  # as it stood at the start
    while board.now_ms - heard_ms < _HOST_LOST_MS:
        board.step()
        if host.poll(0):
            order = json.loads(sys.stdin.readline())
            if not order:
                return
            board.analog.put(start_ms + order[0], a2b_base64(order[2]), order[1])
            waiting.append(order)
            heard_ms = board.now_ms
        while waiting and start_ms + waiting[0][0] <= board.now_ms:
            _obey(board, link, *waiting.pop(0)[3:])
        if starved_ms is None or board.now_ms <= start_ms:
            starved_ms = board.analog.starved_ms()
        if board.now_ms >= report_ms:
            report_ms = board.now_ms + _REPORT_MS
            _report(board, link, start_ms, board.analog.starved_ms() - starved_ms)


def _obey(
    board: PatientBoard, link: UART, closed: list, ohms: float, stuck: bool, watts: float, sent: str
) -> None:
    board.close_only(closed)
    board.load_ohm, board.stage.patient_relay.stuck, board.stage.charger_w = ohms, stuck, watts
    if sent:
        link.write(a2b_base64(sent))


def _report(board: PatientBoard, link: UART, start_ms: int, starved_ms: int) -> None:
    events, board.events = board.events, []
    for event in events:
        event[1] -= start_ms
    volts = round(board.stage.volts)
    report = [board.now_ms - start_ms, starved_ms, volts, events, _heard(board.voice), _heard(link)]
    print(json.dumps(report))


def _heard(uart: UART) -> str:
    waiting = uart.any()
    return b2a_base64(uart.read(waiting) or b"").decode().strip() if waiting else ""
