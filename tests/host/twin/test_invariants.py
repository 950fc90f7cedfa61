"""Mishaps that break one of the protocol's invariants if it is held case by case."""

import numpy as np
import pytest

from aed.ui.language import Language
from aed_host._base.store import MemoryStore
from aed_host._recordings.log import parse_log
from aed_host._twin import scenario as scenarios
from aed_host._twin.rescue import play
from aed_host._twin.twin import Twin
from tests.host.twin.test_scenarios import details, said, times

CALLS = ("start_cpr", "continue_cpr", "resume_cpr", "cpr_if_needed")
MODES = pytest.mark.parametrize("mode", ["semi_automatic", "automatic"])
PISTON = {"cpr": "piston", "cpr_at_start": True}


def rescue(*events, **values):
    return play(scenarios.from_dict({"events": list(events)} | values))


def pads_off(from_s, to_s):
    return {"at_s": from_s, "pads": False}, {"at_s": to_s, "pads": True}


def first_shock_s(*events, **values):
    return rescue(*events, **{"duration_s": 32} | values).shocks[0].t_s


def prompts(outcome, from_s=0):
    return [data["id"] for t_s, kind, data in outcome.events if kind == "prompt" and t_s >= from_s]


# Warned.


@pytest.mark.parametrize("stall_ms", [900, 2000])
@pytest.mark.parametrize("at_s", np.arange(3.5, 7, 0.5))
def test_a_stalled_loop_is_no_dead_voice_and_no_fault(at_s, stall_ms):
    stall = {"at_s": float(at_s), "stall_ms": stall_ms}
    outcome = rescue(stall, duration_s=22, settings={"mode": "automatic"})
    (shock,), warned_s = outcome.shocks, said(outcome, "automatic_shock")[-1]
    assert shock.t_s - warned_s >= 3
    assert not [t_s for t_s in times(outcome, "prompt_cut") if warned_s < t_s < shock.t_s]


@MODES
@pytest.mark.parametrize("values", [{}, {"cpr_at_start": True}, {"pads_at_s": 2}, PISTON])
def test_child_mode_is_told_before_any_shock_and_delays_it_by_half_a_second_at_most(values, mode):
    key = {"at_s": 0, "child_key": True}
    values = values | {"sensors": ["accel_g"]}  # the impedance's noise can pass for a touch
    outcome = rescue(key, duration_s=20, settings={"mode": mode}, **values)
    adult_s = first_shock_s(settings={"mode": mode, "first_energy_j": 50}, **values)
    assert said(outcome, "child_mode")[0] + 0.9 < outcome.shocks[0].t_s <= adult_s + 0.5


# Hands off.


@pytest.mark.parametrize("depth_mm", [15, 30, 45])
def test_an_accelerometer_beside_the_patient_lets_no_shock_fall_with_hands_on(depth_mm):
    values = {"loose_accelerometer": True, "cpr_at_start": True, "heeds": 0, "artifact_mv": 0.1}
    for seed, rate_cpm in enumerate((40, 60, 110, 140)):
        outcome = rescue(seed=seed, depth_mm=depth_mm, rate_cpm=rate_cpm, duration_s=25, **values)
        assert not outcome.shocks


@pytest.mark.parametrize("press_s", np.arange(5, 30, 2) / 10)
def test_no_shock_falls_as_a_paused_machine_starts_again(press_s):
    press = {"on": "ready", "nth": 2, "after_s": float(press_s), "press": "shock"}
    first = {"at_s": 15, "press": "shock"}
    settings = {"conventional": True, "cpr_period_s": 20}
    values = {"after_shocks": ["vf"], "presses_shock": False, "duration_s": 50}
    twin = Twin(
        scenarios.from_dict(PISTON | values | {"settings": settings, "events": [first, press]})
    )
    shocks = [twin.scene.rescuer.machine.running for _, kind, _ in twin.run() if kind == "shock"]
    assert shocks in ([False], [False, False])


# Analysed.


@pytest.mark.parametrize("name", ["velocity", "highpass", "comb", "none"])
@pytest.mark.parametrize("rhythm", ["sinus", "vf"])
def test_a_weak_filters_advice_never_stands_in_for_a_hands_off_analysis(name, rhythm):
    settings = {"analysis_filter": name, "timed_shock": True}
    outcome = rescue(rhythm=rhythm, seed=2, cpr="band", cpr_at_start=True, settings=settings)
    assert not said(outcome, "timed_shock")
    assert len(outcome.shocks) == (rhythm == "vf")


def test_vt_that_the_filter_takes_for_the_pistons_artifact_is_shocked_within_two_periods(tmp_path):
    t_s = np.arange(0, 100, 1 / 250)
    ecg_mv = np.sin(2 * np.pi * 200 / 60 * t_s) * (t_s > 15) + 0.005 * np.sin(2 * np.pi * t_s)
    np.savetxt(
        tmp_path / "vt.csv", np.c_[t_s, ecg_mv], delimiter=",", header="time_s,ecg_mv", comments=""
    )
    values = {"record": str(tmp_path / "vt.csv"), "settings": {"cpr_period_s": 30}}
    assert first_shock_s(duration_s=90, **PISTON, **values) < 15 + 2 * 30 + 5


