import re

import pytest

import aed_host
from aed_host._recordings import read
from aed_host._review import debrief, review

PRESS = {"at_s": 3, "press": "shock"}


def remarks(tmp_path, scenario):
    aed_host.simulate({"duration_s": 30} | scenario, log=tmp_path / "a.aedlog")
    recording = read(tmp_path / "a.aedlog")
    reviewed = review(recording, recording.settings, [], as_logged=True)
    return [
        each.words
        for each in debrief.remarks(reviewed.course, reviewed.events, reviewed.tables["case"])
    ]


@pytest.mark.parametrize(
    "scenario", [{}, {"cpr_at_start": True}, {"cpr": "piston", "cpr_at_start": True}]
)
def test_a_prompt_rescuer_gets_no_remark(tmp_path, scenario):
    assert remarks(tmp_path, scenario) == []


@pytest.mark.parametrize(
    ("scenario", "pattern"),
    [
        ({"reaction_s": 7, "duration_s": 35}, "The shock came 7 s after the call to press"),
        ({"reaction_s": 7, "rhythm": "asystole"}, "Compressions began [78] s after the call"),
        ({"reaction_s": 7, "cpr_at_start": True}, "went on for [78] s after the call to stop"),
        ({"cpr": "none", "rhythm": "asystole"}, r"No compressions came in the 2\d s after"),
        ({"presses_shock": False}, "not pressed, so the charge was dumped"),
        ({"presses_shock": False, "cpr_at_start": True}, r"CPR paused for 2\d s"),
        ({"events": [PRESS]}, "pressed while no shock was offered"),
        ({"pads_at_s": 40, "duration_s": 45}, "The pads went on 4[01] s after"),
        (
            {"events": [{"at_s": 15, "pads": False}, {"at_s": 25, "pads": True}]},
            "came off, and were back",
        ),
        ({"rate_cpm": 85, "heeds": 0, "cpr_at_start": True}, r"too slow, at 8\d a minute"),
        ({"depth_mm": 35, "heeds": 0, "cpr_at_start": True}, r"too shallow, at 3\d mm"),
    ],
)
def test_what_was_late_or_wrong_is_named(tmp_path, scenario, pattern):
    assert re.search(pattern, " ".join(remarks(tmp_path, scenario)))
