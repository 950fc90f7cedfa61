"""Where the RP2350 differs from the RP2040."""

from aed.compat import TYPE_CHECKING
from aed.ports import Outputs
from aed.settings import Settings
from boards.common.ssd1306 import Ssd1306
from boards.pico.board import Pico
from boards.pico.sampler import AdcSampler

if TYPE_CHECKING:
    from aed.device import Device
    from boards.common.board import Sampler


class Pico2(Pico):
    # From addressmap.h and dreq.h in the Pico SDK.
    ADC_PORT = (0x400A0000, 48)
    I2C_PORT = (0x40090000, 44)
    WATCHDOG = 0x400D8000

    @staticmethod
    def beyond_room(settings: Settings) -> list[str]:
        return []

    def open_sampler(self, wired: Settings, used: Settings) -> "Sampler":
        adc = AdcSampler(wired, used, *self.ADC_PORT)
        if used.front_end == "adc":
            return adc
        from boards.pico2.max30001_sampler import Max30001Sampler

        return Max30001Sampler(adc)

    def add_standby(self, device: "Device") -> None:
        try:
            from boards.pico2.readiness import unit_for

            self.unit = unit_for(self, device)
        except Exception as error:  # the rescue goes on without it
            self.failures.append(("readiness", error))

    def apply(self, outputs: Outputs) -> None:
        super().apply(outputs)
        if outputs.screen_off and outputs.frame and self.screen:
            self._optional("screen", Ssd1306.switch_off, self.screen)

    def read_date(self) -> str:
        """As `ds3231.read` gives it; "" if the clock fails."""
        from boards.pico2 import ds3231

        if self.screen:
            self.screen.free_bus()
        return self._optional("clock", ds3231.read, self.i2c) or ""


make = Pico2
