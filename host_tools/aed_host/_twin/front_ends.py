"""What the twin has between the scene and the device: the board's converter, or a MAX30001."""

import numpy as np

from aed import calibration, max30001
from aed.signals import BLOCK_INPUT_SAMPLES, BLOCK_SAMPLES, INPUT_HZ, Block, Sensors
from aed_host._twin.converter import CODES, RP2040
from aed_host._twin.scene import OPEN_OHM, Scene

_CONVERSIONS = 4  # for each sample of an input that has a pin to itself
MULTIPLEXED = ("force_n", "switch", "coil")

_SAMPLE_MS = 1000 // INPUT_HZ
# From the MAX30001's data sheet, in RMS. It gives no noise for the impedance without a low-pass, so
# this is its 0.26 µV to 16 Hz, for twice the band and at 48 µA.
_ECG_NOISE_MV = 0.00064
_IMPEDANCE_NOISE_OHM = 0.0077
_AUTOMATIC_RECOVERY_MS = 500
_FULL_SCALE_MV = max30001.MV_PER_COUNT * 2**17
_LINEAR_MV = max30001.MV_PER_COUNT * max30001.LINEAR_COUNTS
_FULL_SCALE_OHM = max30001.OHM_PER_COUNT * max30001.OPEN_COUNTS


class Adc:
    """The board's own converter, behind amplifiers that span what the settings say."""

    fault = ""

    def __init__(self, scene: Scene, rng: np.random.Generator) -> None:
        self._scene, self._rng, scenario = scene, rng, scene.scenario
        self.sensors = Sensors(calibration.leads(scenario.settings), tuple(scenario.sensors))
        self._spans = calibration.spans(scenario.settings)
        # Behind the multiplexer, as boards/pico/pins.py has it.
        shared = not set(MULTIPLEXED).isdisjoint(scenario.sensors)
        self._conversions = {
            "ecg_mv": 2 if scenario.settings.lead_multiplexer else _CONVERSIONS,
            "impedance_ohm": 1 if shared else _CONVERSIONS,
            "capacitor_v": _CONVERSIONS,
        }
        self._held_mv = 0.0

    def block(self) -> Block:
        signals = self._scene.signals(BLOCK_INPUT_SAMPLES)
        lost = np.isnan(signals.ecg_mv)
        ecg_mv = self._convert(np.where(lost, self._held_mv, signals.ecg_mv), "ecg_mv")
        if self._scene.converter_stuck:
            ecg_mv[:] = self._held_mv
        self._held_mv = ecg_mv[-1]
        references = {}
        for name in self.sensors.references:
            if name == "impedance_ohm":
                samples = self._convert(signals.impedance_ohm, name)
            elif name in ("force_n", "coil"):
                samples = self._convert(getattr(signals.motion, name), name)
            else:
                samples = getattr(signals.motion, name)
            references[name] = samples[::2] if name == "switch" else _halved(samples)
        further_mv = [self._convert(lead, "ecg_mv", 1) for lead in signals.further_mv]
        block = Block([ecg_mv, *further_mv], references)
        block.lost = int(lost.sum())
        low_mv, high_mv = self._spans["ecg_mv"]
        margin_mv = calibration.RAIL_SHARE * (high_mv - low_mv)
        block.clipped = int(((ecg_mv < low_mv + margin_mv) | (ecg_mv > high_mv - margin_mv)).sum())
        return block

    def skip(self, ms: int) -> None:
        """No block is asked for in this time."""

    def impedance_ohm(self) -> float:
        return self._reading(self._scene.impedance_ohm, "impedance_ohm")

    def capacitor_v(self) -> float:
        return self._reading(self._scene.stage.volts, "capacitor_v")

    def _convert(self, samples: np.ndarray, name: str, conversions: int = 0) -> np.ndarray:
        low, high = self._spans[name]
        step, conversions = (high - low) / CODES, conversions or self._conversions.get(name, 1)
        return RP2040.mean_of(conversions, (samples - low) / step, self._rng) * step + low

    def _reading(self, value: float, name: str) -> float:
        low, high = self._spans[name]
        step = (high - low) / CODES
        return (
            RP2040.one_mean(self._conversions[name], (value - low) / step, self._rng) * step + low
        )


