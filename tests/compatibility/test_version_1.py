"""A device's flash with version 1 of each file, all of it made up. Never write these files again:
a format that changes gets a new version, and a new folder beside this one."""

import json
from pathlib import Path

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
from tests.compatibility.signals import assert_whole

FOLDER = Path(__file__).parent / "version_1"


@pytest.fixture
def store():
    flash = MemoryStore()
    for file in FOLDER.iterdir():
        flash.write(file.name, file.read_bytes(), "wb")
    return flash


def test_the_log_opens_whole(store):
    log = read_log(FOLDER / "00001.aedlog")
    assert_whole(log, impedance_step_ohm=0.002)
    assert log.documents == {name: store.load(name) for name in ("signatures", "likelihood")}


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
    rescue, inputs = Rescue(Settings(), Power(), lambda kind, data: None), Inputs()
    inputs.impedance_ohm = 80.0
    rescue.step(0, inputs)
    Resume(store, rescue.protocol).step(changed=True)
    progress = rescue.protocol.progress
    assert (progress.shocks, progress.step, progress.period.left_ms()) == (3, 1, 0)


def test_the_refitted_likelihood_keeps_its_weights(store):
    assert weights_in(store.load("likelihood")) == (-3.5, 0.25, -0.5, 0.75)
