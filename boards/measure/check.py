"""The board's side of `aed check`. There is no device here, so nothing can drive a power line."""

import json
from array import array
from time import sleep_ms

from machine import ADC, Pin

from aed.compat import TYPE_CHECKING, const, np
from aed.ports import Outputs
from aed.settings import Settings
from aed.storage import Store
from aed.ui.language import Language
from aed.ui.prompts import track
from aed.ui.screen import Screen
from aed.ui.view import View
from boards.common.start import open_board

if TYPE_CHECKING:
    from typing import Any

_SECOND_FRAMES = const(250)
_PULL_SETTLES_MS = const(5)
_TONE_HZ = const(1000)
_GAP_MS = const(250)  # as between two prompts in a rescue


def check(seconds: int) -> None:
    """Prints what it finds, exercises the outputs, and prints each second's readings."""
    settings = Settings(Store(".").load("settings"))
    board, settings = open_board(settings)
    _tell("parts", _parts(board, settings))
    try:
        board.start()
        _exercise(board, settings)
        for _ in range(seconds):
            _tell("second", _second(board))
    finally:
        board.make_safe()
        board.stop()


def _tell(kind: str, data: "Any") -> None:
    print(json.dumps({"kind": kind, "data": data}))


def _parts(board: "Any", settings: Settings) -> dict:
    date = board.read_date() if settings.real_time_clock else None
    return {
        "i2c": [] if "i2c" in dict(board.failures) else board.i2c.scan(),
        "screen": bool(board.screen),
        "accelerometer": board.accelerometer and board.accelerometer.identity,
        "front_end": board.sampler.identity,
        "date": date,
        "failures": {part: str(error) for part, error in board.failures},
        "pulled_v": [_pulled_v(pin) for pin in board.pins.ANALOG[:3]],
    }


def _pulled_v(number: int) -> float:
    """How far the chip's own weak pulls move an input. They cannot move one that is driven."""
    converter, codes = ADC(Pin(number)), []
    for pull in (Pin.PULL_DOWN, Pin.PULL_UP):
        Pin(number, Pin.IN, pull)
        sleep_ms(_PULL_SETTLES_MS)
        codes.append(converter.read_u16())
    return (codes[1] - codes[0]) * 3.3 / 65535


def _exercise(board: "Any", settings: Settings) -> None:
    outputs, view, language = Outputs(), View(), Language(settings.language)
    outputs.coil_carrier = settings.coil_sensor
    view.prompt, view.bench = "attach_pads", True
    outputs.frame = Screen(language).draw(view)
    _hold(board, outputs, "screen", 100)
    outputs.frame = None
    for light in ("status_led", "charge_led", "shock_led"):
        setattr(outputs, light, True)
        _hold(board, outputs, light, 600)
        setattr(outputs, light, False)
    outputs.tone_hz = _TONE_HZ
    _hold(board, outputs, "buzzer", 400)
    outputs.tone_hz = 0
    _hold(board, outputs, "", board.voice.wait_ms())
    for prompt in ("call_for_help", "attach_pads"):
        outputs.track = track(prompt)
        _hold(
            board, outputs, prompt, settings.voice_delay_ms + language.speech_ms(prompt) + _GAP_MS
        )


def _hold(board: "Any", outputs: Outputs, name: str, ms: int) -> None:
    if name:
        _tell("output", name)
    for _ in range(ms // 20 + 1):
        board.read()
        board.apply(outputs)
        outputs.track = 0
        sleep_ms(20)


def _last_second(frames: "Any", levels: array) -> str:
    """Whole frames, in hex. `levels` are readings of the inputs that the ring does not hold."""
    # The interrupt only adds to the ring, which holds nearly two seconds.
    ring, width, first = frames.ring, frames.width, frames.head[0] - _SECOND_FRAMES
    codes, others = bytearray(), len(frames.names) - width
    for frame in range(_SECOND_FRAMES):
        at, level = (first + frame) * width % len(ring), frame * others % len(levels)
        codes.extend(bytes(ring[at : at + width] + levels[level : level + others]))
    return codes.hex()


def _second(board: "Any") -> dict:
    sampler, accelerometer = board.sampler, board.accelerometer
    frames, front_end = sampler.adc if sampler.identity else sampler, None
    blocks: list[Any] = []
    levels = array("H")
    while len(blocks) < 5:
        inputs = board.read()
        levels.extend(frames.newest[frames.width :])
        if inputs.block:
            blocks.append(inputs.block)
        else:
            sleep_ms(10)
    shaken = [block.references["accel_g"] for block in blocks if "accel_g" in block.references]
    if sampler.identity:
        from boards.pico2.max30001_check import described

        front_end = described(sampler, blocks)
    pins = board.pins
    lines = pins.BRIDGE + (pins.CHARGE_RELAY, pins.HOLD_CHARGE, pins.CHARGER, pins.PATIENT_RELAY)
    return {
        "names": frames.names,
        "codes": [_last_second(frames, levels)],
        "front_end": front_end,
        "gravity_g": accelerometer and accelerometer.gravity_g(),
        "accel_noise_g": np.std(np.concatenate(tuple(shaken))) if shaken else None,
        "buttons": (inputs.shock_button, inputs.select_button, inputs.next_button),
        "child": inputs.child_key,
        "relay_closed": inputs.patient_relay_closed,
        "over_voltage": inputs.over_voltage,
        "high_lines": [pin for pin in lines if Pin(pin)()],
        "failures": {part: str(error) for part, error in board.failures},
    }
