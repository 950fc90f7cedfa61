"""What goes wrong in ordinary rescues, with the real analysis and the real voice."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import aed_host
from aed.ui.language import Language
from aed.ui.prompts import PROMPTS, STEP
from aed_host._base.store import MemoryStore
from aed_host._cli.commands import export, review
from aed_host._twin import scenario as scenarios
from aed_host._twin.narration import spoken_text
from aed_host._twin.rescue import play
from aed_host._twin.twin import Twin
from tests.host.twin.test_scenarios import details, played, said, times

TRAINED = {"rescuer": "trained"}
SEEDS = pytest.mark.parametrize("seed", [1, 2, 3])


def rescue(**values):
    return play(scenarios.from_dict(values))


@pytest.mark.parametrize("name", scenarios.built_in())
def test_help_is_called_first_and_no_instruction_is_cut_before_it_is_obeyed(name):
    outcome = played(name)
    assert details(outcome, "prompt")[0] == {"id": "call_for_help"}
    cut = {each["id"] for each in details(outcome, "prompt_cut") if PROMPTS[each["id"]][1] >= STEP}
    assert cut <= {"press_shock", "analysing", "motion", "charging_continue_cpr"}


def test_a_prompt_is_told_when_its_track_starts_and_a_cut_one_is_marked():
    twin, tracks, told = Twin(scenarios.load("vf_under_cpr")), [], []
    while twin.scene.now_ms < 15_000:
        events = twin.step()
        told += [(t_s, PROMPTS[data["id"]][0]) for t_s, kind, data in events if kind == "prompt"]
        tracks += [twin.outputs.track] * bool(twin.outputs.track)
    assert [track for _, track in told] == tracks
    lengths_s = {PROMPTS[each][0]: Language("en").speech_ms(each) / 1000 for each in PROMPTS}
    short = [end for (start, track), (end, _) in pairwise(told) if end - start < lengths_s[track]]
    assert short == times(played("vf_under_cpr"), "prompt_cut")[: len(short)] != []


def test_the_rescuer_does_not_act_on_a_prompt_that_was_cut_at_its_start():
    scene = Twin(scenarios.from_dict({})).scene
    scene.notice("prompt", {"id": "start_cpr"})
    scene.advance(100)
    scene.notice("prompt", {"id": "no_shock"})
    scene.advance(1000)
    assert not scene.rescuer.hands.active


@SEEDS
def test_a_timed_shock_waits_until_its_instruction_has_been_spoken(seed):
    outcome = play(replace(scenarios.load("timed_shock"), seed=seed))
    assert outcome.shocks[0].t_s - said(outcome, "timed_shock")[0] > 2.4
    assert outcome.shocks[0].pause_before_s == 0


@pytest.mark.parametrize(
    ("values", "right", "wrong"),
    [
        ({"pads_at_s": 60}, "attach_pads", "check_pads"),
        ({"impedance_ohm": 260}, "check_pads", "attach_pads"),
    ],
)
def test_without_contact_cpr_is_asked_for_and_the_beat_is_kept(values, right, wrong):
    twin, clicks, prompts = Twin(scenarios.from_dict(values)), 0, set()
    while twin.scene.now_ms < 30_000:
        prompts |= {data["id"] for _, kind, data in twin.step() if kind == "prompt"}
        clicks += twin.outputs.tone_hz == 1000
    assert (right in prompts, wrong in prompts, "start_cpr" in prompts) == (True, False, True)
    assert clicks >= 15
    assert twin.scene.tally.compressed_s() > 8


@SEEDS
def test_a_patient_with_a_pulse_is_checked_once_and_not_nagged(seed):
    outcome = rescue(rhythm="sinus", cpr="none", duration_s=140, seed=seed, settings=TRAINED)
    (checked_s,) = said(outcome, "check_pulse")
    later = {
        data["id"] for t_s, kind, data in outcome.events if kind == "prompt" and t_s > checked_s
    }
    assert "cpr_if_needed" in later <= {"cpr_if_needed", "no_shock"}
    assert not said(outcome, "resume_cpr")


@SEEDS
def test_a_pulse_is_checked_with_the_machine_paused_and_returning_vf_is_shocked_at_once(seed):
    outcome = rescue(
        cpr="piston", cpr_at_start=True, duration_s=90, seed=seed,
        settings=TRAINED | {"cpr_period_s": 40}, events=[{"at_s": 70, "rhythm": "vf"}],
    )  # fmt: skip
    first, second = outcome.shocks
    (checked_s,) = said(outcome, "check_pulse")
    assert any(first.t_s + 40 < t_s < checked_s for t_s in times(outcome, "link", what="paused"))
    assert checked_s < first.t_s + 43
    assert second.t_s < 88


@pytest.mark.parametrize("seed", range(8))
def test_no_call_for_breaths_is_missed_however_steady_the_rescuer(seed):
    outcome = rescue(
        rhythm="asystole", cpr_at_start=True, breaths=True, duration_s=100, seed=seed,
        settings={"metronome": "30:2"},
    )  # fmt: skip
    calls_s = [times(outcome, "state", state="cpr")[1], *said(outcome, "breathe"), 100]
    assert np.diff(calls_s).max() < 22


@pytest.mark.parametrize(("child", "every_s"), [(True, 13.2), (False, 21.4)])
def test_fifteen_to_two_is_for_a_child_only(child, every_s):
    outcome = rescue(
        rhythm="asystole", breaths=True, settings={"metronome": "15:2"}, duration_s=70,
        events=[{"at_s": 0, "child_key": child}],
    )  # fmt: skip
    assert np.diff(said(outcome, "breathe")) == pytest.approx(every_s, abs=0.3)


def test_a_machine_that_is_not_felt_sets_no_filter_silences_no_coach_and_is_announced():
    twin = Twin(scenarios.from_dict({"cpr": "piston", "cpr_at_start": True, "rhythm": "pea"}))
    rescuer = twin.scene.rescuer
    elsewhere = rescuer.machine
    rescuer.use("manual")
    rescuer.machine, rescuer.hands.rate_cpm = elsewhere, 106
    rescuer.hands.start()
    prompts, references = set(), set()
    while twin.scene.now_ms < 20_000:
        prompts |= {data["id"] for _, kind, data in twin.step() if kind == "prompt"}
        references.add(twin.device.findings.reference)
    assert "link_mismatch" in prompts
    assert "device" not in references
    assert twin.device.view.gauge is not None


def test_a_pairing_that_nobody_answers_is_announced():
    outcome = rescue(rhythm="pea", duration_s=45, events=[{"at_s": 10, "hold": "select"}])
    assert said(outcome, "pairing_failed")[0] == pytest.approx(42, abs=1)


@pytest.mark.parametrize(("pads", "energy_j"), [(True, 200), (False, 150)])
def test_a_reset_resumes_the_rescue_unless_the_pads_are_off(pads, energy_j):
    events = [{"at_s": 15, "pads": pads}, {"at_s": 16, "reset": True}, {"at_s": 20, "pads": True}]
    outcome = rescue(after_shocks=["vf"], duration_s=135, events=events)
    assert details(outcome, "shock")[1]["energy_j"] == energy_j
    assert details(outcome, "resumed") == [{"shocks": 1}] * pads


@pytest.mark.parametrize(
    ("saved", "shocks", "step"),
    [
        ({"version": 1, "shocks": 3, "step": 2, "child": False}, 3, 2),
        ({"version": 1, "shocks": 3, "step": 2, "child": True}, 3, 0),
        ({"version": 1, "shocks": "3", "step": 2}, 0, 0),
        ({"version": 1, "shocks": 0, "step": 0, "child": False}, 0, 0),
        ({"version": 3, "shocks": 3, "step": 2, "child": False}, 0, 0),
        ({"version": 2, "shocks": 3, "step": 2, "child": False, "cpr_s": None}, 0, 0),
    ],
)
def test_what_was_saved_of_a_rescue_is_used_only_if_sound_and_ends_with_it(saved, shocks, step):
    twin = Twin(scenarios.from_dict({"rhythm": "sinus"}), MemoryStore({"rescue": saved}))
    list(twin.run(3))
    assert (twin.device.view.shocks, twin.device.rescue.protocol.progress.step) == (shocks, step)
    twin.scene.pads = False
    list(twin.run(65))
    assert twin.store.load("rescue") is None


@pytest.mark.parametrize(
    ("part", "fault"),
    [("relay", "relay_open"), ("charger", "charge_implausible"), ("converter", "converter_stuck")],
)
def test_the_self_test_finds_a_broken_part_before_the_pads_are_on(part, fault):
    outcome = rescue(pads_at_s=8, duration_s=8, events=[{"at_s": 0, "break": part}])
    assert details(outcome, "fault") == [{"name": fault}]
    assert not said(outcome, "self_test_ok")


def test_a_fault_just_after_the_self_test_is_not_followed_by_unit_ready():
    outcome = rescue(pads_at_s=20, duration_s=15, events=[{"at_s": 0.3, "battery": 0.02}])
    assert said(outcome, "fault")
    assert not said(outcome, "self_test_ok")


@pytest.mark.parametrize("back_s", [2.6, 6])
def test_after_cannot_shock_nothing_is_charged_until_unit_ready_is_spoken(back_s):
    events = [{"at_s": 0, "battery": 0.02}, {"at_s": back_s, "battery": 0.9}]
    outcome = rescue(cpr_at_start=True, duration_s=25, events=events)
    told = [data.get("id", kind) for _, kind, data in outcome.events]
    order = [each for each in told if each in ("self_test_ok", "charge", "shock")]
    assert "fault" in told
    assert order == ["self_test_ok", "charge", "shock"]


def test_a_countdown_that_outlasts_a_machines_pause_still_ends_in_the_shock():
    settings = {"mode": "automatic", "countdown_s": 6, "conventional": True, "cpr_period_s": 20}
    outcome = rescue(
        cpr="band", cpr_at_start=True, after_shocks=["vf"], reaction_s=1.5, duration_s=65,
        settings=settings,
    )  # fmt: skip
    assert (len(outcome.shocks), details(outcome, "dump")) == (2, [])


@pytest.mark.parametrize("pads_at_s", [0.5, 1, 1.5, 10])
def test_the_self_test_delays_no_shock(pads_at_s):
    assert rescue(pads_at_s=pads_at_s, duration_s=20).shocks[0].t_s - pads_at_s < 7.7


@pytest.mark.parametrize("after", ["sinus", "pea"])
def test_an_organised_rhythm_after_a_shock_earns_one_check_with_no_sign_of_a_pulse(after):
    outcome = rescue(
        sensors=["accel_g"],
        after_shocks=[after],
        duration_s=120,
        settings=TRAINED | {"cpr_period_s": 30},
    )
    (checked_s,) = said(outcome, "check_pulse")
    assert 30 < checked_s - outcome.shocks[0].t_s < 35


def test_a_double_tap_confirms_nothing():
    taps = [{"at_s": 8, "press": "select"}, {"at_s": 8.4, "press": "select"}]
    outcome = rescue(
        rhythm="sinus", cpr="none", duration_s=20, settings={"mode": "manual"}, events=taps
    )
    assert times(outcome, "confirmed") == times(outcome, "charge") == []
    assert "synchronised" in spoken_text(details(outcome, "prompt")[3]["id"])


def test_a_stray_hold_does_not_leave_vf_unshocked():
    assert rescue(duration_s=35, events=[{"at_s": 1, "hold": "next"}]).shocks


def test_the_amsa_window_can_change_as_the_arrest_goes_on_with_no_step():
    ecg_mv = np.random.default_rng(0).normal(0, 0.2, 250 * 120)
    late = {"amsa_late_window": "flat_top", "amsa_late_after_s": 20}
    same, changed = (
        np.array(
            [
                row["amsa"]
                for row in aed_host.analyze(
                    {"ecg_mv": np.convolve(ecg_mv, np.ones(3), "same")}, rate=250, settings=each
                )
            ]
        )
        for each in ({}, late)
    )
    assert (same[:15] == changed[:15]).all()
    assert (same[20:] != changed[20:]).all()
    assert changed[20:].mean() == pytest.approx(same[20:].mean(), rel=0.05)


def test_measures_and_a_machines_readings_reach_the_json_the_report_and_an_export(tmp_path):
    vitals = {"etco2_mmhg": 23, "spo2_percent": 91, "systolic_mmhg": 84, "diastolic_mmhg": 37}
    scenario = {"rhythm": "sinus", "cpr": "none", "after_shocks": ["vf"], "duration_s": 120}
    collapse = {"at_s": 25, "rhythm": "vf", "cpr": "piston"}
    scenario |= {"events": [collapse, {"at_s": 40, **vitals}], "settings": {"encrypt_link": True}}
    aed_host.simulate(scenario, log=(log := tmp_path / "a.aedlog"))
    last = aed_host.analyze(log)[-1]
    assert (vitals | {"machine_battery_percent": 100}).items() <= last.items()
    measures = ("velocity_mm_s", "amsa_trend", "collapse_min")
    assert None not in [last[name] for name in measures]
    assert last["ventilations_per_min"] is None  # nobody gave a breath
    export.command(str(log), tmp_path / "a.csv")
    review.command([str(log)], tmp_path / "a.html")
    for name in ("a.csv", "a.html"):
        text = (tmp_path / name).read_text(encoding="utf-8")
        assert [word for word in (*measures, *vitals) if word not in text] == []
