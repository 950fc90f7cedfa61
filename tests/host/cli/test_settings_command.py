"""`aed settings`, and the descriptions behind it."""

import re

import pytest

from aed.settings import Settings, names
from aed_host._base.errors import InputError
from aed_host._base.files import load_settings
from aed_host._cli.commands.settings import command
from aed_host._cli.setting_guide import BY_NAME, GROUPS


@pytest.fixture
def printed(capsys):
    def run(*arguments, **options):
        command(*arguments, **options)
        return capsys.readouterr().out

    return run


def assignments(text):
    return re.findall(r"(?m)^(\w+=\S+)  \[", text)


def test_every_setting_is_described_once():
    described = [each.name for group in GROUPS.values() for each in group if each.summary]
    assert sorted(described) == names()


def test_a_first_user_sees_ten(printed):
    assert len(assignments(printed())) == 10
    assert "mains_hz=50  [50, 60]" in printed()


def test_the_whole_list_shows_each_default_as_set_takes_it(printed):
    shown = assignments(printed(every=True))
    assert len(shown) == len(names())
    assert load_settings(None, shown).as_dict() == Settings().as_dict()


def test_every_value_on_offer_is_taken_and_those_for_study_stand_last():
    for_study = set()
    for setting in BY_NAME.values():
        for value in setting.bounds or setting.choices:
            for_study |= dict(load_settings(None, [f"{setting.name}={value}"]).for_study()).keys()
    assert for_study
    assert for_study <= {each.name for each in list(GROUPS.values())[-1]}


def test_one_setting_comes_with_its_detail_in_any_letter_case(printed):
    shown = printed(" First_Energy_J")
    assert shown.startswith("first_energy_j=150  [50 to 200]\n")
    assert "Guidelines" in shown
    assert "Guidelines" not in printed(every=True)


@pytest.mark.parametrize(
    ("name", "every", "cause"),
    [
        ("mains", False, "did you mean mains_hz"),
        ("", False, "--all lists them"),
        ("mode", True, "either"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(name, every, cause):
    with pytest.raises(InputError, match=cause):
        command(name, every)
