"""A device's flash with version 1 of each file, all of it made up. Never write these files again:
a format that changes gets a new version, and a new folder beside this one."""

import json
from pathlib import Path

import numpy as np
import pytest

from aed.cpr.signature import Signatures
from aed.link.keys import Key, load_key
from aed.outcome.likelihood import weights_in
from aed.ports import Inputs, Power
from aed.settings import Settings
from aed.therapy.rescue import Rescue
from aed.therapy.resume import Resume
from aed_host._base.store import MemoryStore
from aed_host._recordings.log import read_log

FOLDER = Path(__file__).parent / "version_1"


@pytest.fixture
def store():
    flash = MemoryStore()
    for file in FOLDER.iterdir():
        flash.write(file.name, file.read_bytes(), "wb")
    return flash


def test_the_log_opens_whole(store):
    log = read_log(FOLDER / "00001.aedlog")
    assert (log.warnings, log.duration_s, log.settings.mains_hz) == ([], 4, 60)
    assert log.documents == {name: store.load(name) for name in ("signatures", "likelihood")}
    assert log.events == [(0, "prompt", {"id": "harder"})]

    blocks = list(log.blocks())
    t_s = np.arange(1000) / 250
    third_lead_mv = np.concatenate([block.ecg_mv[2] for block in blocks])
    assert third_lead_mv == pytest.approx(2.1 * np.sin(2 * np.pi * 5.3 * t_s), abs=0.00051)
    stroke = np.sin(2 * np.pi * 1.8 * t_s[::2])
    references = {
        "impedance_ohm": 80 + stroke, "accel_g": 0.6 * stroke - 1, "force_n": 200 + 200 * stroke,
        "switch": (stroke > 0) * 1.0, "coil": 1.5 + 0.4 * stroke,
    }  # fmt: skip
    for name, values in references.items():
        read = np.concatenate([block.references[name] for block in blocks])
        assert read == pytest.approx(values, abs=np.ptp(values) / 1000)
    block = blocks[13]
    assert (block.pads_on, block.child, block.shocked, block.pause_requested) == (1, 1, 1, 0)
    assert (block.lost, block.clipped, block.drug) == (1, 13, "adrenaline")
    assert (block.device_kind, block.device_rate_cpm) == ("band", 101.25)

    assert [findings.advice for findings in log.findings] == ["shock"] * 3 + ["no_shock"]
    assert log.findings[3].reasons == ("recent coarse VF",)
    assert [stroke.depth_mm for stroke in log.findings[2].strokes] == [52.25]


def test_every_setting_keeps_its_value(store):
    stored = json.loads((FOLDER / "settings.json").read_text())
    assert stored["first_energy_j"] == 150
    assert Settings(store.load("settings")).as_dict().items() >= stored.items()


def test_a_learnt_machine_is_still_recognised(store):
    """It is a band at a piston's rate, which only the stored signature can tell."""
    sources = []
    for signatures in (Signatures(store), Signatures(None)):
        for _ in range(14):
            signatures.observe(102.0, 0.5, "")
        sources.append(signatures.source)
    assert sources == ["band", "piston"]


def test_the_pairing_key_still_signs(store):
    assert load_key(store).verify(Key(bytes(range(16))).sign(b"pause")) == b"pause"


def test_a_rescue_that_a_reset_cut_short_goes_on(store):
    protocol = Rescue(Settings(), Power(), lambda kind, data: None).protocol
    inputs = Inputs()
    inputs.impedance_ohm = 80.0
    Resume(store, protocol).step(0, inputs)
    assert (protocol.shocks, protocol.energy_j()) == (3, 150)


def test_the_refitted_likelihood_keeps_its_weights(store):
    assert weights_in(store.load("likelihood")) == (-3.5, 0.25, -0.5, 0.75)
