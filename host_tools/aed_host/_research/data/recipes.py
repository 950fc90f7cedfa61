"""How the records that are not kept as they come are made from their sources.

They repeat the published records to the last bit, so they keep each source's own times and do their
own resampling, where the readers of `aed analyze` mend times and use a sinc kernel.
"""

import csv
import json
import shutil
from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import wfdb
from scipy import signal

from aed_host._recordings.formats import packed
from aed_host._recordings.formats.vendors import ZOLL_COUNTS_PER_G, ZOLL_OHMS_PER_COUNT

RATE_HZ = 250
BEFORE_ALARM_S = 32
_ALARM_AT_S = 300
_OHCA_S = 9
_AFTDB_S = 10
THREE_LEADS = ("II", "V1", "V5")
TWELVE_LEADS = ("II", "I", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
_LARGEST_COUNT, _LOST_COUNT = 32000, -32768
# The stretches of one patient's alarms that are under compressions, by their length in seconds.
_ICU_CPR_S = {
    "v143l_190": 50, "v143l_240": 50, "v143l_300": 30, "a145l_306": 24, "v146s_54": 28,
    "v146s_84": 37, "v146s_158": 47, "v146s_205": 47, "v146s_252": 48,
}  # fmt: skip
# A monitor's respiration channel is uncalibrated, so it is given a chest's usual mean and swing.
_CHEST_OHM, _CHEST_RMS_OHM = 80, 0.5
_HUMAN_A_S, _PIG_S, _HUMAN_D_S = (140, 2900), (6900, 8400), (84, 866)
_ZOLL_MV_PER_COUNT, _ZOLL_COUNTS_AT_REST, _ZOLL_MM_PER_COUNT = 0.0025, 2818, 0.0254

Column = tuple[str, str, int, np.ndarray]  # name, unit, counts to the unit, samples


def _write(path: Path, columns: list[Column], comments: list[str] | None = None) -> None:
    names, units, gains, samples = map(list, zip(*columns, strict=True))
    codes = np.round(np.column_stack(samples) * gains).clip(-_LARGEST_COUNT, _LARGEST_COUNT)
    codes = np.nan_to_num(codes, nan=_LOST_COUNT).astype(int)
    wfdb.wrsamp(
        path.name, RATE_HZ, units, names, d_signal=codes, fmt=["16"] * len(names), adc_gain=gains,
        baseline=[0] * len(names), comments=comments, write_dir=str(path.parent),
    )  # fmt: skip


def _times(span_s: tuple[int, int]) -> np.ndarray:
    return np.arange(span_s[0] * RATE_HZ, span_s[1] * RATE_HZ) / RATE_HZ


def _resampled(samples: np.ndarray, rate_hz: float) -> np.ndarray:
    return signal.resample_poly(samples, RATE_HZ, round(rate_hz), padtype="line")


def _excerpt(source: Path, target: Path, length_s: int) -> wfdb.Record:
    """The target's name ends in the second at which it starts."""
    start_s, rate_hz = int(target.name.rpartition("_")[2]), round(wfdb.rdheader(str(source)).fs)
    return wfdb.rdrecord(str(source), start_s * rate_hz, (start_s + length_s) * rate_hz)


def unchanged(source: Path, target: Path) -> None:
    shutil.copytree(source.parent, target.parent, dirs_exist_ok=True)


def alarm(source: Path, target: Path, comment: str) -> None:
    """The ECG leads of the half minute before the alarm."""
    whole = wfdb.rdrecord(str(source))
    span = slice((_ALARM_AT_S - BEFORE_ALARM_S) * RATE_HZ, _ALARM_AT_S * RATE_HZ)
    channels = zip(whole.sig_name, whole.units, whole.p_signal[span].T, strict=True)
    _write(
        target, [(name, unit, 1000, mv) for name, unit, mv in channels if unit == "mV"], [comment]
    )


def alarm_under_cpr(source: Path, target: Path) -> None:
    """The first lead, with the respiration channel as the impedance."""
    part = _excerpt(source, target, _ICU_CPR_S[target.name])
    breathing = part.p_signal[:, part.sig_name.index("RESP")]
    ohms = _CHEST_OHM + _CHEST_RMS_OHM * (breathing - np.nanmean(breathing)) / np.nanstd(breathing)
    _write(target, [("ECG", "mV", 1000, part.p_signal[:, 0]), ("IMP", "Ohm", 100, ohms)])


def resting_ecg(source: Path, target: Path, leads: tuple[str, ...]) -> None:
    whole = wfdb.rdrecord(str(source))
    # PTB-XL writes AVR where Chapman writes aVR.
    by_name = dict(zip(map(str.upper, whole.sig_name), whole.p_signal.T, strict=True))
    _write(
        target, [(name, "mV", 1000, _resampled(by_name[name.upper()], whole.fs)) for name in leads]
    )


def aftdb(source: Path, target: Path) -> None:
    part = _excerpt(source, target, _AFTDB_S)
    _write(target, [("ECG", "mV", 1000, _resampled(part.p_signal[:, 0], part.fs))])


def ohca(source: Path, target: Path) -> None:
    """A clip of out-of-hospital VF, from a copy that has lost its times and states a wrong rate.

    Its size and mean frequency are about right, but its local timing is warped.
    """
    ecg_mv = np.array(json.loads(source.read_bytes())["voltages"], float)
    times_s = np.linspace(0, _OHCA_S, len(ecg_mv))
    _write(target, [("ECG", "mV", 1000, np.interp(_times((0, _OHCA_S)), times_s, ecg_mv))])


def human_d(source: Path, target: Path) -> None:
    """The source's last two columns are the time in seconds and the ECG, in counts or in mV."""
    times_s, ecg = np.genfromtxt(source, delimiter=",", skip_header=1)[:, -2:].T
    in_counts = np.nanmax(np.abs(ecg)) > 100
    ecg_mv = np.interp(_times(_HUMAN_D_S), times_s, ecg) * (_ZOLL_MV_PER_COUNT if in_counts else 1)
    _write(target, [("ECG", "mV", 400, ecg_mv)])


def human_a(source: Path, target: Path) -> None:
    """Write the record, with the defibrillator's own filtered ECG and its list of compressions."""
    export = json.loads(packed.main_file(packed.unpack(source)).read_bytes())
    items = export["ZOLL"]["FullDisclosure"][0]["FullDisclosureRecord"]
    frames, compressions = defaultdict(list), []
    for kind, item in (pair for each in items for pair in each.items()):
        if kind == "CprCompression":
            compressions.append(item)
        elif kind in ("ContinWaveRec", "CprAccelWaveRec"):
            for wave in (each["WaveRec"] for each in item.get("Waveform", [item])):
                # For the acceleration it gives the length of a frame as that of a sample.
                step_s = wave["SampleTime"] / 1e6 if kind == "ContinWaveRec" else 1 / RATE_HZ
                counts = wave.get("UnpackedSamples", [])
                times_s = item["StdHdr"]["MsecTime"] / 1000 + np.arange(len(counts)) * step_s
                frames[wave["WaveTypeVar"]].append(np.array([times_s, counts]))

    def counts_of(name: str) -> np.ndarray:
        times_s, counts = np.hstack(frames[name])
        order = np.argsort(times_s, kind="stable")
        return np.interp(_times(_HUMAN_A_S), times_s[order], counts[order])

    accel_g = (counts_of("CPR Acceleration") - _ZOLL_COUNTS_AT_REST) / ZOLL_COUNTS_PER_G
    _write(
        target,
        [
            ("ECG", "mV", 400, counts_of("Pads") * _ZOLL_MV_PER_COUNT),
            ("IMP", "Ohm", 100, counts_of("Pads Impedance") * ZOLL_OHMS_PER_COUNT),
            ("ACCEL", "g", ZOLL_COUNTS_PER_G, accel_g),
        ],
    )
    filtered = ("ECG", "mV", 400, counts_of("Filtered ECG") * _ZOLL_MV_PER_COUNT)
    _write(target.with_name(f"{target.name}_device_filter"), [filtered])
    with target.with_name(f"{target.name}_device_compressions.csv").open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(("t_s", "depth_mm", "rate_cpm"))
        for each in compressions:
            t_s, depth_mm = each["StdHdr"]["MsecTime"] / 1000, each["CompDisp"] * _ZOLL_MM_PER_COUNT
            if _HUMAN_A_S[0] <= t_s < _HUMAN_A_S[1]:
                table.writerow(
                    (round(t_s - _HUMAN_A_S[0], 3), round(depth_mm, 1), each["CompRate"])
                )


def pig_piston(source: Path, target: Path) -> None:
    tape = packed.main_file(packed.unpack(source))
    (waveforms,) = packed.unpack(tape).rglob("[!.]*_Continuous_Waveform.xml")
    channels = {
        each.findtext("Channel"): each for each in ElementTree.parse(waveforms).iter("RecordData")
    }

    def samples_of(name: str) -> np.ndarray:
        pieces = []
        for piece in channels[name].iter("Waveforms"):
            values = [float(cell or "nan") for cell in piece.findtext(".//Data", "").split(",")]
            first, rate_hz = (
                piece.findtext(f".//{key}", "") for key in ("StartSample", "SampleRate")
            )
            times_s = (int(first) + np.arange(len(values))) / float(rate_hz)
            pieces.append(np.array([times_s, values]))
        times_s, values = np.hstack(pieces)
        known = np.isfinite(values)
        return np.interp(
            _PIG_S[0] + _times((0, _PIG_S[1] - _PIG_S[0])), times_s[known], values[known]
        )

    ecg_mv, ohms = samples_of("Paddles (Generic)"), samples_of("Impedance")
    _write(target, [("ECG", "mV", 1000, ecg_mv), ("IMP", "Ohm", 100, ohms)])
