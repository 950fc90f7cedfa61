"""Rescues on the twin with a MAX30001's delay, range and noise."""

import numpy as np
import pytest

from aed.settings import Settings, SettingsError
from aed.stored_settings import read
from aed.ui.screen import Screen
from aed_host._base.store import MemoryStore
from aed_host._recordings.log import parse_log
from aed_host._recordings.replay import replay_log
from aed_host._twin.scenario import from_dict
from aed_host._twin.twin import Twin
from tests.safety import hands_on


def twin_of(front_end="max30001", settings=None, screen=False, **values):
    settings = {"front_end": front_end} | (settings or {})
    return Twin(from_dict({"settings": settings} | values), screen=screen)


def played(**values):
    twin = twin_of(**values)
    return list(twin.run()), parse_log(twin.store.read("00001.aedlog"))


def times(events, wanted):
    return [t_s for t_s, kind, _ in events if kind == wanted]


def channel(blocks, name):
    return np.hstack([x.ecg_mv[0] if name == "ecg" else x.references[name] for x in blocks])


@pytest.mark.parametrize("name", ["ecg", "impedance_ohm", "accel_g"])
def test_every_signal_comes_140_ms_later_than_through_the_boards_converter(name):
    twins = (twin_of(each, cpr_at_start=True) for each in ("adc", "max30001"))
    prompt, late = (channel([twin._sample() for _ in range(20)], name) for twin in twins)
    step_ms = 4000 / len(prompt)
    misses = [np.std(late[lag:] - prompt[:-lag]) for lag in range(1, round(300 / step_ms))]
    assert (1 + np.argmin(misses)) * step_ms == pytest.approx(140, abs=step_ms / 2)


def test_a_resistor_shows_only_the_data_sheets_noise_and_is_no_fault():
    twin = twin_of(rhythm="asystole", cpr="none")
    twin.scene.signals = lambda count, draw=twin.scene.signals: _resistor(draw(count))
    events = list(twin.run(10))
    blocks = [twin._sample() for _ in range(20)]
    assert np.std(channel(blocks, "ecg")) == pytest.approx(0.00064, rel=0.1)
    assert 0.005 < np.std(channel(blocks, "impedance_ohm")) < 0.008
    assert "no_shock" in [data["id"] for _, kind, data in events if kind == "prompt"]
    assert not times(events, "fault") + times(events, "part_failed")


def _resistor(signals):
    signals.ecg_mv[:], signals.impedance_ohm[:] = 0, 80
    return signals


def test_the_log_holds_what_the_converter_would_clip_and_replays_to_the_same_advice():
    events, log = played(
        duration_s=45, cpr_at_start=True, artifact_mv=4, after_shocks=["vf", "sinus"],
        settings={"cpr_period_s": 20},
    )  # fmt: skip
    assert log.settings.front_end == "max30001"
    assert len(times(events, "delivered")) == 2
    assert channel(log.blocks(), "ecg").max() > 18  # the pads' polarisation, which is 20 mV
    replayed = replay_log(log)
    assert [(x.advice, x.decision, x.quality) for x in log.findings] == [
        (replayed[x.t_s].advice, replayed[x.t_s].decision, replayed[x.t_s].quality)
        for x in log.findings
    ]


@pytest.mark.parametrize("reaction_s", [0.5, 0.55, 0.6, 0.65])
def test_the_block_that_is_marked_as_shocked_is_the_one_that_holds_the_pulse(reaction_s):
    events, log = played(duration_s=10, cpr="none", reaction_s=reaction_s)
    (marked,) = (number for number, block in enumerate(log.blocks()) if block.shocked)
    assert 0 <= times(events, "shock")[0] + 0.14 - 0.2 * marked <= 0.2 + 1e-9


def test_a_linked_machines_phase_is_that_of_the_samples():
    def phase_at_the_deepest(front_end):
        _, log = played(front_end=front_end, duration_s=12, cpr="piston", cpr_at_start=True,
                        rhythm="asystole", settings={"timed_shock": True})  # fmt: skip
        blocks = [block for block in log.blocks() if block.device_kind]
        turns = [x.device_phase + np.arange(25) * x.device_rate_cpm / 7500 for x in blocks]
        wave = channel(blocks, "accel_g") * np.exp(2j * np.pi * np.hstack(turns))
        return np.angle(wave.mean()) / (2 * np.pi)

    assert phase_at_the_deepest("max30001") == pytest.approx(phase_at_the_deepest("adc"), abs=0.02)


def test_a_dead_chip_is_named_and_neither_drawn_nor_read_as_a_flat_line():
    twin = twin_of(screen=True, events=[{"on": "charge", "after_s": 1, "break": "converter"}])
    events = list(twin.run(20))
    assert [data for _, kind, data in events if kind == "fault"] == [{"name": "max30001_nonsense"}]
    said = [data["id"] for _, kind, data in events if kind == "prompt"]
    assert "start_cpr" in said[said.index("fault") :]
    assert not {"no_shock", "press_shock"} & set(said)
    assert twin.outputs.advancing
    picture = np.reshape(twin.device._screen.draw(twin.device.view), (8, 128))
    assert not picture[1:4, 6:120].any()


def test_the_first_picture_needs_no_samples():
    device = twin_of(screen=True).device
    assert any(device.first_picture()[512:768])
    assert device.first_picture() == Screen(device.language).draw(device.view)


def test_some_rescuers_who_never_stop_get_no_shock():
    assert hands_on.report([hands_on.judge(number, "max30001") for number in range(594, 600)])


@pytest.mark.parametrize("name", ["lead_multiplexer", "force_sensor", "coil_sensor"])
def test_it_cannot_share_its_pins_and_a_board_that_is_told_so_gives_no_therapy(name):
    values = {"front_end": "max30001", name: True}
    with pytest.raises(SettingsError, match=f"takes the pins that {name} needs"):
        Settings(values)
    assert not read(MemoryStore({"settings": values}))[2]
