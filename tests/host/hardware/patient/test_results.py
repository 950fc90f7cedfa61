"""Each check of a rescue or a signal can fail, and the page says so."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from aed.settings import Settings
from aed_host._base.store import MemoryStore
from aed_host._hardware.patient import bench, judging, rescues, signals
from aed_host._hardware.patient.stream import Report
from aed_host._hardware.pins import PATIENT_PINS
from aed_host._pages.rig import page
from aed_host._twin import scenario
from aed_host._verify.catalogue import SWEEPS
from aed_host._verify.sweep import ANY


@pytest.fixture(scope="module")
def twin():
    return rescues.on_twin(scenario.from_dict({"duration_s": 20}), 1400, pico_delays=False)


def failed(twin, shocks=None, prompts=None, **change):
    (shock,) = twin.shocks
    plan = {"phase1_us": shock.parts[0][1], "phase2_us": shock.parts[2][1], "energy_j": 150}
    log = SimpleNamespace(events=[(0, "shock", plan)])
    shocks = [replace(shock, **change)] if shocks is None else shocks
    board = rescues.Course(twin.prompts if prompts is None else prompts, shocks)
    return [check.name for check in judging.checks(board, twin, [log], 20_000) if not check.passed]


def test_the_twin_waits_for_its_start_and_its_sound_module_as_a_board_does(twin):
    assert twin.prompts[0] == (3100, "call_for_help")
    assert failed(twin) == failed(twin, after_press_ms=100) == []


def test_each_way_of_going_wrong_fails_its_own_check(twin):
    (shock,) = twin.shocks
    first, gap, second = shock.parts
    assert failed(twin, at_ms=shock.at_ms + 3500) == ["Shocks as the twin's"]
    assert failed(twin, shocks=[]) == ["Shocks as the twin's", "Every pulse is in the log"]
    assert failed(twin, prompts=[(9000, "no_shock")]) == ["Verdicts as the twin's"]
    assert failed(twin, energy_j=120) == ["Shock 1: energy within 15% or 3 J"]
    assert failed(twin, after_press_ms=101) == ["Shock 1: within 100 ms of the press"]
    longer, shorted = (first[0], first[1] + 6), (3, 50)
    for parts in (
        (longer, gap, second),
        (first, second),
        (second, gap, first),
        (first, shorted, second),
        (),
    ):
        assert failed(twin, parts=parts) == ["Shock 1: pulse as planned"]


def test_a_test_with_no_log_or_with_late_signals_fails():
    assert [check.passed for check in judging.health([], 500)] == [False, True, False]


def test_what_the_wires_cannot_carry_is_left_out_and_named():
    events = [{"at_s": 1, "battery": 0.1, "pads": False}, {"at_s": 2, "stall_ms": 500}]
    given = {"events": events, "sensors": ["accel_g", "coil"], "settings": {"bench_ecg": "live"}}
    played, left_out = rescues.playable(scenario.from_dict(given))
    assert left_out == ["battery", "stall_ms", "coil", "bench_ecg"]
    assert played.events == [{"at_s": 1, "pads": False}, {"at_s": 2}]
    assert (played.sensors, played.settings.bench_ecg) == (["impedance_ohm"], "off")


@pytest.mark.parametrize(
    ("cue", "lines"),
    [("charge", [(1, 1)]), ("ready", [(1, 1), (0, 1)]), ("dump", [(1, 1), (0, 0)])],
)
def test_an_event_is_cued_from_the_pins_and_keeps_its_time_though_the_signals_run_ahead(cue, lines):
    chosen = scenario.from_dict({"events": [{"on": cue, "after_s": 1, "child_key": True}]})
    rescue = rescues.Rescue(chosen, MemoryStore(), lambda ms: None)
    for _ in range(10):
        rescue.next_piece()
    rescue.take(Report(200, 0, 0, [["relays", 160, *each, 0] for each in lines], b"", b""))
    key_in = [PATIENT_PINS.CHILD_KEY in rescue.next_piece().grounded for _ in range(30)]
    assert 400 + 40 * key_in.index(True) == 1160


def test_signals_are_spread_over_each_row_and_played_with_its_settings():
    chosen = signals.choose(SWEEPS, 3)
    assert len({(each.sweep.title, each.shape, each.value) for each in chosen}) == 3 * len(SWEEPS)
    assert all(each.sweep.wanted(each.value) != ANY for each in chosen)
    runs = list(signals.runs(chosen))
    assert sum(map(len, runs)) == len(chosen)
    assert all(each.sweep.settings == run[0].sweep.settings for run in runs for each in run)


@pytest.mark.parametrize(
    ("seconds", "passed"),
    [
        ("--iisss--iinnn-", [True, True]),
        ("--iinnn--iisnn-", [False, False]),
        ("--iisss-", [False, False]),
    ],
)
def test_each_signal_is_judged_by_its_own_stretch_of_the_log(seconds, passed):
    words = {"i": "inconclusive", "s": "shock", "n": "no_shock", "-": "inconclusive"}
    findings = [
        SimpleNamespace(advice=words[each], quality="pads_off" if each == "-" else "good")
        for each in seconds
    ]
    chosen = signals.choose(
        [s for s in SWEEPS if s.title in ("VF, by frequency", "Sinus, by rate")], 1
    )
    rows = signals.judge(chosen, [SimpleNamespace(findings=findings)], Settings())
    assert [row["passed"] for row in rows] == passed


def test_the_page_keeps_a_users_words_as_text_and_shows_what_failed(twin, tmp_path):
    course = bench._plain(twin)
    rescue = {
        "name": "<b>mine", "description": "<script>alert(1)</script>", "left_out": ["battery"],
        "settings": {}, "duration_s": 20, "boot_s": 1.4, "board": course, "twin": course,
        "checks": [{"name": "Shocks", "passed": False, "found": "none"}], "passed": False,
    }  # fmt: skip
    findings = bench.Findings(wiring=[], rescues=[rescue], logs={'"><i>.aedlog': b"log"})
    page.write(vars(findings) | {"passed": findings.passed}, tmp_path / "rig.html")
    text = (tmp_path / "rig.html").read_text()
    assert not any(tag in text for tag in ("<script", "<b>", "<i>"))
    assert 'patient board: <span class="strong">FAIL' in text
    assert "Stand clear: press shock" in text


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["fv"], '"fv" is not known'),
        (["--only", "nothing"], "no row has"),
        (["-o", "page.txt"], "FILE.html"),
        (["vf", "--set-up"], "plays nothing"),
        (["--set", "volume=99"], "volume must be"),
    ],
)
def test_a_mistake_is_told_before_any_board_is_looked_for(aed, tmp_path, arguments, told):
    done = aed("rig", *arguments, cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert told in done.stderr
    assert not list(tmp_path.iterdir())
