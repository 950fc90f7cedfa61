"""What an export carries beside its signals, and what other people's annotations say."""

import gzip

import edfio
import numpy as np
import pytest

from aed.findings import Stroke
from aed_host._recordings import read
from aed_host._recordings.export import export
from aed_host._recordings.recording import Origin, Recording
from aed_host._twin.ecg import synthesise

ECG_MV = synthesise("vf", 12, np.random.default_rng(0))
EVENTS = [(2.0, "note", {"text": "=Adrenaline"}), (8.1, "shock", {"number": 1, "energy_j": 178.8})]
FORMATS = pytest.mark.parametrize("name", ["a.csv", "a.tsv", "a.edf", "a.hea"])


def source(origin):
    recording = Recording.from_arrays(ECG_MV, 250)
    recording.origin = origin
    return recording


def shocked_s(recording):
    return [number / 5 for number, block in enumerate(recording.blocks()) if block.shocked]


def pads_off_s(recording):
    return [number / 5 for number, block in enumerate(recording.blocks()) if not block.pads_on]


def lost_s(recording):
    return [number / 5 for number, block in enumerate(recording.blocks()) if block.lost]


@FORMATS
def test_shocks_and_compressions_are_read_back_however_often_they_are_exported(tmp_path, name):
    strokes = [Stroke(1.0), Stroke(1.6)]
    strokes[1].depth_mm, strokes[1].released = 52.5, False
    export(source(Origin("ZOLL", EVENTS.copy, strokes=strokes)), tmp_path / name)
    export(read(tmp_path / name), tmp_path / "b.csv")
    (tmp_path / "b.csv.gz").write_bytes(gzip.compress((tmp_path / "b.csv").read_bytes()))
    for recording in (read(tmp_path / name), read(tmp_path / "b.csv.gz")):
        assert (recording.origin.device, recording.events()) == ("ZOLL", EVENTS)
        assert (recording.origin.shocks_s, shocked_s(recording)) == ((8.1,), [8])
        assert [(each.t_s, each.depth_mm, each.released) for each in recording.origin.strokes] == [
            (1, None, None), (1.6, 52.5, False),
        ]  # fmt: skip


@FORMATS
@pytest.mark.parametrize("device", ["", "LIFEPAK"])
def test_no_shock_is_told_from_no_knowledge_of_shocks(tmp_path, name, device):
    export(source(Origin(device)), tmp_path / name)
    recording = read(tmp_path / name)
    assert (recording.origin.device, recording.events()) == (device, [])


@FORMATS
def test_the_time_with_the_pads_off_is_lost_signal(tmp_path, name):
    recording = source(Origin("this firmware"))
    blocks = list(recording.blocks())
    for block in blocks[:15]:
        block.pads_on = False
    recording.blocks = lambda: iter(blocks)
    export(recording, tmp_path / name)
    written = read(tmp_path / name)
    assert lost_s(written) == pads_off_s(written) == [number / 5 for number in range(15)]
    assert written.events() == []


def annotated(path, notes):
    signal = edfio.EdfSignal(ECG_MV, 250, label="ECG", physical_dimension="mV")
    marks = [edfio.EdfAnnotation(t_s, None, text) for t_s, text in notes]
    edfio.Edf([signal], annotations=marks).write(path)
    return read(path)


def test_an_export_of_an_earlier_release_is_read_back(tmp_path):
    notes = [(1, "state state=pads_off"), (1.4, "state state=cpr"), (8, "shock number=1 volts=9")]
    recording = annotated(tmp_path / "a.edf", notes)
    assert (recording.origin.device, recording.origin.shocks_s) == ("this firmware", (8,))
    assert pads_off_s(recording) == [1, 1.2]


def test_only_a_shock_that_was_given_counts_among_other_peoples_annotations(tmp_path):
    given = ["Shock", "Shock no. 2, 200 J", "DEFIBRILLATION (150J)", "3rd shock delivered"]
    others = ["Shock advised", "no shock", "shockable", "septic shock", "shock?", "Defib charged"]
    recording = annotated(tmp_path / "a.edf", enumerate(given + others))
    shocks = [data.get("energy_j") for _, kind, data in recording.events() if kind == "shock"]
    assert (shocked_s(recording), shocks) == ([0, 1, 2, 3], [None, 200, 150, None])
    assert recording.origin.device == ""


def test_the_analysis_can_be_told_of_other_shocks(tmp_path):
    recording = annotated(tmp_path / "a.edf", [(2, "Shock")])
    assert (shocked_s(recording.with_shocks([5.1])), shocked_s(recording)) == ([5], [2])
