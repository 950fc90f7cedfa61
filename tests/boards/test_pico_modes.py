"""The other modes, the child key, a fault and a bad settings file, on an emulated Pico."""

import pytest

from aed_host._hardware.emulator.rig import wired
from aed_host._twin import scenario
from tests.boards.emulated import driven, events, heard, log_of


def in_vf(uf2, *script, files=None, **settings):
    values = {"cpr": "none", "settings": settings, "events": list(script)}
    return wired(uf2, scenario.from_dict(values), files)


def test_automatic_mode_tells_of_the_child_key_and_shocks_with_no_press(uf2):
    with in_vf(uf2, {"at_s": 0, "child_key": True}, mode="automatic") as rig:
        rig.run(18, until=lambda: rig.shocks)
    (shock,), told_ms = rig.shocks, {prompt: ms for ms, prompt in rig.prompts}
    assert (shock.energy_j, shock.after_press_ms) == (pytest.approx(50, rel=0.1), None)
    assert told_ms["child_mode"] < told_ms["automatic_shock"] <= shock.at_ms - 2900


def test_manual_mode_charges_only_when_asked(uf2):
    with in_vf(uf2, {"at_s": 8, "press": "select"}, mode="manual", first_energy_j=50) as rig:
        rig.run(7.9, until=lambda: driven(rig.chip))
        assert rig.scene.now_ms == 7900
        rig.run(8, until=lambda: rig.shocks)
    assert [shock.energy_j for shock in rig.shocks] == [pytest.approx(50, rel=0.1)]


def test_a_relay_that_does_not_close_is_a_fault_and_cpr_is_asked_for(uf2):
    with in_vf(uf2, {"at_s": 0, "break": "relay"}, first_energy_j=50) as rig:
        rig.run(18, until=lambda: "start_cpr" in heard(rig))
        assert events(log_of(rig), "fault") == [{"name": "relay_open"}]
        assert (heard(rig)[-2:], rig.shocks, driven(rig.chip)) == (
            ["fault", "start_cpr"],
            [],
            set(),
        )
        assert rig.scene.stage.volts < 50


@pytest.mark.parametrize(
    ("text", "said", "faults"),
    [
        (b'{"bench_ecg": "live", "first_energy_j": 9000}', "call_for_help", []),
        (b'{"bench_ecg": "li', "fault", [{"name": "bad_settings"}]),
    ],
)
def test_a_bad_settings_file_gives_the_defaults_and_never_turns_therapy_on(uf2, text, said, faults):
    with in_vf(uf2, files={"settings.json": text}) as rig:
        rig.run(7, until=lambda: driven(rig.chip))
        log = log_of(rig)
        assert not driven(rig.chip)
    assert (heard(rig)[0], log.settings.first_energy_j) == (said, 150)
    assert [each["part"] for each in events(log, "part_failed")] == ["settings"]
    assert (events(log, "fault"), "fault" in heard(rig)) == (faults, bool(faults))
