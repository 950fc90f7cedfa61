"""The whole device on the twin, through standby and out of it."""

import json
from importlib.metadata import version

import pytest

from aed.device import Device
from aed.rhythm.reader import model_hash
from aed_host._base import self_tests
from aed_host._base.errors import InputError
from aed_host._cli.commands import review, standby
from aed_host._recordings.log import parse_log
from aed_host._twin import scenario, shelf
from aed_host._twin.twin import Twin

SOON = "standby_after_s=10"


def shelved(settings=None, screen=False, **keys):
    settings = {"standby_after_s": 10} | (settings or {})
    values = {"cpr": "none", "pads_at_s": 86_400, "settings": settings} | keys
    return Twin(scenario.from_dict(values), screen=screen)


def told(events, wanted):
    return [data for _, kind, data in events if kind == wanted]


def test_standby_is_silent_and_dark():
    twin, frames, sounds = shelved(screen=True), [], set()
    list(twin.run(10))
    assert twin.outputs.screen_off is False
    list(twin.run(10.1))
    while twin.scene.now_ms < 50_000:
        twin.step()
        frames += filter(None, [twin.outputs.frame])
        sounds |= {twin.outputs.track, twin.outputs.tone_hz} if twin.outputs.screen_off else {0}
    assert (twin.outputs.screen_off, sounds, frames[-1:] in ([], [bytes(1024)])) == (
        True,
        {0},
        True,
    )


def test_a_rescue_after_standby_is_a_new_one_with_a_dated_log_of_its_own():
    twin = shelved({"real_time_clock": True}, pads_at_s=25, duration_s=35)
    events = list(twin.run())
    idle, rescue = (parse_log(twin.store.read(f"0000{n}.aedlog")) for n in (1, 2))
    assert (len(told(events, "delivered")), told(idle.events, "shock")) == (1, [])
    assert told(rescue.events, "woke") == [{"by": "pads", "self_test": "passed"}]
    assert told(rescue.events, "prompt")[0] == {"id": "call_for_help"}
    assert (rescue.duration_s, rescue.warnings) == (pytest.approx(10, abs=0.3), [])
    assert [f"{log.began():%F %T}" for log in (idle, rescue)] == [
        "2026-01-01 00:00:00", "2026-01-01 00:00:25",
    ]  # fmt: skip
    identity = {"release": version("open-aed"), "model": model_hash(), "board": "the twin"}
    assert idle.identity == rescue.identity == identity


@pytest.mark.parametrize("button", scenario.BUTTONS)
def test_any_button_wakes_it_and_does_nothing_else_and_it_stands_by_again(button):
    events = list(shelved(events=[{"at_s": 20, "hold": button}]).run(34))
    assert [round(t_s) for t_s, kind, _ in events if kind in ("standby", "woke")] == [10, 20, 32]
    assert not told(events, "button") + told(events, "mode") + told(events, "link")
    assert {"id": "self_test_ok"} in told([each for each in events if each[0] > 20], "prompt")


def test_after_a_failed_test_a_woken_device_does_not_say_that_it_is_ready():
    twin = shelved(events=[{"at_s": 20, "press": "select"}])
    list(twin.run(15))
    twin.scene.stage.charger_w = 0.0  # it gives out at a high voltage
    list(twin.run(19.9))
    twin.scene.stage.charger_w = 44.0
    events = list(twin.run(28))
    assert told(events, "woke") == [{"by": "button", "self_test": "charge_implausible"}]
    assert {"id": "attach_pads"} in told(events, "prompt")
    assert {"id": "self_test_ok"} not in told(events, "prompt")


def test_it_stays_awake_if_so_set_or_with_therapy_off():
    never, bench = shelved({"standby_after_s": 0}), shelved()
    bench.device = Device(bench.scene.scenario.settings, bench.sensors, bench.store, therapy=False)
    assert [told(twin.run(12), "standby") for twin in (never, bench, shelved())] == [[], [], [{}]]


def test_a_rescue_goes_on_if_what_watches_it_fails(monkeypatch):
    monkeypatch.setattr("aed.unit.Handover.step", None)
    events = list(shelved(pads_at_s=0).run(10))
    assert [data["part"] for data in told(events, "part_failed")] == ["readiness"]
    assert len(told(events, "delivered")) == 1


def test_with_a_full_flash_a_failure_is_still_shown():
    twin = shelved(events=[{"at_s": 5, "break": "relay"}])
    twin.store.capacity_bytes = 0
    assert told(shelf.play(twin, 60), "beacon") == [{"condition": "failed"}]


def test_a_relay_that_fails_on_the_twelfth_day_is_found_that_day_and_every_day_after(capsys):
    standby.command(31, ["relay=12", "Battery = 5"], overrides=[SOON], as_json=True)
    *events, summary = map(json.loads, capsys.readouterr().out.splitlines())
    daily = [test for test in summary["self_tests"] if test["kind"] == "daily"]
    assert [test["result"] for test in daily] == ["passed"] * 11 + ["relay_open"] * 20
    assert [test["date"][:10] for test in daily] == [f"2026-01-{day:02}" for day in range(1, 32)]
    beacons = [(e["t"] // 86_400 + 1, e["condition"]) for e in events if e["event"] == "beacon"]
    assert beacons == [(1, "ready"), (5, "battery_low"), (12, "failed")]
    assert self_tests.table(daily)[12].endswith("FAILED: relay open, battery low")


def test_after_the_ticks_have_wrapped_a_patient_is_shocked_and_the_report_tells_when(
    tmp_path, capsys
):
    log, page = tmp_path / "rescue.aedlog", tmp_path / "rescue.html"
    standby.command(14, patient=14, log=log, overrides=[SOON])
    assert "day  14  12:00:06  SHOCK 1" in capsys.readouterr().out
    review.command([str(log)], page)
    text = page.read_text(encoding="utf-8")
    assert "Began 2026-01-14 at 12:00:00 UTC" in text
    assert f"release: {version('open-aed')}" in text
    assert ">12:00:06</small>" in text


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"failures": ["rely=3"]}, "did you mean relay"),
        ({"failures": ["relay"]}, "give a day from 1 to 31"),
        ({"failures": ["relay=32"]}, "give a day from 1 to 31"),
        ({"patient": 40}, "raise --days"),
        ({"log": "x.aedlog"}, "needs --patient"),
        ({"overrides": ["standby_after_s=0"]}, "never stands by"),
    ],
)
def test_bad_options_are_refused_by_their_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        standby.command(**options)
