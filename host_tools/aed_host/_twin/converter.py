"""The board's 12-bit converter, for the twin and the emulators alike.

The figures are from "Characterizing the Raspberry Pi Pico ADC" (pico-adc.markomo.me, 2021): the
noisier of the regulator's two modes, and the differential non-linearity of erratum RP2040-E11.
"""

from functools import cached_property

import numpy as np

CODES = 4096
TABLE_STEPS = 8  # to a code
_NOISE_CODES = 1.36
WIDE_CODES = (512, 1536, 2560, 3584)
_WIDER_BY = 8.9


class Converter:
    """Its input is in ideal codes: 0 at 0 V, and `CODES` at 3.3 V."""

    def __init__(self, noise_codes: float, wide_codes: tuple[int, ...] = ()) -> None:
        self.noise_codes = noise_codes  # RMS, in each conversion
        self._wide_codes = list(wide_codes)

    @cached_property
    def table(self) -> np.ndarray:
        """The code for each step of the input, noise aside."""
        widths = np.ones(CODES)
        widths[self._wide_codes] += _WIDER_BY
        tops = np.cumsum(widths) * (CODES / widths.sum()) - 0.5
        inputs = (np.arange(CODES * TABLE_STEPS) + 0.5) / TABLE_STEPS
        return np.searchsorted(tops[:-1], inputs).astype(np.uint16)

    def mean_of(self, count: int, inputs: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Convert each input that many times."""
        noisy = inputs + self.noise_codes * rng.standard_normal((count, len(inputs)))
        codes = self.table.take((noisy * TABLE_STEPS).astype(int), mode="clip")
        return np.add.reduce(codes, dtype=float) / count

    def one_mean(self, count: int, value: float, rng: np.random.Generator) -> float:
        """`mean_of` for a single input, where arrays would only cost time."""
        total = 0
        for noise in rng.standard_normal(count).tolist():
            step = int((value + self.noise_codes * noise) * TABLE_STEPS)
            total += self.table.item(min(max(step, 0), CODES * TABLE_STEPS - 1))
        return total / count


RP2040 = Converter(_NOISE_CODES, WIDE_CODES)
RP2350 = Converter(_NOISE_CODES)  # which has no such erratum
IDEAL = Converter(0.0)
