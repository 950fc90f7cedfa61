import json

import pytest

from aed_host._base.errors import InputError
from aed_host._base.files import changed
from aed_host._pages.panel.session import Session
from aed_host._recordings.log import parse_log, read_log
from aed_host._twin.scenario import built_in


def played(session, *steps):
    """Each step is some seconds to wait, or a control and its value."""
    for step in steps:
        session.set(*step) if isinstance(step, tuple) else session.advance(1000 * step)
    return session


def told(session):
    return [(item["t_ms"], item["words"]) for item in session.snapshot()["feed"] if "words" in item]


def said(session):
    return " | ".join(words for _, words in told(session))


def test_automatic_mode_with_the_child_key_shocks_at_the_child_s_energy():
    session = played(Session(), ("child_key", True), ("mode", "automatic"), ("pads", True), 20)
    assert "charger on: 50 J" in said(session)
    assert session.snapshot()["rescues"][0]["shocks"] == 1


@pytest.mark.parametrize("obeys", [True, False])
def test_the_rescuer_stops_for_the_analysis_only_if_set_to_follow_prompts(obeys):
    session = played(Session(), ("obeys", obeys), ("cpr", "manual"), ("pads", True))
    compressing = {played(session, 1).snapshot()["controls"]["compressing"] for _ in range(15)}
    assert compressing == {True, not obeys}


def test_a_restart_replays_the_case_as_it_began_with_the_instructor_s_changes():
    session = played(Session(), ("mode", "automatic"), ("rhythm", "vt"), ("pads", True), 16)
    assert session.snapshot()["controls"]["rhythm"] == "sinus"
    first = told(played(session, ("rhythm", "asystole"), 4))
    played(session, ("restart", True))
    assert [session.snapshot()["controls"][name] for name in ("rhythm", "pads")] == ["vt", False]
    assert told(played(session, ("pads", True), 20)) == first
    assert session.snapshot()["controls"]["rhythm"] == "asystole"


@pytest.mark.parametrize("step", [("restart", True), ("case", "sinus"), ("mode", "manual")])
def test_no_control_loses_a_log(step, tmp_path):
    (tmp_path / "rescue-1.aedlog").write_text("from another day")
    session = played(Session(folder=tmp_path), ("pads", True), 6, step, ("finish", True))
    for log in (parse_log(session.log("rescue-1")), read_log(tmp_path / "rescue-2.aedlog")):
        assert log.duration_s == pytest.approx(6, abs=0.3)
    assert session.log() == session.log("rescue-1")
    assert (tmp_path / "rescue-1.aedlog").read_text() == "from another day"


def test_a_new_mode_waits_for_the_restart_of_a_rescue_that_has_begun():
    session = played(Session(), ("pads", True), 2.5, ("mode", "manual"), 0.5)
    assert (session.snapshot()["mode"], session.snapshot()["t_ms"] > 2900) == (
        "semi_automatic",
        True,
    )
    assert played(session, ("restart", True), 1).snapshot()["mode"] == "manual"


def test_a_pause_stops_the_clock_and_the_buttons():
    session = played(Session(), ("case", "vf"), 9, ("paused", True))
    before = told(session)
    assert told(played(session, ("shock", True), 5, ("shock", False))) == before
    assert "button pressed" not in said(played(session, ("paused", False), 1))


@pytest.mark.parametrize("name", built_in())
def test_every_built_in_case_starts(name):
    assert told(played(Session(), ("case", name), 1))


def test_the_buttons_are_the_learner_s_even_where_a_scenario_presses_them():
    session = played(Session(), ("case", "manual_against_advice"), 10)
    assert "pressed" not in said(session)
    played(session, ("select", True), ("select", False), 1)
    assert "the user wants shock, the analysis says no shock" in said(session)


def test_a_folder_of_the_user_s_scenarios_comes_first(tmp_path):
    with pytest.raises(InputError, match="holds no scenario"):
        Session(sources=[str(tmp_path)])
    reset = {"rhythm": "pea", "events": [{"at_s": 3, "reset": True}]}
    (tmp_path / "mine.json").write_text(json.dumps(reset))
    state = played(Session(sources=[str(tmp_path)]), 6).snapshot()
    assert (state["cases"][0], state["controls"]["rhythm"]) == ("mine.json", "pea")
    assert state["rescues"][0]["logs"] == ["rescue-1", "rescue-1-2"]


def test_a_steady_asystole_is_not_said_to_have_changed():
    words = said(played(Session(), ("case", "asystole_under_cpr"), 12))
    assert "charge dumped: not needed" in words
    assert "changed" not in words


def test_the_panel_speaks_the_language_that_is_set():
    session = played(Session(lambda settings: changed(settings, {"language": "de"}, "")), 6)
    assert ("Elektroden" in said(session), session.snapshot()["language"]) == (True, "de")
