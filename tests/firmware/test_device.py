"""The whole device on the twin: its buttons, bench mode, and the parts that it can do without."""

from functools import cache

import pytest

from aed.device import Device
from aed.ports import Power
from aed.record.log import Log
from aed.signals import Sensors
from aed.ui.annunciator import Annunciator
from aed.ui.buttons import Button
from aed_host._base.store import MemoryStore
from aed_host._twin import scenario as scenarios
from aed_host._twin.twin import Twin


def twin_of(store=None, first_tick=0, **values):
    scenario = scenarios.from_dict({"duration_s": 10} | values)
    return Twin(scenario, store, screen=True, first_tick=first_tick)


def times(events, kind):
    return [t_s for t_s, each, _ in events if each == kind]


def details(events, kind):
    return [data for _, each, data in events if each == kind]


def is_safe(twin):
    return vars(twin.outputs.power) == vars(Power())


def broken(*_):
    raise MemoryError


@cache
def healthy_shock_s():
    (shock_s,) = times(twin_of().run(), "delivered")
    return pytest.approx(shock_s, abs=0.11)  # a step


@pytest.mark.parametrize(
    ("part", "method"),
    [
        ("screen", "aed.ui.trace.Trace.plot"),
        ("screen", "aed.device.Screen.draw"),
        ("lights", "aed.device.Annunciator.step"),
        ("link", "aed.link.client.Link.listen"),
        ("coach", "aed.cpr.metronome.Metronome.step"),
        ("resume", "aed.device.Resume.step"),
        ("log", "aed.device.Log.block"),
        ("log", "aed.device.Log.event"),
        ("log", "aed.device.Log.work"),
    ],
)
def test_a_dead_part_is_reported_a_few_times_and_does_not_delay_the_shock(
    part, method, monkeypatch
):
    expected_s = healthy_shock_s()
    monkeypatch.setattr(method, broken)
    twin = twin_of()
    events = list(twin.run())
    assert times(events, "delivered") == [expected_s]
    assert details(events, "part_failed") == [{"part": part, "error": "MemoryError()"}] * 3
    assert twin.device.view.prompt == "start_cpr"


def test_a_dead_voice_does_not_hold_the_shock_back_and_the_screen_still_prompts(monkeypatch):
    expected_s = healthy_shock_s().expected
    monkeypatch.setattr("aed.device.Voice._speak", broken)
    twin = twin_of()
    (shock_s,) = times(twin.run(), "delivered")
    assert shock_s <= expected_s + 0.11
    assert twin.device.view.prompt == "start_cpr"


def test_a_flash_that_cannot_be_read_or_is_full_does_not_stop_the_shock():
    unreadable = MemoryStore()
    unreadable.space = broken
    for store in (unreadable, MemoryStore(capacity_bytes=0)):
        assert times(twin_of(store).run(), "delivered") == [healthy_shock_s()]


def test_a_part_that_failed_for_a_while_is_used_again(monkeypatch):
    twin = twin_of()
    with monkeypatch.context() as patch:
        patch.setattr(Annunciator, "step", broken)
        list(twin.run(3))
    while not twin.outputs.shock_led:
        assert not times(twin.step(), "delivered")


def test_the_charge_light_does_not_depend_on_the_screen(monkeypatch):
    monkeypatch.setattr("aed.ui.trace.Trace.plot", broken)
    twin = twin_of(presses_shock=False)
    list(twin.run(9))
    assert twin.outputs.charge_led


@pytest.mark.parametrize("at_s", [2, 6, 8.5])
@pytest.mark.parametrize("method", ["aed.device.Analyzer.feed", "aed.device.Rescue.take"])
def test_an_exception_in_analysis_or_therapy_dumps_and_asks_for_cpr(at_s, method, monkeypatch):
    twin = twin_of(presses_shock=False)
    list(twin.run(at_s))
    monkeypatch.setattr(method, broken)
    events = list(twin.run(at_s + 5))
    assert details(events, "fault") == [{"name": "exception"}]
    assert details(events, "prompt")[-2:] == [{"id": "fault"}, {"id": "start_cpr"}]
    assert is_safe(twin)
    assert twin.scene.stage.volts < 50


