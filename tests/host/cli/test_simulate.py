import json

import pytest

from aed_host._base.errors import InputError
from aed_host._twin import scenario as scenarios


def test_a_users_scenario_file_is_played_and_its_log_saved(aed, tmp_path):
    file, log = tmp_path / "mine.json", tmp_path / "mine.aedlog"
    file.write_text('{"rhythm": "vt",\r\n "duration_s": 15}', encoding="utf-16")
    done = aed("simulate", file, "--log", log, "--set", "first_energy_j=150")
    assert "charger on: 150 J" in done.stdout
    assert "Shock delivered." in done.stdout
    assert "for study" not in done.stdout + done.stderr
    assert '"advice": "shock"' in aed("analyze", log, "--json").stdout


def test_a_choice_for_study_warns_once_and_is_named_in_the_rescue(aed):
    done = aed("simulate", "vf_under_cpr", "--compare", "--set", "analysis_filter=highpass")
    assert done.stderr.count("analysis_filter=highpass is for study only") == 1
    assert "WARNING: the analysis filter highpass is for study only" in done.stdout


def test_json_ends_with_a_summary_of_each_setting(aed):
    lines = aed("simulate", "vf_under_cpr", "--compare", "--json").stdout.splitlines()
    ours, theirs = map(json.loads, lines[-2:])
    assert (ours["conventional"], theirs["conventional"]) == (False, True)
    assert ours["shocks"][0]["pause_before_s"] < theirs["shocks"][0]["pause_before_s"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["vf_undr_cpr"], "did you mean vf_under_cpr?"),
        (["missing.json"], "missing.json: No such file"),
        (["vf", "--record", "missing.hea"], "missing"),
        (["vf", "--set", "certainty_percent=50"], "from 80 to 99"),
        (["vf", "--duration", "0"], "--duration"),
    ],
)
def test_bad_input_gets_one_line(aed, arguments, cause):
    done = aed("simulate", *arguments)
    assert done.returncode
    assert done.stderr.count("\n") == 1
    assert cause in done.stderr


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"rythm": "vf"}, "did you mean rhythm?"),
        ({"rhythm": ["vf"]}, "rhythm must be one of"),
        ({"duration_s": "60"}, "duration_s must be a number"),
        ({"version": 2}, "version must be one of 1"),
        ({"after_shocks": []}, "at least one rhythm"),
        ({"sensors": ["ecg"]}, "sensors must be a list in which each is one of"),
        ({"settings": {"mode": "auto"}}, "setting mode must be one of"),
        ({"events": [{"rhythm": "vf"}]}, 'event 1: it needs either "at_s" or "on"'),
        ({"events": [{"at_s": 1}]}, "event 1: it does nothing"),
    ],
)
def test_a_bad_scenario_names_its_fault(values, cause):
    with pytest.raises(InputError) as raised:
        scenarios.from_dict(values)
    assert cause in str(raised.value)
