"""MATLAB files, in the shapes that people and their instruments give them."""

import numpy as np
import pytest
from scipy import io

from aed_host._base.errors import InputError
from aed_host._recordings import read
from aed_host._recordings.replay import advised

T_S = np.arange(1500) / 250
ECG = np.round(40 * np.sin(31 * T_S)) / 40
COUNTS = np.round(40 * ECG).astype(np.int16)
SLOW, LONG = np.sin(T_S), np.sin(np.arange(3000) / 500)
STATED = {"fs": 250, "units": "mV"}


def cell(*items):
    array = np.empty(len(items), object)
    array[:] = items
    return array


def labchart(*blocks):
    """Each block is a list of the samples of EMG, at 500 Hz in V, and of ECG, at 250 Hz in mV."""
    sizes = np.array([[len(each) for each in block] for block in blocks])
    ends = np.cumsum(sizes).reshape(sizes.shape)
    return {
        "data": np.concatenate([each for block in blocks for each in block]),
        "datastart": (ends - sizes + 1).T, "dataend": ends.T, "titles": ["EMG", "ECG"],
        "samplerate": np.tile([[500], [250]], len(blocks)), "unittext": ["V", "mV"],
        "unittextmap": np.tile([[1], [2]], len(blocks)),
    }  # fmt: skip


@pytest.fixture
def opened(tmp_path):
    def saved(variables, **hints):
        io.savemat(tmp_path / "a.mat", variables, do_compression=True)
        return read(tmp_path / "a.mat", **hints)

    return saved


def ecg(recording):
    return np.concatenate([block.ecg_mv[0] for block in recording.blocks()])


SHAPES = {
    "a unit in the name": {"fs": 250, "ecg_uv": 1000 * ECG, "resp": SLOW},
    "one structure": {"case": {"ECG": ECG, "name": "A B"} | STATED},
    "a structure each": {
        "Resp": {"data": LONG, "fs": 500, "units": "V"}, "ECG": {"data": ECG} | STATED,
    },
    "nested": {"a": {"fs": 500, "b": {"emg": {"raw": LONG}, "ekg": {"raw": ECG} | STATED}}},
    "an array of structures": {
        "ch": cell({"x": LONG, "name": "Pleth", "fs": 500}, {"x": ECG, "name": "II"} | STATED),
    },
    "cells": {"data": cell(LONG, ECG), "labels": ["ABP", "II"], "fs": [500, 250], "units": "mV"},
    "a longer array": {"signal": LONG, "ecg": ECG, "image": np.ones((300, 300))} | STATED,
    "a rate each": {"resp": LONG, "fs_resp": 500, "ecg": ECG, "ecg_fs": 250, "units": "mV"},
    "a header each": {"resp": LONG, "resp_info": {"fs": 500}, "ecg": ECG, "ecg_info": STATED},
    "a time each": {"t": T_S, "ecg_mv": ECG, "t2": np.arange(3000) / 500, "emg": LONG},
    "times in a structure": {"ECG": {"time_s": T_S, "values": ECG, "unit": "mV"}},
    "a title beside times": {
        "Ch1": {"title": "Resp", "values": SLOW, "times": T_S} | STATED,
        "Ch2": {"title": "ECG", "values": ECG, "times": T_S} | STATED,
    },
    "short names": {"II": ECG, "ABP": LONG, "fs_II": 250, "fs_ABP": 500, "units": "mV"},
    "one unit for all": {"data": np.c_[ECG, SLOW], "labels": ["II", "Resp"]} | STATED,
    "a gain": {"signal": COUNTS, "header": {"desc": "II", "gain": 40} | STATED},
    "a gain each": {
        "val": np.array([COUNTS // 3, COUNTS]),
        "fs": 250,
        "siginfo": cell(
            {"Description": "ABP", "Gain": 3, "Units": "mmHg"},
            {"Description": "V5", "Gain": 40, "Units": "mV"},
        ),
    },
    "an amplifier's gain": {"ecg": ECG, "gain": 1000} | STATED,
    "labchart": labchart([LONG, ECG]),
}  # fmt: skip


@pytest.mark.parametrize("shape", SHAPES)
def test_the_ecg_is_found_with_its_own_rate_and_scale(opened, shape):
    recording = opened(SHAPES[shape])
    assert (len(recording.lead_names), ecg(recording)) == (1, pytest.approx(ECG))


@pytest.mark.parametrize(
    ("variables", "hints", "words"),
    [
        ({"val": ECG[None], "units": "mV"}, {"rate": 250}, "--rate"),
        ({"ecg": ECG, "samplerate": 500} | STATED, {"rate": 250}, "several.*--rate"),
        ({"x": np.c_[T_S, 200 * ECG]}, {"gain": 200}, "--gain"),
        ({"ecg": COUNTS, "scale": 0.025} | STATED, {"gain": 40}, "scale of 0.025.*--gain"),
        ({"a": LONG, "b": ECG} | STATED, {"lead": "b"}, "--lead"),
        ({"ecg_before": SLOW, "ecg_after": ECG} | STATED, {"lead": "ecg_after"}, "--lead"),
        ({"p1": {"ecg": SLOW}, "p2": {"ecg": ECG}} | STATED, {"lead": "p2.ecg"}, "--lead"),
        ({"ecg": cell(LONG, ECG)} | STATED, {"lead": "2"}, "--lead"),
        (labchart([LONG, SLOW], [LONG, ECG]), {"lead": "ECG block2"}, "--lead"),
    ],
    ids=range(9),
)
def test_what_the_file_leaves_open_is_asked_for(opened, variables, hints, words):
    with pytest.raises(InputError, match=words):
        opened(variables)
    recording = opened(variables, **hints)
    assert (len(recording.lead_names), ecg(recording)) == (1, pytest.approx(ECG))


def test_channels_that_are_joined_in_an_unknown_way_are_refused(opened):
    with pytest.raises(InputError, match="names 2 channels but has one array"):
        opened({"data": np.r_[ECG, SLOW], "labels": ["ECG", "EMG"], "starts": [1, 1501]} | STATED)


def test_doubles_at_the_firmwares_own_rate_are_analysed(opened):
    *_, last = advised(opened({"ecg_mv": ECG, "fs": 250.0}))
    assert last.advice == "shock"
