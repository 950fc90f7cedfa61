"""The Pico's buses, PWM and watchdog, and its pulse, which PIO times."""

import os
from array import array

from machine import I2C, PWM, UART, Pin, mem32
from rp2 import Flash, StateMachine

from aed.compat import TYPE_CHECKING, const
from aed.settings import Settings
from aed.storage import Store
from boards.common.board import Board
from boards.common.ssd1306 import Ssd1306
from boards.pico import pins
from boards.pico.flash import FlashStore
from boards.pico.sampler import AdcSampler
from boards.pico.screen import DmaScreen

if TYPE_CHECKING:
    from aed.ports import Pulse
    from boards.common.board import Sampler

_CLEAR_BITS = const(0x3000)  # a write at this offset from a register clears the bits given
_WATCHDOG_ENABLE = const(1 << 30)
_BRIDGE_OVERHEAD_US = const(3)  # for which its program holds a part beyond its count


class Pico(Board):
    # Base addresses and DMA request numbers, from the RP2040's data sheet.
    ADC_PORT = (0x4004C000, 36)
    I2C_PORT = (0x40044000, 32)
    WATCHDOG = 0x40058000

    FOR_THE_START = ("boards.pico.room", "boards.pico.programs", "rp2")

    def __init__(self, wired: Settings, used: Settings) -> None:
        from boards.pico.programs import bridge

        super().__init__(pins, wired, used)
        self._bridge, self._bridge_program = StateMachine(0), bridge

    @staticmethod
    def beyond_room(settings: Settings) -> list[str]:
        from boards.pico.room import beyond

        return beyond(settings)

    def open_uarts(self) -> tuple[UART, UART]:
        # A UART insists on a pin to receive on; the coil's carrier takes it back.
        voice = UART(1, 9600, tx=Pin(pins.VOICE), rx=Pin(pins.COIL_CARRIER), rxbuf=32, txbuf=32)
        Pin(pins.COIL_CARRIER, Pin.OUT, value=0)
        link = UART(0, 115200, tx=Pin(pins.LINK[0]), rx=Pin(pins.LINK[1], pull=Pin.PULL_UP))
        return link, voice

    def open_i2c(self) -> I2C:
        return I2C(0, sda=Pin(pins.I2C[0]), scl=Pin(pins.I2C[1]), freq=400000)

    def open_screen(self, i2c: I2C) -> Ssd1306:
        return DmaScreen(i2c, *self.I2C_PORT)

    def open_store(self) -> Store:
        return FlashStore(os.getcwd(), Flash())

    def open_sampler(self, wired: Settings, used: Settings) -> "Sampler":
        return AdcSampler(wired, used, *self.ADC_PORT)

    def start(self) -> None:
        self._bridge.init(self._bridge_program, freq=1000000, out_base=Pin(pins.BRIDGE[0]))
        self._bridge.active(True)
        self.sampler.start()

    def stop(self) -> None:
        mem32[self.WATCHDOG + _CLEAR_BITS] = _WATCHDOG_ENABLE
        self._bridge.active(False)
        self.sampler.stop()
        for pin in pins.LEDS + (pins.BUZZER, pins.COIL_CARRIER):
            Pin(pin, Pin.OUT, value=0)

    def pwm(self, pin: int, hertz: int, duty: float) -> None:
        if duty:
            PWM(Pin(pin), freq=hertz, duty_u16=int(duty * 65535))
        else:
            Pin(pin, Pin.OUT, value=0)

    def fire(self, pulse: "Pulse") -> None:
        words = [(us - _BRIDGE_OVERHEAD_US) << 4 | bits for bits, us in pulse]
        self._bridge.put(array("I", words))  # at once, so that nothing comes between the parts


make = Pico
