"""What the recordings lack: other pads, noise, and other people's compressions."""

import numpy as np
from scipy.signal import butter, find_peaks, sosfilt, sosfiltfilt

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


def cycle_rate_bpm(clip: Clip) -> float:
    """A tachycardia's rate, by the first autocorrelation peak that comes near the tallest."""
    wave = in_band(replayed(clip, int(len(clip.ecg_mv) / clip.rate_hz), 1).ecg_mv)
    shortest = INPUT_HZ // 5
    fits = np.correlate(wave, wave[:-INPUT_HZ])[shortest:]
    peaks, _ = find_peaks(fits, height=0.7 * fits.max())
    return 60 * INPUT_HZ / (shortest + int(peaks[0] if len(peaks) else fits.argmax()))


def through_pads(ecg_mv: np.ndarray, rng: Rng) -> np.ndarray:
    """A defibrillator's band, as its amplifier would give it or as software would."""
    sections = [
        iir.highpass(rng.uniform(0.5, 1.4), INPUT_HZ),
        iir.lowpass(log_uniform(rng, 19, 40), INPUT_HZ),
    ]
    return (sosfilt if rng.random() < 0.7 else sosfiltfilt)(sections, ecg_mv - ecg_mv[0])


def interference(count: int, rng: Rng) -> np.ndarray:
    """Amplifier noise, and at times a steady tone: either mains, or any from 13 Hz up."""
    added = log_uniform(rng, 0.001, 0.015) * rng.standard_normal(count)
    if rng.random() < 0.2:
        hz = rng.choice((50, 60, rng.uniform(13, 20), log_uniform(rng, 13, 60)))
        turns = hz * rng.uniform(0.995, 1.005) * np.arange(count) / INPUT_HZ + rng.random()
        added += log_uniform(rng, 0.02, 1.5) * np.sin(2 * np.pi * turns)
    return added


def vibration(count: int, rng: Rng) -> np.ndarray:
    """A wave of about unit size, faster than human VF, as of a machine or a shiver."""
    t_s = np.arange(count) / INPUT_HZ

    def wandering(share: float) -> np.ndarray:
        return 1 + share * rng.random() * np.sin(rng.uniform(0.5, 4) * t_s + rng.uniform(0, 7))

    angle = 2 * np.pi * np.cumsum(rng.uniform(10.5, 18) * wandering(0.1)) / INPUT_HZ
    below = rng.uniform(0, 1) ** 2 * wandering(1) * np.sin(angle / 2 + rng.uniform(0, 7))
    return (wandering(0.5) * np.sin(angle) + below) / 2


def compressions(count: int, rng: Rng, steady: bool = False, ending: bool = False) -> Clip:
    """Synthetic artifact with its references. Unless `steady`, some has a stop in it.

    If `ending`, it stops for good within the first four seconds.
    """
    kind = str(rng.choice(("manual", "piston", "band"), p=(1, 0, 0) if ending else (0.7, 0.2, 0.1)))
    rate_cpm, depth_mm = rng.uniform(72, 130), rng.uniform(35, 62)
    if kind == "manual":
        hands = Hands(rng, rate_cpm, depth_mm)
        start, stop = sorted(rng.integers(INPUT_HZ, count - INPUT_HZ, 2))
        pattern = ((1, 1, 1), (1, 1, 0), (0, 1, 1), (1, 0, 1))[
            0 if steady else rng.choice(4, p=(0.7, 0.1, 0.08, 0.12))
        ]
        if ending:
            start, stop, pattern = rng.integers(INPUT_HZ, 3 * INPUT_HZ), count - 1, (1, 0, 0)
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
    if kind == "manual" and rng.random() < 0.5:
        ecg_mv += _jolts(cycles, rng) * np.ptp(ecg_mv) * log_uniform(rng, 0.02, 0.13)
    impedance_ohm += 80 + 0.01 * rng.standard_normal(count)
    return Clip(ecg_mv, INPUT_HZ, {"impedance_ohm": impedance_ohm, "accel_g": motion.accel_g})


def smooth_artifact(count: int, rng: Rng) -> np.ndarray:
    """Artifact of unit size, in which the first or the second harmonic dominates."""
    hands = Hands(rng, rng.uniform(85, 135))
    hands.start()
    angle = 2 * np.pi * hands.advance(count)[1]
    t_s = np.arange(count) / INPUT_HZ
    wave = np.zeros(count)
    for order, size in enumerate((1, log_uniform(rng, 0.1, 3), log_uniform(rng, 0.02, 0.3)), 1):
        swell = 1 + rng.uniform(0, 0.4) * np.sin(rng.uniform(0.5, 3) * t_s + rng.uniform(0, 7))
        wave += size * swell * np.sin(order * angle + rng.uniform(0, 2 * np.pi))
    return wave / np.ptp(wave)


def _jolts(cycles: np.ndarray, rng: Rng) -> np.ndarray:
    """A brief wave at one point of each stroke, as where a pad shifts.

    No two are of the same size, so no filter removes them, and they look much like beats.
    """
    strokes = cycles.astype(int)
    sizes = rng.standard_t(4, strokes.max() + 1)
    places = rng.uniform(0.15, 0.85) + rng.normal(0, 0.02, len(sizes))
    return (
        sizes[strokes]
        * np.exp(-0.5 * ((cycles % 1 - places[strokes]) / rng.uniform(0.03, 0.1)) ** 2)
        * (cycles % 1 > 0)
    )


def some_references(references: dict[str, np.ndarray], rng: Rng) -> dict[str, np.ndarray]:
    both = ("impedance_ohm", "accel_g")
    kept = (both, both[:1], both[1:], ())[rng.choice(4, p=(0.35, 0.3, 0.17, 0.18))]
    return {name: samples for name, samples in references.items() if name in kept}
