"""Where the RP2350 differs from the RP2040."""

from aed.compat import TYPE_CHECKING
from aed.settings import Settings
from boards.pico.board import Pico
from boards.pico.sampler import AdcSampler

if TYPE_CHECKING:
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


make = Pico2
