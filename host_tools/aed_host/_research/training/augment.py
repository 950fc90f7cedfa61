"""What the recordings lack: other pads, noise, pacemakers and other people's compressions."""

import numpy as np
from scipy.signal import butter, sosfilt, sosfiltfilt

from aed.dsp import iir
from aed.signals import INPUT_HZ
from aed_host._recordings.library import Clip
from aed_host._twin.artifact import Artifact
from aed_host._twin.chest import Chest
from aed_host._twin.hands import Hands, machine_stroke

Rng = np.random.Generator
_BAND = butter(2, (1, 30), "bandpass", fs=INPUT_HZ, output="sos")


def log_uniform(rng: Rng, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def in_band(ecg_mv: np.ndarray) -> np.ndarray:
    """The 1 to 30 Hz band, in which the lists state their amplitudes and ratios."""
    return sosfiltfilt(_BAND, ecg_mv)


def amplitude_mv(ecg_mv: np.ndarray) -> float:
    return float(np.median(np.ptp(in_band(ecg_mv).reshape(-1, INPUT_HZ), axis=1)))


def scaled_to(noise: np.ndarray, ecg_mv: np.ndarray, snr_db: float) -> np.ndarray:
    return noise * in_band(ecg_mv).std() / (in_band(noise).std() + 1e-9) / 10 ** (snr_db / 20)


def replayed(clip: Clip, seconds: int, speed: float) -> Clip:
    """At the input rate and `speed` times as fast; a clip that falls short is mirrored."""
    last = len(clip.ecg_mv) - 1
    places = np.arange(seconds * INPUT_HZ) * (speed * clip.rate_hz / INPUT_HZ)
    places = last - abs(places % (2 * last) - last)

    def sampled(samples: np.ndarray) -> np.ndarray:
        return np.interp(places, np.arange(last + 1), np.nan_to_num(samples))

    references = {name: sampled(samples) for name, samples in clip.references.items()}
    return Clip(sampled(clip.ecg_mv), INPUT_HZ, references)


def through_pads(ecg_mv: np.ndarray, rng: Rng) -> np.ndarray:
    """A defibrillator's band, as its amplifier would give it or as software would."""
    sections = [
        iir.highpass(rng.uniform(0.5, 1.4), INPUT_HZ),
        iir.lowpass(log_uniform(rng, 19, 40), INPUT_HZ),
    ]
    return (sosfilt if rng.random() < 0.7 else sosfiltfilt)(sections, ecg_mv - ecg_mv[0])


def interference(count: int, rng: Rng) -> np.ndarray:
    """Amplifier noise, and at times mains of either frequency and a pacemaker's spikes."""
    added = log_uniform(rng, 0.001, 0.015) * rng.standard_normal(count)
    if rng.random() < 0.15:
        turns = rng.choice((50, 60)) * rng.uniform(0.995, 1.005) * np.arange(count) / INPUT_HZ
        added += log_uniform(rng, 0.03, 0.6) * np.sin(2 * np.pi * turns)
    if rng.random() < 0.12:
        period = 60 * INPUT_HZ / rng.uniform(50, 120)
        from_spike = (np.arange(count) + rng.uniform(0, period)) % period - 8
        width = log_uniform(rng, 0.3, 1.2)
        spike = np.exp(-0.5 * (from_spike / width) ** 2)
        recoil = rng.uniform(0, 0.6) * np.roll(spike, int(rng.integers(1, 3)))
        added += rng.choice((-1, 1)) * log_uniform(rng, 0.5, 5) * (spike - recoil)
    return added


def compressions(count: int, rng: Rng) -> Clip:
    """Synthetic artifact with its references. Some of it starts late, or stops early."""
    kind = str(rng.choice(("manual", "piston", "band"), p=(0.7, 0.2, 0.1)))
    rate_cpm, depth_mm = rng.uniform(72, 130), rng.uniform(35, 62)
    if kind == "manual":
        hands = Hands(rng, rate_cpm, depth_mm)
        start, stop = sorted(rng.integers(INPUT_HZ, count - INPUT_HZ, 2))
        pattern = ((1, 1, 1), (1, 1, 0), (0, 1, 1), (1, 0, 1))[
            rng.choice(4, p=(0.76, 0.08, 0.08, 0.08))
        ]
        hands.start() if pattern[0] else hands.stop()
        hands.advance(int(rng.integers(1, INPUT_HZ)))
        parts = []
        for pressing, length in zip(pattern, (start, stop - start, count - stop), strict=True):
            hands.start() if pressing else hands.stop()
            parts.append(hands.advance(int(length)))
        depth, cycles = np.hstack(parts)
    else:
        cycles = rng.random() + np.arange(count) * rate_cpm / 60 / INPUT_HZ
        depth = machine_stroke(kind, cycles, depth_mm)
    chest = Chest(rng)
    chest.move(np.full(8, depth[0]), np.zeros(8))  # or the first sample would be a blow
    motion = chest.move(depth, cycles)
    ecg_mv, impedance_ohm = Artifact(rng, kind).render(motion)
    impedance_ohm += 80 + 0.01 * rng.standard_normal(count)
    return Clip(ecg_mv, INPUT_HZ, {"impedance_ohm": impedance_ohm, "accel_g": motion.accel_g})


def some_references(references: dict[str, np.ndarray], rng: Rng) -> dict[str, np.ndarray]:
    both = ("impedance_ohm", "accel_g")
    kept = (both, both[:1], both[1:], ())[rng.choice(4, p=(0.3, 0.3, 0.2, 0.2))]
    return {name: samples for name, samples in references.items() if name in kept}
