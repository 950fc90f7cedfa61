"""Between the device's `Inputs` and `Outputs` and the pins. Each board adds what its chip needs."""

from machine import I2C, UART, Pin

from aed.compat import TYPE_CHECKING, const, ticks_add, ticks_diff
from aed.ports import Inputs, Outputs, Power
from aed.settings import Settings
from aed.signals import BLOCK_MS, Block, Sensors
from aed.storage import Store
from boards.common.clock import ticks_ms
from boards.common.dfplayer import DfPlayer
from boards.common.i2c import clear_bus
from boards.common.mpu6050 import Mpu6050
from boards.common.ssd1306 import Ssd1306

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol

    from aed.compat import Array
    from aed.device import Device
    from aed.ports import Pulse
    from aed.unit import Unit

    class Sampler(Protocol):
        """What stands between the pads and the device. It speaks in physical units."""

        identity: str  # of a front end that is a part of its own, or ""
        delay_ms: int  # how old a block's last sample and the impedance can be when they arrive
        lost: int  # samples, since the start

        def start(self) -> None: ...

        def stop(self) -> None: ...

        def catch_up(self) -> None:
            """Bring what the next three give up to this instant."""

        def take(self, now_ms: int) -> Block | None:
            """The oldest whole block, with a count of its samples that are lost or out of range."""

        def wait_ms(self) -> int:
            """Until the next block is whole; below zero, whole blocks are waiting."""

        def report(self, inputs: Inputs) -> None:
            """Fill in the newest impedance and capacitor voltage, the battery, and any fault."""

        def line_up(self, samples: Array) -> Array:
            """A block of a sensor that is read elsewhere, made as late as the ECG."""

        def recover(self) -> None:
            """A pulse has been fired across the inputs."""


_CHARGER_HZ = const(20000)
_CARRIER_HZ = const(5000)
# A stuck bus costs a 50 ms time-out at each try.
_RETRY_MS = const(1000)


