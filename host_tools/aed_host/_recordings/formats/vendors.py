"""Defibrillators' exports, through vitabel (Kern, Orlob, Hackl et al.).

Only waveforms, compressions and shocks are taken, so no name, serial number or date gets further.
"""

import json
import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np

from aed.findings import Stroke
from aed_host._base import scratch
from aed_host._base.errors import InputError
from aed_host._recordings.channel import Channel
from aed_host._recordings.contents import Contents
from aed_host._recordings.formats import LARGEST_BYTES, TOO_LARGE, zoll
from aed_host._recordings.formats.kinds import LIFEPAK_FILES
from aed_host._recordings.names import ESTIMATED_G
from aed_host._recordings.recording import Event, Origin

INSTALL = 'pip install ".[vendors]"'
# Neither is stated in a ZOLL export. Both were fitted, on one X Series, to its own figures.
ZOLL_OHMS_PER_COUNT = -0.005925
ZOLL_COUNTS_PER_G = 257
# By vitabel's name: ours, the unit if not the export's own, and the factor that gives it.
_WAVES = {
    "Pads": ("Pads", "mV", 1.0),
    "Paddles (Generic)": ("Paddles", None, 1.0),
    "LT-ECG": ("ECG", "mV", 1.0),
    "Filtered ECG": ("CPR filter", "mV", 1.0),
    "Pads Impedance": ("IMP", "Ohm", ZOLL_OHMS_PER_COUNT),
    "23: Unknown Type": ("IMP", "Ohm", ZOLL_OHMS_PER_COUNT),  # the same, from XML
    "Impedance": ("IMP", None, 1.0),
    "CPR Acceleration": ("ACCEL", ESTIMATED_G, 1 / ZOLL_COUNTS_PER_G),
    "CO2 mmHg, Waveform": ("CO2", "mmHg", 1.0),
    "SpO2 %, Waveform": ("Pleth", "NU", 1.0),
}
# Times count from power-on, as in the maker's own software, unless that is further back than this.
_LONGEST_WAIT_S = 3600


def read(path: Path, kind: str) -> Contents:
    files = _lifepak_files(path) if kind == "LIFEPAK XML" else (path,)
    _check([file for file in files if file.is_file()])
    try:
        with _quietly():
            from vitabel.utils import loading
    except ImportError as error:
        raise InputError(f"it is a {kind} export, which needs vitabel: {INSTALL}") from error
    try:
        with _quietly(), scratch.temporary() as folder:
            if kind.startswith("ZOLL"):
                zoll.mend(path, mended := folder / "case.json", xml=kind == "ZOLL XML")
                about, data = loading.read_zolljson(mended)
            else:
                reader = loading.read_lifepak if kind == "LIFEPAK XML" else loading.read_corpuls
                about, data = reader(*files)
            return _contents(about, data, kind.split()[0], files)
    except InputError:
        raise
    except Exception as error:  # its words may quote the file, so only its kind is told
        broken = isinstance(error, json.JSONDecodeError | ParseError)
        cause = "it is cut short or damaged" if broken else "it lacks a part, or has an unknown one"
        raise InputError(
            f"vitabel cannot read this {kind} export: {cause} ({type(error).__name__})"
        ) from error


def _lifepak_files(path: Path) -> tuple[Path, ...]:
    """The three files of a LIFEPAK export, given any one of them."""
    ending = next((each for each in LIFEPAK_FILES if path.name.endswith(each)), None)
    if ending is None:
        raise InputError(f"a LIFEPAK XML export keeps its files' names: name *{LIFEPAK_FILES[0]}")
    files = tuple(path.with_name(path.name.removesuffix(ending) + each) for each in LIFEPAK_FILES)
    for file in files[:2]:
        if not file.is_file():
            raise InputError(f"this LIFEPAK XML export lacks its *{file.name.rpartition('_')[2]}")
    return files