def test_the_watchdog_is_not_fed_once_the_analysis_stops(monkeypatch):
    twin = twin_of()
    list(twin.run(3))
    assert twin.outputs.advancing
    monkeypatch.setattr("aed.device.Analyzer.feed", broken)
    list(twin.run(6.2))
    assert not twin.outputs.advancing


@pytest.mark.parametrize("wrap_s", [0.5, 6, 8.2])
def test_the_ticks_may_wrap_at_any_time(wrap_s):
    twin = twin_of(first_tick=(1 << 30) - int(1000 * wrap_s))
    assert times(twin.run(), "delivered") == [healthy_shock_s()]


def test_the_pulse_follows_the_press_within_a_tenth_of_a_second_and_the_flash_waits(monkeypatch):
    twin = twin_of(presses_shock=False)
    list(twin.run(9))
    pressed_s = twin.scene.now_ms / 1000
    twin.scene.press("shock")
    monkeypatch.setattr(Log, "work", lambda *_: pytest.fail("the log was given a turn"))
    while not (shocks_s := times(twin.step(), "delivered")):
        if twin.scene.stage.patient_relay.closed:
            monkeypatch.undo()
    assert shocks_s[0] - pressed_s < 0.1


def test_bench_mode_runs_the_whole_rescue_with_every_power_line_low():
    twin = twin_of()
    settings = twin.scene.scenario.settings
    twin.device = Device(settings, twin.sensors, twin.store, therapy=False)
    events = []
    while twin.scene.now_ms < 10_000:
        events += twin.step()
        assert is_safe(twin)
    assert [kind for _, kind, _ in events if kind in ("charge", "shock", "delivered", "fault")] == [
        "charge",
        "shock",
    ]
    assert twin.device.view.bench


def test_a_board_that_could_not_feel_a_touch_never_drives_the_power_stage():
    twin = twin_of()
    twin.device = Device(twin.scene.scenario.settings, Sensors(), twin.store)
    assert not times(twin.run(), "delivered")
    assert twin.device.view.bench


def test_holding_next_changes_the_mode_and_taps_work_the_menu():
    taps = [{"at_s": 4 + n / 2, "press": "next"} for n in range(5)]
    script = [{"at_s": 1, "hold": "next"}, *taps, {"at_s": 7, "press": "select"}]
    twin = twin_of(rhythm="sinus", events=script)
    events = list(twin.run())
    assert details(events, "mode") == [{"mode": "manual"}]
    assert details(events, "drug") == [{"name": "adrenaline"}]
    assert (twin.device.view.mode, twin.device.view.menu) == ("manual", "adrenaline")


@pytest.mark.parametrize(("rhythm", "pairs"), [("sinus", True), ("vf", False)])
def test_holding_select_pairs_but_not_with_a_charge_held(rhythm, pairs):
    events = list(twin_of(rhythm=rhythm, events=[{"at_s": 2, "hold": "select"}]).run(9))
    assert ({"id": "pairing"} in details(events, "prompt")) == pairs


@pytest.mark.parametrize("button", ["next", "select"])
def test_a_menu_button_that_is_stuck_at_power_on_does_nothing(button):
    twin = twin_of()
    twin.scene.buttons[button] = True
    events = list(twin.run())
    assert times(events, "delivered") == [healthy_shock_s()]
    assert not times(events, "link")


@pytest.mark.parametrize(
    ("contact", "gestures"),
    [
        ("..........#.#.##########.#.#..........", ["down", "tap"]),
        ("..........##.##.##.##.................", []),
        ("." * 10 + "#" * 520 + "." * 10, ["down", "hold"]),
        ("#" * 520 + "." * 10, []),
    ],
)
def test_a_button_ignores_bounce_and_tells_a_tap_from_a_hold(contact, gestures):
    button = Button()
    seen = [button.step(4 * n, mark == "#") for n, mark in enumerate(contact)]
    assert list(filter(None, seen)) == gestures


def test_two_spikes_with_a_held_up_loop_between_them_are_not_a_press():
    button = Button()
    readings = ((0, False), (20, False), (100, True), (700, True), (704, False), (720, False))
    assert not any(button.step(*reading) for reading in readings)
