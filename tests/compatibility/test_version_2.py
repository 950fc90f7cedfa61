"""Version 2 of the log, with sector marks and an erased tail, and of rescue.json. Never write them
again: a format that changes gets a new version, and a new folder beside this one."""

from pathlib import Path

from aed.ports import Inputs, Power
from aed.settings import Settings
from aed.storage import Store
from aed.therapy.rescue import Rescue
from aed.therapy.resume import Resume
from aed_host._recordings.log import read_log
from tests.compatibility.signals import assert_whole


def test_the_log_opens_whole():
    log = read_log(Path(__file__).parent / "version_2" / "00001.aedlog")
    assert_whole(log, impedance_step_ohm=0.008)
    assert (log.settings.ecg_gain, log.settings.third_lead_tilt_deg) == (1100, 45)


def test_a_rescue_that_a_reset_cut_short_goes_on():
    rescue, inputs = Rescue(Settings(), Power(), lambda kind, data: None), Inputs()
    inputs.impedance_ohm = 80.0
    rescue.step(0, inputs)
    Resume(Store(str(Path(__file__).parent / "version_2")), rescue.protocol).step(changed=False)
    kept = {"shocks": 2, "step": 1, "child": True, "outcome": "no_shock", "first_log": 7}
    progress = rescue.protocol.progress
    assert kept.items() <= vars(progress).items()
    assert progress.period.left_ms() == 80_000
    assert progress.skipped is rescue.protocol.rosc.accepted is True
