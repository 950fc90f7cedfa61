"""The reference device on the pins of a Pico or a Pico 2."""

import gc
import os
import sys
from time import sleep_ms, ticks_ms

import machine
from machine import PWM, UART, WDT, Pin

from aed.compat import TYPE_CHECKING, const
from aed.link.compressor import Compressor
from aed.link.drive import Drive
from aed.link.frames import BAUD
from aed.storage import Store
from boards.compressor import pins

if TYPE_CHECKING:
    from typing import Any

_PWM_HZ = const(20_000)  # above hearing
_FULL_DUTY_MM = const(60)
_AT_REST = 0.7  # of a cycle
# A contact bounces for less than this, so it cannot look like two presses.
_CONTROLS_MS = const(50)
# Saving a key may erase two sectors, at up to 400 ms each.
_WATCHDOG_MS = const(1000)


def run() -> None:
    """Any exception releases the chest and lets the watchdog restart us; Ctrl-C just stops."""
    actuator = PWM(Pin(pins.ACTUATOR), freq=_PWM_HZ, duty_u16=0)
    try:
        _serve(actuator, WDT(timeout=_WATCHDOG_MS))
    except KeyboardInterrupt:
        _release_watchdog()
    finally:
        actuator.duty_u16(0)
        Pin(pins.ACTUATOR, Pin.OUT, value=0)


def _serve(actuator: PWM, watchdog: WDT) -> None:
    uart = UART(0, BAUD, tx=Pin(pins.LINK[0]), rx=Pin(pins.LINK[1]))
    run_switch = Pin(pins.RUN_SWITCH, Pin.IN, Pin.PULL_UP)
    pair_button = Pin(pins.PAIR_BUTTON, Pin.IN, Pin.PULL_UP)
    led = Pin("LED", Pin.OUT)
    drive = Drive(100, 52)
    device = Compressor(drive, "piston", machine.unique_id(), Store("."), os.urandom)
    # As if held, so that a button stuck since power-on opens no pairing window.
    was_on, was_pressed, read_at, collected_at = False, True, -1, -1
    while True:
        now_ms: Any = ticks_ms()  # an int, though the stubs make it opaque
        if now_ms // _CONTROLS_MS != read_at:
            read_at = now_ms // _CONTROLS_MS
            on, pressed = not run_switch(), not pair_button()
            if on != was_on:
                drive.switch(on)
            if pressed and not was_pressed:
                device.press_pair()
            was_on, was_pressed = on, pressed
        uart.write(device.step(now_ms, uart.read(uart.any()) or b""))
        actuator.duty_u16(int(_travel(drive.phase) * drive.depth_mm / _FULL_DUTY_MM * 65535))
        led(now_ms // 250 % 2 if device.pairing else device.connected)
        if drive.phase > _AT_REST and drive.strokes != collected_at:
            collected_at = drive.strokes
            gc.collect()  # left to itself it would stall the piston in mid-travel
        watchdog.feed()
        sleep_ms(1)


def _travel(phase: float) -> float:
    """Down for a fifth of the cycle, held to the half, up for a fifth, and then at rest."""
    return max(0.0, min(1.0, phase * 5, (_AT_REST - phase) * 5))


def _release_watchdog() -> None:
    """MicroPython cannot stop it, and it would reset the board in the middle of an upload."""
    control = 0x400D8000 if "RP2350" in sys.implementation._machine else 0x40058000
    machine.mem32[control] &= ~(1 << 30)