def _check(files: list[Path]) -> None:
    """Refuse files that are unsafe to parse. Parsing takes up to 30 times their size in memory."""
    if sum(file.stat().st_size for file in files) > LARGEST_BYTES:
        raise InputError(f"it is {TOO_LARGE} for a defibrillator's export")
    for file in files:
        with file.open("rb") as opened:
            start = opened.read(65536).replace(b"\0", b"")
        if start.lstrip(b"\xef\xbb\xbf\xff\xfe \r\n").startswith(b"<") and b"<!DOCTYPE" in start:
            raise InputError("it declares XML entities or a document type, which no export does")


@contextmanager
def _quietly() -> Iterator[None]:
    """Silence vitabel's logging, which includes serial numbers."""
    level = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(level)


def _contents(about: Any, data: dict[str, Any], maker: str, files: tuple[Path, ...]) -> Contents:
    keys = about["Keys"]
    units = dict(keys[keys["Type"] == "Continous wave data"][["Key", "Unit"]].values)
    known = list(_WAVES)
    waves = [key for key in units if len(data.get(key, ())) > 1]
    waves.sort(key=lambda key: known.index(key) if key in known else len(known))
    if not waves:
        raise InputError("it holds no waveform")
    first = min(data[key].index.min() for key in waves)
    zero = about["Main data"].iloc[:, 0]["Start time"]
    if not hasattr(zero, "date") or not 0 <= (first - zero).total_seconds() < _LONGEST_WAIT_S:
        zero = first

    def seconds(moments: Any) -> np.ndarray:
        return (np.asarray(moments, "datetime64[ns]") - zero.to_datetime64()) / np.timedelta64(
            1, "s"
        )

    channels = [_channel(key, units[key], seconds(data[key].index), data[key]) for key in waves]
    table = data.get("defibrillations", data.get("Defibrillations_Nr"))
    shocks = [] if table is None or not len(table) else _shocks(seconds(table.index), table)
    origin = Origin(
        maker if table is not None else "",
        shocks.copy,
        shocks_s=tuple(t_s for t_s, _, _ in shocks),
        strokes=_strokes(data, seconds),
    )
    notes = [] if table is not None else ["its event log is missing, so no shock is listed"]
    return Contents(channels, origin, tuple(filter(Path.is_file, files)), notes, one_lead=True)


def _channel(key: str, stated_unit: str, times_s: np.ndarray, table: Any) -> Channel:
    name, unit, factor = _WAVES.get(key, (re.sub(r"^12-Lead |, Waveform$", "", key), None, 1.0))
    samples = table.iloc[:, 0].to_numpy(float)
    if unit == ESTIMATED_G:
        samples = samples - np.median(samples)
    step_s = np.median(np.diff(times_s))
    rate_hz = round(1 / step_s, 3)
    starts = np.flatnonzero(np.abs(np.diff(times_s, prepend=-np.inf) - step_s) > step_s / 2)
    counts = np.diff(starts, append=len(samples))
    places = np.round(times_s[starts] * rate_hz)
    channel = Channel.of(name, rate_hz, samples * factor, unit or str(stated_unit))
    return channel.placed(np.column_stack((places, starts, counts)), int(max(places + counts)))


def _shocks(times_s: np.ndarray, table: Any) -> list[Event]:
    columns = {"energy_j": "DeliveredEnergy", "impedance_ohm": "Impedance"}
    shocks = []
    for number, at in enumerate(np.argsort(times_s), 1):
        stated = {
            key: float(table[name].iloc[at]) for key, name in columns.items() if name in table
        }
        shocks.append((round(float(times_s[at]), 3), "shock", {"number": number, **stated}))
    return shocks


def _strokes(data: dict[str, Any], seconds: Any) -> list[Stroke]:
    """ZOLL and corpuls give each compression's depth, in cm; LIFEPAK gives only its time."""
    depths = data.get("CompDisp", data.get("CPR"))
    if depths is None or not len(depths):
        return [Stroke(float(t_s)) for t_s in seconds(data.get("Compressions", []))]
    strokes = [Stroke(float(t_s)) for t_s in seconds(depths.index)]
    for stroke, depth_cm in zip(strokes, depths.iloc[:, 0], strict=True):
        stroke.depth_mm = 10 * float(depth_cm)
    return strokes