class Max30001(Adc):
    """A calibrated chip and its driver, always at their longest delay.

    It takes the multiplexer's pins, so a scenario's sensors that need those are not fitted.
    """

    def __init__(self, scene: Scene, rng: np.random.Generator) -> None:
        super().__init__(scene, rng)
        fitted = tuple(name for name in self.sensors.references if name not in MULTIPLEXED)
        self.sensors = Sensors(references=fitted, delay_ms=max30001.DELAY_MS)
        self._loads = [(-np.inf, scene.impedance_ohm)]  # from when on each was between the pads
        self._on_the_way: np.ndarray | None = None
        self._noise_ohm = np.zeros(1)
        self._first_ms = -max30001.DELAY_MS  # when the next block's first sample was at the pads
        self._open_ms = -np.inf  # the last sample with the pads off

    def block(self) -> Block:
        at_ms = self._first_ms + _SAMPLE_MS * np.arange(BLOCK_INPUT_SAMPLES)
        self._first_ms += _SAMPLE_MS * BLOCK_INPUT_SAMPLES
        ecg_mv, waves_ohm, accel_g = self._delayed_signals()
        references = {"accel_g": _halved(accel_g)}
        if self._scene.converter_stuck:
            self.fault = "max30001_nonsense"
            ecg_mv = np.full(BLOCK_INPUT_SAMPLES, np.nan)
        else:
            ohms = _halved(self._load_at(at_ms) + waves_ohm) + self._impedance_noise_ohm()
            references["impedance_ohm"] = np.minimum(ohms, _FULL_SCALE_OHM)

        lost, is_open = np.isnan(ecg_mv), self._load_at(at_ms) >= OPEN_OHM
        ecg_mv = np.where(lost, self._held_mv, ecg_mv)
        ecg_mv += _ECG_NOISE_MV * self._rng.standard_normal(len(ecg_mv))
        ecg_mv = np.clip(np.where(is_open, np.inf, ecg_mv), -_FULL_SCALE_MV, _FULL_SCALE_MV)
        self._held_mv = ecg_mv[-1]
        self._open_ms = max([self._open_ms, *at_ms[is_open]])
        fitted = {name: references[name] for name in self.sensors.references if name in references}
        block = Block([ecg_mv], fitted)
        block.lost = int(lost.sum())
        block.clipped = int(((abs(ecg_mv) > _LINEAR_MV) | self._is_recovering(at_ms)).sum())
        return block

    def skip(self, ms: int) -> None:
        self._first_ms += ms

    def impedance_ohm(self) -> float:
        ohms = float(self._load_at(self._scene.now_ms - max30001.DELAY_MS))
        ohms += _IMPEDANCE_NOISE_OHM * self._rng.standard_normal()
        return _FULL_SCALE_OHM if self.fault else min(ohms, _FULL_SCALE_OHM)

    def _delayed_signals(self) -> np.ndarray:
        """The ECG, what moves in the impedance, and the acceleration."""
        signals = self._scene.signals(BLOCK_INPUT_SAMPLES)
        waves_ohm = signals.impedance_ohm - self._scene.impedance_ohm
        new = np.array([signals.ecg_mv, waves_ohm, signals.motion.accel_g])
        if self._on_the_way is None:
            self._on_the_way = np.repeat(new[:, :1], max30001.DELAY_MS // _SAMPLE_MS, axis=1)
        both = np.hstack((self._on_the_way, new))
        self._on_the_way = both[:, BLOCK_INPUT_SAMPLES:]
        return both[:, :BLOCK_INPUT_SAMPLES]

    def _load_at(self, at_ms: np.ndarray | float) -> np.ndarray:
        if self._scene.impedance_ohm != self._loads[-1][1]:
            self._loads.append((self._scene.now_ms, self._scene.impedance_ohm))
        from_ms, ohms = np.transpose(self._loads)
        return ohms[np.searchsorted(from_ms, at_ms, "right") - 1]

    def _impedance_noise_ohm(self) -> np.ndarray:
        """The chip gives every other sample, and the driver draws a line between them."""
        if len(self._noise_ohm) <= BLOCK_SAMPLES:
            drawn = _IMPEDANCE_NOISE_OHM * self._rng.standard_normal(BLOCK_SAMPLES)
            knots = np.append(self._noise_ohm[-1], drawn)
            line = np.interp(np.arange(1, 2 * BLOCK_SAMPLES + 1) / 2, range(len(knots)), knots)
            self._noise_ohm = np.append(self._noise_ohm, line)
        noise_ohm, self._noise_ohm = np.split(self._noise_ohm, [BLOCK_SAMPLES])
        return noise_ohm

    def _is_recovering(self, at_ms: np.ndarray) -> np.ndarray:
        """Whether the chip is in fast recovery: forced after a pulse, or as the pads go on."""
        since_pulse_ms = at_ms - self._scene.pulse_ms
        is_forced = (since_pulse_ms >= 0) & (since_pulse_ms < max30001.RECOVERY_MS)
        return is_forced | (at_ms < self._open_ms + _AUTOMATIC_RECOVERY_MS)


def _halved(samples: np.ndarray) -> np.ndarray:
    return (samples[::2] + samples[1::2]) / 2


def fitted(scene: Scene, rng: np.random.Generator) -> Adc:
    return {"adc": Adc, "max30001": Max30001}[scene.scenario.settings.front_end](scene, rng)