def test_a_timed_shock_is_followed_by_one_with_hands_off():
    settings = {"timed_shock": True, "cpr_period_s": 20}
    outcome = rescue(
        cpr="band", cpr_at_start=True, after_shocks=["vf"], duration_s=50, settings=settings
    )
    assert [shock.pause_before_s > 0 for shock in outcome.shocks[:2]] == [False, True]


# No time lost.


@MODES
@pytest.mark.parametrize("at_s", [2, 4, 6, 7.5])
def test_a_pad_flicker_or_a_late_child_key_costs_under_eight_seconds(at_s, mode):
    values = {"cpr_at_start": True, "settings": {"mode": mode}}
    usual_s = first_shock_s(**values)
    assert first_shock_s(*pads_off(at_s, at_s + 0.4), **values) < usual_s + 8
    (shock,) = rescue({"at_s": at_s, "child_key": True}, duration_s=usual_s + 8, **values).shocks
    assert shock.energy_j == pytest.approx(50, rel=0.1)


@pytest.mark.parametrize(("off_s", "is_new"), [(1, False), (3, True), (10, True)])
def test_pads_that_were_off_for_some_seconds_are_new_pads(off_s, is_new):
    onset = {"at_s": 12, "rhythm": "vf"}
    outcome = rescue(onset, *pads_off(12, 12 + off_s), rhythm="sinus", duration_s=24 + off_s)
    assert len(outcome.shocks) == is_new


@MODES
@pytest.mark.parametrize("gasps_per_min", [10, 15, 20])
@pytest.mark.parametrize("cpr_at_start", [False, True])
def test_a_gasping_patient_is_shocked_within_thirty_seconds(gasps_per_min, cpr_at_start, mode):
    values = {"gasps_per_min": gasps_per_min, "cpr_at_start": cpr_at_start}
    for seed in (1, 2):
        assert first_shock_s(seed=seed, settings={"mode": mode}, **values) <= 30


def test_a_shock_is_held_for_one_period_at_most():
    outcome = rescue(vf_amplitude_mv=0.4, duration_s=135, settings={"hold_below_percent": 20})
    assert (len(said(outcome, "shock_held")), len(outcome.shocks)) == (1, 1)


# One shock, then CPR.


@pytest.mark.parametrize("after_s", [0, 0.1, 1, 20])
@pytest.mark.parametrize("flicker", [False, True])
def test_a_shock_counts_through_a_reset_and_a_period_of_cpr_follows(after_s, flicker):
    events = [{"on": "shock", "after_s": after_s, "reset": True, "pads": not flicker}]
    events += [{"on": "shock", "after_s": after_s + 0.5, "pads": True}]
    values = {"after_shocks": ["vf"], "cpr_at_start": True, "settings": {"cpr_period_s": 40}}
    outcome = rescue(*events, duration_s=65, **values)
    first, second = outcome.shocks
    assert details(outcome, "resumed") == [{"shocks": 1}]
    assert second.t_s - first.t_s == pytest.approx(43, abs=7)
    assert second.energy_j == pytest.approx(200, rel=0.1)


def test_a_crash_leaves_the_rescue_to_be_resumed_and_switching_off_does_not():
    for resumable in (True, False):
        twin = Twin(scenarios.from_dict({}))
        list(twin.run(10))
        twin.device.close(resumable)
        assert (twin.store.load("rescue") or {}).get("shocks") == (1 if resumable else None)


# CPR asked for.


@pytest.mark.parametrize("after", ["pea", "sinus"])
def test_a_lay_rescuer_is_never_stopped_for_a_pulse_check(after):
    outcome = rescue(after_shocks=[after], cpr_at_start=True, duration_s=150)
    assert not {"check_pulse", "stop_cpr"} & set(prompts(outcome, outcome.shocks[0].t_s))


@pytest.mark.parametrize(
    "mishap", [pads_off(150, 165), [{"at_s": 150, "reset": True}], [{"at_s": 150, "battery": 0.02}]]
)
def test_with_a_pulse_the_call_stays_conditional_whatever_caused_it(mishap):
    assert set(CALLS) & set(prompts(rescue(*mishap, duration_s=200), 140)) == {"cpr_if_needed"}


@pytest.mark.parametrize("rescuer", ["lay", "trained"])
def test_a_patient_who_loses_the_pulse_gets_a_call_for_cpr_within_twenty_seconds(rescuer):
    outcome = rescue({"at_s": 160, "rhythm": "pea"}, duration_s=180, settings={"rescuer": rescuer})
    assert set(CALLS) & set(prompts(outcome, 160))