class Board:
    FOR_THE_START: tuple[str, ...] = ()  # modules that are unloaded once the device is made
    unit: "Unit | None" = None  # on a board with standby, what is stepped in place of the device

    def __init__(self, pins: "Any", wired: Settings, used: Settings) -> None:
        """`used` are the `wired` settings, less any for which there is no room."""
        from aed.calibration import leads, multiplexed

        self.pins = pins
        self.make_safe()
        self._relays = [
            Pin(pin) for pin in (pins.CHARGE_RELAY, pins.HOLD_CHARGE, pins.PATIENT_RELAY)
        ]
        self._link, voice = self.open_uarts()
        self.voice = DfPlayer(voice, wired.volume, wired.voice_start_ms, wired.voice_checksum)
        self._senses = [
            Pin(pin, Pin.IN, Pin.PULL_UP)
            for pin in pins.BUTTONS + (pins.CHILD_KEY, pins.RELAY_SENSE, pins.OVER_VOLTAGE)
        ]
        self.leds = [Pin(pin, Pin.OUT, value=0) for pin in pins.LEDS]
        self._inputs = Inputs()
        self._duty, self._tone_hz, self._carrier = 0.0, 0, False
        self._retry_ms: dict[str, int] = {}
        self.failures: list[tuple[str, Exception]] = []  # for the caller to report and clear
        self.block_wait_ms = 0  # from the last `read` until the next block is whole

        if not clear_bus(*pins.I2C):
            self.failures.append(("i2c", OSError("a line is held low")))
        self.i2c = self.open_i2c()
        self.screen: Ssd1306 | None = self._if_fitted("screen", self.open_screen)
        self.accelerometer: Mpu6050 | None = self._if_fitted(
            "accelerometer", Mpu6050, wired.real_time_clock
        )
        self.sampler = self.open_sampler(wired, used)
        first = ("impedance_ohm", "accel_g") if self.accelerometer else ("impedance_ohm",)
        self.sensors = Sensors(leads(used), first + multiplexed(used), self.sampler.delay_ms)

    # What each chip does in its own way.

    @staticmethod
    def beyond_room(settings: Settings) -> list[str]:
        """The settings that it has no memory or time for."""
        return []

    def open_uarts(self) -> tuple[UART, UART]:
        """The link and the sound module's line."""
        raise NotImplementedError

    def open_i2c(self) -> I2C:
        """The same object every time."""
        raise NotImplementedError

    def open_screen(self, i2c: I2C) -> Ssd1306:
        raise NotImplementedError

    def open_store(self) -> Store:
        raise NotImplementedError

    def open_sampler(self, wired: Settings, used: Settings) -> "Sampler":
        raise NotImplementedError

    def start(self) -> None:
        """Start to sample, and take the bridge and the watchdog."""
        raise NotImplementedError

    def add_standby(self, device: "Device") -> None:
        """Set `unit`, if there is room for one."""

    def stop(self) -> None:
        """End all that runs by itself, and keep the watchdog from resetting the board."""
        raise NotImplementedError

    def pwm(self, pin: "Any", hertz: int, duty: float) -> None:
        raise NotImplementedError

    def fire(self, pulse: "Pulse") -> None:
        raise NotImplementedError

    # What they share.

    def make_safe(self) -> None:
        """Take the power lines back from PWM and PIO, low: isolated, and draining."""
        pins = self.pins
        for pin in pins.BRIDGE:
            Pin(pin, Pin.OUT, value=0)
        Pin(pins.CHARGER, Pin.OUT, value=0)
        Pin(pins.CHARGE_RELAY, Pin.OUT, value=0)
        Pin(pins.PATIENT_RELAY, Pin.OUT, value=0)
        Pin(pins.HOLD_CHARGE, Pin.OUT, value=0)

    def held_for_maintenance(self) -> bool:
        _, select, move = self._senses[:3]
        return not select() and not move()

    def button_moved(self) -> bool:
        """Since the last `read`. A pin is low while its button is down."""
        inputs, senses = self._inputs, self._senses
        return (
            senses[0]() == inputs.shock_button
            or senses[1]() == inputs.select_button
            or senses[2]() == inputs.next_button
        )

    def read(self) -> Inputs:
        inputs, sampler = self._inputs, self.sampler
        sampler.catch_up()
        inputs.block = sampler.take(ticks_ms())
        if inputs.block:
            self._complete(inputs.block)
            sampler.catch_up()
        self.block_wait_ms = sampler.wait_ms()
        sampler.report(inputs)
        shock, select, move, child, relay, voltage = self._senses
        inputs.shock_button = not shock()
        inputs.select_button = not select()
        inputs.next_button = not move()
        inputs.child_key = not child()
        inputs.patient_relay_closed = not relay()
        inputs.over_voltage = bool(voltage())  # so a broken wire is a fault too
        waiting = self._link.any()
        inputs.link_rx = (waiting and self._link.read(waiting)) or b""
        return inputs

    def apply(self, outputs: Outputs) -> None:
        self._drive(outputs.power)
        if outputs.link_tx:
            self._link.write(outputs.link_tx)
        if outputs.tone_hz != self._tone_hz:
            self._tone_hz = outputs.tone_hz
            self._square_wave(self.pins.BUZZER, self._tone_hz)
        if outputs.coil_carrier != self._carrier:
            self._carrier = outputs.coil_carrier
            self._square_wave(self.pins.COIL_CARRIER, _CARRIER_HZ * self._carrier)
        status, charge, shock = self.leds
        status(outputs.status_led)
        charge(outputs.charge_led)
        shock(outputs.shock_led)
        self.voice.step(outputs.track)
        if outputs.frame:
            self.show(outputs.frame)

    def show(self, frame: bytearray | None) -> None:
        if frame and self.screen:
            self._optional("screen", self.screen.show, frame)

    def _drive(self, power: Power) -> None:
        if power.charger_duty != self._duty:
            self._duty = power.charger_duty
            self.pwm(self.pins.CHARGER, _CHARGER_HZ, self._duty)
        charge, hold, patient = self._relays
        charge(power.charge_relay)
        hold(power.hold_charge)
        patient(power.patient_relay)
        if power.pulse:
            self.fire(power.pulse)
            self.sampler.recover()

    def _square_wave(self, pin: "Any", hertz: int) -> None:
        self.pwm(pin, hertz, 0.5 if hertz else 0.0)

    def _complete(self, block: Block) -> None:
        if self.accelerometer:
            accel_g = self._optional("accelerometer", self._read_accelerometer, self.accelerometer)
            if accel_g is not None:
                block.references["accel_g"] = self.sampler.line_up(accel_g)

    def _read_accelerometer(self, accelerometer: Mpu6050) -> "Any":
        if self.screen:
            self.screen.free_bus()
        return accelerometer.read(max(0, 1 + -self.sampler.wait_ms() // BLOCK_MS))

    def _optional(self, part: str, action: "Callable[[Any], Any]", argument: "Any") -> "Any":
        """The rescue goes on without a part that fails. It is reported once, and tried again."""
        retry_ms = self._retry_ms.get(part)
        # Ticks that are over six days old pass for the future, but hardly for the next second.
        if retry_ms is not None and 0 < ticks_diff(retry_ms, ticks_ms()) <= _RETRY_MS:
            return None
        try:
            return action(argument)
        except (OSError, MemoryError) as error:
            if retry_ms is None:
                self.failures.append((part, error))
            self._retry_ms[part] = ticks_add(ticks_ms(), _RETRY_MS)
            if self.screen:
                self.screen.free_bus()
            clear_bus(*self.pins.I2C)
            self.open_i2c()
            return None

    def _if_fitted(self, part: str, driver: "Callable[..., Any]", *options: "Any") -> "Any":
        try:
            return driver(self.i2c, *options)
        except OSError:
            return None
        except ValueError as error:
            self.failures.append((part, error))
            return None
