"""The firmware's AMSA against its definition, on tones, real fibrillation and mixtures."""

from collections import defaultdict, deque
from pathlib import Path

import numpy as np
import wfdb
from scipy.ndimage import median_filter
from scipy.signal import butter, get_window, resample_poly, sosfiltfilt
from scipy.spatial.transform import Rotation

from aed.settings import Settings
from aed.signals import INPUT_HZ
from aed_host._base.files import writing
from aed_host._recordings import read
from aed_host._recordings.leads import choose_leads
from aed_host._recordings.library import Clip, Library
from aed_host._recordings.recording import Recording
from aed_host._recordings.replay import replay
from aed_host._research.training.augment import scaled_to
from aed_host._twin.ecg import synthesise

_CASE_S = 8
_ROTATIONS = 20
_CANCELLED_FROM_HZ = 13
# From the notes that come with the recording.
_PIG_VF_S, _PIG_CPR_S, _PIG_SHOCKS_S = 45, 353, (474, 655, 834, 1014, 1195)


def report(data: Path | None) -> list[str]:
    lines = [_tones(), _rotation()]
    if data is None:
        return [*lines, "The other AMSA figures need the data folder."]
    for needed, figure in (
        ("segments.csv", _real_vf),
        ("ptbdb/s0010_re.hea", _twelve_leads),
        ("mixtures.csv", _mixtures),
    ):
        lines += figure(data) if (data / needed).exists() else [f"Skipped: no {data / needed}."]
    return lines


def _defined(ecg_mv: np.ndarray, rate_hz: float) -> float:
    """The check: AMSA of the last 2.05 s as sampled, sharing no code with the firmware."""
    size = round(2.048 * rate_hz)
    last = ecg_mv[-size:]
    amplitude = 2 / size * abs(np.fft.rfft((last - last.mean()) * get_window(("tukey", 0.2), size)))
    hz = np.fft.rfftfreq(size, 1 / rate_hz)
    return float((amplitude * hz)[(hz >= 3) & (hz <= 48)].sum())


def _measured(recording: Recording) -> float:
    """AMSA at the recording's end, from the whole analysis."""
    return deque(replay(recording), maxlen=1)[0][0].amsa


def _percent_off(value: float, truth: float) -> float:
    return 100 * abs(value / truth - 1)


def _tones() -> str:
    """From 13 Hz up a steady sinusoid is interference, and is cancelled before AMSA is taken."""
    t = np.arange(_CASE_S * INPUT_HZ) / INPUT_HZ
    shares = {}
    for hz in np.arange(3, 48.1, 0.5):
        tone = 0.5 * np.sin(2 * np.pi * hz * t + hz)
        shares[hz] = _measured(Recording.from_arrays(tone, INPUT_HZ)) / _defined(tone, INPUT_HZ)
    errors = [abs(share - 1) for hz, share in shares.items() if hz < _CANCELLED_FROM_HZ]
    left = [share for hz, share in shares.items() if hz >= _CANCELLED_FROM_HZ]
    return (
        f"{len(errors)} sinusoids, 3 to 12.5 Hz, against numpy: worst error {max(errors):.1%}; "
        f"{len(left)} of 13 to 48 Hz: at most {max(left):.1%} is counted"
    )


def _rotation() -> str:
    rng = np.random.default_rng(0)
    heart = np.column_stack([synthesise("vf", _CASE_S, rng) for _ in "xyz"])
    upright = _measured(Recording.from_arrays(heart, INPUT_HZ))
    worst = max(
        _percent_off(_measured(Recording.from_arrays(heart @ turn, INPUT_HZ)), upright)
        for turn in Rotation.from_quat(rng.normal(size=(_ROTATIONS, 4))).as_matrix()
    )
    return f"{_ROTATIONS} rotations of three leads of synthetic VF: worst change {worst:.2f}%"


def _real_vf(data: Path) -> list[str]:
    library = Library(data)
    clips = [library.clip(each) for each in library.segments if each.rhythm == "coarse_vf"]
    errors = np.array([_error(clip, clip) for clip in clips])
    return [
        f"{len(errors)} segments of real coarse VF against numpy: median error "
        f"{np.median(errors):.1f}%, 95th percentile {np.percentile(errors, 95):.1f}%, "
        f"worst {errors.max():.0f}%, {np.sum(errors <= 10)} within 10%"
    ]


