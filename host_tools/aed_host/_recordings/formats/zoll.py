"""What a ZOLL export needs before vitabel reads it, and what vitabel leaves out.

The device has two clocks. Its events are timed by one, and its waveforms by counting samples. In
the one real case at hand the waveforms' clock gains 1.2 s in every 1000 s. Shocks and compressions
are moved to the waveforms' clock, by finding in the ECG the strip that is saved with each shock.
"""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

Records = dict[str, list[dict[str, Any]]]  # by kind

_WAVES = ("ContinWaveRec", "CprAccelWaveRec", "AplsLoadSignalRecord")
_EVENTS = ("CprCompression", "DefibFireEvt")
_KINDS = ("NewCase", "SnapshotRpt", "AedContinAnalysis", *_WAVES, *_EVENTS)
# vitabel stops at a serial number that it does not know, and uses it for nothing that we take.
_ANY_DEVICE = {"DeviceConfiguration": {"DeviceSerialNumber": "AR"}}
_PADS = 1  # its WaveType
_MATCHED_SAMPLES = 250
_MOST_DRIFT = 0.01


def mend(source: Path, target: Path, *, xml: bool) -> None:
    """Write the waveforms and events as JSON, all on the waveforms' clock."""
    records = _of_xml(source) if xml else _of_json(source)
    frames = _frames(records)
    pairs = _by_snapshots(records, frames[_PADS]) or _as_stated(records) or [(0, 0)]
    events_ms, waves_ms = np.array(sorted(pairs)).T
    for event in (each for kind in _EVENTS for each in records[kind]):
        t_ms = _time_ms(event)
        ahead_ms = float(np.interp(t_ms, events_ms, waves_ms - events_ms))
        event["StdHdr"]["MsecTime"] = event.get("TimeStamp", round(t_ms + ahead_ms))
    listed = [{kind: each} for kind in ("NewCase", *_EVENTS) for each in records[kind]]
    for channel in frames.values():
        # vitabel stops at a channel whose frames are all empty, and drops each one's first frame.
        if any(frame["WaveRec"]["FrameSize"] and _samples(frame) for frame in channel):
            listed += [{"CprAccelWaveRec": frame} for frame in (channel[0], *channel)]
    export = {"FullDisclosure": [{"FullDisclosureRecord": [_ANY_DEVICE, *listed]}]}
    target.write_text(json.dumps({"ZOLL": export}))


def _of_json(path: Path) -> Records:
    items = json.loads(path.read_bytes())["ZOLL"]["FullDisclosure"][0]["FullDisclosureRecord"]
    return {kind: [item[kind] for item in items if kind in item] for kind in _KINDS}


def _of_xml(path: Path) -> Records:
    root = ElementTree.parse(path).getroot()
    return {kind: list(map(_plain, root.iterfind(f".//{{*}}{kind}"))) for kind in _KINDS}


def _plain(element: ElementTree.Element) -> Any:
    """An XML element in the form that the JSON export has."""
    text = (element.text or "").strip()
    if element.tag.endswith("UnpackedSamples"):
        return list(map(int, text.split()))
    if not len(element):
        return float(text) if text.removeprefix("-").replace(".", "", 1).isdecimal() else text
    children = [(child.tag.rpartition("}")[2], _plain(child)) for child in element]
    waves = [child for tag, child in children if tag == "Waveform"]
    whole = {tag: int(child) for tag, child in children if tag in ("WaveType", "FrameSize")}
    return dict(children) | whole | ({"Waveform": waves} if waves else {})


def _frames(records: Records) -> dict[int, list[dict[str, Any]]]:
    """Each channel's frames, by its WaveType."""
    frames = defaultdict(list)
    for record in (each for kind in _WAVES for each in records[kind]):
        for wave in record.get("Waveform", [record]):
            wave["WaveRec"].pop("SampleStatus", None)
            frames[wave["WaveRec"]["WaveType"]].append(wave | {"StdHdr": record["StdHdr"]})
    return frames


def _by_snapshots(records: Records, pads: list[dict[str, Any]]) -> list[tuple[float, float]]:
    """Moments timed by both clocks, from the strips of ECG that shocks and other events save."""
    pairs = []
    for snapshot in records["SnapshotRpt"]:
        waves = [each for each in snapshot["Waveform"] if each["WaveRec"]["WaveType"] == _PADS]
        wanted = _samples(waves[0])[:_MATCHED_SAMPLES] if waves else []
        t_ms, before_ms = _time_ms(snapshot), snapshot.get("PreEventSampleTime", 0)
        reach_ms = _MOST_DRIFT * t_ms + 2 * before_ms
        near = [frame for frame in pads if abs(_time_ms(frame) - t_ms) < reach_ms]
        samples = [sample for frame in near for sample in _samples(frame)]
        times_ms = [
            _time_ms(frame) + at * frame["WaveRec"]["SampleTime"] / 1000
            for frame in near
            for at in range(len(_samples(frame)))
        ]
        starts = (at for at, sample in enumerate(samples) if [sample] == wanted[:1])
        found = [at for at in starts if samples[at : at + len(wanted)] == wanted]
        if len(found) == 1:
            pairs.append((t_ms, times_ms[found[0]] + before_ms))
    return pairs


def _as_stated(records: Records) -> list[tuple[float, float]]:
    """Compressions and analyses are timed by both clocks, to about 0.1 s."""
    stated = [(each, each.get("TimeStamp")) for each in records["CprCompression"]]
    stated += [
        (each, each.get("AnalysisResult", {}).get("EndTime"))
        for each in records["AedContinAnalysis"]
    ]
    return [(_time_ms(record), waves_ms) for record, waves_ms in stated if waves_ms]


def _time_ms(record: dict[str, Any]) -> float:
    return record["StdHdr"]["MsecTime"]


def _samples(frame: dict[str, Any]) -> list[int]:
    return frame["WaveRec"].get("UnpackedSamples") or []
