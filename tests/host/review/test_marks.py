from pathlib import Path

import pytest

from aed_host._base.errors import InputError
from aed_host._review import marks
from tests.host.review.made import pauses, reviewed

SPELLS = [(10, 30), (35, 65), (150, 200)]


def corrected(*corrections, rhythms=((0, "vf"),), **options):
    return reviewed(200, SPELLS, rhythms, [33], corrections=corrections, **options)


def shocks(result):
    return [(each["t_s"], each["source"], each["energy_j"]) for each in result["shocks"]]


def test_a_marked_shock_moves_the_one_near_it_and_the_pauses_around_it():
    result = corrected(("shock", 31.5))
    assert shocks(result) == [(31.5, "user", 150)]
    assert (result["case"]["pre_shock_pause_s"], result["case"]["post_shock_pause_s"]) == (1.5, 3.5)
    assert result["case"]["user_marks"] == "shock at 0:31"


def test_shocks_are_added_and_struck_out():
    assert shocks(corrected(("shock", 70))) == [(33, "recorded", 150), (70, "user", None)]
    assert shocks(corrected(("no_shock", 34), ("shock", 70))) == [(70, "user", None)]
    assert corrected(("no_shock", 0, 200))["case"]["shocks"] == 0


def test_the_episode_bounds_every_table():
    result = corrected(("episode", 40, 100))
    assert (result["case"]["compression_fraction"], result["shocks"]) == (0.417, [])
    assert pauses(result) == [(65, 100)]
    assert [(each["start_s"], each["end_s"]) for each in result["minutes"]] == [(40, 100)]
    assert corrected(("episode", None, 65))["case"]["arrest_s"] == 55
    assert corrected(("episode", 0))["case"]["arrest_s"] == 200


@pytest.mark.parametrize("mark", [("circulation", 70, 150), ("ROSC", "1:10")])
def test_marked_circulation_is_no_pause(mark):
    result = corrected(mark)
    assert pauses(result, "marked") == [(30, 35, False), (65, 70, True)]
    assert result["case"]["circulation_s"] == 80


def test_circulation_that_is_marked_later_than_it_was_found_replaces_it():
    result = corrected(("circulation", 90, 150), rhythms=[(0, "sinus")])
    assert pauses(result)[1:] == [(65, 90)]


@pytest.mark.parametrize("kind", ["pea", "no_circulation", "pause", "asystole"])
def test_the_user_overrules_a_return_of_circulation(kind):
    assert corrected(rhythms=[(0, "sinus")])["case"]["longest_pause_s"] == 5
    assert corrected((kind, 65, 150), rhythms=[(0, "sinus")])["case"]["longest_pause_s"] == 85


def test_compressions_pauses_and_unknown_time_are_laid_over_what_was_found():
    result = corrected(("compressions", 65, 140), ("pause", 170, 180), ("unknown", 140, 150))
    assert pauses(result, "marked") == [(30, 35, False), (170, 180, True)]
    assert (result["case"]["compressed_s"], result["case"]["episode_unknown_s"]) == (165, 10)
    assert [each["marked"] for each in result["minutes"]] == [True, True, True, False]
    assert corrected(("mechanical", 150, 200))["case"]["mechanical_compressed_s"] == 50


def test_a_pause_that_is_marked_before_the_first_compression_widens_the_episode():
    assert pauses(corrected(("pause", 2, 10)))[0] == (2, 10)


def test_a_rhythm_label_decides_the_outcome_of_a_shock():
    assert corrected()["shocks"][0]["succeeded"] is False
    (shock,) = corrected(("NSR", 33))["shocks"]
    assert (shock["rhythm_after"], shock["succeeded"], shock["marked"]) == ("organised", True, True)


@pytest.mark.parametrize(
    ("mark", "cause"),
    [
        (("zap", 3), 'the kind "zap" is not one of shock, no_shock, episode'),
        (("shock", None), "shock needs a start_s"),
        (("pause", 3), "pause needs an end_s"),
        (("pause", 30, 20), "it ends at 20 s, before it starts"),
        (("shock", -1), "cannot be negative"),
        (("shock", 33_000), "beyond the recording's end, at 3:20"),
        (("shock", "soon"), 'must be a number of seconds .*not "soon"'),
        (("episode", None, 5), "give both its start and its end"),
    ],
)
def test_a_bad_mark_is_refused_by_its_cause(mark, cause):
    with pytest.raises(InputError, match=cause):
        corrected(mark)


def test_marks_are_read_as_a_spreadsheet_saves_them(tmp_path):
    (tmp_path / "zoll.json.bz2").touch()
    text = (
        "Case 17\r\nKind;Start (s);End (s);Label;Who\r\nShock;31,5;;;me\r\nrhythm;1:10;90;VF;\r\n"
    )
    (tmp_path / "zoll.marks.csv").write_text(text, encoding="utf-16")
    read = marks.parse(marks.beside(str(tmp_path / "zoll.json.bz2")), 200)
    assert read == [marks.Mark("shock", 31.5), marks.Mark("vf", 70, 90)]


def test_a_case_takes_no_marks_of_one_with_a_like_name(tmp_path):
    for name in ("case.1.csv", "case.marks.csv"):
        (tmp_path / name).write_text("kind,start_s\nshock,1\n")
    assert marks.beside(str(tmp_path / "case.1.csv")) == []


def test_one_file_holds_the_marks_of_many_cases(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("a.edf").touch()
    Path("m.csv").write_text("file,kind,start_s\na,shock,1\nold/b,shock,2\nc,shock,3\n")
    rows = marks.for_cases(Path("m.csv"), ["a.edf", "old/b", "new/b"])
    assert [[row.seconds("start_s") for row in each] for each in rows] == [[1], [2], []]
    assert "the marks for c are passed over" in capsys.readouterr().err
    Path("m.csv").write_text("kind,start_s\nshock,1\n")
    with pytest.raises(InputError, match="line 2: it could be for 2 cases"):
        marks.for_cases(Path("m.csv"), ["a.edf", "old/b"])


def test_marks_of_a_later_version_are_refused():
    with pytest.raises(InputError, match="version 2 are not known"):
        marks.parse(marks.rows_from([{"kind": "shock", "start_s": 1, "version": 2}]), 10)