def _error(clip: Clip, clean: Clip) -> float:
    recording = Recording.from_arrays(clip.ecg_mv, clip.rate_hz, **clip.references)
    return _percent_off(_measured(recording), _defined(_bridged(clean), clean.rate_hz))


def _bridged(clip: Clip) -> np.ndarray:
    known = np.flatnonzero(~np.isnan(clip.ecg_mv))
    return np.interp(np.arange(len(clip.ecg_mv)), known, clip.ecg_mv[known])


def _in_band(samples: np.ndarray, rate_hz: float) -> np.ndarray:
    return sosfiltfilt(butter(2, (1, 30), "bandpass", fs=rate_hz, output="sos"), samples, axis=0)


def _twelve_leads(data: Path) -> list[str]:
    record = wfdb.rdrecord(str(data / "ptbdb" / "s0010_re"))
    derived = record.p_signal[:, :12] @ choose_leads(record.sig_name[:12])[0][1:].T
    recorded = record.p_signal[:, 12:]
    pairs = zip(_in_band(derived, record.fs).T, _in_band(recorded, record.fs).T, strict=True)
    lines = [
        f"ptbdb, Kors {axis.upper()} against the recorded v{axis}, 1 to 30 Hz: correlation "
        f"{np.corrcoef(ours, theirs)[0, 1]:.2f}, RMS error {1000 * np.std(ours - theirs):.0f} µV "
        f"of {1000 * np.std(theirs):.0f}"
        for axis, (ours, theirs) in zip("xyz", pairs, strict=True)
    ]
    means = [
        np.mean(
            [findings.amsa for findings, _ in replay(Recording.from_arrays(xyz, record.fs))][2:]
        )
        for xyz in (derived, recorded)
    ]
    return [*lines, f"ptbdb, mean AMSA: derived {means[0]:.1f}, recorded {means[1]:.1f} mV·Hz"]


def _mixtures(data: Path) -> list[str]:
    library = Library(data)
    errors = defaultdict(list)
    for mixture in library.mixtures:
        if mixture.clean.rhythm != "coarse_vf":
            continue
        clean, artifact = library.clip(mixture.clean), library.clip(mixture.artifact)
        rate_hz = artifact.rate_hz
        vf = resample_poly(_bridged(clean), round(rate_hz), round(clean.rate_hz), padtype="line")
        mixed = vf + scaled_to(artifact.ecg_mv, vf, mixture.snr_db)
        filtered = _error(Clip(mixed, rate_hz, artifact.references), clean)
        unfiltered = _percent_off(_defined(mixed, rate_hz), _defined(vf, rate_hz))
        errors[mixture.snr_db].append((filtered, unfiltered))
    return [
        f"{len(pairs)} mixtures of VF and recorded artifact at {snr_db:+.0f} dB against the clean "
        "VF: median error {:.1f}%, or {:.1f}% with no filter".format(*np.median(pairs, axis=0))
        for snr_db, pairs in sorted(errors.items())
    ]


def plot(data: Path, output: Path) -> None:
    """AMSA through the pig's fibrillation, untreated and then under the piston."""
    from matplotlib.figure import Figure

    recording = read(data / "cpr" / "pig_piston")
    figure = Figure(figsize=(8, 3.2), dpi=100, layout="constrained")
    axes = figure.subplots()
    for name, colour, setting in (
        ("no filter", "0.65", "none"),
        ("artifact filtered", "C0", "auto"),
    ):
        found = [each for each, _ in replay(recording, Settings({"analysis_filter": setting}))]
        minutes = np.array([each.t_s for each in found]) / 60
        amsa = np.array([each.amsa for each in found])
        axes.plot(minutes, median_filter(amsa, 11), color=colour, label=name)
    top = 2 * np.percentile(amsa, 75)
    axes.fill_between(
        minutes, 0, top, where=[each.compressions for each in found],
        color="C0", alpha=0.1, linewidth=0, label="compressions found",
    )  # fmt: skip
    axes.vlines(np.divide(_PIG_SHOCKS_S, 60), 0, top, "C3", ":", label="shock")
    axes.text((_PIG_VF_S + _PIG_CPR_S) / 120, 0.92 * top, "untreated VF", ha="center")
    axes.text(_PIG_SHOCKS_S[2] / 60, 0.92 * top, "converts ", ha="right")
    axes.set(
        xlabel="minutes", ylabel="AMSA, mV·Hz (median of 11 s)",
        xlim=(0, minutes[-1]), ylim=(0, top),
    )  # fmt: skip
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    with writing(output, inputs=recording.files) as path:
        figure.savefig(path)