@pytest.mark.parametrize("values", [{}, {"pads_at_s": 500}, {"settings": {"coaching": False}}])
def test_a_rescuer_who_does_nothing_is_asked_every_twenty_seconds(values):
    outcome = rescue(rhythm="asystole", cpr="none", duration_s=200, **values)
    calls_s = sorted(t_s for call in CALLS for t_s in said(outcome, call))
    assert np.diff([0, *calls_s, 200]).max() <= 20


# On record.


def test_every_shock_stays_on_a_full_flash_through_resets_while_an_older_log_goes():
    store = MemoryStore(capacity_bytes=1 << 20)
    store.contents |= {"code": bytearray(900_000), "00001.aedlog": bytearray(40_000)}
    resets = [{"at_s": at_s, "reset": True} for at_s in (100, 200, 290)]
    values = {"after_shocks": ["vf"], "settings": {"cpr_period_s": 20}, "duration_s": 500}
    twin = Twin(scenarios.from_dict(values | {"events": resets}), store)
    given = sum(kind == "delivered" for _, kind, _ in twin.run())
    logs = [parse_log(store.read(file)) for file in store.files() if file.endswith(".aedlog")]
    assert ("00001.aedlog" in store.files(), len(logs)) == (False, 4)
    assert store.space()[0] < (1 << 20) // 32  # no other event is kept any more
    assert sum(kind == "shock" for log in logs for _, kind, _ in log.events) == given > 17


# The guidelines.


@pytest.mark.parametrize(
    ("settings", "steps_j"),
    [({}, [50, 50, 50]), ({"second_child_energy_j": 75}, [50, 75, 75]),
     ({"later_child_energy_j": 90}, [50, 50, 90])],
)  # fmt: skip
def test_a_childs_energy_rises_only_by_the_steps_that_are_set(settings, steps_j):
    settings = settings | {"cpr_period_s": 20}
    outcome = rescue(
        {"at_s": 0, "child_key": True}, after_shocks=["vf"], duration_s=62, settings=settings
    )
    assert [shock["energy_j"] for shock in details(outcome, "shock")] == steps_j


@pytest.mark.parametrize(
    ("child", "metronome", "breaths"),
    [(True, "auto", True), (False, "auto", False), (True, "continuous", False)],
)
def test_a_child_gets_breaths_unless_the_metronome_is_set_otherwise(child, metronome, breaths):
    key = {"at_s": 0, "child_key": child}
    outcome = rescue(key, rhythm="asystole", settings={"metronome": metronome})
    assert bool(said(outcome, "breathe")) == breaths


@pytest.mark.parametrize("child", [False, True])
def test_the_rescuer_is_told_where_a_childs_pads_go_and_when_it_is_safe_to_touch(child):
    outcome = rescue({"at_s": 0, "child_key": child}, pads_at_s=12, duration_s=28)
    assert bool(said(outcome, "child_pads")) == child
    told = prompts(outcome, outcome.shocks[0].t_s)
    assert told[:3] == ["shock_delivered", "start_cpr", "safe_to_touch"]


def shown(*events, **values):
    """The screen's prompt and the device's state after each block."""
    twin = Twin(scenarios.from_dict({"events": list(events), "duration_s": 25} | values))
    for n in range(1, 125):
        list(twin.run(n / 5))
        yield twin.device.view


@pytest.mark.parametrize("notice", [{"battery": 0.1}, {"hold": "select"}])
def test_no_notice_replaces_the_call_to_press_or_the_call_for_pads(notice):
    ready = shown({"at_s": 9} | notice, presses_shock=False)
    assert {view.prompt for view in ready if view.state == "ready" and view.seconds > 7} == {
        "press_shock"
    }
    waiting = shown({"at_s": 6} | notice, pads_at_s=30)
    assert {view.prompt for view in waiting if 2 <= view.seconds < 16} == {"attach_pads"}


@pytest.mark.parametrize("answer", ["select", "next"])
def test_the_screen_drops_a_question_once_it_is_answered(answer):
    taps = {"at_s": 8, "press": "select"}, {"at_s": 14, "press": answer}
    views = shown(*taps, rhythm="asystole", cpr_at_start=True, settings={"mode": "manual"})
    asking = [view.seconds for view in views if Language("en").text(view.prompt).endswith("?")]
    assert (asking[0], asking[-1]) in ((8, 13), (8, 14))
    assert asking.count(14) <= 2


def test_beats_that_the_end_of_compressions_fakes_cancel_no_shock(monkeypatch):
    twin = Twin(scenarios.from_dict({"cpr_at_start": True, "duration_s": 15}))
    analyzer = twin.device.analyzer

    def forbid(self, child):
        return "narrow QRS complexes" * (analyzer.findings.hands_off_s == 1)

    monkeypatch.setattr("aed.rhythm.bounds.Bounds.forbid", forbid)
    kinds = [kind for _, kind, _ in twin.run()]
    assert ("dump" in kinds, "delivered" in kinds) == (False, True)
