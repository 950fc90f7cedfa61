"""What a Pico is given must do what the source does, step for step. This needs no image."""

from functools import partial

import pytest

from aed_host._twin import scenario as scenarios
from aed_host._twin.twin import Twin
from tests.boards import linked
from tests.safety import sweep


def pair_up(sources, folder, monkeypatch):
    pair = partial(linked.Pair, linked.load(sources, folder, monkeypatch))
    monkeypatch.setattr("aed_host._twin.twin.Device", pair)


@pytest.fixture(scope="module")
def paired(tmp_path_factory):
    with pytest.MonkeyPatch.context() as monkeypatch:
        pair_up(linked.linked_sources(), tmp_path_factory.mktemp("pico"), monkeypatch)
        yield


def played(scenario):
    twin = Twin(scenario)
    events = list(twin.run(scenario.duration_s))
    assert twin.store.copy.contents == twin.store.contents  # the logs too, byte for byte
    assert "part_failed" not in [kind for _, kind, _ in events]
    return events


@pytest.mark.parametrize("name", scenarios.built_in())
def test_each_built_in_scenario(paired, name):
    """The longest are cut short, with periods of CPR so brief that a later shock is in them."""
    scenario = scenarios.load(name)
    if scenario.duration_s > 160:
        scenario.duration_s, scenario.settings.cpr_period_s = 60, 20
    played(scenario)


@pytest.mark.parametrize(
    "settings",
    [
        {"decision_rule": "table", "encrypt_link": True, "rescuer": "trained"},
        {"analysis_filter": "velocity", "speak_outlook": True, "amsa_window": "flat_top"},
    ],
)
def test_the_modules_that_a_setting_loads(paired, settings):
    sensors = ["impedance_ohm", "accel_g", "force_n", "switch", "coil"]
    values = {"cpr": "piston", "cpr_at_start": True, "duration_s": 45, "sensors": sensors}
    events = played(scenarios.from_dict(values | {"settings": settings | {"cpr_period_s": 20}}))
    assert "delivered" in [kind for _, kind, _ in events]


@pytest.mark.parametrize("mode", sweep.MODES)
def test_a_share_of_the_sweep(paired, mode):
    # A dead voice is made by reaching into the device, whose linked names are not known.
    share = sweep.cases()[1::3]
    names = [name for each, name in share if each == mode and name != "dead voice"]
    for index, name in enumerate(names):
        trial = sweep.play(mode, name, 2000 + 2700 * index)
        assert trial.store.copy.contents == trial.store.contents
        assert trial.monitor.discharges_ms


def test_a_linker_that_mistakes_min_for_max_is_caught(tmp_path, monkeypatch):
    sources = linked.linked_sources()
    wrong = {name: text.replace("\nmin = min\n", "\nmin = max\n") for name, text in sources.items()}
    pair_up(wrong, tmp_path, monkeypatch)
    with pytest.raises(AssertionError):
        played(scenarios.load("vf"))
