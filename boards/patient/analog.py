"""The ECG, the impedance and the capacitor's voltage, as PWM; and the board's clock.

A code runs from 0 at 0 V to 65535 at the device's full scale. A hard interrupt gives out one pair
of ECG and impedance codes each millisecond, from a ring that is filled ahead of time.

The PWM has 4096 steps at 30.5 kHz. Its filter has two stages of R = 1 kΩ and C = 470 nF, and so a
gain of 1 / (1 + 3sRC + (sRC)²). That leaves 0.26 mV of ripple, a third of one code of the device's
converter. It passes 95% at 40 Hz, delays by 1.4 ms, and settles to 2.5% in 5 ms.
"""

from array import array

import machine
from machine import PWM, Pin
from rp2 import StateMachine

from aed.compat import TYPE_CHECKING, const
from aed.native import ptr16, ptr32, viper
from boards.patient import pins, programs

if TYPE_CHECKING:
    from typing import Any

TOP = const(65535)
_RING_MS = const(512)
_GAIN_BITS = const(14)
# A step of the PWM is 16 codes, and a heartbeat moves the impedance by less than two steps.
_WITHIN_STEP = const(15)
# What the interrupt shares with the main loop. The last two each have a place for either signal.
_NOW_MS = const(0)
_FILLED_MS = const(1)
_STARVED_MS = const(2)
_DUTY = const(3)
_OWED = const(5)


class Analog:
    def __init__(self, calibration: "Any") -> None:
        """`calibration` holds a gain and an offset for each output, from a code to its duty."""
        self._gains = array("i", [round(gain * (1 << _GAIN_BITS)) for gain, _ in calibration])
        self._offsets = array("i", [round(offset) for _, offset in calibration])
        self._ring = array("H", bytearray(4 * _RING_MS))
        self._shared = array("i", bytearray(4 * 7))
        hertz = round(machine.freq() / pins.PWM_STEPS)
        self._outputs = [PWM(Pin(pin), freq=hertz, duty_u16=0) for pin in pins.ANALOG]
        self._metronome = StateMachine(0, programs.metronome, freq=4000)
        self._metronome.irq(self._tick, hard=True)
        self._metronome.active(True)

    def now_ms(self) -> int:
        return self._shared[_NOW_MS]

    def starved_ms(self) -> int:
        """For how long, in all, the ring has been empty. The outputs then stand still."""
        return self._shared[_STARVED_MS]

    def show_capacitor(self, code: int) -> None:
        self._outputs[2].duty_u16(self._duty(2, min(code, TOP)))

    def stop(self) -> None:
        self._metronome.active(False)
        self._metronome.irq(None)
        for pin in pins.ANALOG:
            Pin(pin, Pin.IN)

    @viper
    def put(self, at_ms: int, codes: object, hold_ms: int) -> None:
        """Queue pairs of ECG and impedance, as bytes of 16-bit codes. Each is held that long."""
        given, ring = ptr16(codes), ptr16(self._ring)
        pairs = int(len(codes)) >> 2  # type: ignore[arg-type]  # noqa: RUF046
        for pair in range(pairs):
            for signal in range(2):
                duty = int(self._duty(signal, given[2 * pair + signal]))
                for ms in range(at_ms, at_ms + hold_ms):
                    ring[2 * (ms & (_RING_MS - 1)) + signal] = duty
            at_ms += hold_ms
        ptr32(self._shared)[_FILLED_MS] = at_ms

    @viper
    def _duty(self, output: int, code: int) -> int:
        duty = (code * ptr32(self._gains)[output] >> _GAIN_BITS) + ptr32(self._offsets)[output]
        return 0 if duty < 0 else TOP if duty > TOP else duty

    @viper
    def _tick(self, _machine: object) -> None:
        """The PWM's rounding error is carried to the next millisecond, so the mean is exact."""
        shared, ring = ptr32(self._shared), ptr16(self._ring)
        now_ms = shared[_NOW_MS] + 1
        shared[_NOW_MS] = now_ms
        is_filled = shared[_FILLED_MS] - now_ms > 0
        if not is_filled:
            shared[_STARVED_MS] += 1
        for signal in range(2):
            if is_filled:
                shared[_DUTY + signal] = ring[2 * (now_ms & (_RING_MS - 1)) + signal]
            duty = shared[_DUTY + signal] + shared[_OWED + signal]
            shared[_OWED + signal] = duty & _WITHIN_STEP
            duty -= duty & _WITHIN_STEP
            self._outputs[signal].duty_u16(TOP if duty > TOP else duty)
